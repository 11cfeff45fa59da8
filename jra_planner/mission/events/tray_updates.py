"""News about placeholders: the operator's word, and a block that the arm has run into."""

import math
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ...model import fields
from ...model.plan import Step
from ...planning.flow import Warn
from ..settings import Settings
from ..state import PlanFreshness, State
from ..steps import Cause, LeftItem, MissionStep, StepState


def update_tray(
    state: State, settings: Settings, warn: Warn, free: Any, full: Any, blocked: Any
) -> State:
    """The state after the operator's word; the same object if it says nothing new."""
    said = _read(state, {"free": free, "full": full, "blocked": blocked})
    free, full, blocked = ([n for n in said if said[n] == k] for k in ("free", "full", "blocked"))
    is_silent = not state.hears_placings(settings.unreported_steps)
    if is_silent:
        _warn_of_pins(state, warn, free)
    last_open = state.first_open + max(len(state.stops) - 1, 0)
    done, unloaded = [], []
    for step in state.done:
        word = said.get(step.placeholder)
        if word != "free":
            done.append(step.now(StepState.PLACED) if word == "full" else step)
        elif step.state is StepState.PLACED:
            unloaded.append(LeftItem(replace(step, stop=last_open), Cause.UNLOADED))
        else:  # Unloaded, or never there.
            unloaded.append(LeftItem(step, Cause.VANISHED))
    holding = {step.placeholder for step in done}
    tray: dict[str, Any] = {
        "done": tuple(done),
        "blocked": _merged(
            [n for n in state.blocked if said.get(n, "blocked") == "blocked"], blocked
        ),
        "full": _merged([n for n in state.full if n not in free], full, but=holding),
        "doubtful": _merged(list(state.doubtful), [], but={*free, *full}),
    }
    if all(getattr(state, key) == value for key, value in tray.items()):
        return state
    gone = {entry.item_id for entry in unloaded}
    guesses = {entry.item_id for entry in unloaded if entry.cause is Cause.VANISHED}
    after = replace(state, left=state.leaving(unloaded), **tray)
    if is_silent:
        after = _lifted_again(after, warn, set(blocked) - set(state.blocked))
    after = evicted(after, is_silent)
    if names := sorted(guesses.intersection([item.id for _, item in after.waiting()])):
        warn(
            f"Taken off the tray, but an open stop still lists them: {fields.listed(names)}. "
            "They are planned again. If they were unloaded, send that stop without them."
        )
    if names := [step.item.id for step in after.maybe_held() if step not in state.open_steps]:
        warn(
            f"No placeholder is left for {fields.listed(names)}, which may be in hand, so the "
            "plan ends there. Rescan, free a placeholder, or report it skipped or placed."
        )
    return after.revised(failed=tuple([item for item in state.failed if item not in gone]))


def _warn_of_pins(state: State, warn: Warn, free: list[str]) -> None:
    pinned = [step.placeholder for step in state.kept() if step.stop == state.reached]
    if names := [name for name in pinned if name in free]:
        warn(
            f"Not freed, since their steps may still be to do: {fields.listed(names)}. If those "
            "are done, send the next stop (it may be empty) or a rescan, and free them again."
        )


def _lifted_again(state: State, warn: Warn, blocked: set[str]) -> State:
    """Reopen the last guess if its placeholder is now blocked: its item may be in flight."""
    if not state.done or "started" in state.reported_outcomes:
        return state
    step = state.done[-1]
    is_guess = step.state is StepState.PRESUMED and step.stop == state.reached
    if not is_guess or step.placeholder not in blocked:
        return state
    warn(
        f"'{step.item.id}' may still be on its way to the blocked '{step.placeholder}', so it goes "
        "next. If it lies in there, report it placed there."
    )
    return replace(
        state, done=state.done[:-1], open_steps=(step.now(StepState.PINNED), *state.open_steps)
    )


def released(state: State, but: str = "") -> State:
    """Without the steps that may be in hand, once the executor has said where it is."""
    held = [step for step in state.maybe_held() if step.item.id != but]
    if not held:
        return state
    steps = tuple([step for step in state.open_steps if step not in held])
    return replace(state, open_steps=steps, freshness=PlanFreshness.OUTDATED)


def evicted(state: State, is_silent: bool = False) -> State:
    """Without steps to unusable placeholders. Nothing shows how far the arm is, so pins stay."""
    in_doubt = state.maybe_held()
    unusable, before = state.unusable(), state.pinned_before()
    taken = unusable.union([m.placeholder for m in before if m.state is not StepState.PLANNED])
    steps, dropped = [], []
    for step in before:
        if step.state is StepState.PLANNED:
            steps += [] if step.placeholder in taken else [step]
        elif step.placeholder not in unusable and step not in in_doubt:
            steps.append(step)
        elif step.state is StepState.STARTED:
            steps.append(step.to(""))
        elif "started" not in state.reported_outcomes and (other := _nearest(state, step, taken)):
            taken.add(other)
            steps.append(step.to(other))  # Its item may be in hand, so the step keeps its turn.
        elif step in in_doubt:
            steps.append(step)
        else:
            dropped.append(LeftItem(step, Cause.VANISHED))
            is_due = step.stop == state.reached and (is_silent or not steps)
            if is_due and "started" not in state.reported_outcomes:
                steps.append(step.to(""))
    state = replace(state, open_steps=tuple(steps), left=state.leaving(dropped))
    in_doubt = state.maybe_held()
    held = [k for k, step in enumerate(steps) if not step.placeholder and step not in in_doubt]
    return replace(state, open_steps=state.pinned_before(held[0])) if held else state


def _nearest(state: State, step: MissionStep, taken: set[str]) -> str:
    """Empty if none takes the item. By distance, since a cost function may fail or stall."""
    costs = [
        (math.dist(step.item.pose.position, placeholder.pose.position), placeholder.id)
        for placeholder in state.placeholders
        if placeholder.id not in taken and placeholder.takes(step.item.type, step.stop)
    ]
    return min(costs, default=(0.0, ""))[1]


def block(state: State, item: str, placeholder: str) -> State:
    """The executor cannot use this placeholder, and may have found that out with a full hand."""
    if not placeholder:
        # The item's placeholder changes with the replan, so a resend would block a second one.
        raise InputError("placeholder_blocked needs the id of the placeholder")
    blocked = _merged(list(state.blocked), [placeholder])
    lost = [entry.step for entry in state.left if entry.item_id == item]
    is_held = any(step.item.id == item for step in state.maybe_held())
    if item and (
        placeholder not in state.blocked or (is_held and lost[0].placeholder == placeholder)
    ):
        state = released(state)
    if (stranded := _stranded(state, item, placeholder)) is not None:
        left = tuple([entry for entry in state.left if entry.item_id != item])
        state = state.revised(blocked=blocked, left=left, open_steps=state.pinned_before())
        kept = [step for step in state.kept() if step.placeholder != placeholder]
        return replace(state, open_steps=(*kept, stranded))
    lifted = _lifted_before_rescan(state, item, placeholder)
    if placeholder in state.blocked and (lifted is None or not item):
        return state
    state = state.revised(blocked=blocked)
    if lifted is not None:
        state = replace(
            state,
            done=tuple([step for step in state.done if step is not lifted]),
            left=tuple([entry for entry in state.left if entry.item_id != lifted.item.id]),
            open_steps=tuple(
                [m for m in state.open_steps if m.placeholder != placeholder and m.item.id != item]
            ),
        )
        return _holding(state, lifted.now(StepState.PINNED), 0)
    for position, step in enumerate(state.open_steps):
        if step.placeholder == placeholder:
            state = replace(
                state, open_steps=state.open_steps[:position] + state.open_steps[position + 1 :]
            )
            if step.state is StepState.STARTED:
                return _holding(state, step, position)
            is_at_hand = item == step.item.id or (not item and step.stop == state.reached)
            if is_at_hand and "started" not in state.reported_outcomes and all(_homes(state)):
                return _holding(state, step.now(StepState.PINNED), position)
            return replace(state, open_steps=state.pinned_before(position))
    return replace(state, open_steps=state.pinned_before())


def _stranded(state: State, item: str, placeholder: str) -> MissionStep | None:
    """The step of an item in hand, if the operator's word took it out of the plan in flight."""
    if "started" in state.reported_outcomes or not all(_homes(state)):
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
    if "started" in state.reported_outcomes or not all(_homes(state)):
        return None
    wanted = state.reached, placeholder
    return next((step for step in candidates if (step.stop, step.placeholder) == wanted), None)


def _holding(state: State, step: MissionStep, position: int) -> State:
    """The item goes next after the steps before `position`, to wherever the replan finds."""
    steps = (*state.open_steps[:position], step.to(""), *state.open_steps[position:])
    return replace(state, open_steps=replace(state, open_steps=steps).pinned_before(position + 1))


def _homes(state: State) -> list[str]:
    return [step.placeholder for step in state.open_steps]


def _read(state: State, lists: dict[str, Any]) -> dict[str, str]:
    known = {placeholder.id for placeholder in state.placeholders}
    said: dict[str, str] = {}
    for word, names in lists.items():
        if isinstance(names, str):
            raise InputError(f"{word}: expected a list of ids, such as [{fields.shown(names)}]")
        if hasattr(names, "__iter__") and not isinstance(names, dict):
            names = list(names)
        for name in fields.at(word, fields.each, names, fields.text):
            if name not in known:
                fields.at(word, state.placeholder, name)
            if said.setdefault(name, word) != word:
                raise InputError(f"placeholder '{name}' is listed as {said[name]} and as {word}")
    return said


def _merged(old: list[str], new: list[str], but: set[str] | None = None) -> tuple[str, ...]:
    return tuple([name for name in dict.fromkeys(old + new) if not but or name not in but])
