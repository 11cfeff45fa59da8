"""Each joint's range, speed and acceleration: the URDF's, then MoveIt's file, then the user's."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...model import fields
from .. import values
from ..chain import Array
from ..timing import Timing
from .description import Description
from .moveit_limits import read_moveit_limits
from .urdf import Joint

RAMP = 0.5  # Seconds to the speed limit, for a joint with no acceleration given.

_log = logging.getLogger("jra_planner")


@dataclass(frozen=True)
class Limits:
    lower: Array
    upper: Array
    hard_lower: Array  # As `lower`, but without <safety_controller>.
    hard_upper: Array
    timing: Timing


def read_limits(
    description: Description, file: Any, velocity_scale: Any, acceleration: Any
) -> Limits:
    names = [joint.name for joint in description.joints]
    entries: list[dict[str, float]] = [{} for _ in names]
    speed_share = acceleration_share = 1.0
    if file is not None:
        entries, speed_share, acceleration_share = fields.at(
            "arm.joint_limits", read_moveit_limits, file, description.folder, names
        )
    rows = []
    for joint, entry in zip(description.joints, entries, strict=True):
        hard = _hard_range(joint, entry)
        rows.append((*_soft_range(joint, entry, *hard), *hard, *_rates(joint, entry)))
    lower, upper, hard_lower, hard_upper, speeds, accelerations = np.array(rows).T.copy()
    scale = speed_share if velocity_scale is None else velocity_scale
    speeds *= fields.at("arm.velocity_scale", _one_or_each, scale, names, values.share)
    accelerations *= acceleration_share
    if acceleration is not None:
        accelerations = fields.at(
            "arm.acceleration", _one_or_each, acceleration, names, values.positive
        )
    return Limits(lower, upper, hard_lower, hard_upper, Timing(speeds, accelerations))


def _hard_range(joint: Joint, entry: dict[str, float]) -> tuple[float, float]:
    if joint.type == "continuous":
        if "min_position" in entry or "max_position" in entry:
            _log.warning(
                f"arm.joint_limits: '{joint.name}' is continuous, so its min_position and "
                "max_position are ignored, as in MoveIt. To limit it, make it revolute in the URDF."
            )
        return -math.inf, math.inf
    lower, upper = entry.get("min_position", joint.lower), entry.get("max_position", joint.upper)
    if lower < joint.lower - 1e-3 or upper > joint.upper + 1e-3:  # More than rounding.
        _log.warning(
            f"arm.joint_limits: '{joint.name}' is kept within the URDF's <limit>, from "
            f"{joint.lower:g} to {joint.upper:g}. If it can go further, widen that too."
        )
    lower, upper = max(lower, joint.lower), min(upper, joint.upper)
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
    return lower, upper


def _soft_range(
    joint: Joint, entry: dict[str, float], lower: float, upper: float
) -> tuple[float, float]:
    """As in MoveIt, an end that joint_limits.yaml gives replaces the soft limit."""
    if joint.soft is None:
        return lower, upper
    soft_lower, soft_upper = joint.soft
    if 0 in joint.soft and max(soft_lower, joint.lower) >= min(soft_upper, joint.upper):
        _log.warning(
            f"arm.urdf: the <safety_controller> of '{joint.name}' leaves it no range, and is "
            "ignored. MoveIt would not move it: give soft_lower_limit and soft_upper_limit."
        )
        return lower, upper
    if "min_position" not in entry and soft_lower >= -values.LARGEST:
        lower = max(lower, soft_lower)
    if "max_position" not in entry and soft_upper <= values.LARGEST:
        upper = min(upper, soft_upper)
    if not lower < upper:
        raise InputError(
            f"arm.urdf: '{joint.name}' has no range: with its <safety_controller>, it runs from "
            f"{lower:g} to {upper:g}. Mend soft_lower_limit and soft_upper_limit."
        )
    return lower, upper


def _rates(joint: Joint, entry: dict[str, float]) -> tuple[float, float]:
    speed = entry.get("max_velocity", abs(joint.speed))
    if not 1 / values.LARGEST <= speed <= values.LARGEST:
        raise InputError(
            f"arm.urdf: '{joint.name}' has no speed limit. Give it <limit velocity=...> above 0, "
            "or max_velocity and has_velocity_limits: true in arm.joint_limits."
        )
    return speed, entry.get("max_acceleration", speed / RAMP)


def _one_or_each(value: Any, names: Sequence[str], read: Callable[[Any], float]) -> Array:
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return values.for_joints(value, names, read)
    return np.full(len(names), read(value))
