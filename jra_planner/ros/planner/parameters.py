"""Declares the node's parameters, and keeps their checked values."""

import array
import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...arm.arm import Arm
from ...config import parameters
from ...config.arm import FILES, read_arm, with_full_paths
from ...config.parameter_files import parameter_arguments
from ...config.tray_source import tray_sources
from ...errors import InputError
from ...mission.settings import Settings
from ...mission.state import State, new_state
from ...model import fields, plausibility
from ...model.tray import PLACEHOLDER_PARAMETERS, Tray, read_tray
from ...planning.cost_models import pick_model
from ...planning.cost_models.function import load_cost_function
from .robot_description import wait_for_description


class Configuration:
    """`arguments` is the command line, which says where the parameter files lie."""

    def __init__(self, node: Node, arguments: Sequence[str] = ()) -> None:
        self._node = node
        # rclpy has no public list of the values that were given but not declared.
        overrides = node._parameter_overrides
        given = parameters.without_nulls({n: _plain(entry.value) for n, entry in overrides.items()})
        self.tray = self._read_tray(given, arguments)
        # No error: a `/**` section serves other nodes too.
        for complaint in parameters.check_spelling(given):
            node.get_logger().warning(complaint)
        folder = _folder_of_arm(given, arguments)
        self._values = _declare(node, with_full_paths(given, folder))
        self.base_frame, self.journal, cost_function = (
            fields.at(name, fields.string, self._values[name])
            for name in ("base_frame", "journal", "cost_function")
        )
        cost = load_cost_function(cost_function)
        self.tip = given.get("arm.tip", "")
        self.arm = self._read_arm(given, folder)
        self.model = pick_model(cost, self.arm)
        self._adopt(self._values)
        fields.at("tray", self.model.check_tray, self.tray.placeholders)
        node.add_on_set_parameters_callback(self._on_set)

    def new_state(self, mission_id: str = "") -> State:
        """A mission on the configured tray."""
        tray = self.tray
        return new_state(tray.placeholders, tray.start, tray.goal, mission_id, self.expected_items)

    def _read_tray(self, given: Mapping[str, Any], arguments: Sequence[str]) -> Tray:
        log, tray = self._node.get_logger(), read_tray(given)
        name = self._node.get_fully_qualified_name()
        sources = tray_sources(name, given, arguments, lambda message: log.warning(message))
        origin = f"from {' and '.join(sources)}" if sources else "the default"
        count = len(tray.placeholders)
        log.info(f"Tray: {count} placeholder{'s' * (count != 1)}, {origin}.")
        for doubt in plausibility.doubts_about_tray(given):
            log.warning(doubt)
        return tray

    def _read_arm(self, given: Mapping[str, Any], folder: Path | None) -> Arm | None:
        description = ""
        if self.tip and not given.get("arm.urdf"):
            description = given.get("robot_description") or wait_for_description(self._node)
        log, relay = logging.getLogger("jra_planner"), _Relay(self._node)
        log.addHandler(relay)
        try:
            arm = read_arm(given, self.base_frame, description, folder)
        finally:
            log.removeHandler(relay)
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
            self.model,
            mode,
            values["match_distance"],
            self._log_fallback,
        )
        self.expected_items, self.max_age, self._values = expected, max_age, values
        self.min_score, self.tracked, self.transform_timeout = min_score, tracked, timeout

    def _log_fallback(self, message: str) -> None:
        self._node.get_logger().warning(message, throttle_duration_sec=10.0)


class _Relay(logging.Handler):
    """Passes Python's warnings on to the node's log, and so to /rosout."""

    def __init__(self, node: Node) -> None:
        super().__init__(logging.WARNING)
        self._node = node

    def emit(self, record: logging.LogRecord) -> None:
        self._node.get_logger().warning(record.getMessage())


def _declare(node: Node, given: Mapping[str, Any]) -> dict[str, Any]:
    """Declare the parameters so that `ros2 param dump` gives a file that loads again."""
    table = dict(parameters.ALL)
    for name in (name for name in given if name not in parameters.ALL):
        if name.startswith("tray."):
            table[name] = (None, PLACEHOLDER_PARAMETERS[name.rpartition(".")[2]])
        elif name.startswith("arm.obstacles."):
            table[name] = (None, "Part of a box that the arm must not touch.")
            # The dump fails on a name that has both a value and names below it.
            table.pop("arm.obstacles", None)
        elif name in parameters.DESCRIPTION:
            table[name] = parameters.DESCRIPTION[name]
    values = {}
    for name, (default, description) in table.items():
        values[name] = given.get(name, default)
        if values[name] is None and default is not None:
            raise InputError(f"{name} has no value")
        # Dynamic typing takes 1 for 1.0. The values are checked here instead.
        descriptor = ParameterDescriptor(
            description=description,
            dynamic_typing=True,
            read_only=name not in parameters.CHANGEABLE,
        )
        node.declare_parameter(name, values[name], descriptor, ignore_override=True)
    return values


def _folder_of_arm(given: Mapping[str, Any], arguments: Sequence[str]) -> Path | None:
    """That of the last parameter file beside which a relative path of the arm leads to a file."""
    paths = [str(given.get(name, "")) for name in FILES]
    folders = [file.parent for file in parameter_arguments(arguments) if isinstance(file, Path)]
    for folder in reversed(folders):
        if any(not os.path.isabs(path) and os.path.isfile(folder / path) for path in paths):
            return folder
    return folders[0] if folders else None


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, array.array) else value
