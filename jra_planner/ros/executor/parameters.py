"""The executor's parameters, checked and declared to ROS."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rclpy.node import Node

from ...arm.description.files import find_file
from ...config.executor import EXECUTOR
from ...config.parameter_files import parameter_arguments
from ...config.parameters import check_spelling
from ...errors import InputError
from ...model import fields
from ..planner.parameters import declare

REQUIRED = ("controllers", "gripper.open", "gripper.closed")


def configure(node: Node, arguments: Sequence[str]) -> dict[str, Any]:
    """Each parameter's value. `arguments` is the command line, which names the parameter files."""
    # rclpy has no public list of the values that were given but not declared.
    overrides = node._parameter_overrides
    given = EXECUTOR.without_nulls({name: entry.value for name, entry in overrides.items()})
    for warning in check_spelling(given):  # No error: a `/**` section serves other nodes too.
        node.get_logger().warning(warning)
    values = {name: EXECUTOR.read(name, given) for name in EXECUTOR}
    if missing := [name for name in REQUIRED if values[name] in (None, "")]:
        raise InputError(
            f"{node.get_fully_qualified_name()} has no value for {fields.listed(missing)}. "
            "Set that in the parameter file, under /**/jra_executor."
        )
    if values["gripper.open"] == values["gripper.closed"]:
        raise InputError("gripper.open equals gripper.closed. Give two different positions.")
    values["controllers"] = fields.at("controllers", _find, values["controllers"], arguments)
    declare(node, EXECUTOR, (), values | {"controllers": str(values["controllers"])})
    return values


def _find(name: Any, arguments: Sequence[str]) -> Path:
    """Beside the last parameter file that has such a file beside it."""
    folders = [file.parent for file in parameter_arguments(arguments) if isinstance(file, Path)]
    fitting = [folder for folder in folders if os.path.isfile(folder / str(name))]
    return find_file(name, (fitting or folders or [Path()])[-1])
