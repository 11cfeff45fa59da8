"""What happens when the executor finds a placeholder blocked, perhaps with a full hand."""

from dataclasses import replace

from ...errors import InputError
from ...model.plan import Step
from ..state import State
from ..steps import Cause, MissionStep, StepState
from .tray_updates import drop_maybe_held, merge_ids


def block_placeholder(state: State, item: str, placeholder: str) -> State:
    """The executor cannot use this placeholder, and may have found that out with a full hand."""
    if not placeholder:
        # The item's placeholder changes with the replan, so a resend would block a second one.
        raise InputError("placeholder_blocked needs the id of the placeholder")
    blocked = merge_ids(list(state.blocked), [placeholder])
    lost = [entry.step for entry in state.left if entry.item_id == item]
    is_held = any(step.item.id == item for step in state.maybe_held())
    if item and (
        placeholder not in state.blocked or (is_held and lost[0].placeholder == placeholder)
    ):
        state = drop_maybe_held(state)
    if (stranded := _stranded_step(state, item, placeholder)) is not None:
        left = tuple(entry for entry in state.left if entry.item_id != item)
        state = state.next_revision(
            blocked=blocked, left=left, open_steps=state.steps_pinned_before()
        )
        kept = [step for step in state.fixed_steps() if step.placeholder != placeholder]
        return replace(state, open_steps=(*kept, stranded))
    lifted = _lifted_before_rescan(state, item, placeholder)
    if placeholder in state.blocked and (lifted is None or not item):
        return state
    state = state.next_revision(blocked=blocked)
    if lifted is not None:
        state = replace(
            state,
            done=tuple(step for step in state.done if step is not lifted),
            left=tuple(entry for entry in state.left if entry.item_id != lifted.item.id),
            open_steps=tuple(
                other
                for other in state.open_steps
                if other.placeholder != placeholder and other.item.id != item
            ),
        )
        return _hold_item(state, lifted.with_state(StepState.PINNED), 0)
    for position, step in enumerate(state.open_steps):
        if step.placeholder == placeholder:
            state = replace(
                state, open_steps=state.open_steps[:position] + state.open_steps[position + 1 :]
            )
            if step.state is StepState.STARTED:
                return _hold_item(state, step, position)
            is_at_hand = item == step.item.id or (not item and step.stop == state.reached)
            if is_at_hand and _may_hold_unreported(state):
                return _hold_item(state, step.with_state(StepState.PINNED), position)
            return replace(state, open_steps=state.steps_pinned_before(position))
    return replace(state, open_steps=state.steps_pinned_before())


def _stranded_step(state: State, item: str, placeholder: str) -> MissionStep | None:
    """The step of an item in hand, if the operator's word took it out of the plan in flight."""
    if not _may_hold_unreported(state):
        return None
    if any(step.item.id == item and step.stop == state.reached for step in state.open_steps):
        return None
    lost = [entry.step.to_step() for entry in state.left if entry.cause is Cause.VANISHED]
    if Step(state.reached, item, placeholder) not in lost:
        return None
    found = [seen for k, seen in state.waiting() if k == state.reached and seen.id == item]
    return MissionStep(state.reached, found[0], "", StepState.STARTED) if found else None


def _lifted_before_rescan(state: State, item: str, placeholder: str) -> MissionStep | None:
    """The step to this placeholder, if a rescan missed its item because it was in the hand."""
    guesses = [step for step in state.done if step.state is StepState.PRESUMED]
    if not item:
        candidates = guesses[-1:]
    elif any(seen.id == item and k == state.reached for k, seen in state.waiting()):
        return None
    else:
        vanished = [entry.step for entry in state.left if entry.cause is Cause.VANISHED]
        candidates = [step for step in guesses + vanished if step.item.id == item]
    if not _may_hold_unreported(state):
        return None
    wanted = state.reached, placeholder
    return next((step for step in candidates if (step.stop, step.placeholder) == wanted), None)


def _hold_item(state: State, step: MissionStep, position: int) -> State:
    """The item goes next after the steps before `position`, to wherever the replan finds."""
    steps = (*state.open_steps[:position], step.with_placeholder(""), *state.open_steps[position:])
    return replace(
        state, open_steps=replace(state, open_steps=steps).steps_pinned_before(position + 1)
    )


def _may_hold_unreported(state: State) -> bool:
    """Whether the executor never reports a start, and no item is already taken to be in hand."""
    return "started" not in state.reported_outcomes and all(s.placeholder for s in state.open_steps)
