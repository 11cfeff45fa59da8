"""All that a mission knows, as one immutable value. A refused change simply makes no new one."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Literal

from ..errors import UnknownIdError
from ..model import fields
from ..model.obstacle import Obstacle
from ..model.plan import Joints, LeftBehind, Plan
from ..model.pose import Pose
from ..model.problem import Placeholder, Sighting, Stop, read_placeholders
from ..planning.cost_model import Waypoint
from ..planning.cost_models.metres import Metres
from .copying import replace
from .steps import Cause, LeftItem, MissionStep, StepState

# A mission of any length stays small: it keeps this many closed stops and items left behind.
HISTORY = 500


class PlanFreshness(Enum):
    """How the stored plan relates to the rest of the state."""

    CURRENT = "current"
    ADVANCED = "advanced"  # Since then, its steps were only carried out in order.
    OUTDATED = "outdated"
    UNCHECKED = "unchecked"  # Resumed, and perhaps made with other costs.
    STOPGAP = "stopgap"  # Replanning failed, and these are the steps that are still safe.


class Caveat(Enum):
    """Why a plan is knowingly not the cheapest for the known items."""

    NONE = ""
    HEDGED = "hedged: it keeps placeholders for the items that are still expected"
    KEPT = "the steps already published for this stop are kept, though others might now do better"
    HALTED = "the motions end early"


@dataclass(frozen=True, slots=True)
class PlaceholderState:
    """What a mission knows of one placeholder. `item` is in it, planned for it, or empty."""

    state: Literal["free", "planned", "presumed", "full", "blocked"]
    item: str = ""


_FREE = PlaceholderState("free")


@dataclass(frozen=True)
class State:
    mission_id: str
    placeholders: tuple[Placeholder, ...]
    start: Pose
    goal: Pose
    arm_pose: Pose  # Where the last finished step left the arm.
    expected_items: int = 0
    revision: int = 0
    joints: Joints = ()  # Those at `arm_pose`, if there is an arm and they are known.

    reached: int = -1
    stops: tuple[Stop, ...] = ()  # The open ones, from `first_open` on.
    serials: tuple[int, ...] = ()  # For each open stop, the next number for a generated id.
    closed: tuple[str, ...] = ()  # Fingerprints of the latest closed stops.
    # Those that hold at every stop, as given in their frame. Each stop has its own copy.
    standing_obstacles: tuple[Obstacle, ...] = ()
    standing_frame: str = ""

    # Open steps, in the order in which the arm meets them. None leads to an unusable placeholder.
    open_steps: tuple[MissionStep, ...] = ()
    done: tuple[MissionStep, ...] = ()  # Presumed or placed, and not unloaded since.
    left: tuple[LeftItem, ...] = ()
    failed: tuple[str, ...] = ()  # Items whose last report was a failed pick.
    reported_outcomes: tuple[str, ...] = ()  # Of "started" and "placed", by this executor.
    picked: MissionStep | None = None  # As it was when that was reported. See `in_hand`.

    # The revision that the last rescan made: no pin was done then. A journal does without it.
    rescanned_at: int = field(default=-1, compare=False)

    # Placeholders that are out of use for another reason than a step.
    blocked: tuple[str, ...] = ()
    full: tuple[str, ...] = ()
    doubtful: tuple[str, ...] = ()  # Presumed full, with no known item.

    plan: Plan | None = None
    freshness: PlanFreshness = PlanFreshness.OUTDATED
    caveat: Caveat = Caveat.NONE
    model_fingerprint: str = Metres.fingerprint  # That of the cost model which priced the plan.
    # Those of the plan's motions. They only save time, so a journal does without them.
    paths: dict[bytes, Any] = field(default_factory=dict, compare=False, repr=False)

    # Digests of messages, by which `messages` knows a resend.
    opening: str = ""
    receipts: tuple[str, ...] = ()
    finished: tuple[tuple[str, str], ...] = ()  # Earlier missions' ids and openings.

    @property
    def first_open(self) -> int:
        return max(self.reached, 0)

    @property
    def position(self) -> Waypoint:
        return Waypoint(self.arm_pose, self.joints)

    @property
    def in_hand(self) -> MissionStep | None:
        """The step that was reported picked, for as long as it is under way."""
        if self.picked is None:
            return None
        started = [step.item.id for step in self.open_steps if step.state is StepState.STARTED]
        return self.picked if self.picked.item.id in started else None

    @property
    def has_plan(self) -> bool:
        return self.freshness is PlanFreshness.CURRENT or self.freshness is PlanFreshness.STOPGAP

    def placeholder(self, name: str) -> Placeholder:
        for placeholder in self.placeholders:
            if placeholder.id == name:
                return placeholder
        raise UnknownIdError(f"the tray has no placeholder {fields.shown(name)}")

    def with_arm_after(self, step: MissionStep) -> "State":
        """With the arm at this step's placeholder."""
        return replace(
            self, arm_pose=self.placeholder(step.placeholder).pose, joints=step.place_joints
        )

    def path_of(self, steps: Sequence[MissionStep]) -> list[Waypoint]:
        """From where the arm is, through each step's pick and placing."""
        poses, path = {entry.id: entry.pose for entry in self.placeholders}, [self.position]
        for step in steps:
            path.append(Waypoint(step.item.pose, step.pick_joints))
            path.append(Waypoint(poses[step.placeholder], step.place_joints))
        return path

    def has_given_up(self, step: MissionStep) -> bool:
        """Whether its pick failed, and this executor would have reported another attempt."""
        return step.item.id in self.failed and bool(self.reported_outcomes)

    def may_be_done_unseen(self, step: MissionStep) -> bool:
        """Whether a silent executor may have done this pin since the table was last seen."""
        is_silent = not self.reported_outcomes and self.rescanned_at != self.revision
        return is_silent and bool(step.placeholder) and step.stop == self.reached

    def expects_placing_reports(self, unreported_steps: str) -> bool:
        return unreported_steps == "missed" or "placed" in self.reported_outcomes

    def maybe_held(self) -> list[MissionStep]:
        """The steps whose placeholders the operator took, while nobody knew how far the arm was."""
        unassigned = [
            step
            for step in self.open_steps
            if not step.placeholder and step.state is StepState.PINNED
        ]
        if not unassigned:
            return []
        dropped = {entry.item_id for entry in self.left if entry.cause is Cause.VANISHED}
        return [step for step in unassigned if step.item.id in dropped]

    def unusable(self) -> set[str]:
        return {
            *self.blocked,
            *self.full,
            *self.doubtful,
            *[step.placeholder for step in self.done],
        }

    def tray(self) -> dict[str, PlaceholderState]:
        tray = dict.fromkeys([placeholder.id for placeholder in self.placeholders], _FREE)
        for step in self.open_steps if self.has_plan else self.fixed_steps():
            if step.placeholder:
                tray[step.placeholder] = PlaceholderState("planned", step.item.id)
        tray |= dict.fromkeys(self.doubtful, PlaceholderState("presumed"))
        tray |= dict.fromkeys(self.full, PlaceholderState("full"))
        for step in self.done:
            is_known = step.state is StepState.PLACED
            tray[step.placeholder] = PlaceholderState(
                "full" if is_known else "presumed", step.item.id
            )
        for name in self.blocked:
            tray[name] = PlaceholderState("blocked", tray[name].item)
        return tray

    def waiting(self) -> list[Sighting]:
        """Every open sighting of an item that is still to be placed."""
        gone = {step.item.id for step in self.done}
        unloaded = {}
        for entry in self.left:
            if entry.cause is Cause.SKIPPED:
                gone.add(entry.item_id)
            elif entry.cause is Cause.UNLOADED:
                unloaded[entry.item_id] = entry.step.stop
        return [
            (k, item)
            for k, stop in enumerate(self.stops, self.first_open)
            for item in stop
            if item.id not in gone and k > unloaded.get(item.id, -1)
        ]

    def left_behind(self) -> tuple[LeftBehind, ...]:
        """The items that were skipped, or missed and not seen from an open stop."""
        causes = Cause.MISSED, Cause.SKIPPED
        if not (listed := [entry for entry in self.left if entry.cause in causes]):
            return ()
        back = {item.id for _, item in self.waiting()}
        back.update(step.item.id for step in self.done + self.open_steps)
        return tuple(entry.to_left_behind() for entry in listed if entry.item_id not in back)

    def left_with(self, entries: Sequence[LeftItem]) -> tuple[LeftItem, ...]:
        """`left` with these entries, which replace older ones for the same items."""
        if not entries:
            return self.left
        items = {entry.item_id for entry in entries}
        left = (*[entry for entry in self.left if entry.item_id not in items], *entries)
        if len(left) <= HISTORY:
            return left
        # Forgetting these would put their items back into the plan.
        in_view = {item.id for stop in self.stops for item in stop}
        barring = Cause.SKIPPED, Cause.UNLOADED
        old = [e for e in left[:-HISTORY] if e.cause in barring and e.item_id in in_view]
        return (*old, *left[-HISTORY:])

    def fixed_steps(self) -> tuple[MissionStep, ...]:
        """The steps that a new plan must begin with."""
        return tuple([step for step in self.open_steps if step.state is not StepState.PLANNED])

    def current_steps(self) -> tuple[MissionStep, ...]:
        """The steps of `current_plan`."""
        if self.freshness is PlanFreshness.UNCHECKED:
            return steps_to_publish(
                [step for step in self.open_steps if step.state is StepState.STARTED]
            )
        return steps_to_publish(self.open_steps if self.has_plan else self.fixed_steps())

    def current_plan(self) -> Plan:
        """The plan; while a solve is under way, only the steps that it cannot change."""
        if self.plan is not None and self.has_plan:
            return self.plan
        return Plan(
            self.mission_id,
            "planning",
            steps=tuple([step.to_step() for step in self.current_steps()]),
            left_behind=self.left_behind(),
            revision=self.revision,
        )

    def next_revision(
        self, freshness: PlanFreshness = PlanFreshness.OUTDATED, **changes: Any
    ) -> "State":
        return replace(self, revision=self.revision + 1, freshness=freshness, **changes)

    def steps_pinned_before(self, position: int | None = None) -> tuple[MissionStep, ...]:
        """`open_steps`, with those before `position` pinned and the rest open to a replan.

        By default, the reached stop's pins stay. The steps up to an item that may be in hand
        always do, since the arm has passed them.
        """
        if position is None:
            position = sum(step.stop <= self.reached for step in self.fixed_steps())
        for k, step in enumerate(self.open_steps):
            if step.state is StepState.STARTED or not step.placeholder:
                position = max(position, k + 1)
        # While a solve is under way, the reached stop's unpinned steps are withdrawn.
        live = [
            step.with_state(StepState.PINNED) if step.state is StepState.PLANNED else step
            for step in self.open_steps[:position]
            if step.state is not StepState.PLANNED or step.stop > self.reached
        ]
        return (*live, *[step.with_state(StepState.PLANNED) for step in self.open_steps[position:]])


def steps_to_publish(steps: Sequence[MissionStep]) -> tuple[MissionStep, ...]:
    """Started steps come first. A full hand with nowhere to go holds back all that follow."""
    ordered = sorted(steps, key=lambda step: step.state is not StepState.STARTED)
    for k, step in enumerate(ordered):
        if not step.placeholder:
            later = [s for s in ordered[k:] if s.state is StepState.STARTED and s.placeholder]
            return (*ordered[:k], *later)
    return tuple(ordered)


def new_state(
    placeholders: Any, start: Any, goal: Any = None, mission_id: str = "", expected_items: int = 0
) -> State:
    """A mission with an empty tray."""
    start = fields.at("start", Pose.from_data, start)
    return State(
        fields.at("mission_id", fields.text, mission_id) or f"mission-{uuid.uuid4().hex[:8]}",
        fields.at("placeholders", read_placeholders, placeholders),
        start,
        start if goal is None else fields.at("goal", Pose.from_data, goal),
        start,
        fields.at("expected_items", fields.count, expected_items),
    )
