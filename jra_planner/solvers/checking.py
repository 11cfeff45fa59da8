"""Runs a solver and checks its answer. No route or bound becomes a plan by another way."""

import math
from dataclasses import replace

from ..errors import SolverError
from . import load_solver
from .contract import Budget, Result
from .legs import Legs, Route

# A MIP library's bound may pass its own route's cost by its tolerances.
BOUND_TOLERANCE = 1e-4


def run_checked(solver: str, legs: Legs, budget: Budget) -> tuple[float, Result]:
    """The true cost of the solver's route, and its result with the bound between 0 and that cost.

    The cost is infinite if there is proven to be no route.
    """
    result = load_solver(solver)(legs, budget)
    if result.route is None:
        if result.bound != math.inf:
            raise SolverError(
                "stopped before finding a route around the unreachable legs. "
                "Raise the time limit, or use the solver 'auto'."
            )
        return math.inf, result
    source = f"the solver '{solver}'"
    total = checked_cost(source, legs, result.route)
    bound = checked_bound(source, total, result.bound)
    return total, result if bound == result.bound else replace(result, bound=bound)


def checked_cost(source: str, legs: Legs, route: Route) -> float:
    """Raises if the route breaks a rule."""
    fault = _fault_in(route, legs)
    if fault or (total := legs.cost(route)) == math.inf:
        raise _refusal(source, fault or "uses a forbidden leg")
    return total


def checked_bound(source: str, cost: float, bound: float) -> float:
    """Raises if it lies above the cost by more than rounding, which is taken off."""
    if not bound <= cost * (1 + BOUND_TOLERANCE) + 1e-9:
        raise _refusal(source, f"costs {cost:g}, but its lower bound is {bound:g}")
    return min(max(bound, 0.0), cost)


def _refusal(source: str, fault: str) -> SolverError:
    return SolverError(f"{source} gave a route that {fault}. Use another solver.")


def _fault_in(route: Route, legs: Legs) -> str:
    order, via = route.order.tolist(), route.via.tolist()
    sightings, placeholders = legs.place.shape
    if not len(order) == len(via) == legs.picks:
        return f"has {len(order)} picks and {len(via)} placings, not {legs.picks}"
    if min(order + via) < 0 or max(order) >= sightings or max(via) >= placeholders:
        return "names an item or placeholder that does not exist"
    if len(set(via)) < len(via):
        return "fills a placeholder twice"
    if len(set(legs.item[route.order].tolist())) < len(order):
        return "picks an item twice"
    stops = legs.stop[route.order].tolist()
    return "" if stops == sorted(stops) else "goes back to an earlier stop"
