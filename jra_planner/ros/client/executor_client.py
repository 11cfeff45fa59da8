"""Has the executor node carry out a stop, with no ROS plumbing."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from action_msgs.msg import GoalStatus
from rcl_interfaces.srv import ListParameters
from rclpy.action import ActionClient

from jra_planner.action import RunStop

from ...errors import ConflictError, RosError, StopError
from ...model import fields
from .connection import Connection

ASK_AGAIN = 3.0  # Seconds without news, after which the executor may be gone.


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
            ending = self._follow(self._accepted(sending), heard, on_feedback, cancels)
        except BaseException:
            self._withdraw(sending)
            raise
        if ending.status == GoalStatus.STATUS_UNKNOWN:
            raise self._gone()
        if ending.status != GoalStatus.STATUS_SUCCEEDED:
            raise StopError(ending.result.error_msg, ending.result)
        return ending.result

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
            raise ConflictError(f"{self._name} has another goal, or is shutting down. Try again.")
        return sending.result()

    def _follow(self, handle: Any, heard: list[Any], on_feedback: Any, cancels: int) -> Any:
        """It asks again and again for the result, so that a restarted executor disowns the goal."""
        endings = [handle.get_result_async()]

        def has_news() -> bool:
            return bool(heard) or cancels != self._cancels or any(e.done() for e in endings)

        while True:
            if not self._connection.spin_until(has_news, time.monotonic() + ASK_AGAIN):
                if not self._action.server_is_ready():
                    raise self._gone()
                endings.append(handle.get_result_async())
            elif heard:
                feedback = heard.pop(0).feedback
                if on_feedback:
                    on_feedback(feedback)
            elif cancels != self._cancels:
                cancels = self._cancels
                handle.cancel_goal_async()
            else:
                return next(ending.result() for ending in endings if ending.done())

    def _gone(self) -> RosError:
        return RosError(f"{self._name} went away during the stop. Send a new goal once it is back.")

    def _withdraw(self, sending: Any) -> None:
        """The arm must not go on without the program that sent it."""
        with suppress(RosError, ConflictError):
            if self._action.server_is_ready():
                cancelling = self._accepted(sending).cancel_goal_async()
                self._connection.wait(cancelling.done, self.timeout, "")
