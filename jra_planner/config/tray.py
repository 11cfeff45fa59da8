"""The tray, start and goal, from the flat parameters of a node or its config file."""

from collections.abc import Mapping
from functools import reduce
from itertools import product
from operator import mul
from typing import Any

import numpy as np

from ..errors import InputError
from ..model import fields, limits
from ..model.plausibility import FULL_TURN
from ..model.pose import IDENTITY, Pose
from ..model.problem import Placeholder, read_placeholders
from ..model.tray import Tray
from .parameters import PARAMETERS, TRAY

WIDE_PITCH = 2.0  # Metres between placeholders.


def holds_tray(given: Mapping[str, Any]) -> bool:
    """Whether it describes placeholders. Another node's `tray.colour` or `start` does not."""
    return any(
        name.startswith("tray.") and value is not None and PARAMETERS.find(name)
        for name, value in given.items()
    )


def read_tray(given: Mapping[str, Any]) -> Tray:
    """Parameters that are not about the tray are passed over."""

    def read(name: str) -> Any:
        if name in given and given[name] is None:
            raise InputError(f"{name} has no value")
        return PARAMETERS.read(name, given)

    spots = {}
    if (ids := read("tray.ids")) is None:
        spots = _grid(read("tray.rows"), read("tray.columns"), read("tray.pitch"))
        ids = tuple(spots)
    _check_names(given, ids)
    origin, turn = np.array(read("tray.xyz")), read("tray.rpy")
    placeholders = []
    for name in ids:
        spot, own_turn, accepts, stops = (
            PARAMETERS.read(f"tray.{name}.{key}", given, f"tray.<id>.{key}")
            for key in ("xyz", "rpy", "accepts", "stops")
        )
        if (spot := spot or spots.get(name)) is None:
            raise InputError(f"tray.{name}.xyz is missing")
        position = origin + (spot if turn is None else turn.apply(spot))
        turns = [rotation for rotation in (turn, own_turn) if rotation is not None]
        pose = Pose(tuple(position), tuple(reduce(mul, turns).as_quat()) if turns else IDENTITY)
        rules = accepts or (), stops or ()
        placeholders.append(fields.at(f"tray.{name}", Placeholder, name, pose, *rules))
    return Tray(fields.at("tray.ids", read_placeholders, placeholders), read("start"), read("goal"))


def unit_warnings(given: Mapping[str, Any]) -> list[str]:
    """On values that look like millimetres or degrees. The tray must have been read."""
    warnings = []
    for name, value in given.items():
        numbers = value if isinstance(value, list | tuple) else [value]
        if name == "tray.pitch" and max(numbers) > WIDE_PITCH:
            warnings.append(f"{name} is {max(numbers):g} m. Is it in millimetres or centimetres?")
        elif name in ("start", "goal") or (name.startswith("tray.") and name.endswith(".rpy")):
            angles = numbers[3:] if name in ("start", "goal") else numbers
            if any(angle and abs(angle) > FULL_TURN for angle in angles):
                warnings.append(f"{name} has an angle of over a full turn. Is it in degrees?")
    return warnings[:3]


def _grid(rows: int, columns: int, pitch: tuple[float, ...]) -> dict[str, list[float]]:
    if not rows or not columns:
        raise InputError("tray.rows and tray.columns must be at least 1")
    limits.check_count(rows * columns, limits.PLACEHOLDERS, "placeholders in the grid")
    xs = [(column - (columns - 1) / 2) * pitch[0] for column in range(columns)]
    ys = [(row - (rows - 1) / 2) * pitch[1] for row in range(rows)]
    return {f"p{k}": [x, y, 0.0] for k, (y, x) in enumerate(product(ys, xs))}


def _check_names(given: Mapping[str, Any], ids: tuple[str, ...]) -> None:
    limits.check_count(len(ids), limits.PLACEHOLDERS, "placeholders")
    known = {declared.replace("<id>", name) for declared in TRAY for name in ids or ["<id>"]}
    for name in given:
        if name.split(".")[0] == "tray" and name not in known:
            raise InputError(fields.unknown("parameter", name, sorted(known)))
