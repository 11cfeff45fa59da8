"""Brings costs to the scale that a simplex's absolute tolerances assume: about 1 for an arc."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .contract import Budget, Result
from .legs import Legs, Matrix, Route

# A route below this share of the first one calls for a new scale. Huge penalties cause that.
RESCALE = 0.05

Attempt = Callable[[Legs, Route | None, float], Result]  # Scaled legs, best route, their unit.


def at_unit_scale(legs: Legs, route: Route | None, budget: Budget, attempt: Attempt) -> Result:
    """Call `attempt` on costs at which some route costs at most `picks`, if there is any route."""
    while True:
        if route is None:
            costs = (legs.first[None], legs.place, legs.fetch)
            ceiling = sum(c.max(axis=1, where=c < np.inf, initial=0.0).sum() for c in costs)
        elif not (ceiling := legs.cost(route)):
            return Result(route, 0.0)
        unit = float(ceiling) / legs.picks or 1.0
        result = attempt(_scale_legs(legs, unit), route, unit)
        route = min(filter(None, (result.route, route)), key=legs.cost, default=None)
        if route is None or legs.cost(route) >= RESCALE * ceiling * (1 + 1e-9):
            return Result(route, result.bound * unit, result.backend)
        if budget.spent():
            return Result(route, 0.0, result.backend)  # At that scale the bound is mostly rounding.


def _scale_legs(legs: Legs, unit: float) -> Legs:
    def scale(costs: Matrix) -> Matrix:
        """A leg that is dearer than a whole route is of no use, so its cost can be capped."""
        costs = costs / unit
        return np.minimum(costs, 2.0 * legs.picks, out=costs, where=costs < np.inf)

    return replace(legs, first=scale(legs.first), place=scale(legs.place), fetch=scale(legs.fetch))
