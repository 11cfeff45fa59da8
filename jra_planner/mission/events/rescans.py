"""What a second look at a stop shows: which steps are done.

The executor works through the plan in order, so the steps that it has done without a word are at
the front. An item that is gone from further back was taken by someone else.
"""

import math
from dataclasses import replace

from ...model import fields
from ...model.problem import Item
from ...planning.flow import Warn
from ..settings import Settings
from ..state import State
from ..steps import Cause, LeftItem, MissionStep, StepState


def apply_rescan(state: State, settings: Settings, warn: Warn, items: tuple[Item, ...]) -> State:
    """The steps and the tray in the light of the reached stop's new items."""
    seen = {item.id: item for item in items}
    before = {item.id: item for item in state.stops[0]}
    is_jitter = all(_is_same(item, before.get(item.id), settings.match_distance) for item in items)
    state = _take_back_guesses(state, settings, warn, seen)
    started = [step for step in state.open_steps if step.state is StepState.STARTED]
    at_front = not state.expects_placing_reports(settings.unreported_steps)
    in_doubt = state.maybe_held()
    presumed, vanished, steps = [], [], []
    for step in state.open_steps:
        item = seen.get(step.item.id)
        if step.stop != state.reached:
            steps += [step.with_state(StepState.PLANNED)] if step.placeholder else []
        elif step.state is StepState.STARTED:
            if item is None and at_front and step is not started[-1] and step.placeholder:
                presumed.append(step.with_state(StepState.PRESUMED))
            else:
                steps.append(replace(step, item=item or step.item))
        elif not step.placeholder:
            # Gone from the table, it is in the hand, unless the arm has not come so far.
            if item is None and (at_front or not steps or step not in in_doubt):
                steps.append(step)
            at_front &= item is None or (item.id in state.failed and not state.reported_outcomes)
        elif item is not None and not (at_front and _is_another(state, settings, step, item)):
            # After a failed pick, the executor may have gone on without another word.
            at_front &= item.id in state.failed and not state.reported_outcomes
            if item.type == step.item.type:
                steps.append(replace(step, item=item))
        elif at_front and step.state is StepState.PINNED and not state.has_given_up(step):
            presumed.append(step.with_state(StepState.PRESUMED))
            steps = [other for other in steps if other not in in_doubt]  # The arm is past them.
        else:
            vanished.append(step)

    if presumed:
        names = [f"{step.item.id} in {step.placeholder}" for step in presumed]
        warn(
            f"Gone from the table, so presumed placed: {fields.listed(names)}. "
            "If that is wrong, report them skipped or call update_tray."
        )
        state = state.with_arm_after(presumed[-1])
    if vanished:
        names = [step.item.id for step in vanished]
        warn(f"No longer seen, so taken out of the plan: {fields.listed(names)}.")
    _warn_of_strays(state, warn, presumed, seen)
    left = state.left_with([LeftItem(step, Cause.VANISHED) for step in vanished])
    if vanished or not is_jitter:  # The scan shows that they are not done, so they may change.
        steps = [
            step.with_state(StepState.PLANNED)
            if step.state is StepState.PINNED and step.placeholder
            else step
            for step in steps
        ]
    steps.sort(key=lambda step: step.state is StepState.PLANNED)
    return replace(state, open_steps=tuple(steps), done=(*state.done, *presumed), left=left)


def _take_back_guesses(
    state: State, settings: Settings, warn: Warn, seen: dict[str, Item]
) -> State:
    """Take back each guess whose item lies on its spot after all."""
    done, strays = [], []
    for step in state.done:
        item = seen.get(step.item.id) if step.stop == state.reached else None
        is_on_spot = item is not None and _apart(item, step.item) <= settings.match_distance
        if item is not None and not is_on_spot:
            strays.append(step)
        if not (is_on_spot and step.state is StepState.PRESUMED):
            done.append(step)
    _warn_of_strays(state, warn, strays, seen)
    return replace(state, done=tuple(done))


def _warn_of_strays(
    state: State, warn: Warn, done: list[MissionStep], seen: dict[str, Item]
) -> None:
    if names := [step.item.id for step in done if step.item.id in seen]:
        warn(
            f"Seen far from where they were picked at stop {state.reached}, and not planned "
            f"again: {fields.listed(names)}. If ids change from scan to scan, leave them out."
        )


def _is_another(state: State, settings: Settings, step: MissionStep, item: Item) -> bool:
    """Whether the id has moved to another item's spot or into the tray, so the item is gone."""
    near = settings.match_distance
    if _apart(item, step.item) <= near:
        return False
    target = state.placeholder(step.placeholder).pose
    if math.dist(item.pose.position[:2], target.position[:2]) <= near:
        return True
    return any(other.id != item.id and _apart(item, other) <= near for other in state.stops[0])


def _is_same(item: Item, old: Item | None, match_distance: float) -> bool:
    return old is not None and item.type == old.type and _apart(item, old) <= match_distance


def _apart(a: Item, b: Item) -> float:
    return math.dist(a.pose.position, b.pose.position)
