"""What the operator's word on the placeholders does to a mission."""

import math
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ...model import fields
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
    is_silent = not state.expects_placing_reports(settings.unreported_steps)
    if is_silent:
        _warn_of_pins(state, warn, free)
    last_open = state.first_open + max(len(state.stops) - 1, 0)
    done, unloaded = [], []
    for step in state.done:
        word = said.get(step.placeholder)
        if word != "free":
            done.append(step.with_state(StepState.PLACED) if word == "full" else step)
        elif step.state is StepState.PLACED:
            unloaded.append(LeftItem(replace(step, stop=last_open), Cause.UNLOADED))
        else:  # Unloaded, or never there.
            unloaded.append(LeftItem(step, Cause.VANISHED))
    holding = {step.placeholder for step in done}
    tray: dict[str, Any] = {
        "done": tuple(done),
        "blocked": merge_ids(
            [n for n in state.blocked if said.get(n, "blocked") == "blocked"], blocked
        ),
        "full": merge_ids([n for n in state.full if n not in free], full, excluding=holding),
        "doubtful": merge_ids(list(state.doubtful), [], excluding={*free, *full}),
    }
    if all(getattr(state, key) == value for key, value in tray.items()):
        return state
    gone = {entry.item_id for entry in unloaded}
    guesses = {entry.item_id for entry in unloaded if entry.cause is Cause.VANISHED}
    after = replace(state, left=state.left_with(unloaded), **tray)
    if is_silent:
        after = _reopen_last_guess(after, warn, set(blocked) - set(state.blocked))
    after = vacate_unusable(after, is_silent)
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
    return after.next_revision(failed=tuple(item for item in state.failed if item not in gone))


def _warn_of_pins(state: State, warn: Warn, free: list[str]) -> None:
    pinned = [step.placeholder for step in state.fixed_steps() if step.stop == state.reached]
    if names := [name for name in pinned if name in free]:
        warn(
            f"Not freed, since their steps may still be to do: {fields.listed(names)}. If those "
            "are done, send the next stop (it may be empty) or a rescan, and free them again."
        )


def _reopen_last_guess(state: State, warn: Warn, blocked: set[str]) -> State:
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
        state,
        done=state.done[:-1],
        open_steps=(step.with_state(StepState.PINNED), *state.open_steps),
    )


def drop_maybe_held(state: State, excluding: str = "") -> State:
    """Without the steps that may be in hand, once the executor has said where it is."""
    held = [step for step in state.maybe_held() if step.item.id != excluding]
    if not held:
        return state
    steps = tuple(step for step in state.open_steps if step not in held)
    return replace(state, open_steps=steps, freshness=PlanFreshness.OUTDATED)


def vacate_unusable(state: State, is_silent: bool = False) -> State:
    """Without steps to unusable placeholders. Nothing shows how far the arm is, so pins stay."""
    in_doubt = state.maybe_held()
    unusable, before = state.unusable(), state.steps_pinned_before()
    taken = unusable.union(
        [other.placeholder for other in before if other.state is not StepState.PLANNED]
    )
    steps, dropped = [], []
    for step in before:
        if step.state is StepState.PLANNED:
            steps += [] if step.placeholder in taken else [step]
        elif step.placeholder not in unusable and step not in in_doubt:
            steps.append(step)
        elif step.state is StepState.STARTED:
            steps.append(step.with_placeholder(""))
        elif "started" not in state.reported_outcomes and (
            other := _nearest_placeholder(state, step, taken)
        ):
            taken.add(other)
            steps.append(
                step.with_placeholder(other)
            )  # Its item may be in hand, so the step keeps its turn.
        elif step in in_doubt:
            steps.append(step)
        else:
            dropped.append(LeftItem(step, Cause.VANISHED))
            is_due = step.stop == state.reached and (is_silent or not steps)
            if is_due and "started" not in state.reported_outcomes:
                steps.append(step.with_placeholder(""))
    state = replace(state, open_steps=tuple(steps), left=state.left_with(dropped))
    in_doubt = state.maybe_held()
    held = [k for k, step in enumerate(steps) if not step.placeholder and step not in in_doubt]
    return replace(state, open_steps=state.steps_pinned_before(held[0])) if held else state


def _nearest_placeholder(state: State, step: MissionStep, taken: set[str]) -> str:
    """Empty if none takes the item. By distance, since a cost function may fail or stall."""
    costs = [
        (math.dist(step.item.pose.position, placeholder.pose.position), placeholder.id)
        for placeholder in state.placeholders
        if placeholder.id not in taken and placeholder.takes(step.item.type, step.stop)
    ]
    return min(costs, default=(0.0, ""))[1]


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


def merge_ids(old: list[str], new: list[str], excluding: set[str] | None = None) -> tuple[str, ...]:
    return tuple(
        name for name in dict.fromkeys(old + new) if not excluding or name not in excluding
    )
