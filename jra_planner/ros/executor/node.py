"""The executor node: it offers `~/run_stop`, and turns each goal into a `StopRun`."""

import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from jra_planner.action import RunStop

from ...config.controllers import read_controllers
from ...errors import PlannerError, describe
from ...execution.faults import ExecutionError, Fault
from ...execution.stop_run import StopRun
from ...formats.context import Context
from .arm import ControlledArm
from .gripper import ControlledGripper
from .joint_states import JointStates
from .parameters import configure
from .planner import RemotePlanner
from .spinner import Spinner

LAST_WORDS = 0.3  # Seconds for a result to reach its client, before the node ends.


class ExecutorNode(Node):
    """Construct it to check the parameters and the controllers file, then call `serve`."""

    def __init__(self, arguments: Sequence[str] = ()) -> None:
        super().__init__("jra_executor")
        config = configure(self, arguments)
        context = Context(warn=lambda message: self.get_logger().warning(message))
        controllers = read_controllers(config["controllers"], context)
        gripper = controllers.gripper(config["gripper.controller"])
        patience = config["timeouts.controllers"]
        self._spinner = spinner = Spinner(self, patience)
        states = JointStates(self, spinner, config["timeouts.joint_states"], patience)
        self._arm = ControlledArm(self, spinner, states, controllers, config)
        self._gripper = ControlledGripper(self, spinner, states, gripper, config)
        self._planner = RemotePlanner(self, spinner, config)
        self._is_busy = False
        self._waiting: list[tuple[Any, Future]] = []  # A goal, and its result to come.
        self._server = ActionServer(
            self,
            RunStop,
            "~/run_stop",
            self._await_result,
            goal_callback=self._admit,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def serve(self, is_stopping: Callable[[], bool]) -> None:
        """Goals run here rather than in a callback, so that they can wait for other callbacks."""
        while not is_stopping():
            self._spinner.spin(0.1)
            if self._waiting:
                goal, result = self._waiting.pop()
                result.set_result(self._run(goal, is_stopping))
                self._is_busy = False
                self.executor.wake()
        self._is_busy = True
        self._spinner.wait(lambda: False, LAST_WORDS)

    def _admit(self, _request: Any) -> Any:
        if self._is_busy:
            self.get_logger().warning("A goal is rejected, since another is running.")
            return GoalResponse.REJECT
        self._is_busy = True
        return GoalResponse.ACCEPT

    async def _await_result(self, goal: Any) -> Any:
        result = Future(executor=self.executor)
        self._waiting.append((goal, result))
        return await result

    def _run(self, goal: Any, is_stopping: Callable[[], bool]) -> Any:
        def show(phase: str, item: str, placeholder: str) -> None:
            feedback = RunStop.Feedback(item_id=item, placeholder_id=placeholder)
            feedback.phase, feedback.placed = getattr(feedback, phase.upper()), len(run.placed)
            goal.publish_feedback(feedback)

        def is_cancelled() -> bool:
            return bool(goal.is_cancel_requested) or is_stopping()

        run, result = (
            StopRun(self._planner, self._arm, self._gripper, is_cancelled, show),
            _result(),
        )
        try:
            self._arm.connect(self._planner.connect(goal.request.mission_id))
            self._gripper.connect()
            run.run()
        except Exception as error:
            result = _result(error)
            details = "" if isinstance(error, PlannerError) else f"\n{traceback.format_exc()}"
            self.get_logger().error(result.error_msg + details)
        result.placed_items, result.placeholders = list(run.placed), list(run.placed.values())
        if result.error_code not in (result.PLANNER_FAILED, result.NOT_READY):
            with suppress(PlannerError):
                result.left_behind = self._planner.left_behind()
        if not result.error_code:
            self.get_logger().info(f"Parked. Items placed: {len(run.placed)}.")
            goal.succeed()
        elif result.error_code == result.CANCELLED and goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result


def _result(error: Exception | None = None) -> Any:
    result = RunStop.Result()
    if isinstance(error, PlannerError):
        fault = error.fault if isinstance(error, ExecutionError) else Fault.PLANNER_FAILED
        result.error_code = getattr(result, fault.name)
    elif error:
        result.error_code = result.INTERNAL_ERROR
    result.error_msg = describe(error) if error else ""
    return result
