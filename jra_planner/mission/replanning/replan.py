"""Brings a mission's plan up to date, with no more solving than it takes."""

import math
from typing import TYPE_CHECKING

from ...model.plan import PROOF_TOLERANCE, LeftBehind, Plan, Status
from ...planning.flow import UNREACHABLE, status_of
from ...solvers.contract import Budget
from ..copying import replace
from ..settings import Settings
from ..state import Caveat, PlanFreshness, State, steps_to_publish
from ..steps import MissionStep, StepState
from .motions import with_drivable_pins, with_motions
from .pins import with_valid_pins
from .routing import NO_PLACEHOLDER, WAITS, Routing, route_after, route_cost

if TYPE_CHECKING:
    from ...planning.cost_models.motion_time import MotionTime


def replan(state: State, settings: Settings, budget: Budget) -> State:
    """The same state with an up-to-date plan."""
    if state.freshness is PlanFreshness.UNCHECKED:
        return _recheck_resumed(state, settings, budget)
    if model := settings.motions:
        state, routing = _route_with_motions(state, settings, model, budget)
        cost = math.fsum(motion.times[-1] for motion in routing.motions)
    elif carried := _carry_over(state, settings):
        routing, cost = carried
    else:
        state = with_valid_pins(state, settings.model)
        routing = _solve(state, settings, budget)
        cost = route_cost(state, routing.steps, settings)
    return replace(
        state,
        plan=_plan_of(state, routing, cost, settings, budget),
        open_steps=_pin_reached_stop(state, routing.steps),
        freshness=PlanFreshness.CURRENT,
        caveat=routing.caveat,
        model_fingerprint=settings.model.fingerprint,
    )


def _route_with_motions(
    state: State, settings: Settings, model: "MotionTime", budget: Budget
) -> tuple[State, Routing]:
    state = replace(state, paths=dict(state.paths))  # The search adds to them.
    if state.caveat is not Caveat.HALTED and (carried := _carry_over(state, settings)):
        after, routing = with_motions(state, carried[0], model, budget)
        if not routing.fault:
            return after, routing
    state = with_drivable_pins(with_valid_pins(state, model), model, budget)
    return with_motions(state, _solve(state, settings, budget), model, budget)


def _carry_over(state: State, settings: Settings) -> tuple[Routing, float] | None:
    """What remains of a route, and its cost. It is no further from its optimum than the whole."""
    plan, steps = state.plan, state.open_steps
    if state.freshness is not PlanFreshness.ADVANCED or plan is None or plan.cost is None:
        return None
    if not all(step.placeholder for step in steps):
        return None
    slack = plan.cost - (plan.lower_bound or 0.0) if plan.lower_bound or not plan.cost else math.inf
    cost = route_cost(state, steps, settings)
    if plan.status == "optimal" and slack > PROOF_TOLERANCE * cost:
        return None  # So little remains that the same slack is no longer a proof.
    left: tuple[LeftBehind, ...] = ()
    if plan.left_behind:
        waiting = {item.id for _, item in state.waiting()}
        left = tuple([entry for entry in plan.left_behind if entry.item in waiting])
    return Routing(steps, slack, plan.solver, left, state.caveat, plan.backend), cost


def stopgap_plan(state: State, cause: str) -> State:
    """The steps that are still safe, as the plan until a replan succeeds."""
    is_hand_empty = all(step.placeholder for step in state.open_steps)
    if state.freshness is PlanFreshness.UNCHECKED:
        state = state.next_revision()
    steps = state.open_steps if is_hand_empty else state.fixed_steps()
    planned = {step.item.id for step in steps if step.placeholder}
    reason = "it has no step until replanning succeeds"
    left = {i.id: LeftBehind(k, i.id, reason) for k, i in state.waiting() if i.id not in planned}
    plan = Plan(
        state.mission_id,
        "partial" if left or not is_hand_empty else "feasible",
        steps=tuple([step.to_step() for step in steps_to_publish(steps)]),
        reason=f"replanning failed, and is tried again each second: {cause}",
        left_behind=(*state.left_behind(), *left.values()),
        revision=state.revision,
        joint_names=state.plan.joint_names if state.plan else (),
    )
    return replace(
        state,
        plan=plan,
        open_steps=_pin_reached_stop(state, steps),
        freshness=PlanFreshness.STOPGAP,
    )


def _pin_reached_stop(state: State, steps: tuple[MissionStep, ...]) -> tuple[MissionStep, ...]:
    """The executor may act on the reached stop's steps at once, so they are pinned."""
    return tuple(
        step
        if step.state is StepState.STARTED or not step.placeholder
        else step.with_state(StepState.PINNED if step.stop <= state.reached else StepState.PLANNED)
        for step in steps
    )


def _plan_of(
    state: State, routing: Routing, cost: float, settings: Settings, budget: Budget
) -> Plan:
    bound = max(0.0, cost - routing.slack)
    status, reason = _verdict(routing, cost, bound, settings)
    shown = steps_to_publish(routing.steps)
    return Plan(
        name=state.mission_id,
        status=status,
        cost=cost if cost < math.inf else None,
        lower_bound=bound if cost < math.inf else None,
        solve_time=budget.elapsed(),
        solver=routing.solver,
        steps=tuple([step.to_step() for step in shown]),
        reason=_joined(reason, settings.model.proviso if routing.steps else ""),
        left_behind=state.left_behind() + routing.left + _withheld(routing.steps, shown),
        revision=state.revision,
        backend=routing.backend,
        joint_names=settings.model.joint_names,
        motions=routing.motions,
    )


def _verdict(routing: Routing, cost: float, bound: float, settings: Settings) -> tuple[Status, str]:
    halt = routing.fault and f"{Caveat.HALTED.value}: {routing.fault}"
    if held := next((step.item.id for step in routing.steps if not step.placeholder), ""):
        reason = f"no placeholder is left for '{held}': put it back, and report it skipped"
        why = next((entry.reason for entry in routing.left if entry.item == held), NO_PLACEHOLDER)
        if settings.motions and why != NO_PLACEHOLDER:
            reason = f"'{held}' is {why}: put it back, and report it skipped"
        return "partial", _joined(reason, halt)
    if halt:
        return "partial", halt
    if cost == math.inf:
        return "infeasible", UNREACHABLE
    is_hedged = routing.caveat is Caveat.HEDGED
    status: Status = "feasible" if is_hedged else status_of(routing.solver, cost, bound)
    reason = "" if status == "optimal" else routing.caveat.value
    if routing.left:
        return "partial", _joined("not every open item fits", reason)
    return status, reason


def _withheld(
    steps: tuple[MissionStep, ...], shown: tuple[MissionStep, ...]
) -> tuple[LeftBehind, ...]:
    if len(shown) == len(steps):
        return ()
    held = next(step.item.id for step in steps if not step.placeholder)
    waiting = [step for step in steps if step.placeholder and step not in shown]
    return tuple(LeftBehind(step.stop, step.item.id, WAITS.format(held)) for step in waiting)


def _joined(*reasons: str) -> str:
    return "; ".join(filter(None, reasons))


def _solve(state: State, settings: Settings, budget: Budget) -> Routing:
    fixed = state.fixed_steps()
    routing = route_after(state, fixed, settings, budget)
    if state.maybe_held():  # Pins may follow such a step, and all keep their turns.
        turns = {step.item.id: k for k, step in enumerate(fixed)}
        steps = sorted(routing.steps, key=lambda step: turns.get(step.item.id, len(fixed)))
        routing = replace(routing, steps=tuple(steps))
    in_hand = tuple(
        other for other in fixed if other.state is StepState.STARTED or not other.placeholder
    )
    if len(in_hand) == len(fixed):
        return routing
    # The bound must also hold against changing the pinned steps.
    if settings.motions:  # That would take a second search, which only a bound does not pay for.
        is_plain = routing.caveat is Caveat.NONE
        return replace(routing, slack=math.inf, caveat=Caveat.KEPT if is_plain else routing.caveat)
    free = route_after(replace(state, expected_items=0), in_hand, settings, budget)
    excess = route_cost(state, routing.steps, settings) - route_cost(state, free.steps, settings)
    is_alike = len(free.left) == len(routing.left) and math.isfinite(excess)
    caveat = routing.caveat
    if caveat is Caveat.NONE and (excess > 0 or not is_alike):
        caveat = Caveat.KEPT
    # Pinned joints may be better than any that the free route's bound holds over.
    slack = max(0.0, excess + free.slack) if is_alike else math.inf
    return replace(routing, slack=slack, caveat=caveat)


def _recheck_resumed(state: State, settings: Settings, budget: Budget) -> State:
    """The resumed plan if its cost and bound still hold, and otherwise a new revision."""
    fresh = replan(state.next_revision(open_steps=state.steps_pinned_before()), settings, budget)
    old, new = state.plan, fresh.plan
    if settings.model.joint_names or (old and old.joint_names):
        return fresh  # Equal times would not show that the old joints still serve.
    if old and new and old.cost is not None and new.lower_bound is not None:
        margin = PROOF_TOLERANCE * old.cost
        if (
            len(old.steps) == len(new.steps)
            and abs(route_cost(state, state.open_steps, settings) - old.cost) <= margin
            and new.lower_bound >= (old.lower_bound or 0.0) - margin
        ):
            return replace(
                state, freshness=PlanFreshness.CURRENT, model_fingerprint=settings.model.fingerprint
            )
    return fresh
