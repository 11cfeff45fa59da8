"""A step of a mission with the state that it is in, and an item that ended without one."""

from dataclasses import dataclass, replace
from enum import Enum

from ..model.plan import Joints, LeftBehind, Step
from ..model.problem import Item


class StepState(Enum):
    PLANNED = "planned"  # Nobody acts on it yet, so a replan may change it.
    PINNED = "pinned"  # Published for the reached stop. It may be done without our knowing.
    STARTED = "started"  # The arm may hold the item.
    PRESUMED = "presumed"  # Counted as placed, though nobody has said so.
    PLACED = "placed"


@dataclass(frozen=True, slots=True)
class MissionStep:
    """A step, with the item as it was last seen."""

    stop: int
    item: Item
    placeholder: str  # Empty while an item that may be in hand has none.
    state: StepState = StepState.PLANNED
    pick_joints: Joints = ()  # Only for an arm. A replan checks them before they are published.
    place_joints: Joints = ()

    def to_step(self) -> Step:
        return Step(self.stop, self.item.id, self.placeholder, self.pick_joints, self.place_joints)

    def with_state(self, state: StepState) -> "MissionStep":
        if state is self.state:
            return self
        return MissionStep(
            self.stop, self.item, self.placeholder, state, self.pick_joints, self.place_joints
        )

    def with_placeholder(self, placeholder: str) -> "MissionStep":
        is_same = placeholder == self.placeholder
        return self if is_same else replace(self, placeholder=placeholder, place_joints=())


class Cause(Enum):
    MISSED = "missed"  # Its stop closed. Planned again if a later stop sees it.
    SKIPPED = "skipped"  # Stays out wherever it is seen.
    VANISHED = "vanished"  # Its step was dropped. Planned again if it is in view.
    UNLOADED = "unloaded"  # Stays out of the stops that were known by then.


@dataclass(frozen=True, slots=True)
class LeftItem:
    """An item that is neither in the tray nor planned. Its last step serves a late report."""

    step: MissionStep
    cause: Cause
    reason: str = ""

    def __post_init__(self) -> None:
        step = self.step
        object.__setattr__(self, "step", MissionStep(step.stop, step.item, step.placeholder))

    @property
    def item_id(self) -> str:
        return self.step.item.id

    def to_left_behind(self) -> LeftBehind:
        return LeftBehind(self.step.stop, self.step.item.id, self.reason)
