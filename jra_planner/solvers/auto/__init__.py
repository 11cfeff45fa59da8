"""The default solver. It needs no MIP library, and proves optimality for every shape of problem.

Missions of small stops go to `small_stops`, which is quickest for them. Whatever that does not
suit, or does not finish within a fixed amount of work, goes to `branch_and_cut`. Work is counted
rather than timed, so that equal input gives an equal plan.
"""

import numpy as np

from ...costs import Legs
from ...matching import matched_route
from ..assignment import Best
from ..contract import Budget, Result
from ..greedy import cheapest_legs, nearest_route
from .branch_and_cut import branch_and_cut
from .small_stops import TOLERANCE, solve_small_stops

LARGEST_SMALL_STOP = 11
_SPELL = 2e8  # Additions in one call of the kernel, which cannot be interrupted: about 30 ms.


def solve(legs: Legs, budget: Budget) -> Result:
    result = Result(None, 0.0) if legs.has_choice else search_small_stops(legs, budget)
    route = result.route
    if result.bound == np.inf or (route and result.bound >= legs.cost(route) * (1 - 2 * TOLERANCE)):
        return result
    route = route or nearest_route(legs) or matched_route(legs)
    bound = max(result.bound, cheapest_legs(legs))
    if bound == np.inf or budget.spent():
        return Result(route, bound)
    return branch_and_cut(legs, route, bound, budget)


def search_small_stops(legs: Legs, budget: Budget) -> Result:
    n, m = legs.place.shape
    sizes = np.bincount(legs.stop).tolist()
    if max(sizes) > LARGEST_SMALL_STOP:
        return Result(None, 0.0)
    work_per_round = sum([2 * k * k * m + (k * k << k) for k in sizes])
    best = Best.empty(n)
    prices, bound = np.zeros(m), 0.0
    for rounds, nodes in _spells(n):
        if rounds * work_per_round + n * n * m > _SPELL:
            break
        found = solve_small_stops(
            legs.first, legs.place, legs.fetch, legs.stop, prices, best, rounds, nodes
        )
        bound = max(bound, found)
        if bound >= best.cost[0] * (1 - TOLERANCE) or budget.spent():
            break
    return Result(best.route(), bound)


def _spells(n: int) -> list[tuple[int, int]]:
    return [(20, 1500), (150, 20000)] if n <= 24 else [(4 * n, 30000)]
