"""All that a mission knows, as one immutable value. A refused change simply makes no new one."""

import uuid
from dataclasses import dataclass, replace
from typing import Any

from ..costs import Sighting
from ..model import fields
from ..model.plan import LeftBehind, Plan, Step
from ..model.pose import Pose
from ..model.problem import Item, Placeholder, read_placeholders

# A mission of any length stays small: it keeps this many closed stops and items left behind.
HISTORY = 500
SKIPPED = "skipped"


@dataclass(frozen=True, slots=True)
class Move:
    """A step, with the item as it was seen when the step was planned."""

    stop: int
    item: Item
    placeholder: str  # Empty for an item in hand whose placeholder turned out to be blocked.

    def to_step(self) -> Step:
        return Step(self.stop, self.item.id, self.placeholder)


@dataclass(frozen=True, slots=True)
class State:
    mission_id: str
    placeholders: tuple[Placeholder, ...]
    arm: Pose  # Where the last finished step left it.
    goal: Pose
    expected_items: int = 0
    revision: int = 0
    reached: int = -1
    stops: tuple[tuple[Item, ...], ...] = ()  # The open ones, from `first_open` on.
    closed: tuple[str, ...] = ()  # Fingerprints of the latest closed stops.
    placed: tuple[Move, ...] = ()
    started: tuple[Move, ...] = ()
    failed: tuple[str, ...] = ()  # Items whose last report was a failed pick.
    blocked: tuple[str, ...] = ()
    left: tuple[LeftBehind, ...] = ()  # Skipped, or not placed when their stop closed.
    moves: tuple[Move, ...] = ()  # The latest plan's steps that are not started yet.
    firm: bool = False  # The reached stop's moves were published, and nothing there has changed.
    intact: bool = False  # Since the latest plan, steps were only carried out in order.
    plan: Plan | None = None  # The latest; out of date unless `is_planned`.

    @property
    def first_open(self) -> int:
        return max(self.reached, 0)

    @property
    def is_planned(self) -> bool:
        return self.plan is not None and self.plan.revision == self.revision

    @property
    def underway(self) -> tuple[Move, ...]:
        """The started steps that still have their placeholder."""
        return tuple([move for move in self.started if move.placeholder])

    def waiting(self) -> list[Sighting]:
        """Every open sighting of an item that is not placed, started or skipped."""
        gone = {move.item.id for move in self.placed + self.started}
        gone.update(entry.item for entry in self.left if entry.reason == SKIPPED)
        stops = enumerate(self.stops, self.first_open)
        return [(k, item) for k, stop in stops for item in stop if item.id not in gone]

    def left_behind(self) -> tuple[LeftBehind, ...]:
        """`left`, without the items that a later stop sees too."""
        if not self.left:
            return ()
        back = {item.id for _, item in self.waiting()}
        back.update(move.item.id for move in self.placed + self.started)
        return tuple(entry for entry in self.left if entry.item not in back)

    def leaving(self, entries: list[LeftBehind]) -> tuple[LeftBehind, ...]:
        """`left` with these entries, which replace older ones for the same items."""
        items = {entry.item for entry in entries}
        return (*(entry for entry in self.left if entry.item not in items), *entries)[-HISTORY:]

    def pinned(self) -> tuple[Move, ...]:
        """The steps that a new plan must begin with."""
        return self.underway + tuple(m for m in self.moves if self.firm and m.stop == self.reached)

    def current_moves(self) -> tuple[Move, ...]:
        """The steps of `current_plan`."""
        if not self.is_planned:
            return self.pinned()
        return self.underway + self.moves

    def current_plan(self) -> Plan:
        """The plan; while a solve is under way, only the steps that it cannot change."""
        if self.plan is not None and self.is_planned:
            return self.plan
        steps = tuple(move.to_step() for move in self.pinned())
        return Plan(
            self.mission_id,
            "planning",
            steps=steps,
            left_behind=self.left_behind(),
            revision=self.revision,
        )

    def revised(self, **changes: Any) -> "State":
        return replace(self, revision=self.revision + 1, **changes)


def new_state(
    placeholders: Any, start: Any, goal: Any = None, mission_id: str = "", expected_items: int = 0
) -> State:
    """A mission with an empty tray."""
    arm = fields.at("start", Pose.from_data, start)
    return State(
        fields.at("mission_id", fields.text, mission_id) or f"mission-{uuid.uuid4().hex[:8]}",
        fields.at("placeholders", read_placeholders, placeholders),
        arm,
        arm if goal is None else fields.at("goal", Pose.from_data, goal),
        fields.at("expected_items", fields.count, expected_items),
    )
