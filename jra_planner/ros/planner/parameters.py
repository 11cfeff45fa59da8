"""Declares the node's parameters to ROS, and keeps its `Configuration` up to date."""

import array
import logging
import os
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...config.arm import FILES, with_full_paths
from ...config.configuration import Configuration
from ...config.declarations import Table
from ...config.parameter_files import parameter_arguments
from ...config.parameters import LIVE, PARAMETERS, check_spelling
from ...config.tray_source import tray_sources
from ...errors import InputError
from ...model import fields
from .robot_description import wait_for_description


def configure(node: Node, arguments: Sequence[str] = ()) -> Configuration:
    """`arguments` is the command line, which says where the parameter files lie."""
    log = node.get_logger()
    # rclpy has no public list of the values that were given but not declared.
    overrides = node._parameter_overrides
    values = {name: entry.value for name, entry in overrides.items()}
    values |= {name: list(v) for name, v in values.items() if isinstance(v, array.array)}
    given = PARAMETERS.without_nulls(values)
    # No error: a `/**` section serves other nodes too.
    warnings = check_spelling(given)
    config = Configuration(given, warnings.append, _folder_of_arm(given, arguments))
    config.on_fallback = lambda message: log.warning(message, throttle_duration_sec=10.0)
    count, name = len(config.tray.placeholders), node.get_fully_qualified_name()
    sources = tray_sources(name, given, arguments, lambda message: log.warning(message))
    origin = f"from {' and '.join(sources)}" if sources else "the default"
    log.info(f"Tray: {count} placeholder{'s' * (count != 1)}, {origin}.")
    for warning in warnings:
        log.warning(warning)
    config.check()
    declare(node, PARAMETERS, LIVE, with_full_paths(given, config.folder))
    _load_model(node, config)

    def on_set(changes: Sequence[Parameter]) -> SetParametersResult:
        try:
            config.change({change.name: change.value for change in changes})
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
    return config


def declare(node: Node, table: Table, live: Collection[str], given: Mapping[str, Any]) -> None:
    """Declare the parameters so that `ros2 param dump` gives a file that loads again."""
    # robot_description is declared only if it is given: it may come on its topic instead.
    values = {n: v for n, v in table.defaults().items() if n != "robot_description"} | dict(given)
    found = {name: entry[0] for name in values if (entry := table.find(name))}
    # The dump fails on a name that has both a value and names below it.
    parents = {n.rsplit(".", depth)[0] for n in found if n not in table for depth in (1, 2)}
    for name, declared in found.items():
        if name not in parents:
            # Dynamic typing takes 1 for 1.0. The table checks the values instead.
            descriptor = ParameterDescriptor(
                description=re.sub(r"\[(.*?)\]\(.*?\)", r"\1", declared.meaning),
                dynamic_typing=True,
                read_only=name not in live,
            )
            node.declare_parameter(name, values[name], descriptor, ignore_override=True)


def _load_model(node: Node, config: Configuration) -> None:
    if config["arm.tip"] and not config["arm.urdf"] and not config["robot_description"]:
        config.change({"robot_description": wait_for_description(node)})
    if config["arm.plan_motions"]:
        node.get_logger().info(
            "Loading the motion planner. On its first start, the node waits about a minute "
            "for the compiler."
        )
    log, relay = logging.getLogger("jra_planner"), _Relay(node)
    log.addHandler(relay)
    try:
        model = config.model
    finally:
        log.removeHandler(relay)
    if joints := ", ".join(model.joint_names):
        node.get_logger().info(f"Minimising travel time, for the joints {joints}.")
    fields.at("tray", model.check_tray, config.tray.placeholders)


class _Relay(logging.Handler):
    """Passes Python's warnings on to the node's log, and so to /rosout."""

    def __init__(self, node: Node) -> None:
        super().__init__(logging.WARNING)
        self._node = node

    def emit(self, record: logging.LogRecord) -> None:
        self._node.get_logger().warning(record.getMessage())


def _folder_of_arm(given: Mapping[str, Any], arguments: Sequence[str]) -> Path | None:
    """That of the last parameter file beside which a relative path of the arm leads to a file."""
    paths = [str(given.get(name, "")) for name in FILES]
    folders = [file.parent for file in parameter_arguments(arguments) if isinstance(file, Path)]
    for folder in reversed(folders):
        if any(not os.path.isabs(path) and os.path.isfile(folder / path) for path in paths):
            return folder
    return folders[0] if folders else None
