"""Declares the node's parameters, and keeps their checked values."""

import array
from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..costs import load_cost_function
from ..errors import InputError
from ..formats import parameters
from ..mission.settings import Settings
from ..model import fields
from ..model.tray import PLACEHOLDER_PARAMETERS, read_tray


class Configuration:
    def __init__(self, node: Node) -> None:
        self._node = node
        # rclpy has no public list of the values that were given but not declared.
        given = {name: _plain(entry.value) for name, entry in node._parameter_overrides.items()}
        for complaint in parameters.check_spelling(given):
            node.get_logger().warning(
                complaint
            )  # No error: a `/**` section serves other nodes too.
        self.tray = read_tray(given)
        table = parameters.CHANGEABLE | parameters.READ_ONLY
        for name in given:
            if name.startswith("tray.") and name not in table:
                table[name] = (None, PLACEHOLDER_PARAMETERS[name.rpartition(".")[2]])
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
        self._adopt(self._values)
        node.add_on_set_parameters_callback(self._on_set)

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
        max_age = fields.at("detections.max_age", fields.amount, values["detections.max_age"])
        self.settings = Settings(
            solver, limit, self._cost, mode, values["match_distance"], self._log_fallback
        )
        self.expected_items, self.max_age, self._values = expected, max_age, values

    def _log_fallback(self, message: str) -> None:
        self._node.get_logger().warning(message, throttle_duration_sec=10.0)


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, array.array) else value
