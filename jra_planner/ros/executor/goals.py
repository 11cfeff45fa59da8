"""A controller's action, and a goal that was sent to it."""

from typing import Any

from action_msgs.msg import GoalStatus
from control_msgs import action
from rclpy.action import ActionClient
from rclpy.node import Node

from ...config.controllers import Controller
from ...errors import InputError
from ...execution.faults import ExecutionError, Fault
from .spinner import Spinner


class Goal:
    def __init__(self, controller: Controller, sending: Any) -> None:
        self.controller = controller
        self.is_answered = self.has_ended = self.has_succeeded = False
        self.result: Any = None  # It stays None if the goal is rejected.
        self._handle: Any = None
        self._is_unwanted = False
        sending.add_done_callback(self._on_answer)

    @property
    def is_rejected(self) -> bool:
        return self.has_ended and self.result is None

    def cancel(self) -> None:
        """Now, or as soon as it is accepted."""
        self._is_unwanted = True
        if self._handle and not self.has_ended:
            self._handle.cancel_goal_async()

    def _on_answer(self, sending: Any) -> None:
        self.is_answered, self.has_ended = True, not sending.result().accepted
        if not self.has_ended:
            self._handle = sending.result()
            self._handle.get_result_async().add_done_callback(self._on_end)
            if self._is_unwanted:
                self.cancel()

    def _on_end(self, ending: Any) -> None:
        # A cancelled goal's result has the code of success, so only the status tells.
        self.has_succeeded = ending.result().status == GoalStatus.STATUS_SUCCEEDED
        self.has_ended, self.result = True, ending.result().result


class ControllerAction:
    def __init__(self, node: Node, spinner: Spinner, controller: Controller) -> None:
        self.controller, self._spinner = controller, spinner
        if (kind := getattr(action, controller.type, None)) is None:
            raise InputError(f"This control_msgs has no {controller.type}. Upgrade it.")
        try:
            self._name = node.resolve_topic_name(controller.action)
            self._client = ActionClient(node, kind, controller.action)
        except Exception as error:  # rclpy has several types for this.
            raise InputError(
                f"'{controller.action}' is no name of an action. Check that controller's action_ns."
            ) from error

    def connect(self, timeout: float) -> None:
        if not self._spinner.wait(self._client.server_is_ready, timeout):
            raise ExecutionError(
                Fault.NOT_READY,
                f"The action {self._name} ({self.controller.type}) has no server. Start the "
                f"controller '{self.controller.name}', or correct the controllers file.",
            )

    def send(self, goal: Any) -> Goal:
        return Goal(self.controller, self._client.send_goal_async(goal))
