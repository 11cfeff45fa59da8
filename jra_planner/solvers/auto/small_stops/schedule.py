"""Decides whether the method for small stops suits, and deals out its work in batches."""

from contextlib import suppress

import numpy as np

from ...compiler.kernel import Interrupted, kernel
from ...compiler.loading import run_kernels
from ...contract import Budget, Result
from ...kernels.assignment import Best
from ...legs import Indices, Legs, Matrix, Vector
from ..subgradient import PROOF_RATIO, outcome
from .search import new_search, raise_bound, search_orders
from .splitting import split_stops
from .state_graph import graph_size

# Steps of ascent, then nodes to search. Most missions of the paper's size need only the first two.
_SHORT_SCHEDULE = np.array([[15, 150], [15, 600], [15, 3_000], [60, 30_000]])
_MOST_PAIRS = 6e7  # About 300 MB.
# Work is in additions. A compiled kernel cannot be interrupted, so one call gets only so many.
_WORK_PER_BATCH, _WORK_PER_SECOND = 2e7, 2e9

LegArrays = tuple[Vector, Matrix, Matrix, Indices, Indices]  # The first fields of `Legs`.


def solve_small_stops(legs: Legs, budget: Budget) -> tuple[Result, bool]:
    """What the method reaches, and whether that is a proof."""
    (n, m), best, bound = legs.place.shape, Best.empty(legs.picks), 0.0
    with suppress(Interrupted):
        arcs, pairs = graph_size(legs.stop, legs.item)
        # Branch and cut does well on few sightings, and badly on a choice of stops.
        most_pairs = min(_MOST_PAIRS, n * n * (15_000 if legs.has_choice else 1_500))
        if pairs > most_pairs or (legs.has_choice and legs.picks <= legs.item.max()):
            return outcome(best, bound)
        work = arcs * m + 4 * pairs
        if legs.picks <= 24 and 100 * work < _WORK_PER_BATCH:
            arrays = legs.first, legs.place, legs.fetch, legs.stop, legs.item
            bound = solve_short(arrays, *best, np.empty(0), _SHORT_SCHEDULE)
            if not legs.has_choice or bound >= best.cost.item() * PROOF_RATIO:
                return outcome(best, bound)
        # A fair result takes one assignment on a long mission, but many steps on a large graph.
        fair = legs.picks**2 * m + 3 * arcs * m + 600 * pairs * legs.has_choice + 40 * pairs
        if fair < (budget.remaining() + 0.02) * _WORK_PER_SECOND:
            bound = max(bound, _solve_long(legs, best, work, budget))
    return outcome(best, bound)


def rough_prices(
    first: Vector, places: Matrix, fetches: Matrix, stop: Indices, budget: Budget
) -> tuple[Matrix, Indices, Vector] | None:
    """A short ascent over small stops, for each layer of `places` and `fetches`.

    Returns the placeholders' prices, and the best order and its cost. None if time runs out.
    """
    count, picks, m = places.shape
    item, schedule = np.arange(picks), np.array([[max(16, picks // 4), 0]])

    def ascend(budget: Budget) -> tuple[Matrix, Indices, Vector] | None:
        prices, costs = np.zeros((count, m)), np.full((count, 1), np.inf)
        orders, via = np.zeros((count, picks), np.int64), np.empty(picks, np.int64)
        with suppress(Interrupted):
            for k in range(count):
                if budget.spent():
                    return None
                arrays = first, places[k], fetches[k], stop, item
                solve_short(arrays, orders[k], via, costs[k], prices[k], schedule)
            return prices, orders, costs[:, 0]
        return None

    return run_kernels(ascend, budget)


def _solve_long(legs: Legs, best: Best, work: float, budget: Budget) -> float:
    """Ascend in ever longer rounds, each followed by a search, while that closes the gap."""
    m, bound, gap = legs.place.shape[1], 0.0, np.inf
    search = new_search(legs.first, legs.place, legs.fetch, legs.stop, legs.item, best, 10**6)
    batch, steps = int(np.clip(_WORK_PER_BATCH // work, 1, 10)), 0
    with suppress(Interrupted):
        for end in 20 << np.arange(12):
            while steps < end:
                bound, steps = raise_bound(search, batch, 4 + legs.picks // 100), steps + batch
                budget.report(best.cost.item(), bound)
                if bound >= best.cost[0] * PROOF_RATIO or budget.spent():
                    return bound
            if search_orders(search, min(100 * steps, 5_000_000 // m)):
                return best.cost.item()
            if steps > 2 * m and best.cost[0] - bound >= 0.8 * gap:
                return split_stops(legs, search, bound, budget) if legs.has_choice else bound
            gap = best.cost[0] - bound
    return bound


@kernel
def solve_short(
    legs: LegArrays, order: Indices, via: Indices, cost: Vector, prices: Vector, schedule: Indices
) -> float:
    """Improve a `Best`, and return a bound: the cost, once it is proven. `prices` may be empty.

    All is in one call and in plain arrays, because numba takes long to pass named tuples.
    """
    (first, place, fetch, stop, item), best = legs, Best(order, via, cost)
    search, bound = new_search(first, place, fetch, stop, item, best, schedule[:, 0].sum()), 0.0
    for k in range(len(schedule)):
        bound = raise_bound(search, schedule[k, 0], 3 + k // 2)
        if bound >= cost[0] * PROOF_RATIO:
            break
        if schedule[k, 1] and search_orders(search, schedule[k, 1]):
            return float(cost[0])
    for p in range(len(prices)):
        prices[p] = max(0.0, search.ascent.best_point[p])
    return bound
