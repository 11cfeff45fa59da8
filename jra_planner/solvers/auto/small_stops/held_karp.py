"""The best order under placeholder prices, for stops small enough to enumerate subsets.

Drop "each placeholder at most once" and charge a price for every use instead. A link from item i
to item j then takes its cheapest placeholder, and the best order is a Held-Karp table per stop,
chained backwards from the goal. A real route pays each price at most once, so for prices >= 0 the
priced optimum minus the sum of all prices is a lower bound.

Sighting n stands for the goal, as a last stop of its own.
"""

from typing import NamedTuple

import numpy as np

from ....costs import Indices, Matrix, Vector
from ...kernels.compiled import inner_kernel, kernel, lesser, trailing_zeros


class Tables(NamedTuple):
    edges: Indices  # Stop k holds sightings edges[k] to edges[k + 1]; the last stop is the goal.
    stop: Indices  # (n + 1,)
    offset: Indices  # Row of `rest` at which each stop begins.
    links: Matrix  # [i, j - edges[stop[i]]]: from i to j at the same stop or the next.
    rest: Matrix  # [offset + waiting, i - edges]: from i, through the waiting bit set, to the goal.


@kernel
def empty_tables(stop_of: Indices) -> Tables:
    n, stops = len(stop_of), stop_of[-1] + 2
    stop, edges = np.empty(n + 1, np.int64), np.empty(stops + 1, np.int64)
    for i in range(n, -1, -1):
        stop[i] = stop_of[i] if i < n else stops - 1
        edges[stop[i]] = i
    edges[stops] = n + 1
    offset, rows, widest = np.empty(stops, np.int64), 0, 1
    for k in range(stops):
        offset[k] = rows
        rows += 1 << (edges[k + 1] - edges[k])
        widest = max(widest, edges[k + 1] - edges[k])
    return Tables(edges, stop, offset, np.empty((n, 2 * widest)), np.empty((rows, widest)))


@inner_kernel
def cheapest_links(tables: Tables, place: Matrix, fetch: Matrix, prices: Vector) -> None:
    """Cost of going from item i to item j through the best placeholder, prices included."""
    edges, stop, _, links, _ = tables
    for i in range(len(place)):
        base = edges[stop[i]]
        for j in range(base, edges[stop[i] + 2]):
            best = np.inf
            if j != i:
                for p in range(len(prices)):
                    best = lesser(best, place[i, p] + prices[p] + fetch[j, p])
            links[i, j - base] = best


@inner_kernel
def fill_rest(tables: Tables) -> None:
    edges, _, offset, links, rest = tables
    rest[offset[-1], 0] = 0.0
    for k in range(len(offset) - 2, -1, -1):
        base, row = edges[k], offset[k]
        size, next_size = edges[k + 1] - base, edges[k + 2] - edges[k + 1]
        next_full = offset[k + 1] + (1 << next_size) - 1
        for i in range(size):
            best = np.inf
            for j in range(next_size):
                best = min(best, links[base + i, size + j] + rest[next_full - (1 << j), j])
            rest[row, i] = best
        full = (1 << size) - 1
        for waiting in range(1, full):
            done = full ^ waiting
            while done:
                i = trailing_zeros(done)
                done &= done - 1
                best, choices = np.inf, waiting
                while choices:
                    j = trailing_zeros(choices)
                    choices &= choices - 1
                    best = min(best, links[base + i, j] + rest[row + waiting - (1 << j), j])
                rest[row + waiting, i] = best


@inner_kernel
def choices_after(tables: Tables, i: int, waiting: int) -> tuple[int, int]:
    """The stop and bit set of sightings that may follow sighting i; -1 is the start."""
    if waiting:
        return tables.stop[i], waiting
    k = tables.stop[i] + 1 if i >= 0 else 0
    return k, (1 << (tables.edges[k + 1] - tables.edges[k])) - 1


@inner_kernel
def best_order(tables: Tables, first: Vector, order: Indices) -> float:
    """Read the cheapest order off the tables into `order` (n + 1), and return its priced cost."""
    edges, stop, offset, links, rest = tables
    i, waiting, total = -1, 0, np.inf
    for position in range(len(order)):
        k, waiting = choices_after(tables, i, waiting)
        best, choice, choices = np.inf, trailing_zeros(waiting), waiting
        while choices:
            j = trailing_zeros(choices)
            choices &= choices - 1
            link = first[j] if i < 0 else links[i, edges[k] + j - edges[stop[i]]]
            value = link + rest[offset[k] + waiting - (1 << j), j]
            if value < best:
                best, choice = value, j
        if i < 0:
            total = best
        i, waiting = edges[k] + choice, waiting - (1 << choice)
        order[position] = i
    return total
