"""Checks on the numbers that describe an arm."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError
from ..model import fields, plausibility
from .chain import Array

LARGEST = 1e6  # Of any length, angle or rate; and 1 / LARGEST is the least rate.


def number(value: Any) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not -LARGEST <= value <= LARGEST:
        raise InputError(f"expected a number within ±{LARGEST:,.0f}, got {fields.shown(value)}")
    return float(value)


def positive(value: Any) -> float:
    if number(value) < 1 / LARGEST:
        raise InputError(f"expected a number above 0, got {fields.shown(value)}")
    return float(value)


def share(value: Any) -> float:
    if not 1 / LARGEST <= number(value) <= 1:
        raise InputError(f"expected a share above 0 and up to 1, got {fields.shown(value)}")
    return float(value)


def boolean(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"expected true or false, got {fields.shown(value)}")
    return bool(value)


def triple(value: Any) -> tuple[float, ...]:
    if len(fields.sequence(value)) != 3:
        raise InputError(f"expected 3 numbers, got {fields.shown(value)}")
    return fields.each(value, number)


def for_joints(value: Any, names: Sequence[str], read: Any = number) -> Array:
    if (count := len(fields.sequence(value))) != len(names):
        raise InputError(
            f"{count} values, but the chain has {len(names)} joints. "
            f"Give one each for {', '.join(names)}."
        )
    return np.array(fields.each(value, read))


def placement(given: Mapping[str, Any]) -> Array:
    """(4, 4) from "xyz" and "rpy", about static axes as in a URDF. Either may be absent."""
    from scipy.spatial.transform import Rotation  # Slow to import, and clients never need it.

    xyz, rpy = (fields.at(key, triple, given.get(key, (0, 0, 0))) for key in ("xyz", "rpy"))
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", rpy).as_matrix(), xyz
    return matrix


def typed_placement(given: Mapping[str, Any]) -> Array:
    """`placement` for what a user typed, where over a full turn can only be a slip."""
    matrix = placement(given)
    if abs(angle := max(given.get("rpy", (0,)), key=abs)) > plausibility.FULL_TURN:
        raise InputError(
            f"rpy has {angle:g}, which is over a full turn. Give radians, not degrees."
        )
    return matrix


def rounded(array: Any) -> bytes:
    """For a fingerprint, which a sine's last bit on another machine should not change."""
    return (np.round(array, 10) + 0.0).tobytes()
