"""What the arm's report about a step does to a mission. A repeated report changes nothing.

A report shows how far the executor has come. The steps before it may be done without a word, so
they stay pinned; only those after it are planned anew.
"""

from typing import Any

from ...errors import ConflictError, InputError, UnknownIdError
from ...model import fields
from ...model.problem import Stop
from ...planning.cost_model import Waypoint
from ...planning.flow import Warn
from ..copying import replace
from ..settings import Settings
from ..state import PlanFreshness, State
from ..steps import Cause, LeftItem, MissionStep, StepState
from .blocks import block_placeholder
from .stops import reach
from .tray_updates import drop_maybe_held, vacate_unusable

OUTCOMES = ("started", "picked", "placed", "pick_failed", "skipped", "placeholder_blocked", "retry")


def report_step(
    state: State, settings: Settings, warn: Warn, item: str, outcome: str, placeholder: str
) -> State:
    """The state after this report; the same object if it says nothing new."""
    item = fields.at("item", fields.text, item)
    placeholder = fields.at("placeholder", fields.text, placeholder)
    outcome = str(outcome).lower()
    if outcome not in OUTCOMES:
        raise InputError(fields.unknown("outcome", outcome, OUTCOMES))
    if placeholder:
        state.placeholder(placeholder)
    if state.picked and not state.in_hand:  # So that a new start does not revive it.
        cleared = replace(state, picked=None)
        after = report_step(cleared, settings, warn, item, outcome, placeholder)
        return state if after is cleared else after
    if outcome == "picked":
        return _pick(state, settings, warn, item, placeholder)
    if outcome == "placeholder_blocked":
        return block_placeholder(state, item, placeholder)
    if outcome == "pick_failed" and item in state.failed:
        return state
    for step in state.done:
        if step.item.id == item:
            return _on_done(state, step, outcome, placeholder)
    open_step = _step_of(state, item, placeholder)
    if open_step is None or (outcome == "placed" and _was_in_hand(state, open_step, placeholder)):
        return _on_left(state, item, outcome, placeholder)
    if outcome == "retry":
        return state
    if outcome == "skipped":
        return _skip(_put_back(state, item), open_step)

    if outcome == "placed" and placeholder in state.blocked and not state.reported_outcomes:
        return _place_late(state, open_step, placeholder)  # It may be the operator's word.
    state = drop_maybe_held(state, excluding=item)
    if open_step.stop > state.reached:  # The arm works there, so the base has arrived.
        state = _arrive(state, settings, warn, open_step.stop)
    if state.in_hand and outcome != "started":
        state = _with_only_started(state, item)
    if outcome == "pick_failed":
        state = _advance_past(state, item)
        if not state.fixed_steps():
            state = replace(state, arm_pose=open_step.item.pose, joints=open_step.pick_joints)
        return state.next_revision(failed=(*state.failed, item))
    step = open_step.with_placeholder(placeholder or open_step.placeholder)
    return _start(state, step) if outcome == "started" else _place(state, step)


def _pick(state: State, settings: Settings, warn: Warn, item: str, placeholder: str) -> State:
    """A start that is a fact: it stands even if the item has no placeholder to go to."""
    hand, step = state.in_hand, _step_of(state, item, placeholder)
    if hand and settings.motions and (hand.item.id == item or _is_done(state, item)):
        return state
    if step is None or step.placeholder or placeholder:
        state = report_step(state, settings, warn, item, "started", placeholder)
    elif step.state is not StepState.STARTED:
        state = _start_without_placeholder(state, settings, warn, step)
    step = next((step for step in state.open_steps if step.item.id == item), None)
    if step is None or not settings.motions:  # With no step it is placed, and this is no news.
        return state
    state = _with_only_started(state, item)
    target = Waypoint(step.item.pose, step.pick_joints)
    pick = step.pick_joints or (settings.model.reach(state.position, target, True) or state).joints
    state = replace(state, arm_pose=step.item.pose, joints=pick)
    return state.next_revision(_freshness(state, True), picked=replace(step, pick_joints=pick))


def _is_done(state: State, item: str) -> bool:
    return any(step.item.id == item for step in state.done)


def _start_without_placeholder(
    state: State, settings: Settings, warn: Warn, step: MissionStep
) -> State:
    if step.stop > state.reached:
        state = _arrive(state, settings, warn, step.stop)
    state = _note_outcome(_advance_past(state, step.item.id), "started")
    started = step.with_state(StepState.STARTED)
    return state.next_revision(open_steps=(*state.fixed_steps(), started))


def _with_only_started(state: State, item: str) -> State:
    """The gripper has been at this item, so any other that was started has left it."""
    others = [s for s in state.open_steps if s.state is StepState.STARTED and s.item.id != item]
    presumed = [other.with_state(StepState.PRESUMED) for other in others if other.placeholder]
    return replace(
        state,
        open_steps=tuple(other for other in state.open_steps if other not in others),
        done=(*state.done, *presumed),
        freshness=_freshness(state, in_turn=len(presumed) == len(others)),
    )


def _on_done(state: State, step: MissionStep, outcome: str, placeholder: str) -> State:
    """A report on an item that counts as placed. It may correct a guess, but not a fact."""
    item = step.item.id
    agrees = outcome in ("started", "placed") and placeholder in ("", step.placeholder)
    if step.state is StepState.PLACED or outcome == "retry":
        if agrees:
            return state
        raise ConflictError(f"item '{item}' already counts as placed in '{step.placeholder}'")
    if outcome == "started" and step.stop < state.reached:
        return state  # Too late to be news.
    if outcome == "placed" and agrees:
        done = tuple(
            other.with_state(StepState.PLACED) if other is step else other for other in state.done
        )
        state = _note_late_placing(_forget_item(state, item))
        return state.next_revision(_freshness(state, in_turn=True), done=done)

    state = replace(state, done=tuple(other for other in state.done if other is not step))
    state = replace(state, open_steps=state.steps_pinned_before())
    if outcome == "placed":
        # If it is in the place of another guess, that item may well be in this one's.
        swapped = [
            other.with_placeholder(step.placeholder)
            if other.placeholder == placeholder and other.state is StepState.PRESUMED
            else other
            for other in state.done
        ]
        return _place_late(replace(state, done=tuple(swapped)), step, placeholder)
    if outcome == "started":
        return _start(state, step.with_placeholder(placeholder or step.placeholder))
    if outcome == "skipped":
        return _skip(state, step)
    left = state.left_with([LeftItem(step, Cause.MISSED, "the pick failed")])
    return state.next_revision(left=left, failed=(*state.failed, item))


def _on_left(state: State, item: str, outcome: str, placeholder: str) -> State:
    """A report on an item that has left the mission."""
    entry = next((entry for entry in state.left if entry.item_id == item), None)
    if entry is None or (entry.cause is Cause.VANISHED and outcome == "started"):
        raise UnknownIdError(f"no open stop has an item {fields.shown(item)}")
    step = entry.step
    if outcome == "retry":
        in_view = any(seen.id == item for stop in state.stops for seen in stop)
        if entry.cause is not Cause.SKIPPED or not in_view:
            raise ConflictError(f"item '{item}' is not in view. Send it with a stop first.")
        return _forget_item(state, item).next_revision(open_steps=state.steps_pinned_before())
    if entry.cause is Cause.UNLOADED:
        if outcome in ("started", "placed"):
            return state
        raise ConflictError(f"item '{item}' was placed, and has been unloaded")
    if outcome == "placed":
        return _place_late(state, step, placeholder)
    if outcome == "started":
        raise ConflictError(f"item '{item}' was left behind at stop {step.stop}: {entry.reason}")
    return _skip(state, step) if (outcome, entry.cause) == ("skipped", Cause.VANISHED) else state


def _step_of(state: State, item: str, placeholder: str) -> MissionStep | None:
    """The step that a report on this item is about, or None if the item is not open."""
    for position, step in enumerate(state.open_steps):
        if step.item.id == item:
            if position and step.stop > state.reached >= 0:
                # Out of turn, an item in view is taken to be picked here rather than further on.
                here = [seen for seen in state.stops[0] if seen.id == item]
                name = placeholder or step.placeholder
                if here and name and state.placeholder(name).takes(step.item.type, state.reached):
                    return MissionStep(state.reached, here[0], step.placeholder)
            return step
    return next((MissionStep(k, seen, "") for k, seen in state.waiting() if seen.id == item), None)


def _was_in_hand(state: State, step: MissionStep, placeholder: str) -> bool:
    """Whether a rescan missed the item in flight, so that only a forecast still shows it."""
    if step.stop <= state.reached:
        return False
    for entry in state.left:
        if (entry.item_id, entry.cause) == (step.item.id, Cause.VANISHED):
            is_due = state.open_steps[:1] == (step,) and placeholder != entry.step.placeholder
            return entry.step.stop == state.reached and not is_due
    return False


def _arrive(state: State, settings: Settings, warn: Warn, index: int) -> State:
    count = len(state.open_steps) + len(state.done)
    state = reach(state, settings, warn, index)
    steps = [
        step.with_state(StepState.PINNED)
        if step.stop == index and step.state is StepState.PLANNED
        else step
        for step in state.open_steps
    ]
    in_turn = count == len(steps) + len(state.done)
    return replace(state, open_steps=tuple(steps), freshness=_freshness(state, in_turn))


def _put_back(state: State, item: str) -> State:
    """An item that leaves the hand lies where it did, even if a rescan has missed it meanwhile."""
    hand = state.in_hand
    if hand is None or hand.item.id != item:
        return state
    if not any(step.placeholder for step in state.open_steps if step.item.id == item):
        state = replace(state, arm_pose=hand.item.pose, joints=hand.pick_joints)  # As was planned.
    if hand.stop != state.reached:
        return state
    here = state.stops[0]
    items = [seen for seen in here if seen.id != item]
    return replace(state, stops=(Stop([*items, hand.item], here.obstacles), *state.stops[1:]))


def _skip(state: State, step: MissionStep) -> State:
    if step in state.maybe_held():  # That shows nothing of how far the arm is.
        state = replace(
            state, open_steps=tuple(other for other in state.open_steps if other != step)
        )
    state = _advance_past(state, step.item.id)
    return state.next_revision(left=state.left_with([LeftItem(step, Cause.SKIPPED, "skipped")]))


def _start(state: State, step: MissionStep) -> State:
    step = step.with_state(StepState.STARTED)
    for other in state.open_steps:
        if other == step and step.placeholder:
            return state
        if other.item.id == step.item.id and other.state is step.state and other.placeholder:
            raise ConflictError(
                f"item '{step.item.id}' is already on its way to '{other.placeholder}'"
            )
    if step.placeholder in state.blocked:
        raise ConflictError(f"placeholder '{step.placeholder}' is blocked")
    _check_placeholder(step, state.done + state.open_steps)
    if step.placeholder in state.unusable():
        raise ConflictError(f"placeholder '{step.placeholder}' counts as full")
    if not state.placeholder(step.placeholder).takes(step.item.type, step.stop):
        raise ConflictError(
            f"'{step.placeholder}' does not take item '{step.item.id}' at stop {step.stop}"
        )
    state = _note_outcome(state, "started")
    turn = sum(other.state is StepState.STARTED for other in state.open_steps)
    if [other.with_state(step.state) for other in state.open_steps[turn : turn + 1]] == [step]:
        steps = (*state.open_steps[:turn], step, *state.open_steps[turn + 1 :])
        return _forget_item(state, step.item.id).next_revision(
            _freshness(state, True), open_steps=steps
        )
    state = _advance_past(state, step.item.id, step.placeholder)
    kept = state.fixed_steps()
    return state.next_revision(open_steps=(*kept, step, *state.open_steps[len(kept) :]))


def _place(state: State, step: MissionStep) -> State:
    facts = [other for other in state.done if other.state is StepState.PLACED]
    _check_placeholder(step, (*facts, *state.open_steps))
    in_turn = state.open_steps[:1] == (step,)
    item, name = step.item.id, step.placeholder
    state = _forget_item(state, item) if in_turn else _advance_past(state, item, name)
    return _note_outcome(state, "placed").next_revision(
        _freshness(state, in_turn),
        open_steps=state.open_steps[1:] if in_turn else state.open_steps,
        arm_pose=state.placeholder(name).pose,
        joints=step.place_joints,
        **_tray_fields_with(state, step),
    )


def _place_late(state: State, planned: MissionStep, placeholder: str) -> State:
    """The arm has moved on since, so all pins stay, but for a step to the same placeholder."""
    facts = tuple(other for other in state.done if other.state is StepState.PLACED)
    step = planned.with_placeholder(placeholder or planned.placeholder)
    _check_placeholder(step, facts)
    others = tuple(other for other in state.open_steps if other.item.id != step.item.id)
    state = _note_late_placing(_forget_item(state, step.item.id))
    state = replace(state, open_steps=others, **_tray_fields_with(state, step))
    return vacate_unusable(state, is_silent=not state.reported_outcomes).next_revision()


def _tray_fields_with(state: State, step: MissionStep) -> dict[str, Any]:
    """The tray with this fact, in place of any guess about the same placeholder."""
    name = step.placeholder
    wrong = [LeftItem(other, Cause.VANISHED) for other in state.done if other.placeholder == name]
    others = [other for other in state.done if other.placeholder != name]
    return {
        "done": (*others, step.with_state(StepState.PLACED)),
        "left": state.left_with(wrong),
        "full": tuple(other for other in state.full if other != name),
        "doubtful": tuple(other for other in state.doubtful if other != name),
    }


def _advance_past(state: State, item: str, placeholder: str = "") -> State:
    """The executor is at this item's step. That step goes, as does any other to `placeholder`."""

    def goes(step: MissionStep) -> bool:
        return step.item.id == item or bool(placeholder and step.placeholder == placeholder)

    position = next((k for k, step in enumerate(state.open_steps) if goes(step)), None)
    if position is not None and placeholder:  # The report itself shows where the base is.
        position = min(position, sum(step.stop <= state.reached for step in state.open_steps))
    state = replace(state, open_steps=tuple(step for step in state.open_steps if not goes(step)))
    return replace(_forget_item(state, item), open_steps=state.steps_pinned_before(position))


def _forget_item(state: State, item: str) -> State:
    left = [entry for entry in state.left if entry.step.item.id != item]
    if item not in state.failed and len(left) == len(state.left):
        return state
    return replace(state, failed=tuple(n for n in state.failed if n != item), left=tuple(left))


def _note_outcome(state: State, outcome: str) -> State:
    if outcome in state.reported_outcomes:
        return state
    return replace(state, reported_outcomes=(*state.reported_outcomes, outcome))


def _note_late_placing(state: State) -> State:
    """A `placed` that corrects us may be the operator's, beside an executor that says nothing."""
    return _note_outcome(state, "placed") if state.reported_outcomes else state


def _freshness(state: State, in_turn: bool) -> PlanFreshness:
    follows = in_turn and state.freshness in (PlanFreshness.CURRENT, PlanFreshness.ADVANCED)
    return PlanFreshness.ADVANCED if follows else PlanFreshness.OUTDATED


def _check_placeholder(step: MissionStep, rivals: tuple[MissionStep, ...]) -> None:
    if not step.placeholder:
        raise ConflictError(f"item '{step.item.id}' has no step in the plan. Name its placeholder.")
    for other in rivals:
        if (
            other.placeholder == step.placeholder
            and other.item.id != step.item.id
            and other.state not in (StepState.PLANNED, StepState.PINNED)
        ):
            raise ConflictError(f"placeholder '{step.placeholder}' is taken by '{other.item.id}'")
