"""The types of parameters, each with its check."""

import math
from collections.abc import Collection
from typing import Any

from ..errors import InputError
from ..model import fields
from ..model.pose import IDENTITY, Pose
from .declarations import Type


def one_of(what: str, choices: Collection[str]) -> Type:
    def read(value: Any) -> str:
        if (choice := fields.string(value)) not in choices:
            raise InputError(fields.unknown(what, choice, choices))
        return choice

    return Type(", ".join(f"`{choice}`" for choice in choices), read)


def seconds_up_to(most: float) -> Type:
    def read(value: Any) -> float:
        if (seconds := fields.amount(value)) > most:
            raise InputError(f"expected at most {most:g} seconds, got {seconds:g}")
        return seconds

    return Type(f"0 to {most:g}", read)


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, got {fields.shown(value)}")
    return value


def _finite(value: Any) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise InputError(f"expected a number, got {fields.shown(value)}")
    return float(value)


def _positive(value: Any) -> float:
    if _finite(value) <= 0:
        raise InputError(f"expected a number above 0, got {fields.shown(value)}")
    return float(value)


def _position(value: Any) -> tuple[float, ...]:
    return Pose.from_data(fields.sequence(value)).position


def _rotation(rpy: Any) -> Any:
    """SciPy's, or None for no rotation."""
    if len(fields.sequence(rpy)) != 3:
        raise InputError(f"expected roll, pitch and yaw, got {fields.shown(rpy)}")
    if not any(angles := _position(rpy)):
        return None
    from scipy.spatial.transform import Rotation  # Slow to import, and most trays are level.

    return Rotation.from_euler("xyz", angles)


def _pose(value: Any) -> Pose:
    if len(fields.sequence(value)) != 6:
        return Pose.from_data(value)
    turn = _rotation(value[3:])
    return Pose(value[:3], IDENTITY if turn is None else tuple(turn.as_quat()))


def _pitch(value: Any) -> tuple[float, ...]:
    pitch = Pose.from_data(value if isinstance(value, list) else [value, value]).position[:2]
    if min(pitch) <= 0:
        raise InputError(f"expected metres above 0, got {fields.shown(value)}")
    return pitch


TEXT = Type("text", fields.string)
FLAG = Type("true or false", _flag)
COUNT = Type("whole number from 0", fields.count)
AMOUNT = Type("number from 0", fields.amount)
FINITE = Type("number", _finite)
POSITIVE = Type("number above 0", _positive)
LIMIT = Type("number from 0", lambda value: 0.0 if value == math.inf else fields.amount(value))
NAMES = Type("list of text", lambda value: fields.each(value, fields.text))
POSITION = Type("x, y, z", _position)
ROTATION = Type("roll, pitch, yaw", _rotation)
POSE = Type("x, y, z, and perhaps roll, pitch, yaw", _pose)
PITCH = Type("number, or x and y", _pitch)

# `Arm` and `Placeholder` check these, as they do for a Python caller.
FILE = Type("path or `package://`")
NUMBER = Type("number")
NUMBERS = Type("list of numbers")
PER_JOINT = Type("number, or one for each joint")
LIST = Type("list")
