"""Iterated 2-opt and 3-opt search on the alternating tour, within each stop.

A tour is start, item, placeholder, ..., goal: items sit at odd positions, and cut k is the leg
from position k to k + 1. Three cuts can be rejoined in exactly one way that keeps items and
placeholders alternating. A move that reverses a part is tried only where the model is undirected.

A move is built leg by leg, and dropped once it has gained nothing so far (Lin and Kernighan's
rule). That loses no move, since each gains all along from one of its items. The gains are counted
with half of each placeholder's dual on each of its legs, which cancels over a whole move.
"""

import numpy as np

from ...compiler.kernel import inner_kernel, kernel
from ...legs import Indices, Vector
from .arc_model import Model

NEIGHBOURS = 10


@inner_kernel
def leg(model: Model, tour: Indices, a: int, b: int, placing: bool) -> float:
    """The cost between two positions, one of an item and one of a placeholder or the start."""
    item, other = (a, b) if a % 2 else (b, a)
    if other == 0:
        return model.first[tour[item]]
    if placing and model.directed:
        return model.place[tour[item], tour[other]]
    # Undirected, a placeholder's charge is the same for all items of a stop, so it cancels.
    return model.fetch[tour[item], tour[other]]


@inner_kernel
def reverse(tour: Indices, a: int, b: int) -> None:
    while a < b:
        tour[a], tour[b] = tour[b], tour[a]
        a, b = a + 1, b - 1


@inner_kernel
def rejoin(
    model: Model, tour: Indices, where: Indices, x: int, y: int, z: int, worst: float
) -> float:
    """Make the move at cuts x < y <= z (2-opt if y == z) if it adds less than `worst`.

    Return what it added, or infinity.
    """
    px, py, pz = x % 2 == 1, y % 2 == 1, z % 2 == 1
    swap = px == py and py == pz
    if x == y or not (swap or not model.directed) or (swap and y == z):
        return np.inf
    last = z - 1 + z % 2  # The last item that moves, or whose placeholder does.
    if model.stop[tour[x + 1 - x % 2]] != model.stop[tour[last]]:
        return np.inf
    old = leg(model, tour, x, x + 1, px) + leg(model, tour, y, y + 1, py)
    if y == z:
        new = leg(model, tour, x, y, px) + leg(model, tour, x + 1, y + 1, py)
    else:
        old += leg(model, tour, z, z + 1, pz)
        if swap:
            a, b, c, d = y + 1, z, x + 1, y
        elif px == py:
            a, b, c, d = y + 1, z, y, x + 1
        elif py == pz:
            a, b, c, d = z, y + 1, x + 1, y
        else:
            a, b, c, d = y, x + 1, z, y + 1
        new = leg(model, tour, x, a, px) + leg(model, tour, b, c, px)
        new += leg(model, tour, d, z + 1, px)
    if new - old >= worst:
        return np.inf
    if y == z or swap or px == pz or py == pz:
        reverse(tour, x + 1, y)
    if y != z and (px == py or px == pz):
        reverse(tour, y + 1, z)
    if y != z and (px == py or py == pz):
        reverse(tour, x + 1, z)
    for a in range(x + 1, z + 1):  # Not before: between reversals, items sit at even positions.
        where[a % 2, tour[a]] = a
    return new - old


@inner_kernel
def find_neighbours(
    model: Model, tour: Indices, duals: Vector, near: Indices, scores: Vector
) -> None:
    """List each item's best placeholders now in use at its stop: to fetch, and to place."""
    begin = end = 1
    for a in range(1, len(tour), 2):
        i = tour[a]
        if a == end and a < len(tour) - 1:  # The goal shares the list of the last stop.
            begin = a
            while model.stop[tour[end]] == model.stop[i]:
                end += 2
        for side in range(len(near)):
            costs = model.place[i] if side and a < end else model.fetch[i]
            scores[:] = np.inf
            for b in range(max(2, begin - 1), end, 2):
                score, k = costs[tour[b]] - duals[tour[b]] / 2, NEIGHBOURS - 1
                if score < scores[k]:
                    while k and score < scores[k - 1]:
                        scores[k], near[side, i, k] = scores[k - 1], near[side, i, k - 1]
                        k -= 1
                    scores[k], near[side, i, k] = score, tour[b]


@inner_kernel
def improve_item(
    model: Model, tour: Indices, where: Indices, near: Indices, duals: Vector, i: int
) -> tuple[float, int, int]:
    """Make the first improving move that gives item i a new neighbour: its saving and its items."""
    fetch, place, directed, end = model.fetch, model.place, model.directed, len(tour) - 1
    a = where[1, i]
    for side in range(2 if a < end else 1):
        costs = place if side and directed else fetch
        cut_a, loose = a - 1 + side, tour[a - 1 + 2 * side]
        dropped = model.first[i] if cut_a == 0 else costs[i, loose]
        credit = np.inf if cut_a == 0 else -duals[loose] / 2
        for p in near[side * directed, i]:
            if p < 0 or dropped + credit <= costs[i, p] - duals[p] / 2:
                break
            for side_b in range(2):
                b = where[0, p] + 1 - 2 * side_b
                j, cut_b = tour[b], b - 1 + side_b
                is_same_leg = j == i or cut_b == cut_a or (cut_a > 0 and p == loose)
                if is_same_leg or (directed and side_b != side):
                    continue
                gain = dropped - costs[i, p] + costs[j, p]
                low, high = min(cut_a, cut_b), max(cut_a, cut_b)
                if side_b != side and (cut_a == 0 or gain > costs[j, loose] + 1e-9):
                    change = rejoin(model, tour, where, low, high, high, -1e-9)
                    if change < 0:
                        return -change, j, j
                for q in near[side_b * directed, j]:
                    if q < 0 or gain + credit <= costs[j, q] - duals[q] / 2:
                        break
                    for side_c in range(2):
                        c = where[0, q] + 1 - 2 * side_c
                        k, cut_c = tour[c], c - 1 + side_c
                        if (directed and side_c != side) or cut_c == low or cut_c == high:
                            continue
                        if cut_a == 0 or gain + costs[k, q] > costs[j, q] + costs[k, loose] + 1e-9:
                            x, z = min(low, cut_c), max(high, cut_c)
                            y = low + high + cut_c - x - z
                            change = rejoin(model, tour, where, x, y, z, -1e-9)
                            if change < 0:
                                return -change, j, k
    return 0.0, i, i


@kernel
def search(model: Model, tour: Indices, duals: Vector, kicks: int, seed: int) -> bool:
    """Improve `tour` in place: descend, then kick it `kicks` times and keep what is no worse.

    Return False if the descent was cut short, so that the caller can look at the clock.
    """
    n, m = model.place.shape
    near = np.full((1 + model.directed, n + 1, NEIGHBOURS), -1)
    where = np.zeros((2, max(n + 1, m)), np.int64)
    find_neighbours(model, tour, duals, near, np.empty(NEIGHBOURS))
    stack, waiting, size = np.empty(n + 1, np.int64), np.zeros(n + 1, np.int64), 0
    best = tour.copy()
    for a in range(1, len(tour)):
        where[a % 2, tour[a]] = a
        if a % 2:
            stack[size], waiting[tour[a]] = tour[a], 1
            size += 1
    change, tries = 0.0, 4 * len(tour) + 200
    for kick in range(kicks + 1):
        if kick:
            # Swap two neighbouring stretches of the tour.
            seed = (seed * 48271) % 2147483647
            x = seed % (len(tour) - 1)
            y = x + 2 + 2 * (seed // 4096 % 16)
            z = y + 2 + 2 * (seed // 65536 % 16)
            change = rejoin(model, tour, where, x, y, z, np.inf) if z < len(tour) - 1 else np.inf
            if change == np.inf:
                continue
            for cut in (x, x + z - y, z):
                stack[size], waiting[tour[cut | 1]] = tour[cut | 1], 1
                size += 1
        while size:
            tries -= 1
            if tries < 0 and not kick:
                return False
            size -= 1
            i = stack[size]
            waiting[i] = 0
            saving, second, third = improve_item(model, tour, where, near, duals, i)
            if saving > 0:
                change -= saving
                for j in (i, second, third):
                    if not waiting[j]:
                        stack[size], waiting[j] = j, 1
                        size += 1
        for a in range(1, len(tour)):
            if change <= 0:
                best[a] = tour[a]
            else:
                tour[a], where[a % 2, best[a]] = best[a], a
    return True
