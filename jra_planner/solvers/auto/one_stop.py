"""The quick method for one stop whose legs cost the same both ways: a priced spanning tree.

The arcs of a route between its items form a spanning tree, in which each item meets two legs.
Drop "two legs" and "each placeholder at most once", and charge a price for every leg at an item and
every use of a placeholder. What remains is the cheapest spanning tree, first leg and last arc. A
real route pays each item's price twice and each placeholder's at most once, so that optimum less
those prices is a lower bound. At the best prices the tree is nearly always a route, and proven.
"""

from contextlib import suppress

import numpy as np

from ..compiler.kernel import Interrupted, inner_kernel, kernel, lesser
from ..contract import Result
from ..kernels.assignment import Best, offer
from ..legs import Indices, Legs, Matrix, Vector
from .subgradient import (
    BEST_BOUND,
    PROOF_RATIO,
    STEP_LENGTH,
    Ascent,
    cheapest_placeholder,
    dot,
    new_ascent,
    outcome,
    record_bound,
    take_step,
    total_price,
)

SIZES = range(7, 41)  # Below, the graph of moves is quicker. Above, branch and cut is.
_MOST_PLACEHOLDERS = 200


def solve_one_stop(legs: Legs) -> tuple[Result, bool] | None:
    """What it reaches and whether that is a proof, or None if it does not suit.

    It takes some milliseconds at most, so it never looks at the clock.
    """
    n, m = legs.place.shape
    if n not in SIZES or m > _MOST_PLACEHOLDERS or legs.stop[-1] or legs.has_choice:
        return None
    best, bound = Best.empty(n), 0.0
    with suppress(Interrupted):
        if not is_symmetric(legs.first, legs.place, legs.fetch):
            return None
        bound = raise_tree_bound(legs.first, legs.place, legs.fetch, *best)
    return outcome(best, bound)


@inner_kernel
def is_symmetric(first: Vector, place: Matrix, fetch: Matrix) -> bool:
    """Whether all legs are open, and placing costs as fetching does plus a placeholder's charge."""
    n, m = place.shape
    for i in range(n):
        for p in range(m):
            if first[i] + place[i, p] + fetch[i, p] + fetch[n, p] == np.inf:
                return False
            one_way, other_way = place[i, p] + fetch[0, p], place[0, p] + fetch[i, p]
            if abs(one_way - other_way) > 1e-13 * lesser(place[i, p], place[0, p]):
                return False
    return True


@inner_kernel
def price_arcs(place: Matrix, fetch: Matrix, prices: Vector, tolls: Vector, arcs: Matrix) -> None:
    """[i, j]: between two items, or from i to the goal, through the best placeholder."""
    n = len(place)
    for i in range(n):
        for j in range(i + 1, n + 1):
            best = np.inf
            for p in range(len(prices)):
                best = lesser(best, place[i, p] + prices[p] + fetch[j, p])
            arcs[i, j] = arcs[j, i] = best + tolls[i] + (tolls[j] if j < n else 0.0)


@inner_kernel
def spanning_tree(
    arcs: Matrix, root: int, parent: Indices, joined: Indices, reach: Vector
) -> float:
    """Prim's tree. `joined` gets the items in the order in which they join it. Returns its cost."""
    n, total = len(reach), 0.0
    for i in range(n):
        joined[i], reach[i] = i, np.inf
    joined[0], joined[root] = root, 0
    for size in range(1, n):
        newest, least, nearest = joined[size - 1], np.inf, size
        for k in range(size, n):
            j = joined[k]
            parent[j] = newest if arcs[newest, j] < reach[j] else parent[j]
            reach[j] = lesser(reach[j], arcs[newest, j])
            nearest = k if reach[j] < least else nearest
            least = lesser(least, reach[j])
        joined[size], joined[nearest] = joined[nearest], joined[size]
        total += least
    return total


@inner_kernel
def cheapest_ends(first: Vector, tolls: Vector, closing: Vector) -> tuple[int, int]:
    """The first item and the last, which must differ."""
    least, ends, opener, closer = np.inf, (0, 1), 0, 0
    for i in range(1, len(first)):
        if first[opener] + tolls[opener] + closing[i] < least:
            least, ends = first[opener] + tolls[opener] + closing[i], (opener, i)
        if first[i] + tolls[i] + closing[closer] < least:
            least, ends = first[i] + tolls[i] + closing[closer], (i, closer)
        opener = i if first[i] + tolls[i] < first[opener] + tolls[opener] else opener
        closer = i if closing[i] < closing[closer] else closer
    return ends


@kernel
def initial_prices(first: Vector, place: Matrix, fetch: Matrix, best: Best, ascent: Ascent) -> None:
    """Start from the prices of some route's assignment, and tolls that make all items alike."""
    n, m = place.shape
    prices, tolls, order = ascent.point[:m], ascent.point[m:], np.arange(n + 1)
    offer(first, place, fetch, order, prices, best)
    spread = 0.0
    for i in range(n):
        least, mean = np.inf, 0.0
        for p in range(m):
            least = lesser(least, place[i, p] + fetch[i, p] + prices[p])
            mean += (place[i, p] + fetch[i, p] + prices[p]) / m
        tolls[i] = -least / 2
        spread += (mean - least) / n
    ascent.scalars[STEP_LENGTH] = 0.5 * spread


@kernel
def raise_tree_bound(
    first: Vector, place: Matrix, fetch: Matrix, order: Indices, via: Indices, cost: Vector
) -> float:
    """Improve a `Best`, given field by field, and return a bound."""
    best, (n, m) = Best(order, via, cost), place.shape
    steps = 100 + 12 * n
    ascent = new_ascent(m + n, steps)
    prices, tolls, slope = ascent.point[:m], ascent.point[m:], ascent.slope
    arcs, reach = np.empty((n + 1, n + 1)), np.empty(n)
    parent, joined = np.full(n, 0), np.full(n + 1, n)
    initial_prices(first, place, fetch, best, ascent)
    for _ in range(steps):
        price_arcs(place, fetch, prices, tolls, arcs)
        opener, closer = cheapest_ends(first, tolls, arcs[n])
        dual_bound = first[opener] + tolls[opener] + arcs[n, closer] - total_price(prices, slope)
        dual_bound += spanning_tree(arcs, opener, parent, joined, reach)
        for i in range(n):
            dual_bound -= 2 * tolls[i] + 1e-13 * abs(tolls[i])
            slope[m + i] = -1.0  # Each item has its arc towards the start.
        for k in range(1, n + 1):
            i, j = parent[joined[k]] if k < n else closer, joined[k]
            slope[cheapest_placeholder(place[min(i, j)], fetch[max(i, j)], prices)] += 1.0
            slope[m + i] += 1.0
        record_bound(ascent, dual_bound)
        if not dot(slope[m:], slope[m:]):  # The tree is a path, so it grew in that order.
            offer(first, place, fetch, joined, prices.copy(), best)
        if ascent.scalars[BEST_BOUND] >= best.cost[0] * PROOF_RATIO or not dot(slope, slope):
            break
        take_step(ascent)
    return float(ascent.scalars[BEST_BOUND])
