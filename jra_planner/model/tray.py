"""The tray, start and goal, from the flat parameters of a node's config file."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import Any

import numpy as np

from ..errors import InputError
from . import fields, limits
from .pose import IDENTITY, Pose
from .problem import Placeholder, read_placeholders

# Name: default and description.
PARAMETERS: dict[str, tuple[Any, str]] = {
    "start": (
        [0.0, 0.0, 0.0],
        "The arm's first pose: x, y, z in metres, then perhaps roll, pitch, yaw.",
    ),
    "goal": (None, "The arm's last pose, given as start is. Unset: the start."),
    "tray.rows": (3, "Rows of the grid, along the tray's y axis."),
    "tray.columns": (6, "Columns of the grid, along the tray's x axis."),
    "tray.pitch": (0.09, "Metres between placeholders: one number, or one each for x and y."),
    "tray.xyz": ([0.0, 0.0, 0.0], "The tray's origin, which is the grid's centre, in metres."),
    "tray.rpy": ([0.0, 0.0, 0.0], "The tray's roll, pitch and yaw about static axes, in radians."),
    "tray.ids": (None, "Placeholders given one by one, instead of the grid."),
}
PLACEHOLDER_PARAMETERS = {  # As tray.<id>.<name>
    "xyz": "The placeholder's position in the tray's frame, in metres.",
    "rpy": "The placeholder's roll, pitch and yaw in the tray's frame, in radians.",
    "accepts": "The item types that the placeholder takes.",
    "stops": "The stops at which the placeholder may be filled.",
}


@dataclass(frozen=True, slots=True)
class Tray:
    placeholders: tuple[Placeholder, ...]
    start: Pose
    goal: Pose | None


def is_tray_parameter(name: str) -> bool:
    """Whether it describes placeholders. Another node's `tray.colour` or `start` does not."""
    head, *rest = name.split(".")
    is_of_placeholder = len(rest) > 1 and rest[-1] in PLACEHOLDER_PARAMETERS
    return head == "tray" and (name in PARAMETERS or is_of_placeholder)


def read_tray(given: Mapping[str, Any]) -> Tray:
    """Parameters that are not about the tray are passed over."""
    values = {name: default for name, (default, _) in PARAMETERS.items()}
    for name, value in given.items():
        if value is None and name in values:
            raise InputError(f"{name} has no value")
        values[name] = value

    def read(name: str, reader: Any, default: Any = None) -> Any:
        return default if values.get(name) is None else fields.at(name, reader, values[name])

    def triple(value: Any) -> list[float]:
        return list(Pose.from_data(fields.sequence(value)).position)

    def rotation(rpy: Any) -> Any:
        if len(fields.sequence(rpy)) != 3:
            raise InputError(f"expected roll, pitch and yaw, got {fields.shown(rpy)}")
        if not any(triple(rpy)):
            return None
        from scipy.spatial.transform import Rotation  # Slow to import, and most trays are level.

        return Rotation.from_euler("xyz", triple(rpy))

    def arm_pose(value: Any) -> Pose:
        if len(fields.sequence(value)) != 6:
            return Pose.from_data(value)
        return Pose(value[:3], _quaternion(rotation(value[3:])))

    ids = read("tray.ids", lambda value: fields.each(value, fields.text))
    if ids is None:
        spots = _grid(
            read("tray.rows", fields.count),
            read("tray.columns", fields.count),
            read("tray.pitch", _pitch),
        )
        ids = tuple(spots)
    else:
        spots = {}
    _check_names(given, ids)
    origin, turn = np.array(read("tray.xyz", triple)), read("tray.rpy", rotation)
    placeholders = []
    for name in ids:
        spot = read(f"tray.{name}.xyz", triple, spots.get(name))
        if spot is None:
            raise InputError(f"tray.{name}.xyz is missing")
        position = origin + (spot if turn is None else turn.apply(spot))
        pose = Pose(tuple(position), _quaternion(turn, read(f"tray.{name}.rpy", rotation)))
        rules = [values.get(f"tray.{name}.{rule}") or () for rule in ("accepts", "stops")]
        placeholders.append(fields.at(f"tray.{name}", Placeholder, name, pose, *rules))
    tray = fields.at("tray.ids", read_placeholders, placeholders)
    return Tray(tray, read("start", arm_pose), read("goal", arm_pose))


def _quaternion(*rotations: Any) -> tuple[float, ...]:
    """Their product. None stands for no rotation."""
    turns = [rotation for rotation in rotations if rotation is not None]
    return tuple(reduce(mul, turns).as_quat()) if turns else IDENTITY


def _pitch(value: Any) -> tuple[float, ...]:
    pitch = Pose.from_data(value if isinstance(value, list) else [value, value]).position[:2]
    if min(pitch) <= 0:
        raise InputError(f"expected metres above 0, got {fields.shown(value)}")
    return pitch


def _grid(rows: int, columns: int, pitch: tuple[float, ...]) -> dict[str, list[float]]:
    if not rows or not columns:
        raise InputError("tray.rows and tray.columns must be at least 1")
    limits.check_count(rows * columns, limits.PLACEHOLDERS, "placeholders in the grid")
    return {
        f"p{r * columns + c}": [
            (c - (columns - 1) / 2) * pitch[0],
            (r - (rows - 1) / 2) * pitch[1],
            0.0,
        ]
        for r in range(rows)
        for c in range(columns)
    }


def _check_names(given: Mapping[str, Any], ids: tuple[str, ...]) -> None:
    limits.check_count(len(ids), limits.PLACEHOLDERS, "placeholders")
    known = {*PARAMETERS, *(f"tray.{name}.{key}" for name in ids for key in PLACEHOLDER_PARAMETERS)}
    for name in given:
        if name.split(".")[0] == "tray" and name not in known:
            raise InputError(fields.unknown("parameter", name, sorted(known)))
