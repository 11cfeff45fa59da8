"""Straight lines of the tip, away from a grasp, timed for several speeds at their far end.

A line starts at rest. To arrive at a grasp, the arm runs one backwards.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arm.chain import Array
from ..arm.robot import Linkage
from ..solvers.compiler.kernel import inner_kernel, kernel
from .cubics import joint_past_limit, overload
from .kinematics import tip_and_inverse

PARTS = 8
SHARES = np.array([0.0, 0.3, 0.55, 0.75, 0.9, 1.0])  # The levels: shares of the highest end speed.
LEVELS = len(SHARES)
ASIDE, TURNED = 3e-4, 1.5e-3  # Metres and radians that the tip may be off its line.


class Lines(NamedTuple):
    """The first axis runs over lines. s runs from 0 to 1 along each."""

    knots: Array  # (PARTS + 1, 2 * joints) the joints, and their derivatives by s.
    rates: Array  # (LEVELS, PARTS + 1) ds/dt.
    seconds: Array  # (LEVELS,) 0 for a line of no length.
    ends: Array  # (2, LEVELS, 2 * joints) the state at the far end, on leaving and on arriving.

    def take(self, which: Array) -> "Lines":
        return Lines(*(each[which] for each in self))


def concatenated(sets: list[Lines]) -> Lines:
    return Lines(*map(np.concatenate, zip(*sets, strict=True)))


def empty_lines(postures: Array) -> Lines:
    """Lines of no length, for an arm that rests at these postures."""
    states = np.hstack([postures, np.zeros_like(postures)])[:, None]
    count = len(postures)
    return Lines(
        states.repeat(PARTS + 1, axis=1),
        np.zeros((count, LEVELS, PARTS + 1)),
        np.zeros((count, LEVELS)),
        np.tile(states[:, None], (1, 2, LEVELS, 1)),
    )


def straight_lines(linkage: Linkage, postures: Array, shifts: Array) -> tuple[Lines, Array]:
    """From each posture, the tip moves by its shift. Also whether the joints can follow that."""
    lines, is_good = empty_lines(postures), np.zeros(len(postures), np.bool_)
    trace_lines(linkage, np.ascontiguousarray(shifts, float), lines, is_good)
    return lines, is_good


def joint_line(linkage: Linkage, posture: Array, move: Array) -> Lines:
    """One line that is straight for the joints."""
    lines = empty_lines(posture[None])
    lines.knots[0] += np.hstack(
        [np.linspace(0, 1, PARTS + 1)[:, None] * move, [move] * (PARTS + 1)]
    )
    time_line(linkage, lines, 0)
    return lines


@kernel
def trace_lines(linkage: Linkage, shifts: Array, lines: Lines, is_good: Array) -> None:
    for k in range(len(shifts)):
        is_good[k] = _trace(linkage, shifts[k], lines.knots[k]) and time_line(linkage, lines, k)


@kernel
def _trace(linkage: Linkage, shift: Array, knots: Array) -> bool:
    count = len(linkage.speed)
    first, tip, inverse = np.empty((3, 4)), np.empty((3, 4)), np.empty((count, 6))
    joints, miss = np.empty(count), np.empty(6)
    tip_and_inverse(linkage, knots[0, :count], first, inverse)
    _multiply(inverse, shift, knots[0, count:])
    for k in range(1, PARTS + 1):
        before, knot = knots[k - 1], knots[k]
        # The midpoint rule, so that a spare joint follows a smooth curve. Then Newton's method.
        for j in range(count):
            joints[j] = before[j] + before[count + j] / (2 * PARTS)
        tip_and_inverse(linkage, joints, tip, inverse)
        _multiply(inverse, shift, joints)
        for j in range(count):
            knot[j] = before[j] + joints[j] / PARTS
        for _ in range(2):
            tip_and_inverse(linkage, knot[:count], tip, inverse)
            _is_on_line(first, shift, k / PARTS, tip, miss)
            _multiply(inverse, miss, joints)
            for j in range(count):
                knot[j] += joints[j]
        _multiply(inverse, shift, knot[count:])
        for j in range(count):  # The cubic strays furthest half way.
            joints[j] = (before[j] + knot[j]) / 2 + (before[count + j] - knot[count + j]) / (
                8 * PARTS
            )
            if not abs(knot[j] - before[j]) + abs(knot[count + j]) / PARTS < 0.6:
                return False
        tip_and_inverse(linkage, joints, tip, inverse)
        if not _is_on_line(first, shift, (k - 0.5) / PARTS, tip, miss):
            return False
    return True


@inner_kernel
def _multiply(matrix: Array, vector: Array, result: Array) -> None:
    for row in range(len(result)):
        result[row] = 0.0
        for k in range(len(vector)):
            result[row] += matrix[row, k] * vector[k]


@inner_kernel
def _is_on_line(first: Array, shift: Array, share: float, tip: Array, miss: Array) -> bool:
    """Also fill in `miss`: the shift and the small turn that would put the tip there."""
    aside = turned = 0.0
    for row in range(3):
        a, b = (row + 1) % 3, (row + 2) % 3
        miss[row], miss[row + 3] = first[row, 3] + share * shift[row] - tip[row, 3], 0.0
        for k in range(3):
            miss[row + 3] += (tip[a, k] * first[b, k] - tip[b, k] * first[a, k]) / 2
        aside, turned = aside + miss[row] ** 2, turned + miss[row + 3] ** 2
    return aside < ASIDE**2 and turned < TURNED**2


@kernel
def time_line(linkage: Linkage, lines: Lines, line: int) -> bool:
    """Speed up as hard as the limits allow, and brake likewise. False past a joint's range."""
    knots, count = lines.knots[line], len(linkage.speed)
    rising, points = np.zeros(PARTS + 1), np.empty((PARTS + 1, 1 + 2 * count))
    for k in range(PARTS):
        rising[k + 1] = _next_rate(linkage, knots[k], knots[k + 1], 1.0, rising[k])
    for level in range(LEVELS):
        rates = lines.rates[line, level]
        rates[PARTS] = SHARES[level] * rising[PARTS]
        for k in range(PARTS - 1, 0, -1):
            rates[k] = min(
                rising[k], _next_rate(linkage, knots[k + 1], knots[k], -1.0, rates[k + 1])
            )
        write_line(knots, rates, points)
        stretch = overload(linkage, points)  # The cubics differ a little from what was timed.
        for k in range(PARTS + 1):
            rates[k] /= stretch
        lines.seconds[line, level] = points[PARTS, 0] * stretch
        for j in range(count):
            leaving, arriving = lines.ends[line, 0, level], lines.ends[line, 1, level]
            leaving[j] = arriving[j] = knots[PARTS, j]
            leaving[count + j] = knots[PARTS, count + j] * rates[PARTS]
            arriving[count + j] = -leaving[count + j]
    for j in range(count):
        end = knots[PARTS, j]
        if not min(linkage.lower[j], knots[0, j]) <= end <= max(linkage.upper[j], knots[0, j]):
            return False
    return joint_past_limit(linkage, points) < 0


@inner_kernel
def _next_rate(linkage: Linkage, here: Array, there: Array, way: float, rate: float) -> float:
    """The highest at the next knot. `way` is -1 if that is the earlier one."""
    count, square, highest = len(linkage.speed), rate * rate, 1e12
    for j in range(count):
        limit = linkage.acceleration[j]
        d0, d1, mean = way * here[count + j], way * there[count + j], (there[j] - here[j]) * PARTS
        bend0, bend1 = (6 * mean - 4 * d0 - 2 * d1) * PARTS, (2 * d0 + 4 * d1 - 6 * mean) * PARTS
        highest = min(highest, linkage.speed[j] ** 2 / (max(d1 * d1, mean * mean) + 1e-12))
        highest = min(highest, 0.8 * limit / (max(abs(bend0), abs(bend1)) + 1e-12))
        # The acceleration at either knot is slope * s'' + bend * rate**2.
        for slope, bend in ((d0, bend0), (d1 + 2 * bend1 / PARTS, bend1)):
            spare = limit - math.copysign(1.0, slope) * bend * square
            highest = min(highest, square + 2 * max(spare, 0.0) / (PARTS * abs(slope) + 1e-12))
    return math.sqrt(highest)


@inner_kernel
def write_line(knots: Array, rates: Array, points: Array) -> None:
    count = knots.shape[1] // 2
    for k in range(PARTS + 1):
        points[k, 0] = points[k - 1, 0] + 2 / (PARTS * (rates[k - 1] + rates[k])) if k else 0.0
        for j in range(count):
            points[k, 1 + j], points[k, 1 + count + j] = knots[k, j], knots[k, count + j] * rates[k]
