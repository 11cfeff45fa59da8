"""The default solver. It needs no MIP library, and takes every shape of problem.

A problem goes to `one_stop` or `small_stops`, which are quickest where they suit. What they do not
finish within a fixed amount of work goes to `branch_and_cut`. Work is counted rather than timed, so
that equal input gives an equal plan.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ..compiler.loading import run_kernels
from ..contract import Budget, Result
from ..greedy import cheapest_legs, nearest_route
from ..kernels.matching import matched_route
from ..legs import Indices, Legs, Route
from .branch_and_cut.tree import branch_and_cut
from .one_stop import solve_one_stop
from .small_stops.schedule import solve_small_stops


def solve(legs: Legs, budget: Budget) -> Result:
    useful = _useful_placeholders(legs)
    if useful is None:
        return run_kernels(partial(_solve, legs), budget)
    thinned = replace(legs, place=legs.place.take(useful, 1), fetch=legs.fetch.take(useful, 1))
    result = run_kernels(partial(_solve, thinned), budget)
    route = result.route and Route(result.route.order, useful[result.route.via])
    return replace(result, route=route)


def _useful_placeholders(legs: Legs) -> Indices | None:
    """Thin out a tray that is far larger than the items need.

    One of an arc's `picks` cheapest placeholders is always free for it, so no other is needed.
    """
    n, m = legs.place.shape
    if m < max(100, 4 * n) or n * n * m > 5e6:
        return None
    arcs = (legs.place[i] + legs.fetch for i in range(n))
    return np.unique([np.argpartition(costs, legs.picks)[:, : legs.picks] for costs in arcs])


def _solve(legs: Legs, budget: Budget) -> Result:
    result, is_proven = solve_one_stop(legs) or solve_small_stops(legs, budget)
    if is_proven:
        return result
    route = result.route or nearest_route(legs) or matched_route(legs)
    bound = max(result.bound, cheapest_legs(legs))
    if bound == np.inf or budget.spent():
        return Result(route, bound)
    return branch_and_cut(legs, route and _nearest_first(legs, route), bound, budget)


def _nearest_first(legs: Legs, route: Route) -> Route:
    """The same steps, each followed by the nearest at its stop, unless that is no better."""
    order, via = route
    stops, waiting = legs.stop[order], np.zeros(len(order))
    costs, steps = legs.first[order], np.empty(len(order), np.int64)
    onward = legs.fetch.T[np.ix_(via, order)]
    begins, ends = stops.searchsorted(stops), stops.searchsorted(stops, "right")
    for k, (begin, end) in enumerate(zip(begins, ends, strict=True)):
        step = steps[k] = begin + (costs[begin:end] + waiting[begin:end]).argmin()
        if waiting[step]:  # All that wait are out of reach.
            return route
        costs, waiting[step] = onward[step], np.inf
    return min(route, Route(order[steps], via[steps]), key=legs.cost)
