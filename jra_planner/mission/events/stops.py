"""What a new, corrected or reached stop does to a mission."""

import hashlib
from typing import Any

from ...errors import ConflictError
from ...model import fields, limits, plausibility
from ...model.numbering import stop_index
from ...model.plan import Joints
from ...model.problem import Item, Stop, item_types, read_items
from ...planning.flow import Warn
from ..copying import replace
from ..settings import Settings
from ..state import HISTORY, State
from ..steps import Cause, LeftItem, MissionStep, StepState
from . import hazards
from .identities import id_prefix, identify_items
from .rescans import apply_rescan
from .scene import check_arm_is_free


def add_stop(
    state: State,
    settings: Settings,
    warn: Warn,
    items: Any,
    index: int,
    forecast: bool,
    obstacles: Any = None,
) -> State:
    """The state after this stop; the same object if it was only a resend."""
    if obstacles is None and isinstance(items, Stop) and items.obstacles:
        obstacles = items.obstacles
    items = fields.at("items", read_items, items)
    known = state.first_open + len(state.stops)
    index = stop_index(index, forecast, state.reached, known)
    if index < state.first_open:
        return _resend_closed(state, items, index)
    slot = index - state.first_open
    limits.check_count(slot + 1, limits.STOPS, "open stops")
    before = state.stops[slot] if index < known else None
    followed, items, serial = identify_items(state, settings, warn, items, index)
    arrives = not forecast and index > state.reached
    if obstacles is None:
        obstacles = () if before is None else before.obstacles
    items = Stop(items, obstacles)
    if items == before and not arrives:
        return state

    moved = []
    if index == state.reached:
        moved = _started_and_moved(state, items)
        state = replace(
            apply_rescan(followed, settings, warn, items), rescanned_at=state.revision + 1
        )
        steps = state.open_steps
    else:
        steps = _still_valid(state, items, index)
    gap = index - known
    state = state.next_revision(
        open_steps=steps,
        stops=(*state.stops[:slot], *[Stop()] * gap, items, *state.stops[slot + 1 :]),
        serials=(*state.serials[:slot], *[0] * gap, serial, *state.serials[slot + 1 :]),
    )
    if arrives:
        state = reach(state, settings, warn, index)
        check_arm_is_free(state, settings)
    item_types(state.stops)
    limits.check_count(sum(map(len, state.stops)), limits.ITEMS, "open items")

    if gap > 0:
        warn(f"Stop {index} came after stop {known - 1}; the stops between count as empty.")
    earlier = {step.item.id for step in state.done if step.stop != index}
    if repeats := [item.id for item in items if item.id in earlier]:
        warn(f"Already placed, so not planned again: {fields.listed(repeats)}.")
    for doubt in plausibility.doubts_about(items):
        warn(doubt)
    if not settings.motions:
        hazards.warn_of_stacks(items, warn)
        if items.obstacles and settings.model.joint_names:
            warn("The stop's obstacles count only with arm.plan_motions.")
    for warning in settings.model.warnings_about(items, moved):
        warn(warning)
    return state


def reach(state: State, settings: Settings, warn: Warn, index: int) -> State:
    """Close the stops before `index`, and settle each of their items."""
    count = index - state.first_open
    closing = list(enumerate(state.stops[:count], state.first_open))
    if bypassed := [str(k) for k, items in closing if k > state.reached and items]:
        warn(
            f"Stop {index} was reached before the forecast stop {fields.listed(bypassed)}, "
            f"whose steps count as {settings.unreported_steps}."
        )
    presumed, missed, steps = [], [], []
    for step in state.open_steps:
        if step.stop >= index:
            steps.append(step)
        elif _may_have_come_along(state, step, state.stops[count]):
            steps.append(replace(step, stop=index))
        elif _may_be_done(state, settings, step):
            presumed.append(step.with_state(StepState.PRESUMED))
        else:
            missed.append(step)
    done = (*state.done, *presumed)
    guesses = {step.item.id for step in done if step.state is StepState.PRESUMED}
    return replace(
        _with_arm_parked(state, index, presumed),
        reached=index,
        stops=state.stops[count:],
        serials=state.serials[count:],
        closed=(*state.closed, *[_fingerprint(items, k) for k, items in closing])[-HISTORY:],
        open_steps=tuple(steps),
        done=done,
        # So that a resent failure cannot empty a placeholder that the next attempt filled.
        failed=tuple(item for item in state.failed if item in guesses),
        left=state.left_with(_left_at_close(state, index, missed, [*presumed, *steps])),
    )


def _with_arm_parked(state: State, index: int, presumed: list[MissionStep]) -> State:
    """If the closing stops' steps count as done, so do their motions."""
    motions = [m for m in state.plan.motions if m.stop < index] if state.plan else []
    state = state.with_arm_after(presumed[-1]) if presumed else state
    carried = [motion.item for motion in motions if motion.kind == "carry"]
    if motions and motions[-1].kind == "park" and carried == [step.item.id for step in presumed]:
        return replace(state, joints=motions[-1].positions[-1])
    return state


def _started_and_moved(state: State, items: tuple[Item, ...]) -> list[tuple[Item, Joints]]:
    started = {s.item.id: s for s in state.open_steps if s.state is StepState.STARTED}
    return [
        (item, started[item.id].pick_joints)
        for item in items
        if item.id in started and item.pose != started[item.id].item.pose
    ]


def _still_valid(state: State, items: tuple[Item, ...], index: int) -> tuple[MissionStep, ...]:
    """The steps, without those that a new version of a stop ahead contradicts."""
    return tuple(
        step
        for step in state.steps_pinned_before()
        if step.stop != index or (step.placeholder and step.item in items)
    )


def _may_have_come_along(state: State, step: MissionStep, table: tuple[Item, ...]) -> bool:
    """Whether an item that was to be put back may still be in the hand at the next `table`."""
    if step.placeholder or step.state is StepState.PLANNED:
        return False
    is_in_view = any(item.id == step.item.id for item in table)
    return step.state is StepState.STARTED or (step.stop == state.reached and not is_in_view)


def _may_be_done(state: State, settings: Settings, step: MissionStep) -> bool:
    if step.state is StepState.STARTED:
        return True
    is_withdrawn = step.state is StepState.PLANNED and step.stop == state.reached
    if is_withdrawn or not step.placeholder or settings.unreported_steps == "missed":
        return False
    return not state.has_given_up(step)


def _left_at_close(
    state: State, index: int, missed: list[MissionStep], others: list[MissionStep]
) -> list[LeftItem]:
    settled = {step.item.id for step in others if step.state is not StepState.PLANNED}
    last = {
        item.id: MissionStep(k, item, "")
        for k, item in state.waiting()
        if k < index and item.id not in settled
    }
    last |= {step.item.id: step for step in missed}
    if not last:
        return []
    reasons = dict.fromkeys(last, "its stop closed with no step planned for it")
    if state.plan:
        reasons |= {entry.item: entry.reason for entry in state.plan.left_behind}
    unreported = [step.item.id for step in missed if step.placeholder]
    reasons |= dict.fromkeys(unreported, "its step was not reported before the stop closed")
    reasons |= dict.fromkeys(state.failed, "the pick failed")
    return [LeftItem(step, Cause.MISSED, reasons[item]) for item, step in last.items()]


def _resend_closed(state: State, items: tuple[Item, ...], index: int) -> State:
    age = state.first_open - index
    if age <= len(state.closed) and state.closed[-age] == _fingerprint(items, index):
        return state
    raise ConflictError(
        f"stop {index} is closed, because the base has reached stop {state.reached}. "
        "Send the items as a new stop, or start a new mission."
    )


def _fingerprint(items: tuple[Item, ...], index: int) -> str:
    """Equal for a stop and its resend, with or without generated ids. Journals store it."""
    prefix = id_prefix(index)
    content = [
        ("" if i.id.startswith(prefix) else i.id, i.type, i.pose.position, i.pose.orientation)
        for i in items
    ]
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:12]
