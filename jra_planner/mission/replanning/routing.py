"""Finds the steps that follow a mission's fixed ones: as many as fit, at the least cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...model.plan import LeftBehind, Motion
from ...model.problem import Sighting
from ...planning.cost_model import Choice, Task, Waypoint
from ...planning.flow import choose_route
from ...solvers.contract import Budget
from ..settings import Settings
from ..state import Caveat, State, steps_to_publish
from ..steps import MissionStep, StepState
from ..surroundings import surroundings_of
from .look_ahead import charges_for

NO_PLACEHOLDER = "no placeholder is left for it: put it back, and report it skipped"
WAITS = "it waits until '{}' is out of the hand"


@dataclass(frozen=True, slots=True)
class Routing:
    steps: tuple[MissionStep, ...]  # All that are open, fixed ones first.
    slack: float = 0.0  # The most that they can cost above the optimum.
    solver: str = "auto"
    left: tuple[LeftBehind, ...] = ()
    caveat: Caveat = Caveat.NONE
    backend: str = ""
    motions: tuple[Motion, ...] = ()
    fault: str = ""  # Why the motions end early.


def route_after(
    state: State, fixed: tuple[MissionStep, ...], settings: Settings, budget: Budget
) -> Routing:
    """A fixed step with no placeholder gets one before any other item is picked."""
    held = [step for step in fixed if not step.placeholder]
    assigned = tuple([step for step in fixed if step.placeholder])
    used = state.unusable().union([step.placeholder for step in assigned])
    free = [placeholder for placeholder in state.placeholders if placeholder.id not in used]
    sightings = [(step.stop, step.item) for step in held] + _candidates(state, fixed)
    passed = _passed_sightings(state, fixed)
    if not sightings or not free:
        return Routing(fixed, left=_left_behind(state, passed + sightings, fixed, used, set()))
    is_held_first = held and state.in_hand and settings.motions
    before = () if is_held_first else steps_to_publish(assigned)
    start, around = state.path_of(before[-1:])[-1], partial(surroundings_of, state, before)
    task = Task(start, sightings, free, state.goal, around, held[0].pick_joints if held else None)
    look_ahead = partial(charges_for, state, free, settings, budget)
    outcome = choose_route(
        task, settings.model, settings.solver, budget, settings.on_fallback, look_ahead, True
    )
    choice, legs = outcome.choice, outcome.pricing.legs
    new = _steps_of(choice, task) if choice else {}
    has_all = len(new) == legs.picks
    reassigned = [new.pop(step.item.id, step).with_state(step.state) for step in held]
    steps = (*assigned, *reassigned, *new.values())
    left: tuple[LeftBehind, ...] = ()
    if passed or not has_all:
        fitting = legs.place.min(axis=1) < np.inf
        placeable = {item.id for (_, item), fits in zip(sightings, fitting, strict=True) if fits}
        lost = outcome.pricing.out_of_reach()
        left = tuple(
            replace(entry, reason=lost.get(entry.item, entry.reason))
            for entry in _left_behind(state, passed + sightings, steps, used, placeable)
        )
    slack = choice.cost - choice.bound if choice else 0.0
    caveat = Caveat.HEDGED if outcome.is_hedged else Caveat.NONE
    return Routing(steps, slack, outcome.solver, left, caveat, outcome.backend)


def route_cost(state: State, steps: Sequence[MissionStep], settings: Settings) -> float:
    """From where the arm is, through the published ones of these steps, to the goal."""
    return settings.model.cost_of([*state.path_of(steps_to_publish(steps)), Waypoint(state.goal)])


def _steps_of(choice: Choice, task: Task) -> dict[str, MissionStep]:
    steps = {}
    for i, p, joints in zip(*(each.tolist() for each in choice.route), choice.joints, strict=True):
        (stop, item), name = task.sightings[i], task.placeholders[p].id
        steps[item.id] = MissionStep(stop, item, name, StepState.PLANNED, *joints)
    return steps


def _candidates(state: State, fixed: tuple[MissionStep, ...]) -> list[Sighting]:
    if not fixed:
        return state.waiting()
    taken, stop = {step.item.id for step in fixed}, max(step.stop for step in fixed)
    waiting = [(k, item) for k, item in state.waiting() if item.id not in taken and k >= stop]
    if all(step.state is StepState.STARTED for step in fixed):
        return waiting
    # What follows pinned steps is picked at a later stop, if one sees it.
    later = {item.id for k, item in waiting if k > stop}
    return [(k, item) for k, item in waiting if k > stop or item.id not in later]


def _passed_sightings(state: State, fixed: tuple[MissionStep, ...]) -> list[Sighting]:
    """The sightings at stops that the fixed steps have gone past."""
    stop = max([step.stop for step in fixed], default=0)
    return [(k, item) for k, item in state.waiting() if k < stop] if stop > state.first_open else []


def _left_behind(
    state: State,
    sightings: Sequence[Sighting],
    steps: Sequence[MissionStep],
    used: set[str],
    placeable: set[str],
) -> tuple[LeftBehind, ...]:
    planned = {step.item.id for step in steps if step.placeholder}
    held = [step.item.id for step in steps if not step.placeholder]
    left: dict[str, LeftBehind] = {}
    for stop, item in sightings:
        if item.id in planned:
            continue
        takers = {p.id for p in state.placeholders if p.takes(item.type, stop)}
        if item.id in held:
            reason = NO_PLACEHOLDER
        elif item.id in placeable and held:
            reason = WAITS.format(held[0])
        elif item.id in placeable:
            reason = "the placeholders that can take it go to other items, or are out of reach"
        elif not takers:
            reason = f"no placeholder accepts type '{item.type}' at stop {stop}"
        elif takers - used:
            reason = "no free placeholder that takes it is in reach"
        else:
            reason = "every placeholder that takes it is full or blocked"
        left[item.id] = LeftBehind(stop, item.id, reason)
    return tuple(left.values())
