"""Brings a mission's plan up to date, with no more solving than it takes."""

import math
from dataclasses import replace

from ..model.plan import PROOF_TOLERANCE, LeftBehind, Plan, Status
from ..solve import UNREACHABLE, status_of
from ..solvers.contract import Budget
from ..solvers.with_arm.choice import OVER_POSTURES
from .pins import with_valid_pins
from .routing import Routing, route_after, route_cost
from .settings import Settings
from .state import Caveat, Standing, State, published
from .steps import Move, StepState


def replan(state: State, settings: Settings, budget: Budget) -> State:
    """The same state with an up-to-date plan."""
    if state.standing is Standing.UNCHECKED:
        return _rechecked(state, settings, budget)
    routing = _carried_over(state, settings)
    if routing is None:
        state = with_valid_pins(state, settings)
        routing = _solved(state, settings, budget)
    return state.but(
        plan=_plan_of(state, routing, settings, budget),
        moves=_as_published(state, routing.moves),
        standing=Standing.CURRENT,
        caveat=routing.caveat,
        metric=settings.metric,
    )


def _carried_over(state: State, settings: Settings) -> Routing | None:
    """What remains of a route is no further from its optimum than the whole was."""
    plan, moves = state.plan, state.moves
    if state.standing is not Standing.ADVANCED or plan is None or plan.cost is None:
        return None
    if not all(move.placeholder for move in moves):
        return None
    slack = plan.cost - (plan.lower_bound or 0.0)
    is_proof = plan.status == "optimal"
    if is_proof and slack and slack > PROOF_TOLERANCE * route_cost(state, moves, settings):
        return None  # So little remains that the same slack is no longer a proof.
    left: tuple[LeftBehind, ...] = ()
    if plan.left_behind:
        waiting = {item.id for _, item in state.waiting()}
        left = tuple([entry for entry in plan.left_behind if entry.item in waiting])
    return Routing(moves, slack, plan.solver, left, state.caveat, plan.backend)


def stopgap(state: State, cause: str) -> State:
    """The steps that are still safe, as the plan until a replan succeeds."""
    is_hand_empty = all(move.placeholder for move in state.moves)
    if state.standing is Standing.UNCHECKED:
        state = state.revised()
    moves = state.moves if is_hand_empty else state.kept()
    planned = {move.item.id for move in moves if move.placeholder}
    reason = "it has no step until replanning succeeds"
    left = {i.id: LeftBehind(k, i.id, reason) for k, i in state.waiting() if i.id not in planned}
    plan = Plan(
        state.mission_id,
        "partial" if left or not is_hand_empty else "feasible",
        steps=tuple([move.to_step() for move in published(moves)]),
        reason=f"replanning failed, and is tried again each second: {cause}",
        left_behind=(*state.left_behind(), *left.values()),
        revision=state.revision,
        joint_names=state.plan.joint_names if state.plan else (),
    )
    return state.but(plan=plan, moves=_as_published(state, moves), standing=Standing.STOPGAP)


def _as_published(state: State, moves: tuple[Move, ...]) -> tuple[Move, ...]:
    """The executor may act on the reached stop's steps at once, so they are pinned."""
    return tuple(
        [
            move
            if move.state is StepState.STARTED or not move.placeholder
            else move.now(StepState.PINNED if move.stop <= state.reached else StepState.PLANNED)
            for move in moves
        ]
    )


def _plan_of(state: State, routing: Routing, settings: Settings, budget: Budget) -> Plan:
    cost, arm = route_cost(state, routing.moves, settings), settings.arm
    bound = min(cost, max(0.0, cost - routing.slack))
    is_hedged = routing.caveat is Caveat.HEDGED
    status: Status = "feasible" if is_hedged else status_of(routing.solver, cost, bound)
    reason = "" if status == "optimal" else routing.caveat.value
    shown, left = published(routing.moves), routing.left
    if held := [move.item.id for move in routing.moves if not move.placeholder]:
        status = "partial"
        reason = f"no placeholder is left for '{held[0]}': put it back, and report it skipped"
        waits = f"it waits until '{held[0]}' is out of the hand"
        withheld = [move for move in routing.moves if move.placeholder and move not in shown]
        left += tuple([LeftBehind(move.stop, move.item.id, waits) for move in withheld])
    elif cost == math.inf:
        status, reason = "infeasible", UNREACHABLE
    elif routing.left:
        status, reason = "partial", "; ".join(filter(None, ["not every open item fits", reason]))
    return Plan(
        name=state.mission_id,
        status=status,
        cost=cost if cost < math.inf else None,
        lower_bound=bound if cost < math.inf else None,
        solve_time=budget.elapsed(),
        solver=routing.solver,
        steps=tuple([move.to_step() for move in shown]),
        reason="; ".join(filter(None, [reason, OVER_POSTURES]))
        if arm and routing.moves
        else reason,
        left_behind=state.left_behind() + left,
        revision=state.revision,
        backend=routing.backend,
        joint_names=arm.joint_names if arm else (),
    )


def _solved(state: State, settings: Settings, budget: Budget) -> Routing:
    kept = state.kept()
    routing = route_after(state, kept, settings, budget)
    if state.maybe_held():  # Pins may follow such a step, and all keep their turns.
        turns = {move.item.id: k for k, move in enumerate(kept)}
        moves = sorted(routing.moves, key=lambda move: turns.get(move.item.id, len(kept)))
        routing = replace(routing, moves=tuple(moves))
    in_hand = tuple([m for m in kept if m.state is StepState.STARTED or not m.placeholder])
    if len(in_hand) == len(kept):
        return routing
    # The bound must also hold against changing the pinned steps.
    free = route_after(state.but(expected_items=0), in_hand, settings, budget)
    excess = route_cost(state, routing.moves, settings) - route_cost(state, free.moves, settings)
    is_alike = len(free.left) == len(routing.left) and math.isfinite(excess)
    caveat = routing.caveat
    if caveat is Caveat.NONE and (excess > 0 or not is_alike):
        caveat = Caveat.KEPT
    return replace(routing, slack=excess + free.slack if is_alike else math.inf, caveat=caveat)


def _rechecked(state: State, settings: Settings, budget: Budget) -> State:
    """The resumed plan if its cost and bound still hold, and otherwise a new revision."""
    fresh = replan(state.revised(moves=state.pinned_before()), settings, budget)
    old, new = state.plan, fresh.plan
    if settings.arm or (old and old.joint_names):
        return fresh  # Equal times would not show that the old joints still serve.
    if old and new and old.cost is not None and new.lower_bound is not None:
        margin = PROOF_TOLERANCE * old.cost
        if (
            len(old.steps) == len(new.steps)
            and abs(route_cost(state, state.moves, settings) - old.cost) <= margin
            and new.lower_bound >= (old.lower_bound or 0.0) - margin
        ):
            return state.but(standing=Standing.CURRENT, metric=settings.metric)
    return fresh
