"""Improves order and placeholders by simulated annealing. Each route counts at its best postures.

Those are a shortest path through one layer of postures for each pick and each placing. A posture
that is blocked at its turn costs BLOCKED, so that the search finds its way out of such routes.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arm.chain import Array
from ...motion.chance import below, uniform
from ...solvers.compiler.kernel import inner_kernel, kernel, lesser

CARRY, FETCH, RESUME = range(3)  # The last is a park, and the first fetch of the next stop.
BLOCKED = 5_000.0  # Seconds: more than any route takes.
HOPELESS = 0.3  # Seconds. A change that loses this much more on the quickest legs is not evaluated.


class Tables(NamedTuple):
    """n sightings and m placeholders with up to k postures. Placeholder m stands for the start."""

    seconds: Array  # (3, n, m + 1, k, k) by kind of leg, from one posture to another.
    tolls: Array  # (3, n, m + 1) added to each of those. Infinite if it is forbidden.
    quickest: Array  # (3, n, m + 1) the least of their sums.
    last: Array  # (m, k) to the end.
    stops: Array  # (n + 1,) of each sighting, and then of the start.
    items: Array  # (n,)
    sizes: Array  # (n,) equal for items of equal size.
    # Rules, sorted by their first column, and where each value of that begins.
    item_rules: Array  # A sighting, its posture, and an item that must be gone.
    item_edges: Array
    tray_rules: Array  # A placeholder, its posture, a size, and another that must not hold a size.
    tray_edges: Array
    fixed: int  # Steps at the front whose sightings stay.


@kernel
def anneal(
    tables: Tables, route: Array, rounds: int, hot: float, cool: float, seed: Array
) -> float:
    """`route` is (steps, 4): sighting, placeholder, and their postures, which are filled in."""
    steps, width = len(route), tables.last.shape[1]
    now, trial = route.copy(), route.copy()
    reached = np.empty((2, 2 * steps, width), np.float32)
    turns = np.empty((2, max(len(tables.items), len(tables.last))), np.int64)
    cost = best = _evaluate(tables, now, turns, reached, 0, steps, math.inf)
    _keep(reached, 0)
    rough = _rough_cost(tables, now)
    for turn in range(rounds):
        _copy(now, trial)
        first, last = _change(tables, trial, seed)
        allowed = -hot * (cool / hot) ** (turn / rounds) * math.log(uniform(seed))
        estimate = _rough_cost(tables, trial) if first >= 0 else math.inf
        if estimate == math.inf or (cost < BLOCKED and estimate > rough + allowed + HOPELESS):
            continue
        total = _evaluate(
            tables, trial, turns, reached, first, last, allowed if cost < BLOCKED else math.inf
        )
        if total < cost + allowed:
            cost, rough = total, estimate
            _copy(trial, now)
            _keep(reached, first)
            if cost < best - 1e-4:
                best = cost
                _copy(now, route)
    best = _evaluate(tables, route, turns, reached, 0, steps, math.inf)
    _trace_back(tables, route, reached[1])
    return best


@inner_kernel
def _copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k, 0], target[k, 1] = source[k, 0], source[k, 1]


@inner_kernel
def _keep(reached: Array, first: int) -> None:
    for layer in range(2 * first, reached.shape[1]):
        for a in range(reached.shape[2]):
            reached[0, layer, a] = reached[1, layer, a]


@inner_kernel
def _change(tables: Tables, route: Array, seed: Array) -> tuple[int, int]:
    """Change the route at random. Return the first and last step that differ, or -1."""
    steps, stops, kind = len(route), tables.stops, uniform(seed)
    k = other = below(seed, steps)
    if kind < 0.45:  # Another placeholder, which its step may swap.
        placeholder = below(seed, len(tables.last))
        for step in range(steps):
            if route[step, 1] == placeholder:
                route[step, 1], other = route[k, 1], step
        route[k, 1] = placeholder
        return min(k, other), max(k, other)
    if k < tables.fixed:
        return -1, -1
    if kind > 0.85 and len(tables.items) > steps:  # The item from another stop, or another item.
        sighting = below(seed, len(tables.items))
        for step in range(steps):
            k = step if tables.items[route[step, 0]] == tables.items[sighting] else k
        if k < tables.fixed or (tables.fixed and stops[sighting] < stops[route[0, 0]]):
            return -1, -1
        route[k, 0] = sighting
    low = high = 0
    for step in range(steps):
        low += step != k and stops[route[step, 0]] < stops[route[k, 0]]
        high += step != k and stops[route[step, 0]] <= stops[route[k, 0]]
    low = max(low, tables.fixed)
    other = low + below(seed, high - low + 1)
    if kind < 0.65:  # Two items swap their turns, and perhaps keep their placeholders.
        for column in range(1 if kind < 0.58 else 2):
            route[k, column], route[other, column] = route[other, column], route[k, column]
    else:
        way = 1 if other > k else -1
        for step in range(k, other, way):
            for column in range(2):
                route[step, column], route[step + way, column] = (
                    route[step + way, column],
                    route[step, column],
                )
    return min(k, other), max(k, other)


@inner_kernel
def _leg_before(tables: Tables, route: Array, k: int) -> tuple[int, int]:
    """Its kind, and the placeholder that it leaves."""
    stop = tables.stops[route[k - 1, 0] if k else -1]
    kind = FETCH if stop == tables.stops[route[k, 0]] else RESUME
    return kind, route[k - 1, 1] if k else len(tables.last)


@inner_kernel
def _rough_cost(tables: Tables, route: Array) -> float:
    total = math.inf
    for b in range(tables.last.shape[1]):
        total = min(total, tables.last[route[-1, 1], b])
    for k in range(len(route)):
        kind, before = _leg_before(tables, route, k)
        total += (
            tables.quickest[kind, route[k, 0], before]
            + tables.quickest[CARRY, route[k, 0], route[k, 1]]
        )
    return total


@inner_kernel
def _evaluate(
    tables: Tables,
    route: Array,
    turns: Array,
    reached: Array,
    first: int,
    last: int,
    allowed: float,
) -> float:
    """Fill `reached[1]` from the step `first` on. `reached[0]` is that of the route before.

    Once past `last`, it gives up if the route is sure to cost over `allowed` more than that one.
    """
    for k in range(turns.shape[1]):
        turns[0, k] = turns[1, k] = len(route)
    for k in range(len(route)):
        turns[0, tables.items[route[k, 0]]] = turns[1, route[k, 1]] = k
    for k in range(first, len(route)):
        i, p, at_item, at_tray = route[k, 0], route[k, 1], reached[1, 2 * k], reached[1, 2 * k + 1]
        kind, before = _leg_before(tables, route, k)
        if k:
            origin = reached[0 if k == first else 1, 2 * k - 1]
            _advance(
                origin, tables.seconds[kind, i, before], tables.tolls[kind, i, before], at_item
            )
        else:
            for a in range(len(at_item)):
                at_item[a] = tables.seconds[kind, i, before, 0, a] + tables.tolls[kind, i, before]
        for rule in range(tables.item_edges[i], tables.item_edges[i + 1]):
            if turns[0, tables.item_rules[rule, 2]] > k:
                at_item[tables.item_rules[rule, 1]] += BLOCKED
        if k > last:
            loss = math.inf
            for a in range(len(at_item)):
                if at_item[a] < math.inf:
                    loss = min(loss, at_item[a] - reached[0, 2 * k, a])
            if loss > allowed:
                return math.inf
        _advance(at_item, tables.seconds[CARRY, i, p], tables.tolls[CARRY, i, p], at_tray)
        for rule in range(tables.tray_edges[p], tables.tray_edges[p + 1]):
            row = tables.tray_rules[rule]
            turn = turns[1, row[3]]
            if turn < k and tables.sizes[i] == row[2] and tables.sizes[route[turn, 0]] == row[4]:
                at_tray[row[1]] += BLOCKED
    total = math.inf
    for b in range(tables.last.shape[1]):
        total = min(total, reached[1, -1, b] + tables.last[route[-1, 1], b])
    return total


@inner_kernel
def _advance(origin: Array, seconds: Array, toll: float, target: Array) -> None:
    for b in range(len(target)):
        target[b] = math.inf
    for a in range(len(origin)):
        if origin[a] < math.inf:
            start, row = np.float32(origin[a] + toll), seconds[a]
            for b in range(len(target)):
                target[b] = lesser(target[b], start + row[b])


@kernel
def _trace_back(tables: Tables, route: Array, reached: Array) -> None:
    onward = tables.last[route[-1, 1]].copy()
    for k in range(len(route) - 1, -1, -1):
        i, p = route[k, 0], route[k, 1]
        route[k, 3] = _best(reached[2 * k + 1], onward)
        for a in range(len(onward)):
            onward[a] = tables.seconds[CARRY, i, p, a, route[k, 3]]
        route[k, 2] = _best(reached[2 * k], onward)
        kind, before = _leg_before(tables, route, k)
        for b in range(len(onward)):
            onward[b] = tables.seconds[kind, i, before, b, route[k, 2]]


@inner_kernel
def _best(reached: Array, onward: Array) -> int:
    best = 0
    for a in range(len(reached)):
        best = a if reached[a] + onward[a] < reached[best] + onward[best] else best
    return best
