"""A step of a mission with the state that it is in, and an item that ended without one."""

from dataclasses import dataclass
from enum import Enum

from ..model.plan import LeftBehind, Step
from ..model.problem import Item


class StepState(Enum):
    PLANNED = "planned"  # Nobody acts on it yet, so a replan may change it.
    PINNED = "pinned"  # Published for the reached stop. It may be done without our knowing.
    STARTED = "started"  # The arm may hold the item.
    PRESUMED = "presumed"  # Counted as placed, though nobody has said so.
    PLACED = "placed"


@dataclass(frozen=True, slots=True)
class Move:
    """A step, with the item as it was last seen."""

    stop: int
    item: Item
    placeholder: str  # Empty while an item that may be in hand has none.
    state: StepState = StepState.PLANNED

    def to_step(self) -> Step:
        return Step(self.stop, self.item.id, self.placeholder)

    def now(self, state: StepState) -> "Move":
        return self if state is self.state else Move(self.stop, self.item, self.placeholder, state)

    def to(self, placeholder: str) -> "Move":
        if placeholder == self.placeholder:
            return self
        return Move(self.stop, self.item, placeholder, self.state)


class Cause(Enum):
    MISSED = "missed"  # Its stop closed. Planned again if a later stop sees it.
    SKIPPED = "skipped"  # Stays out wherever it is seen.
    VANISHED = "vanished"  # No longer seen, and not in the tray. Planned again if it comes back.
    UNLOADED = "unloaded"  # Stays out of the stops that were known by then.


@dataclass(frozen=True, slots=True)
class Left:
    """An item that is neither in the tray nor planned. Its last step serves a late report."""

    move: Move
    cause: Cause
    reason: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "move", self.move.now(StepState.PLANNED))

    @property
    def item_id(self) -> str:
        return self.move.item.id

    def to_left_behind(self) -> LeftBehind:
        return LeftBehind(self.move.stop, self.move.item.id, self.reason)
