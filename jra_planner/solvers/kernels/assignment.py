"""The assignment problem by shortest augmenting paths, one row at a time.

SciPy has this too, but kernels cannot call it, and it neither takes prices nor adds a single row.
Invariant: every assigned row holds a column that is cheapest for it, prices included.
"""

from typing import NamedTuple

import numpy as np

from ..compiler.kernel import inner_kernel, kernel, lesser
from ..legs import Indices, Matrix, Route, Vector


@inner_kernel
def augment(
    costs: Matrix, row: int, prices: Vector, owner: Indices, reach: Vector, came_from: Indices
) -> float:
    """Give `row` a column, moving other rows aside. Return the rise in cost, or infinity.

    `owner` holds each column's row, or -1. `reach` (2m) and `came_from` (m) are scratch space.
    The rise is exact if free columns have no price.
    """
    width, least, cheapest = len(prices), np.inf, 0
    for p in range(width):
        cheapest = p if costs[row, p] + prices[p] < least else cheapest
        least = min(least, costs[row, p] + prices[p])
    if owner[cheapest] < 0 and least < np.inf:  # At good prices, most rows end here.
        owner[cheapest] = row
        return least
    shut = reach[width:]  # Infinite once a column's distance is final.
    for p in range(width):
        reach[p], shut[p], came_from[p] = np.inf, 0.0, -1
    last, offset, distance = -1, 0.0, 0.0
    moving = row
    while moving >= 0:
        line = costs[moving]
        distance = np.inf
        for p in range(width):
            through = offset + line[p] + prices[p] + shut[p]
            closer = through < reach[p]
            came_from[p] = last if closer else came_from[p]
            reach[p] = through if closer else reach[p]
            distance = lesser(distance, reach[p] + shut[p])
        if distance == np.inf:
            return np.inf
        last = -1
        for p in range(width):
            if reach[p] == distance and shut[p] == 0.0 and (last < 0 or owner[p] < 0):
                last = p
        shut[last] = np.inf
        moving = owner[last]
        if moving >= 0:
            offset = distance - costs[moving, last] - prices[last]
    for p in range(width):
        if shut[p] != 0.0:
            prices[p] += distance - reach[p]
    while came_from[last] >= 0:
        owner[last] = owner[came_from[last]]
        last = came_from[last]
    owner[last] = row
    return distance


@kernel
def assign_rows(costs: Matrix, begin: int, end: int, prices: Vector, owner: Indices) -> bool:
    """Add rows `begin` to `end` to the assignment. Return whether each found a column."""
    reach, came_from = np.empty(2 * len(prices)), np.empty(len(prices), np.int64)
    for row in range(begin, end):
        if augment(costs, row, prices, owner, reach, came_from) == np.inf:
            return False
    return True


class Best(NamedTuple):
    """The best route so far."""

    order: Indices
    via: Indices
    cost: Vector  # One entry, so that kernels can change it.

    @classmethod
    def empty(cls, picks: int) -> "Best":
        return cls(np.empty(picks, np.int64), np.empty(picks, np.int64), np.array([np.inf]))

    def route(self) -> Route | None:
        return Route(self.order, self.via) if self.cost.item() < np.inf else None


@kernel
def fill_up(costs: Matrix, idle: int, prices: Vector, owner: Indices) -> None:
    """Give each free column to the row `idle`, of zeros, so that none keeps a price in vain."""
    reach, came_from, priced = np.empty(2 * len(prices)), np.empty(len(prices), np.int64), 0
    for p in range(len(prices)):
        if owner[p] < 0:
            owner[p] = -1 if prices[p] else idle
            priced += prices[p] > 0.0
    for _ in range(priced):
        augment(costs, idle, prices, owner, reach, came_from)


@kernel
def offer(
    first: Vector, place: Matrix, fetch: Matrix, order: Indices, prices: Vector, best: Best
) -> None:
    """Assign placeholders to an order (goal included), and keep the route if it is the best.

    Any `prices` will do, and good ones save time. They become the assignment's own.
    """
    n, m = len(order) - 1, place.shape[1]
    costs, owner = np.empty((n + 1, m)), np.full(m, -1)
    for p in range(m):
        costs[n, p] = 0.0
        # Prices far above the costs would round those away, and many spare columns are slow.
        if m > 2 * n + 8 or not 0.0 <= prices[p] <= best.cost[0]:
            prices[p] = 0.0
    for k in range(n):
        for p in range(m):
            costs[k, p] = place[order[k], p] + fetch[order[k + 1], p]
    if not assign_rows(costs, 0, n, prices, owner):
        return
    fill_up(costs, n, prices, owner)
    cost = first[order[0]]
    for p in range(m):
        cost += costs[owner[p], p]
    if cost < best.cost[0]:
        for p in range(m):
            if owner[p] < n:
                best.order[owner[p]], best.via[owner[p]] = order[owner[p]], p
        best.cost[0] = cost
