"""A pose in the robot's base frame."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ..errors import InputError, LimitError
from . import fields, limits

IDENTITY = (0.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True, slots=True)
class Pose:
    """A position and an orientation in the base frame.

    Args:
        position: x, y and z in metres. A missing z becomes 0.
        orientation: An xyzw quaternion. Zeros become the identity, and any other is normalised.

    Raises:
        InputError: A value is missing, not finite, or past the limit.
    """

    position: tuple[float, ...]
    orientation: tuple[float, ...] = IDENTITY

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", fields.at("position", _position, self.position))
        if self.orientation is not IDENTITY:
            unit = fields.at("orientation", _quaternion, self.orientation)
            object.__setattr__(self, "orientation", unit)

    @classmethod
    def from_data(cls, data: Any) -> "Pose":
        """Read a bare position, or a mapping with `position` and perhaps `orientation`."""
        if isinstance(data, Pose):
            return data
        if isinstance(data, dict):
            data = fields.mapping(data, ["position"], ["orientation"])
            return cls(**fields.with_numbers(data, "position", "orientation"))
        return cls(_position(data))

    def to_data(self) -> Any:
        return list(self.position) if self.orientation == IDENTITY else self.to_dict()

    def to_dict(self) -> dict[str, Any]:
        if self.orientation == IDENTITY:
            return {"position": list(self.position)}
        return {"position": list(self.position), "orientation": list(self.orientation)}


def _position(value: Any) -> tuple[float, ...]:
    if len(fields.sequence(value)) not in (2, 3):
        raise InputError(f"expected 2 or 3 numbers, got {len(value)}")
    return (*map(_coordinate, "xyz", value), 0.0)[:3]


def _quaternion(value: Any) -> tuple[float, ...]:
    if len(fields.sequence(value)) != 4:
        raise InputError(f"expected 4 numbers (x, y, z, w), got {len(value)}")
    parts = tuple(map(_coordinate, "xyzw", value))
    norm = math.hypot(*parts)
    if norm < 1e-12:
        return IDENTITY
    # A unit quaternion is left alone, so that writing a pose and reading it back changes no bit.
    return parts if abs(norm - 1.0) < 1e-12 else tuple(part / norm for part in parts)


def _coordinate(axis: str, value: Any) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"{axis} is {fields.shown(value)}, not a number")
    size: Any = abs(value)
    if size <= limits.COORDINATE:
        return float(value) + 0.0  # Adding zero turns -0.0 into 0.0.
    if value != value:
        raise InputError(f"{axis} is NaN")
    if size == math.inf:
        raise InputError(f"{axis} is infinite")
    raise LimitError(f"{axis} is {fields.shown(value)}, but the limit is ±{limits.COORDINATE:g}")
