"""The one way from a task to a route: price the legs, run a solver, refine, and check."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SolverError
from ..model import fields
from ..model.plan import PROOF_TOLERANCE, Status
from ..solvers.checking import checked_bound, checked_cost, run_checked
from ..solvers.contract import Budget, Result
from ..solvers.kernels.matching import item_fits, match
from ..solvers.legs import Legs, Route
from .cost_model import Charges, Choice, CostModel, Pricing, Task
from .shortage import describe_shortage

UNREACHABLE = "every route needs a leg that the cost function calls unreachable"
Warn = Callable[[str], None]
LookAhead = Callable[[Legs, Route], Charges | None]


@dataclass(slots=True)
class Outcome:
    pricing: Pricing
    choice: Choice | None = None
    reason: str = ""  # Why there can be none. Empty if the search only gave up.
    solver: str = "auto"
    backend: str = ""
    is_hedged: bool = False


def choose_route(
    task: Task,
    model: CostModel,
    solver: str,
    budget: Budget,
    on_fallback: Warn | None = None,
    look_ahead: LookAhead | None = None,
    may_leave_items: bool = False,
) -> Outcome:
    """The cheapest route through all items or, if it may leave some, through as many as fit.

    With `on_fallback`, a solver that refuses is replaced by `auto`, and that is told why.
    """
    pricing = model.price(task, budget)
    legs, items = pricing.legs, pricing.legs.picks
    if may_leave_items:
        legs = _with_most_picks(legs, task)
    elif lost := pricing.out_of_reach():
        return Outcome(pricing, reason=describe_lost("item", lost))
    elif reason := describe_shortage(legs, task.sightings, task.placeholders):
        return Outcome(pricing, reason=reason)

    solver_budget = pricing.solver_budget()
    while legs.picks:
        name = solver if legs.picks == items else "auto"  # Only it can choose which items to leave.
        total, result, name = _run(name, legs, solver_budget, on_fallback)
        if result.route is not None:
            first = Choice(result.route, [((), ())] * legs.picks, total, result.bound)
            charges = look_ahead(legs, first.route) if look_ahead else None
            choice = pricing.choose(first, legs, name, charges)
            if choice is None:
                return Outcome(pricing, solver=name)
            if choice is not first:
                picks = (
                    min(legs.picks, len(choice.route.order)) if model.plans_motions else legs.picks
                )
                checked_cost("the cost model", replace(legs, picks=picks), choice.route)
                bound = checked_bound("the cost model", choice.cost, choice.bound)
                choice = choice._replace(bound=bound)
            is_hedged = charges is not None and choice is not first
            return Outcome(pricing, choice, "", name, result.backend, is_hedged)
        legs = replace(legs, picks=legs.picks - 1 if may_leave_items else 0)
    return Outcome(pricing, reason=UNREACHABLE)


def status_of(solver: str, cost: float, bound: float) -> Status:
    proven = solver != "greedy" and bound >= cost * (1 - PROOF_TOLERANCE)
    return "optimal" if proven else "feasible"


def describe_lost(kind: str, reasons: dict[str, str]) -> str:
    """From each id's reason. Those with the same are named together."""
    groups: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        groups.setdefault(reason, []).append(repr(name))
    return "; ".join(f"{kind} {fields.listed(names)} is {why}" for why, names in groups.items())


def _with_most_picks(legs: Legs, task: Task) -> Legs:
    if task.held is not None and legs.place[0].min() == np.inf:
        return replace(legs, picks=0)
    if legs.picks > legs.place.shape[1] or legs.place.max() == np.inf:
        return replace(legs, picks=int((match(item_fits(legs)) >= 0).sum()))
    return legs


def _run(
    solver: str, legs: Legs, budget: Budget, on_fallback: Warn | None
) -> tuple[float, Result, str]:
    try:
        return *run_checked(solver, legs, budget), solver
    except SolverError as error:
        if on_fallback is None or solver == "auto":
            raise
        on_fallback(f"Falling back to the solver 'auto': {error}")
        return *run_checked("auto", legs, budget), "auto"
