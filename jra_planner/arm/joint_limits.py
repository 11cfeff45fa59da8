"""Each joint's range, speed and acceleration: the URDF's, then MoveIt's file, then the user's."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..errors import InputError
from ..model import fields
from . import values
from .chain import Array
from .description import Description
from .files import find_file, read_file
from .timing import Timing

RAMP = 0.5  # Seconds to the speed limit, for a joint with no acceleration given.
YAML_BYTES = 2**18
_FLAGS = {
    "max_velocity": "has_velocity_limits",
    "max_acceleration": "has_acceleration_limits",
    "min_position": "has_position_limits",
    "max_position": "has_position_limits",
}


def read_limits(
    description: Description, file: Any, velocity_scale: Any, acceleration: Any
) -> tuple[Array, Array, Timing]:
    """The lower and upper ends of the joints' ranges, and their timing."""
    names = [joint.name for joint in description.joints]
    entries: list[dict[str, float]] = [{} for _ in names]
    speed_share = acceleration_share = 1.0
    if file is not None:
        entries, speed_share, acceleration_share = fields.at(
            "arm.joint_limits", _read_moveit, file, description.folder, names
        )
    rows = []
    for joint, entry in zip(description.joints, entries, strict=True):
        lower = max(joint.lower, entry.get("min_position", -math.inf))
        upper = min(joint.upper, entry.get("max_position", math.inf))
        if joint.type != "prismatic":  # Some exporters write 1e16 for no limit.
            lower = -math.inf if lower < -values.LARGEST else lower
            upper = math.inf if upper > values.LARGEST else upper
        elif max(-lower, upper) > values.LARGEST:
            raise InputError(f"arm.urdf: '{joint.name}' slides without end. Give its <limit>.")
        if not lower < upper:
            raise InputError(
                f"arm.{'urdf' if joint.lower >= joint.upper else 'joint_limits'}: '{joint.name}' "
                f"has no range: it runs from {lower:g} to {upper:g}. Give it a lower limit below "
                "its upper one, or make it continuous or fixed."
            )
        speed = entry.get("max_velocity", joint.speed)
        if not 1 / values.LARGEST <= speed <= values.LARGEST:
            raise InputError(
                f"arm.urdf: '{joint.name}' has no speed limit. Give it <limit velocity=...> "
                "above 0, or a max_velocity in arm.joint_limits."
            )
        rows.append((lower, upper, speed, entry.get("max_acceleration", speed / RAMP)))
    lowers, uppers, speeds, accelerations = np.array(rows).T.copy()
    scale = speed_share if velocity_scale is None else velocity_scale
    speeds *= fields.at("arm.velocity_scale", _one_or_each, scale, names, values.share)
    accelerations *= acceleration_share
    if acceleration is not None:
        accelerations = fields.at(
            "arm.acceleration", _one_or_each, acceleration, names, values.positive
        )
    return lowers, uppers, Timing(speeds, accelerations)


def _one_or_each(value: Any, names: Sequence[str], read: Callable[[Any], float]) -> Array:
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return values.for_joints(value, names, read)
    return np.full(len(names), read(value))


def _read_moveit(
    file: Any, folder: Path | None, names: Sequence[str]
) -> tuple[list[dict[str, float]], float, float]:
    """The limits that are switched on for each joint, and the two default scaling factors."""
    path = find_file(file, folder)
    try:  # As nodes, so that aliases are never expanded and tags can be seen.
        top = _entries(yaml.compose(read_file(path, YAML_BYTES), yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    for wrapper in ("/**", "ros__parameters", "robot_description_planning"):
        top = _entries(top[wrapper]) if wrapper in top else top
    joints = _entries(top.get("joint_limits"))
    if not any(name in joints for name in names):
        raise InputError(
            f"{path} has none of {fields.listed(names)} under joint_limits. Is it this arm's?"
        )
    speed, acceleration = (
        fields.at(key, _number, top[key], values.share) if key in top else 1.0
        for key in ("default_velocity_scaling_factor", "default_acceleration_scaling_factor")
    )
    return [fields.at(n, _switched_on, joints.get(n)) for n in names], speed, acceleration


def _switched_on(node: Any) -> dict[str, float]:
    entry, found = _entries(node), {}
    for key, flag in _FLAGS.items():
        is_position = key.endswith("position")
        if flag in entry and not fields.at(flag, _boolean, entry[flag]):
            continue
        if key in entry:
            read = values.number if is_position else values.positive
            found[key] = fields.at(key, _number, entry[key], read)
        elif flag in entry and not is_position:
            raise InputError(f"{flag} is true, but {key} is missing")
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
    if (word := _text(node).lower()) not in ("true", "yes", "on", "false", "no", "off"):
        raise InputError(f"expected true or false, got {fields.shown(word)}")
    return word in ("true", "yes", "on")


def _number(node: Any, read: Callable[[Any], float]) -> float:
    try:
        value = float(_text(node))
    except ValueError:
        raise InputError(f"expected a number, got {fields.shown(_text(node))}") from None
    return read(math.radians(value) if node.tag == "!degrees" else value)
