"""Has the executor node carry out a stop, with no ROS plumbing."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rcl_interfaces.srv import ListParameters
from rclpy.action import ActionClient

from jra_planner.action import RunStop

from ...errors import ConflictError, RosError, StopError
from ...model import fields
from .connection import Connection


class ExecutorClient:
    """Runs a stop in one call. Like `PlannerClient`, it is safe in any thread or callback.

    Args:
        executor: The node's full name.
        timeout: Seconds to wait for the node to answer. The stop itself may take any time.
    """

    def __init__(self, executor: str = "/jra_executor", timeout: float = 10.0) -> None:
        self.timeout = timeout
        self._connection = connection = Connection(executor)
        self._name = name = f"{connection.planner}/run_stop"
        self._action = ActionClient(connection.node, RunStop, name)
        # Last: see Connection.shake_hands.
        self._greeting = connection.node.create_client(
            ListParameters, f"{connection.planner}/list_parameters"
        )
        self._cancels = 0

    def run_stop(
        self,
        mission_id: str = "",
        on_feedback: Callable[[RunStop.Feedback], object] | None = None,
    ) -> RunStop.Result:
        """Carry out the reached stop, and return once the arm is parked. Ctrl-C brakes the arm.

        Args:
            mission_id: If given, the goal fails unless this is the planner's mission.
            on_feedback: It is called as each phase begins.

        Returns:
            What was placed, and what was left behind.

        Raises:
            StopError: If the goal ends early, so that the arm may not be parked.
            ConflictError: If the executor is busy with another goal.
            RosError: If the executor does not answer, or is gone.
        """
        connection, cancels = self._connection, self._cancels
        goal = RunStop.Goal(mission_id=fields.at("mission_id", fields.text, mission_id))
        connection.shake_hands(self._greeting, self.timeout)
        connection.wait(self._action.server_is_ready, self.timeout, f"{self._name} did not appear")
        heard: list[Any] = []
        sending = self._action.send_goal_async(goal, heard.append)
        try:
            ending = self._accepted(sending).get_result_async()
            while heard or not ending.done():
                if heard:
                    (on_feedback or _ignore)(heard.pop(0).feedback)
                elif cancels != self._cancels:
                    cancels = self._cancels
                    sending.result().cancel_goal_async()
                else:
                    self._wait_for_news(ending, heard, cancels)
        except BaseException:
            self._withdraw(sending)
            raise
        result = ending.result().result
        if result.error_code:
            raise StopError(result.error_msg, result)
        return result

    def cancel(self) -> None:
        """From another thread or `on_feedback`: brake the arm, so that `run_stop` raises."""
        self._cancels += 1

    def close(self) -> None:
        """End the client's own ROS node."""
        if self._connection.node.context.ok():
            self._action.destroy()
        self._connection.close()

    def __enter__(self) -> "ExecutorClient":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _accepted(self, sending: Any) -> Any:
        self._connection.wait(sending.done, self.timeout, f"{self._name} did not answer")
        if not sending.result().accepted:
            raise ConflictError(f"{self._name} is busy with another goal. Wait, or cancel that.")
        return sending.result()

    def _wait_for_news(self, ending: Any, heard: list[Any], cancels: int) -> None:
        def has_news() -> bool:
            return bool(heard or ending.done() or cancels != self._cancels)

        is_there = self._action.server_is_ready
        self._connection.wait(lambda: has_news() or not is_there(), math.inf, "")
        complaint = f"{self._name} went away during the stop, and did not answer"
        self._connection.wait(has_news, 1.0, complaint)

    def _withdraw(self, sending: Any) -> None:
        """The arm must not go on without the program that sent it."""
        with suppress(RosError, ConflictError):
            if self._action.server_is_ready():
                cancelling = self._accepted(sending).cancel_goal_async()
                self._connection.wait(cancelling.done, self.timeout, "")


def _ignore(_feedback: Any) -> None:
    pass
