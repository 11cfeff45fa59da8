"""Maximises a concave function that has many kinks, by Shor's method of space dilation.

A plain subgradient zigzags across a ridge. Here each change of slope shrinks space across that
ridge, so later steps run along it. It needs about two steps for each dimension. Whatever it does,
no bound depends on it: every point gives a valid one.
"""

from typing import NamedTuple

import numpy as np

from ..compiler.kernel import inner_kernel, kernel
from ..contract import Result
from ..kernels.assignment import Best
from ..legs import Matrix, Vector

PROOF_RATIO = 1 - 1e-9  # A bound at this share of a route's cost ends the ascent.
_SHRINK = 0.75  # Of the squared length across a ridge.
_LONGER, _SHORTER = 1.5, 0.85  # After a step that fell short of a ridge, or passed it.
_MOST_RIDGES = 1_500
BEST_BOUND, STEP_LENGTH, _RIDGES = range(3)


class Ascent(NamedTuple):
    point: Vector
    slope: Vector  # At `point`. The caller fills it in.
    best_point: Vector  # The best point so far.
    scalars: Vector  # The bound there, the length of a step, the number of ridges.
    ridges: Matrix  # The metric is the identity, minus the outer square of each.
    past: Matrix  # The last slope, the same in the metric, and scratch space.


def outcome(best: Best, bound: float) -> tuple[Result, bool]:
    """The result, and whether it is a proof."""
    return Result(best.route(), bound), bound >= best.cost.item() * PROOF_RATIO


@kernel
def new_ascent(size: int, steps: int) -> Ascent:
    scalars, ridges = np.zeros(3), np.empty((min(steps, 20 * size, _MOST_RIDGES), size))
    scalars[BEST_BOUND] = -np.inf
    point, slope, best_point = np.zeros(size), np.zeros(size), np.zeros(size)
    return Ascent(point, slope, best_point, scalars, ridges, np.zeros((3, size)))


@inner_kernel
def dot(a: Vector, b: Vector) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@inner_kernel
def record_bound(ascent: Ascent, dual_bound: float) -> bool:
    """Return whether the point is the best so far."""
    if dual_bound <= ascent.scalars[BEST_BOUND]:
        return False
    for k in range(len(ascent.point)):
        ascent.best_point[k] = ascent.point[k]
    ascent.scalars[BEST_BOUND] = dual_bound
    return True


@inner_kernel
def take_step(ascent: Ascent) -> None:
    """Move the point. The slope must not be zero."""
    point, slope, _, scalars, ridges, past = ascent
    last_slope, last_way, way = past[0], past[1], past[2]
    size, count = len(point), int(scalars[_RIDGES])
    for k in range(size):
        way[k] = slope[k]
    for r in range(count):
        share = dot(ridges[r], slope)
        for k in range(size):
            way[k] -= share * ridges[r, k]
    if dot(last_slope, last_slope):
        scalars[STEP_LENGTH] *= _LONGER if dot(last_way, slope) > 0.0 else _SHORTER
        across = along = 0.0
        for k in range(size):
            across += (way[k] - last_way[k]) * (slope[k] - last_slope[k])
            along += (way[k] - last_way[k]) * slope[k]
        if across > 1e-13 and count < len(ridges):
            scale = (_SHRINK / across) ** 0.5
            for k in range(size):
                ridges[count, k] = scale * (way[k] - last_way[k])
                way[k] -= scale * along * ridges[count, k]
            count += 1
    rise = dot(way, slope)
    if rise < 1e-12 or count == len(ridges):  # The metric is worn out or full.
        scalars[STEP_LENGTH] *= (max(rise, 1e-12) / dot(slope, slope)) ** 0.5
        rise, count = dot(slope, slope), 0
        for k in range(size):
            way[k] = slope[k]
    pace = scalars[STEP_LENGTH] / rise**0.5
    for k in range(size):
        point[k] += pace * way[k]
        last_slope[k], last_way[k] = slope[k], way[k]
    scalars[_RIDGES] = count


@inner_kernel
def total_price(prices: Vector, slope: Vector) -> float:
    """The most that a route pays in prices, and a margin for rounding. Starts `slope` from it."""
    total = margin = 0.0
    for p in range(len(prices)):
        slope[p] = -1.0 if prices[p] > 0.0 else 0.0
        total += max(prices[p], 0.0)
        margin += abs(prices[p])
    return total + 1e-13 * margin


@inner_kernel
def cheapest_placeholder(place: Vector, fetch: Vector, prices: Vector) -> int:
    least, choice = np.inf, 0
    for p in range(len(prices)):
        cost = place[p] + prices[p] + fetch[p]
        choice = p if cost < least else choice
        least = min(least, cost)
    return choice
