"""The seconds of each leg between two sets of lines, if nothing is in the way."""

import math

import numpy as np

from ...arm.chain import Array
from ...arm.robot import Linkage
from ...motion.lines import LEVELS, Lines
from ...motion.ramps import bang_seconds, ramp_seconds
from ...solvers.compiler.kernel import inner_kernel, kernel

RIVAL = 0.35  # Seconds above the best pair of postures, past which only top levels are tried.


def estimate_legs(
    linkage: Linkage, origins: list[Lines], targets: list[Lines], width: int, rests: bool = False
) -> tuple[Array, Array]:
    """(origins, targets, width, width) for each pair of lines, and a bound for each pair of sets.

    If the arm `rests`, it does so at the end of the origin's line.
    """
    seconds = np.full((len(origins), len(targets), width, width), np.inf, np.float32)
    bounds = np.full(seconds.shape[:2], np.inf)
    if seconds.size:
        top = 0 if rests else LEVELS - 1
        fill_estimates(linkage, *_joined(origins, 0), *_joined(targets, 1), top, seconds, bounds)
    return seconds, bounds


def _joined(sets: list[Lines], side: int) -> tuple[Array, Array, Array]:
    ends = np.concatenate([lines.ends[:, side] for lines in sets])
    seconds = np.concatenate([lines.seconds for lines in sets])
    return ends, seconds, np.cumsum([0, *(len(lines.seconds) for lines in sets)])


@kernel
def fill_estimates(
    linkage: Linkage,
    starts: Array,
    leaving: Array,
    rows: Array,
    ends: Array,
    arriving: Array,
    columns: Array,
    top: int,
    seconds: Array,
    bounds: Array,
) -> None:
    speed, acceleration = linkage.speed, linkage.acceleration
    floors, start = np.empty(seconds.shape[2:]), np.empty(starts.shape[1:])
    wraps = np.isinf(linkage.lower)
    for i in range(len(rows) - 1):
        for p in range(len(columns) - 1):
            for a in range(rows[i], rows[i + 1]):
                for b in range(columns[p], columns[p + 1]):
                    floor = _least_ramp(starts[a, top], ends[b, -1], speed, acceleration, wraps)
                    floors[a - rows[i], b - columns[p]] = floor
                    bounds[i, p] = min(bounds[i, p], floor + leaving[a, top] + arriving[b, -1])
            for a in range(rows[i], rows[i + 1]):
                for b in range(columns[p], columns[p + 1]):
                    floor = floors[a - rows[i], b - columns[p]]
                    best = floor + leaving[a, top] + arriving[b, -1]
                    if best > bounds[i, p] + 3 * RIVAL:  # Hardly ever chosen, so a guess will do.
                        seconds[i, p, a - rows[i], b - columns[p]] = best + RIVAL / 2
                        continue
                    tries = 1 if best > bounds[i, p] + RIVAL else 4
                    _unwound(starts[a], ends[b, 0], wraps, start)
                    best = math.inf
                    for first in range(top, max(top - tries, -1), -1):
                        for last in range(LEVELS - 1, LEVELS - 1 - tries, -1):
                            lines = leaving[a, first] + arriving[b, last]
                            if lines + floor < best - 0.004:
                                ramp = ramp_seconds(
                                    start[first], ends[b, last], speed, acceleration
                                )
                                best = min(best, lines + ramp)
                    seconds[i, p, a - rows[i], b - columns[p]] = best


@inner_kernel
def _unwound(states: Array, end: Array, wraps: Array, result: Array) -> None:
    """With each continuous joint within half a turn of the end."""
    for j in range(states.shape[1]):
        turns = _turns(end[j] - states[0, j]) if j < len(wraps) and wraps[j] else 0.0
        for level in range(LEVELS):
            result[level, j] = states[level, j] + turns


@inner_kernel
def _turns(angle: float) -> float:
    return 2 * math.pi * math.floor(angle / (2 * math.pi) + 0.5)


@inner_kernel
def _least_ramp(start: Array, end: Array, speed: Array, acceleration: Array, wraps: Array) -> float:
    """A bound for all speeds up to these: each joint has those that suit it best."""
    count, seconds = len(speed), 0.0
    for j in range(count):
        way = end[j] - start[j]
        way -= _turns(way) if wraps[j] else 0.0
        sign, gain = math.copysign(1.0, way), 2 * acceleration[j] * abs(way)
        v0, v1 = max(0.0, sign * start[count + j]), max(0.0, sign * end[count + j])
        if abs(v1 * v1 - v0 * v0) > gain:
            v0 = min(v0, v1)
            v1 = math.sqrt(v0 * v0 + gain)
        seconds = max(seconds, bang_seconds(abs(way), v0, v1, 1.0, speed[j], acceleration[j]))
    return seconds
