"""Closes the gap that a choice of stops leaves: branch and bound on where each item is picked.

A part keeps only some of the sightings, and is a smaller problem of the same kind. Splitting an
item's sightings into earlier and later ones loses no route, so the least bound of all parts holds
for the whole. Each part ascends from the prices of its parent.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from ...contract import Budget
from ...kernels.assignment import Best
from ...legs import Indices, Legs, Vector
from ..subgradient import PROOF_RATIO
from .search import STEPS, Search, new_search, raise_bound, search_orders
from .state_graph import graph_size

_MOST_WORK = 3e10  # Additions, over all parts.
_BATCHS, _BATCH = 6, 10  # Of steps, for one part.


class Part(NamedTuple):
    bound: float
    serial: int
    sightings: Indices
    prices: Vector


def split_stops(legs: Legs, root: Search, bound: float, budget: Budget) -> float:
    """Improve the best route of `root`, and return a bound: its cost, once that is proven."""
    best, serial, work = root.best, count(), 0.0
    halves = _halves(root, legs.item)
    queue = [Part(bound, next(serial), half, root.ascent.best_point) for half in halves]
    settled = np.inf if halves else bound  # The least bound of the parts that cannot be split.
    while queue and queue[0].bound < best.cost[0] * PROOF_RATIO:
        if work > _MOST_WORK or budget.spent():
            return min(settled, queue[0].bound)
        part = heapq.heappop(queue)
        stop = np.unique(legs.stop[part.sightings], return_inverse=True)[1].astype(np.int64)
        item = legs.item[part.sightings]
        arcs, pairs = graph_size(stop, item)
        work += 1e6 + _BATCHS * _BATCH * (arcs * len(part.prices) + pairs)
        search = _search_of(part, legs, stop, item, best.cost.item())
        bound = max(part.bound, _bound_of(search, budget))
        if bound < search.best.cost[0] * PROOF_RATIO:
            for half in (halves := _halves(search, item)):
                child = Part(bound, next(serial), part.sightings[half], search.ascent.best_point)
                heapq.heappush(queue, child)
            if not halves and not search_orders(search, 100_000):
                settled = min(settled, bound)
        if search.best.cost[0] < best.cost[0]:
            best.order[:], best.via[:] = part.sightings[search.best.order], search.best.via
            best.cost[:] = search.best.cost
        budget.report(best.cost.item(), min(settled, bound, *(part.bound for part in queue[:1])))
    return min(settled, best.cost.item())


def _search_of(part: Part, legs: Legs, stop: Indices, item: Indices, to_beat: float) -> Search:
    kept, best = part.sightings, Best.empty(legs.picks)
    best.cost[0] = to_beat
    fetch = legs.fetch[np.append(kept, -1)]
    search = new_search(legs.first[kept], legs.place[kept], fetch, stop, item, best, 100)
    search.ascent.point[:] = part.prices
    search.marks[STEPS] = 1  # The first step is only there to find prices.
    return search


def _bound_of(search: Search, budget: Budget) -> float:
    for _ in range(_BATCHS):
        bound = raise_bound(search, _BATCH, 2)
        if bound >= search.best.cost[0] * PROOF_RATIO or budget.spent():
            return bound
    return search.best.cost.item() if search_orders(search, 500) else bound


def _halves(search: Search, item: Indices) -> list[Indices]:
    """Split the item on which the last orders disagree most. Nothing, if no item has a choice."""
    alive = np.unique(search.moves.pick[: search.moves.begin[-1]])[:-1].astype(np.int64)
    alive = alive[item[alive].argsort(kind="stable")]
    owners, shares = item[alive], search.picked[alive]
    cuts = np.flatnonzero(owners[:-1] == owners[1:])
    if not len(cuts):
        return []
    sums = np.append(0.0, shares.cumsum())
    begins, ends = owners.searchsorted(owners[cuts]), owners.searchsorted(owners[cuts], "right")
    k = ((sums[cuts + 1] - sums[begins]) * (sums[ends] - sums[cuts + 1])).argmax()
    dropped = (np.s_[begins[k] : cuts[k] + 1], np.s_[cuts[k] + 1 : ends[k]])
    return [np.sort(np.delete(alive, half)) for half in dropped]
