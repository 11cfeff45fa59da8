"""Declares the node's parameters, and keeps their checked values."""

import array
import os
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..arm.arm import Arm
from ..arm.parameters import read_arm
from ..costs import load_cost_function
from ..errors import InputError
from ..formats import parameters
from ..mission.settings import Settings
from ..mission.state import State, new_state
from ..model import fields
from ..model.problem import Placeholder
from ..model.tray import PLACEHOLDER_PARAMETERS, read_tray
from ..solvers.with_arm.choice import check_tray
from .robot_description import wait_for_description


class Configuration:
    """`arguments` is the command line, which says where the parameter files lie."""

    def __init__(self, node: Node, arguments: Sequence[str] = ()) -> None:
        self._node = node
        # rclpy has no public list of the values that were given but not declared.
        given = {name: _plain(entry.value) for name, entry in node._parameter_overrides.items()}
        # No error: a `/**` section serves other nodes too.
        for complaint in parameters.check_spelling(given):
            node.get_logger().warning(complaint)
        self.tray = read_tray(given)
        table = parameters.CHANGEABLE | parameters.READ_ONLY | parameters.ARM
        for name in given:
            if name.startswith("tray.") and name not in table:
                table[name] = (None, PLACEHOLDER_PARAMETERS[name.rpartition(".")[2]])
            elif name.startswith("arm.obstacles.") and name not in table:
                table[name] = (None, "Part of a box that the arm must not touch.")
            elif name == "robot_description":
                table[name] = ("", "The URDF's text, for an arm whose arm.urdf is empty.")
        self._values = {}
        for name, (default, description) in table.items():
            # Dynamic typing takes 1 for 1.0. The values are checked here instead.
            descriptor = ParameterDescriptor(
                description=description,
                dynamic_typing=True,
                read_only=name not in parameters.CHANGEABLE,
            )
            self._values[name] = node.declare_parameter(name, default, descriptor).value
        self.base_frame, self.journal, cost_function = (
            fields.at(name, fields.string, self._values[name])
            for name in ("base_frame", "journal", "cost_function")
        )
        self._cost = load_cost_function(cost_function)
        self.tip = given.get("arm.tip", "")
        self.arm = self._read_arm(given, arguments)
        self._adopt(self._values)
        fields.at("tray", self.check_reach, self.tray.placeholders)
        node.add_on_set_parameters_callback(self._on_set)

    def new_state(self, mission_id: str = "") -> State:
        """A mission on the configured tray."""
        tray = self.tray
        return new_state(tray.placeholders, tray.start, tray.goal, mission_id, self.expected_items)

    def check_reach(self, placeholders: Sequence[Placeholder]) -> None:
        """Raise if the arm cannot reach a placeholder. It remembers their postures."""
        if self.arm is not None:
            check_tray(self.arm, placeholders)

    def _read_arm(self, given: Mapping[str, Any], arguments: Sequence[str]) -> Arm | None:
        description = ""
        if self.tip and not given.get("arm.urdf"):
            description = given.get("robot_description") or wait_for_description(self._node)
        arm = read_arm(given, self.base_frame, description, _folder_of_arm(given, arguments))
        if arm is not None:
            joints = ", ".join(arm.joint_names)
            self._node.get_logger().info(f"Planning in seconds, for the joints {joints}.")
        return arm

    def _on_set(self, changes: Sequence[Parameter]) -> SetParametersResult:
        try:
            self._adopt(self._values | {change.name: change.value for change in changes})
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _adopt(self, values: dict[str, Any]) -> None:
        expected = fields.at("expected_items", fields.count, values["expected_items"])
        solver, mode = (
            fields.at(n, fields.string, values[n]) for n in ("solver", "unreported_steps")
        )
        limit = None if values["time_limit"] == 0 else values["time_limit"]
        max_age, min_score = (
            fields.at(n, fields.amount, values[n])
            for n in ("detections.max_age", "detections.min_score")
        )
        tracked = fields.at("detections.tracked", parameters.flag, values["detections.tracked"])
        timeout = fields.at(
            "transform_timeout", parameters.transform_timeout, values["transform_timeout"]
        )
        self.settings = Settings(
            solver,
            limit,
            self._cost,
            mode,
            values["match_distance"],
            self._log_fallback,
            arm=self.arm,
        )
        self.expected_items, self.max_age, self._values = expected, max_age, values
        self.min_score, self.tracked, self.transform_timeout = min_score, tracked, timeout

    def _log_fallback(self, message: str) -> None:
        self._node.get_logger().warning(message, throttle_duration_sec=10.0)


def _folder_of_arm(given: Mapping[str, Any], arguments: Sequence[str]) -> Path | None:
    """That of the last parameter file beside which a relative path of the arm leads to a file."""
    paths = [str(given.get(f"arm.{name}", "")) for name in ("urdf", "srdf", "joint_limits")]
    folders = [Path(file).parent for flag, file in pairwise(arguments) if flag == "--params-file"]
    for folder in reversed(folders):
        if any(not os.path.isabs(path) and os.path.isfile(folder / path) for path in paths):
            return folder
    return folders[0] if folders else None


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, array.array) else value
