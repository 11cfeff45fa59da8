"""Reads MoveIt's joint_limits.yaml as MoveIt's RobotModelLoader does."""

import logging
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import yaml

from ...errors import InputError
from ...model import fields, limits
from .. import values
from .files import find_file, read_file

YAML_BYTES = 2**18
ENTRIES = 20_000  # With aliases written out.
_FLAGS = {"max_velocity": "has_velocity_limits", "max_acceleration": "has_acceleration_limits"}
_FACTORS = ("default_velocity_scaling_factor", "default_acceleration_scaling_factor")
_TRUE, _FALSE = ("true", "yes", "y", "on"), ("false", "no", "n", "off")
_SETTING = re.compile(r"(|.*?\.)(joint_limits(?:\..*)?|default_\w+_scaling_factor)")

_log = logging.getLogger("jra_planner")


def read_moveit_limits(
    file: Any, folder: Path | None, names: Sequence[str]
) -> tuple[list[dict[str, float]], float, float]:
    """The limits that count for each joint, and the two default scaling factors."""
    path = find_file(file, folder)
    try:  # As nodes, so that tags can be seen.
        top = yaml.compose(read_file(path, YAML_BYTES), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if not (settings := _settings(_flattened(top), names)):
        raise InputError(
            f"{path} has none of {fields.listed(names)} under joint_limits. Is it this arm's?"
        )
    speed, acceleration = (
        fields.at(key, _number, settings[key], values.share) if key in settings else 1.0
        for key in _FACTORS
    )
    return [fields.at(name, _limits_of, name, settings) for name in names], speed, acceleration


def _flattened(top: Any) -> dict[str, Any]:
    """Each value by its dotted name, since to ROS `a.b: 1` and `a: {b: 1}` are the same."""
    found, stack, count = {}, list(_entries(top).items())[::-1], 0
    while stack:
        name, node = stack.pop()
        found[name] = node
        limits.check_count(len(name), limits.TEXT * 4, "characters in a nested name")
        if isinstance(node, yaml.MappingNode):
            limits.check_count(count := count + len(entries := _entries(node)), ENTRIES, "entries")
            stack += [(f"{name}.{key}", value) for key, value in entries.items()][::-1]
    return found


def _settings(flat: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """Without what a parameter file wraps them in. Empty if they are for none of these joints."""
    sections: dict[str, dict[str, Any]] = {}
    for name, node in flat.items():
        if match := _SETTING.fullmatch(name):
            sections.setdefault(match[1], {})[match[2]] = node
    own = tuple(f"joint_limits.{name}." for name in names)
    wrappers = [w for w in sections if any(f"{key}.".startswith(own) for key in sections[w])]
    # Other nodes in the file, such as ros2_control's, may have limits of their own.
    for pattern in (r"robot_description_planning\.$", r"move_group\.|\*\.ros__parameters"):
        wrappers = [w for w in wrappers if re.search(pattern, w)] or wrappers
    return {key: node for wrapper in wrappers for key, node in sections[wrapper].items()}


def _limits_of(joint: str, settings: dict[str, Any]) -> dict[str, float]:
    """Positions need no flag: MoveIt never reads has_position_limits."""
    prefix = f"joint_limits.{joint}"
    entry = _entries(settings.get(prefix))
    entry |= {key.removeprefix(f"{prefix}."): node for key, node in settings.items()}
    found: dict[str, float] = {
        key: fields.at(key, _number, entry[key], values.number)
        for key in ("min_position", "max_position")
        if key in entry
    }
    for key, flag in _FLAGS.items():
        is_on = flag in entry and fields.at(flag, _boolean, entry[flag])
        if is_on and key in entry:
            found[key] = fields.at(key, _number, entry[key], values.positive)
        elif is_on or (key in entry and flag not in entry):
            given, missing = (flag, key) if is_on else (key, f"{flag}: true")
            ignored = f"'{joint}' has {given}, which is ignored, as in MoveIt"
            _log.warning(f"arm.joint_limits: {ignored}. Add {missing}.")
    return found


def _entries(node: Any, merges: int = 2) -> dict[str, Any]:
    if node is None or node.value == "":
        return {}
    if not isinstance(node, yaml.MappingNode):
        raise InputError(f"line {node.start_mark.line + 1}: expected a mapping")
    entries = {key.value: value for key, value in node.value if isinstance(key, yaml.ScalarNode)}
    if (merged := entries.pop("<<", None)) is None:
        return entries
    if not merges:
        raise InputError(f"line {node.start_mark.line + 1}: too many << in a row. Write it out.")
    return _entries(merged, merges - 1) | entries


def _text(node: Any) -> str:
    return node.value if isinstance(node, yaml.ScalarNode) else "a collection"


def _boolean(node: Any) -> bool:
    if (word := _text(node).lower()) not in _TRUE + _FALSE:
        raise InputError(f"expected true or false, got {fields.shown(word)}")
    return word in _TRUE


def _number(node: Any, read: Callable[[Any], float]) -> float:
    try:
        value = float(_text(node))
    except ValueError:
        raise InputError(f"expected a number, got {fields.shown(_text(node))}") from None
    return read(math.radians(value) if node.tag == "!degrees" else value)
