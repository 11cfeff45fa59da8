"""How an arm handles items, for planning its motions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..model import fields
from ..model.problem import Item, Placeholder
from . import values
from .chain import Array
from .robot import Robot

Size = tuple[float, ...]
SHORTEST_LINE, LONGEST_LINE, WIDEST_PADDING, LARGEST_ITEM = 0.005, 1.0, 0.5, 3.0  # Metres.


@dataclass(frozen=True, eq=False)
class Handling:
    robot: Robot
    obstacles: dict[str, tuple[Array, Size]]  # Those that are fixed to the base, by name.
    grasp: Array  # (4, 4) the tip in its target's frame, before any turn.
    sizes: dict[str | None, Size]  # By type. None stands for any other.
    approach: Array  # From a grasp to the end of its line, in the target's frame.
    lift: Array  # The same with an item in hand.
    padding: float
    stow: Array | None

    def size_of(self, item: Item) -> Size:
        if size := self.sizes.get(item.type, self.sizes.get(None)):
            return size
        kind = f"type '{item.type}'" if item.type else "no type"
        own = f", or arm.item_sizes.{item.type}" if item.type else ""
        raise InputError(f"item '{item.id}' has {kind}, and so no size. Set arm.item_size{own}.")

    def sizes_in(self, placeholder: Placeholder) -> list[Size]:
        """Those of the items that it may take."""
        own = [self.sizes.get(name, self.sizes.get(None)) for name in placeholder.accepts]
        return [size for size in own if size] or list(self.sizes.values())


def check_needs(srdf: Any, sizes: Mapping[str | None, Size]) -> None:
    if srdf is None:
        raise InputError(
            "arm.plan_motions needs arm.srdf, which says which links may touch. "
            "MoveIt's Setup Assistant writes one."
        )
    if not sizes:
        raise InputError(
            "arm.plan_motions needs arm.item_size: an item's lengths along x, y and z, in metres."
        )


def read_sizes(item_size: Any, item_sizes: Any) -> dict[str | None, Size]:
    if item_sizes is not None and not isinstance(item_sizes, Mapping):
        raise InputError(
            f"arm.item_sizes: expected a size for each type, got {fields.shown(item_sizes)}"
        )
    sizes: dict[str | None, Size] = {
        str(name): fields.at(f"arm.item_sizes.{name}", _size, size)
        for name, size in (item_sizes or {}).items()
    }
    if item_size is not None:
        sizes[None] = fields.at("arm.item_size", _size, item_size)
    return sizes


def read_lines(approach: Any, approach_axis: Any, lift: Any) -> tuple[Array, Array]:
    length = fields.at("arm.approach", _length, approach, SHORTEST_LINE, LONGEST_LINE)
    height = (
        length
        if lift is None
        else fields.at("arm.lift", _length, lift, SHORTEST_LINE, LONGEST_LINE)
    )
    axis = np.array(
        fields.at(
            "arm.approach_axis",
            values.triple,
            (0, 0, 1) if approach_axis is None else approach_axis,
        )
    )
    if np.linalg.norm(axis) < 1e-6:
        raise InputError("arm.approach_axis: it has no direction. From above is [0.0, 0.0, 1.0].")
    return axis / np.linalg.norm(axis) * length, np.array([0.0, 0.0, height])


def read_padding(padding: Any) -> float:
    return fields.at("arm.padding", _length, padding, 0.0, WIDEST_PADDING)


def _size(value: Any) -> Size:
    return fields.each(values.triple(value), lambda side: _length(side, 1e-4, LARGEST_ITEM))


def _length(value: Any, least: float, most: float) -> float:
    if not least <= values.number(value) <= most:
        raise InputError(f"expected {least:g} to {most:g} metres, got {fields.shown(value)}")
    return float(value)
