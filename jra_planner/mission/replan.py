"""Plans all that is still open in a mission, from where the arm is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..costs import Legs, Sighting, build_legs, leg_cost
from ..model.plan import PROOF_TOLERANCE, LeftBehind, Plan, Status
from ..solve import UNREACHABLE, checked, status_of
from ..solvers import load_solver
from ..solvers.contract import Budget, Result
from ..solvers.kernels.matching import item_fits, match
from .look_ahead.hedging import hedged_legs
from .settings import Settings
from .state import Move, State


@dataclass(frozen=True, slots=True)
class Outcome:
    moves: tuple[Move, ...]  # All that are open, pinned ones first.
    slack: float  # The most that they can cost above the optimum.
    solver: str
    left: tuple[LeftBehind, ...] = ()
    reason: str = ""
    backend: str = ""


HEDGED = "hedged: it keeps placeholders for the items that are still expected"
KEPT = "the steps already published for this stop are kept, though others might now do better"


def replan(state: State, settings: Settings, budget: Budget) -> State:
    """The same state with an up-to-date plan."""
    outcome = _carried_over(state, settings) or _solved(state, settings, budget)
    # An item in hand that has been given a new placeholder is still a started step.
    in_hand = {move.item.id for move in state.started}
    started = [move for move in outcome.moves if move.item.id in in_hand]
    homeless = in_hand - {move.item.id for move in started}
    return replace(
        state,
        plan=_plan_of(state, outcome, _route_cost(state, outcome.moves, settings), budget),
        started=(*started, *(move for move in state.started if move.item.id in homeless)),
        moves=tuple([move for move in outcome.moves if move.item.id not in in_hand]),
        firm=True,
        intact=True,
    )


def _plan_of(state: State, outcome: Outcome, cost: float, budget: Budget) -> Plan:
    bound = min(cost, max(0.0, cost - outcome.slack))
    status: Status = (
        "feasible" if outcome.reason == HEDGED else status_of(outcome.solver, cost, bound)
    )
    reason = "" if status == "optimal" else outcome.reason
    if cost == math.inf:
        status, reason = "infeasible", UNREACHABLE
    elif outcome.left:
        status, reason = "partial", "; ".join(filter(None, ["not every open item fits", reason]))
    return Plan(
        name=state.mission_id,
        status=status,
        cost=cost if cost < math.inf else None,
        lower_bound=bound if cost < math.inf else None,
        solve_time=budget.elapsed(),
        solver=outcome.solver,
        steps=tuple([move.to_step() for move in outcome.moves]),
        reason=reason,
        left_behind=state.left_behind() + outcome.left,
        revision=state.revision,
        backend=outcome.backend,
    )


def _carried_over(state: State, settings: Settings) -> Outcome | None:
    """What remains of a route is no further from its optimum than the whole was."""
    plan, moves = state.plan, state.underway + state.moves
    if not state.intact or plan is None or plan.cost is None:
        return None
    slack = plan.cost - (plan.lower_bound or 0.0)
    if plan.status == "optimal" and slack > PROOF_TOLERANCE * _route_cost(state, moves, settings):
        return None  # So little remains that the same slack is no longer a proof.
    waiting = {item.id for _, item in state.waiting()} | {move.item.id for move in state.started}
    left = tuple(entry for entry in plan.left_behind if entry.item in waiting)
    reason = next((reason for reason in (HEDGED, KEPT) if reason in plan.reason), "")
    return Outcome(moves, slack, plan.solver, left, reason, plan.backend)


def _solved(state: State, settings: Settings, budget: Budget) -> Outcome:
    pinned = state.pinned()
    outcome = _plan_after(state, pinned, settings, budget)
    if pinned == state.underway:
        return outcome
    # The bound must also hold against changing the kept steps.
    free = _plan_after(replace(state, expected_items=0), state.underway, settings, budget)
    excess = _route_cost(state, outcome.moves, settings) - _route_cost(state, free.moves, settings)
    slack = excess + free.slack if len(free.left) == len(outcome.left) else math.inf
    return replace(
        outcome, slack=slack, reason=outcome.reason or KEPT * (excess > 0 or slack == math.inf)
    )


def _plan_after(
    state: State, pinned: tuple[Move, ...], settings: Settings, budget: Budget
) -> Outcome:
    used = {*state.blocked, *(move.placeholder for move in state.placed + pinned)}
    free = [placeholder for placeholder in state.placeholders if placeholder.id not in used]
    in_hand = [(move.stop, move.item) for move in state.started if not move.placeholder]
    sightings = in_hand + _candidates(state, pinned)
    if not sightings or not free:
        return Outcome(pinned, 0.0, "auto", _left_behind(state, sightings, [], set()))
    arm = (
        next(p.pose for p in state.placeholders if p.id == pinned[-1].placeholder)
        if pinned
        else state.arm
    )
    legs = build_legs(arm, sightings, free, state.goal, settings.cost, budget.raise_if_cancelled)
    fitting = legs.place.min(axis=1) < np.inf
    if in_hand and fitting[0]:
        legs.first[1:] = np.inf  # The hand must be emptied first.

    legs, result, solver = _place_most(legs, settings, budget)
    total, result = checked(legs, result)
    route, reason = result.route, ""
    if route is not None and legs.picks == legs.item.max() + 1:
        hedged = hedged_legs(state, legs, route, free, settings, budget)
        if hedged is not None:
            other = load_solver(solver)(hedged, budget).route
            if other is not None and hedged.cost(other) < hedged.cost(route):
                route, reason, total = other, HEDGED, legs.cost(other)
    steps = zip(route.order.tolist(), route.via.tolist(), strict=True) if route else ()
    moves = tuple([Move(sightings[i][0], sightings[i][1], free[p].id) for i, p in steps])
    left: tuple[LeftBehind, ...] = ()
    if len(moves) <= legs.item.max():
        placeable = {item.id for (_, item), fits in zip(sightings, fitting, strict=True) if fits}
        left = _left_behind(state, sightings, moves, placeable)
    slack = total - result.bound if route else 0.0
    return Outcome(pinned + moves, slack, solver, left, reason, result.backend)


def _candidates(state: State, pinned: tuple[Move, ...]) -> list[Sighting]:
    """What follows kept steps is picked at a later stop, if one sees it."""
    taken = {move.item.id for move in pinned}
    waiting = [(k, item) for k, item in state.waiting() if item.id not in taken]
    if pinned == state.underway:
        return waiting
    later = {item.id for k, item in waiting if k > state.reached}
    return [(k, item) for k, item in waiting if k > state.reached or item.id not in later]


def _place_most(legs: Legs, settings: Settings, budget: Budget) -> tuple[Legs, Result, str]:
    """The cheapest route among those with the most picks."""
    items = legs.picks
    if items > legs.place.shape[1] or legs.place.max() == np.inf:
        legs = replace(legs, picks=int((match(item_fits(legs)) >= 0).sum()))

    def attempt(solver: str) -> tuple[str, Result]:
        return solver, load_solver(solver)(legs, budget)

    while legs.picks:
        # Only `auto` can choose which items to leave.
        solver, result = settings.with_fallback(attempt) if legs.picks == items else attempt("auto")
        if result.route is not None or result.bound < np.inf:
            return legs, result, solver
        legs = replace(legs, picks=legs.picks - 1)  # Unreachable legs rule out so many.
    return legs, Result(None, np.inf), "auto"


def _left_behind(
    state: State, sightings: Sequence[Sighting], moves: Sequence[Move], placeable: set[str]
) -> tuple[LeftBehind, ...]:
    planned = {move.item.id for move in moves}
    left: dict[str, LeftBehind] = {}
    for stop, item in sightings:
        if item.id in planned:
            continue
        takers = {p.id for p in state.placeholders if p.takes(item.type, stop)}
        if item.id in placeable:
            reason = "the placeholders that can take it go to other items, or are out of reach"
        elif not takers:
            reason = f"no placeholder accepts type '{item.type}' at stop {stop}"
        elif takers - {*state.blocked, *(m.placeholder for m in state.placed + state.pinned())}:
            reason = "no free placeholder that takes it is in reach"
        else:
            reason = "every placeholder that takes it is full or blocked"
        left[item.id] = LeftBehind(stop, item.id, reason)
    return tuple(left.values())


def _route_cost(state: State, moves: Sequence[Move], settings: Settings) -> float:
    poses = {placeholder.id: placeholder.pose for placeholder in state.placeholders}
    at, total = state.arm, 0.0
    for move in moves:
        total += leg_cost(at, move.item.pose, settings.cost)
        at = poses[move.placeholder]
        total += leg_cost(move.item.pose, at, settings.cost)
    return total + leg_cost(at, state.goal, settings.cost)
