"""The default solver. It needs no MIP library, and takes every shape of problem.

Missions of small stops go to `small_stops`, which is quickest for them. Whatever that does not
suit, or does not finish within a fixed amount of work, goes to `branch_and_cut`. Work is counted
rather than timed, so that equal input gives an equal plan.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...costs import Indices, Legs, Route, Vector
from ..contract import Budget, Result
from ..greedy import cheapest_legs, nearest_route
from ..kernels.assignment import Best
from ..kernels.compiled import Interrupted
from ..kernels.loading import run_kernels
from ..kernels.matching import matched_route
from .branch_and_cut.tree import branch_and_cut
from .small_stops.search import TOLERANCE, solve_small_stops

LARGEST_SMALL_STOP = 10
# The kernel cannot be interrupted, so the additions of one call are limited.
_MAX_WORK, _WORK_PER_SECOND = 3e8, 5e9


def solve(legs: Legs, budget: Budget) -> Result:
    useful = _useful_placeholders(legs)
    if useful is None:
        return run_kernels(partial(_solve, legs), budget)
    thinned = replace(legs, place=legs.place.take(useful, 1), fetch=legs.fetch.take(useful, 1))
    result = run_kernels(partial(_solve, thinned), budget)
    return replace(
        result, route=result.route and Route(result.route.order, useful[result.route.via])
    )


def rough_prices(legs: Legs, budget: Budget) -> tuple[Vector, Route | None]:
    """The placeholders' prices after a short ascent over small stops, and its best route."""

    def ascend(_: Budget) -> tuple[Vector, Route | None]:
        prices, best = np.zeros(legs.place.shape[1]), Best.empty(legs.picks)
        with suppress(Interrupted):
            rounds = max(20, legs.picks // 2)
            solve_small_stops(
                legs.first, legs.place, legs.fetch, legs.stop, prices, *best, rounds, 0
            )
        return prices, best.route()

    return run_kernels(ascend, budget)


def _useful_placeholders(legs: Legs) -> Indices | None:
    """Thin out a tray that is far larger than the items need.

    One of a link's `picks` cheapest placeholders is always free for it, so no other is needed.
    """
    n, m = legs.place.shape
    if m < max(100, 4 * n) or n * n * m > 5e6:
        return None
    links = (legs.place[i] + legs.fetch for i in range(n))
    return np.unique([np.argpartition(costs, legs.picks)[:, : legs.picks] for costs in links])


def _solve(legs: Legs, budget: Budget) -> Result:
    result, is_proven = search_small_stops(legs, budget)
    if is_proven:
        return result
    route = result.route or nearest_route(legs) or matched_route(legs)
    bound = max(result.bound, cheapest_legs(legs))
    if bound == np.inf or budget.spent():
        return Result(route, bound)
    return branch_and_cut(legs, route and _nearest_first(legs, route), bound, budget)


def search_small_stops(legs: Legs, budget: Budget) -> tuple[Result, bool]:
    """What that method reaches, and whether it is a proof."""
    n, m = legs.place.shape
    sizes = np.bincount(legs.stop).tolist()
    if legs.has_choice or max(sizes) > LARGEST_SMALL_STOP:
        return Result(None, 0.0), False
    work_per_round = sum([2 * k * k * m + (2 * k * k << k) for k in sizes])
    best, prices, bound = Best.empty(n), np.zeros(m), 0.0
    # Rounds of ascent and nodes of search. Most missions of the paper's size need only the first.
    search = (1, min(30_000, 5_000_000 // m))
    spells = [(20, 1_500), (150, 0), search] if n <= 24 else [(4 * n, 0), search] * 2
    for rounds, nodes in spells:
        work = rounds * work_per_round + 4 * n * n * m
        if work > min(_MAX_WORK, (budget.remaining() + 0.02) * _WORK_PER_SECOND):
            break
        try:
            found = solve_small_stops(
                legs.first, legs.place, legs.fetch, legs.stop, prices, *best, rounds, nodes
            )
        except Interrupted:
            break
        bound = max(bound, found)
        if bound >= best.cost[0] * (1 - TOLERANCE):
            return Result(best.route(), bound), True
        if budget.spent():
            break
    return Result(best.route(), bound), False


def _nearest_first(legs: Legs, route: Route) -> Route:
    """The same steps, each followed by the nearest at its stop, unless that is no better."""
    order, via = route
    stops, waiting = legs.stop[order], np.zeros(len(order))
    costs, steps = legs.first[order], np.empty(len(order), np.int64)
    onward = legs.fetch.T[np.ix_(via, order)]
    for k, (begin, end) in enumerate(
        zip(stops.searchsorted(stops), stops.searchsorted(stops, "right"), strict=True)
    ):
        step = steps[k] = begin + (costs[begin:end] + waiting[begin:end]).argmin()
        if waiting[step]:  # All that wait are out of reach.
            return route
        costs, waiting[step] = onward[step], np.inf
    return min(route, Route(order[steps], via[steps]), key=legs.cost)
