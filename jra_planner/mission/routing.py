"""Finds the steps that follow a mission's fixed ones: as many as fit, at the least cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..costs import Legs, Sighting, build_legs, leg_cost
from ..model.plan import LeftBehind
from ..solvers.checking import run_checked
from ..solvers.contract import Budget, Result
from ..solvers.kernels.matching import item_fits, match
from ..solvers.with_arm.choice import FIRST_SHARE, ArmProblem, Choice
from .look_ahead.hedging import Charges, charges_for
from .settings import Settings
from .state import Caveat, State, published
from .steps import Move, StepState


@dataclass(frozen=True, slots=True)
class Routing:
    moves: tuple[Move, ...]  # All that are open, fixed ones first.
    slack: float = 0.0  # The most that they can cost above the optimum.
    solver: str = "auto"
    left: tuple[LeftBehind, ...] = ()
    caveat: Caveat = Caveat.NONE
    backend: str = ""


def route_after(
    state: State, fixed: tuple[Move, ...], settings: Settings, budget: Budget
) -> Routing:
    """A fixed step with no placeholder gets one before any other item is picked."""
    held = [move for move in fixed if not move.placeholder]
    homed = tuple([move for move in fixed if move.placeholder])
    used = state.unusable().union([move.placeholder for move in homed])
    free = [placeholder for placeholder in state.placeholders if placeholder.id not in used]
    sightings = [(move.stop, move.item) for move in held] + _candidates(state, fixed)
    passed = _passed(state, fixed)
    if not sightings or not free:
        return Routing(fixed, left=_left_behind(state, passed + sightings, fixed, used, set()))
    start, task = state.after(published(homed)[-1]) if homed else state, None
    if settings.arm is not None:
        in_hand = held[0].pick_joints if held else None
        task = ArmProblem(settings.arm.postures, start.joints, sightings, free, budget, in_hand)
        legs = task.legs
    else:
        legs = build_legs(
            start.arm, sightings, free, state.goal, settings.cost, budget.raise_if_cancelled
        )
        if held:
            legs.first[1:] = np.inf
    if held and legs.place[0].min() == np.inf:
        legs = replace(legs, picks=0)
    legs, total, result, solver = _place_most(
        legs, settings, budget.share(FIRST_SHARE) if task else budget
    )
    steps, slack, caveat = [], 0.0, Caveat.NONE
    if result.route is not None:
        choice = Choice(result.route, [((), ())] * legs.picks, total, result.bound)
        charges = charges_for(state, legs, choice.route, free, settings, budget)
        if charges and (hedged := _hedged(choice, legs, task, charges, solver, budget)):
            choice, caveat = hedged, Caveat.HEDGED
        elif task is not None:
            choice = task.choose(choice.route, choice.bound, solver)
        steps, slack = choice.steps(), choice.cost - choice.bound

    new = {
        i: Move(sightings[i][0], sightings[i][1], free[p].id, StepState.PLANNED, pick, place)
        for i, p, pick, place in steps
    }
    rehomed = [new.pop(i, move).now(move.state) for i, move in enumerate(held)]
    moves = (*homed, *rehomed, *new.values())
    left: tuple[LeftBehind, ...] = ()
    if passed or len(steps) <= legs.item.max():
        fitting = legs.place.min(axis=1) < np.inf
        placeable = {item.id for (_, item), fits in zip(sightings, fitting, strict=True) if fits}
        lost = task.out_of_reach() if task else {}
        left = tuple(
            replace(entry, reason=lost[entry.item]) if entry.item in lost else entry
            for entry in _left_behind(state, passed + sightings, moves, used, placeable)
        )
    return Routing(moves, slack, solver, left, caveat, result.backend)


def route_cost(state: State, moves: Sequence[Move], settings: Settings) -> float:
    """From where the arm is, through the published ones of these steps, to the goal."""
    if (arm := settings.arm) is not None:
        path = [j for move in published(moves) for j in (move.pick_joints, move.place_joints)]
        return arm.postures.timing.path([state.joints or arm.home, *path, arm.home])
    poses = {placeholder.id: placeholder.pose for placeholder in state.placeholders}
    at, total = state.arm, 0.0
    for move in published(moves):
        total += leg_cost(at, move.item.pose, settings.cost)
        at = poses[move.placeholder]
        total += leg_cost(move.item.pose, at, settings.cost)
    return total + leg_cost(at, state.goal, settings.cost)


def _hedged(
    choice: Choice,
    legs: Legs,
    task: ArmProblem | None,
    charges: Charges,
    solver: str,
    budget: Budget,
) -> Choice | None:
    """The best choice under look-ahead's charges. None if it is the same."""
    if task is not None:
        return task.hedged(choice.route, choice.bound, *charges)
    charged = charges.on(legs)
    total, result = run_checked(solver, charged, budget)
    if result.route is None or total >= charged.cost(choice.route):
        return None
    return choice._replace(route=result.route, cost=legs.cost(result.route))


def _candidates(state: State, fixed: tuple[Move, ...]) -> list[Sighting]:
    if not fixed:
        return state.waiting()
    taken, stop = {move.item.id for move in fixed}, max(move.stop for move in fixed)
    waiting = [(k, item) for k, item in state.waiting() if item.id not in taken and k >= stop]
    if all(move.state is StepState.STARTED for move in fixed):
        return waiting
    # What follows pinned steps is picked at a later stop, if one sees it.
    later = {item.id for k, item in waiting if k > stop}
    return [(k, item) for k, item in waiting if k > stop or item.id not in later]


def _passed(state: State, fixed: tuple[Move, ...]) -> list[Sighting]:
    """The sightings at stops that the fixed steps have gone past."""
    stop = max([move.stop for move in fixed], default=0)
    return [(k, item) for k, item in state.waiting() if k < stop] if stop > state.first_open else []


def _place_most(legs: Legs, settings: Settings, budget: Budget) -> tuple[Legs, float, Result, str]:
    """The cheapest route among those with the most picks."""
    items = legs.picks
    if items and (items > legs.place.shape[1] or legs.place.max() == np.inf):
        legs = replace(legs, picks=int((match(item_fits(legs)) >= 0).sum()))

    def attempt(solver: str) -> tuple[float, Result, str]:
        return *run_checked(solver, legs, budget), solver

    while legs.picks:
        # Only `auto` can choose which items to leave.
        answer = settings.with_fallback(attempt) if legs.picks == items else attempt("auto")
        if answer[1].route is not None:
            return legs, *answer
        legs = replace(legs, picks=legs.picks - 1)  # Unreachable legs rule out so many.
    return legs, np.inf, Result(None, np.inf), "auto"


def _left_behind(
    state: State,
    sightings: Sequence[Sighting],
    moves: Sequence[Move],
    used: set[str],
    placeable: set[str],
) -> tuple[LeftBehind, ...]:
    planned = {move.item.id for move in moves if move.placeholder}
    held = [move.item.id for move in moves if not move.placeholder]
    left: dict[str, LeftBehind] = {}
    for stop, item in sightings:
        if item.id in planned:
            continue
        takers = {p.id for p in state.placeholders if p.takes(item.type, stop)}
        if item.id in held:
            reason = "no placeholder is left for it: put it back, and report it skipped"
        elif item.id in placeable and held:
            reason = f"it waits until '{held[0]}' is out of the hand"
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
