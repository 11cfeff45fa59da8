"""The exact method for small stops: raise the Held-Karp bound, then search the orders left.

Prices climb by deflected subgradient steps, and each good order becomes a route by one assignment
problem. A depth-first search over orders closes the gap. It bounds a prefix by the priced
assignment of its links to distinct placeholders, plus the table's priced cost for the rest, minus
all prices. That is valid for the same reason as the bound in `held_karp`.
"""

import numpy as np

from ....costs import Indices, Matrix, Vector
from ...kernels.assignment import Best, augment, offer
from ...kernels.compiled import inner_kernel, kernel, trailing_zeros
from .held_karp import Tables, best_order, cheapest_links, choices_after, empty_tables, fill_rest

TOLERANCE = 1e-9


@inner_kernel
def deflect(
    place: Matrix, fetch: Matrix, order: Indices, prices: Vector, direction: Vector, memory: float
) -> float:
    """Blend each placeholder's overuse into `direction`. Return its squared length."""
    for p in range(len(prices)):
        direction[p] = memory * direction[p] - 1.0
    for k in range(len(place)):
        i, j = order[k], order[k + 1]
        least, choice = np.inf, 0
        for p in range(len(prices)):
            cost = place[i, p] + prices[p] + fetch[j, p]
            choice = p if cost < least else choice
            least = min(least, cost)
        direction[choice] += 1.0
    length = 0.0
    for p in range(len(prices)):
        if prices[p] == 0.0 and direction[p] < 0.0:
            direction[p] = 0.0
        length += direction[p] ** 2
    return length


@kernel
def raise_bound(
    first: Vector,
    place: Matrix,
    fetch: Matrix,
    tables: Tables,
    best_prices: Vector,
    best: Best,
    rounds: int,
) -> float:
    """Improve `best_prices` and `best`. Return the bound at those prices."""
    n, m = place.shape
    prices, direction, order = best_prices.copy(), np.zeros(m), np.empty(n + 1, np.int64)
    bound, pace, stalled = -np.inf, 1.5, 0
    # Tuned on 16 to 160 items: a longer climb shortens its steps later and remembers more.
    patience, memory, offer_every = (
        max(2, rounds // 60),
        0.6 if rounds < 100 else 0.7,
        max(7, rounds // 12),
    )
    for turn in range(rounds):
        cheapest_links(tables, place, fetch, prices)
        fill_rest(tables)
        value = best_order(tables, first, order) - prices.sum()
        if value == np.inf:
            return value
        if value > bound:
            bound, stalled = value, 0
            for p in range(m):
                best_prices[p] = prices[p]
        else:
            stalled += 1
            if stalled >= patience:
                pace, stalled = pace * 0.7, 0
        if turn % offer_every == 0:
            offer(first, place, fetch, order, best)
        length = deflect(place, fetch, order, prices, direction, memory)
        if bound >= best.cost[0] * (1 - TOLERANCE) or length == 0.0:
            break
        target = best.cost[0] if best.cost[0] < np.inf else 1.1 * abs(bound)
        step = pace * (target - value) / length
        for p in range(m):
            prices[p] = max(0.0, prices[p] + step * direction[p])
    return bound


@kernel
def search_orders(
    first: Vector,
    place: Matrix,
    fetch: Matrix,
    tables: Tables,
    prices: Vector,
    best: Best,
    nodes: int,
) -> bool:
    """Visit every order that could beat `best`. Return False if `nodes` did not suffice."""
    n, m = place.shape
    cheapest_links(tables, place, fetch, prices)
    fill_rest(tables)
    edges, stop, offset, links, rest = tables
    # Level d chooses order[d], and keeps the assignment of the links before it.
    order, prefix = np.empty(n + 1, np.int64), np.empty(n + 2)
    waiting, untried = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64)
    costs, tolls, owner = np.empty((n, m)), np.zeros((n + 1, m)), np.full((n + 1, m), -1)
    reach, came_from = np.empty(2 * m), np.empty(m, np.int64)
    waiting[0] = untried[0] = (1 << edges[1]) - 1
    prefix[0] = -prices.sum()
    d = 0
    while d >= 0:
        i = order[d - 1] if d else -1
        k = stop[d]
        least, choice, choices = np.inf, 0, untried[d]
        while choices:
            j = trailing_zeros(choices)
            choices &= choices - 1
            link = links[i, edges[k] + j - edges[stop[i]]] if d else first[j]
            value = link + rest[offset[k] + waiting[d] - (1 << j), j]
            if value < least:
                least, choice = value, j
        cutoff = best.cost[0] * (1 - TOLERANCE)
        if prefix[d] + least >= cutoff:
            d -= 1
            continue
        untried[d] -= 1 << choice
        order[d], left = edges[k] + choice, waiting[d] - (1 << choice)
        if d:
            for p in range(m):
                costs[d - 1, p] = place[i, p] + prices[p] + fetch[order[d], p]
                tolls[d, p], owner[d, p] = tolls[d - 1, p], owner[d - 1, p]
            rise = augment(costs, d - 1, tolls[d], owner[d], reach, came_from)
        else:
            rise = first[choice]
        nodes -= 1 if d < n else n
        if nodes < 0:
            return False
        prefix[d + 1] = prefix[d] + rise
        if prefix[d + 1] + rest[offset[k] + left, choice] >= cutoff:
            continue
        if d == n:
            offer(first, place, fetch, order, best)
        else:
            waiting[d + 1] = untried[d + 1] = choices_after(tables, order[d], left)[1]
            d += 1
    return True


@kernel
def solve_small_stops(
    first: Vector,
    place: Matrix,
    fetch: Matrix,
    stop: Indices,
    prices: Vector,
    order: Indices,
    via: Indices,
    cost: Vector,
    rounds: int,
    nodes: int,
) -> float:
    """One spell of ascent and search from `prices`. Return a bound: the cost, once it is proven.

    `order`, `via` and `cost` are a `Best`, taken apart because numba unpacks tuples slowly.
    """
    best = Best(order, via, cost)
    tables = empty_tables(stop)
    bound = raise_bound(first, place, fetch, tables, prices, best, rounds)
    if bound >= best.cost[0] * (1 - TOLERANCE):
        return bound
    return (
        best.cost[0] if search_orders(first, place, fetch, tables, prices, best, nodes) else bound
    )
