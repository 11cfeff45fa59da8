"""The gripper, behind a GripperCommand or a ParallelGripperCommand action."""

from collections.abc import Mapping
from typing import Any

from control_msgs import action
from rclpy.node import Node

from ...config.controllers import Controller
from ...execution.faults import ExecutionError, Fault
from .goals import ControllerAction
from .joint_states import JointStates
from .spinner import Spinner

NEAR = 0.05  # The share of the stroke, from either end, that counts as that end.


class ControlledGripper:
    """No goal is ever cancelled, since the controller would then stop pressing."""

    def __init__(
        self,
        node: Node,
        spinner: Spinner,
        states: JointStates,
        controller: Controller,
        config: Mapping[str, Any],
    ) -> None:
        self._spinner, self._states, self._controller = spinner, states, controller
        self._action = ControllerAction(node, spinner, controller)
        self._open, self._closed = config["gripper.open"], config["gripper.closed"]
        effort, self._timeout = config["gripper.effort"], config["timeouts.controllers"]
        self._effort = controller.max_effort if effort is None else effort
        self._grasped_at: float | None = None  # The opening.

    def connect(self) -> None:
        self._action.connect(self._timeout)

    def start_closing(self) -> None:
        self._command(self._closed)

    def start_opening(self) -> None:
        self._command(self._open)

    def finish(self) -> bool:
        goal, is_closing = self._goal, self._target == self._closed
        verb = "close" if is_closing else "open"
        if not self._spinner.wait_in_ros_time(lambda: goal.has_ended, self._timeout):
            raise self._failed(f"did not {verb} within {self._timeout:g} s")
        if goal.is_rejected:
            raise self._failed(f"rejected the goal to {verb}. Is it active?")
        # By default, ros2_control returns a good grasp as aborted.
        if not goal.has_succeeded and not goal.result.stalled:
            raise self._failed(f"gave up the goal to {verb}. Its log has the cause")
        opening = self._opening_in(goal.result)
        is_wide = opening is not None and opening >= 1 - NEAR
        if not is_closing:
            if goal.result.stalled and not is_wide:
                raise self._failed("stalled as it opened. Free it, or correct gripper.open")
            return False
        if goal.result.stalled and is_wide:
            raise self._failed("stalled before it had moved. Is it powered?")
        self._grasped_at = opening
        if goal.result.stalled or goal.result.reached_goal:
            return bool(goal.result.stalled)
        return opening is None or opening > NEAR  # Some drivers set neither flag.

    def is_open(self) -> bool:
        opening = self._opening()
        return opening is not None and abs(opening - 1) <= NEAR

    def has_lost_grip(self) -> bool:
        opening = self._opening()
        return opening is not None and opening <= NEAR and (self._grasped_at or 0.0) > 2 * NEAR

    def _command(self, position: float) -> None:
        request = getattr(action, self._controller.type).Goal()
        if self._controller.type == "GripperCommand":
            request.command.position, request.command.max_effort = position, self._effort
        else:
            request.command.name = [self._controller.joints[0]]
            request.command.position = [position]
            request.command.effort = [self._effort] if self._effort else []
        self._target, self._goal = position, self._action.send(request)

    def _opening(self) -> float | None:
        """By the joint states: 0 if closed, and 1 if open."""
        return self._share(self._states.position(self._controller.joints[0]))

    def _opening_in(self, result: Any) -> float | None:
        """A result that says nothing may not have a true position either."""
        if not result.stalled and not result.reached_goal and self._opening() is not None:
            return self._opening()
        if self._controller.type == "GripperCommand":
            return self._share(result.position)
        return self._share(next(iter(result.state.position), None))

    def _share(self, position: float | None) -> float | None:
        return None if position is None else (position - self._closed) / (self._open - self._closed)

    def _failed(self, what: str) -> ExecutionError:
        end = "" if what.endswith("?") else "."
        message = f"The gripper's controller '{self._controller.name}' {what}{end}"
        return ExecutionError(Fault.GRIPPER_FAILED, message)
