"""Brings a motion to rest early, without leaving its path.

The motion's own clock is slowed from rate 1 to 0. At rate r, a joint's acceleration is
a * r**2 + v * (r**2)' / 2, where v and a are the motion's own, and ' is by its own clock. So each
small step lowers r**2 by as much as the most loaded joint allows.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..model.plan import Motion

Array = NDArray[np.float64]

STEP = 0.02  # Seconds of the motion between the points of a brake.
NEAR = 1e-3  # Seconds. No point is added nearer to another.
AT_REST = 1e-4  # A squared rate.
HEADROOM = 2.0  # Times its own peak that a joint may accelerate, up to the peak of any joint.


class Cubics:
    """A motion as a controller follows it."""

    def __init__(self, motion: Motion) -> None:
        self.times, self._spans = np.array(motion.times), np.diff(motion.times)[:, None]
        self._x, self._v = x, v = np.array(motion.positions), np.array(motion.velocities)
        slopes = np.diff(x, axis=0) / self._spans
        self._square = (3 * slopes - 2 * v[:-1] - v[1:]) / self._spans
        self._cube = (v[:-1] + v[1:] - 2 * slopes) / self._spans**2

    def at(self, time: float) -> tuple[Array, Array, Array]:
        """Positions, velocities and accelerations."""
        time = min(max(time, 0.0), self.times[-1])
        k = min(int(np.searchsorted(self.times, time, "right")), len(self._spans)) - 1
        t, square, cube = time - self.times[k], self._square[k], self._cube[k]
        return (
            self._x[k] + t * (self._v[k] + t * (square + t * cube)),
            self._v[k] + t * (2 * square + 3 * t * cube),
            2 * square + 6 * t * cube,
        )

    def peak_accelerations(self) -> Array:
        """Of each joint. Those of a very short cubic are mostly rounding."""
        ends = np.maximum(abs(self._square), abs(self._square + 3 * self._spans * self._cube))
        return np.asarray(2 * np.where(self._spans >= NEAR, ends, 0.0).max(axis=0))


def braked(motion: Motion, start: float) -> Motion:
    """The same motion up to `start` seconds, which from then on slows down to rest."""
    cubics = Cubics(motion)
    peaks = cubics.peak_accelerations()
    most = np.minimum(HEADROOM * peaks, peaks.max())
    marks = _marks_from(cubics.times, max(start, NEAR))
    if len(marks) < 2:
        return motion
    points = [(time, *cubics.at(time)[:2]) for time in (*cubics.times, marks[0])]
    points = [point for point in points[:-1] if point[0] < marks[0]] + points[-1:]
    time, own_time, squared = marks[0], marks[0], 1.0
    for mark in marks[1:]:
        fall = _steepest_fall(cubics, own_time, mark, squared, most)
        step = mark - own_time
        if (after := squared - fall * step) < AT_REST:
            step, after = min(step, squared / fall), 0.0
        time += 2 * step / (np.sqrt(squared) + np.sqrt(after))
        own_time, squared = own_time + step, after
        positions, velocities, _ = cubics.at(own_time)
        points.append((time, positions, velocities * np.sqrt(squared)))
        if not squared:
            break
    points[-1] = (*points[-1][:2], np.zeros_like(most))  # A controller takes no other.
    return replace(
        motion,
        times=tuple(float(point[0]) for point in points),
        positions=tuple(tuple(point[1].tolist()) for point in points),
        velocities=tuple(tuple(point[2].tolist()) for point in points),
    )


def _marks_from(times: Array, start: float) -> list[float]:
    """Evenly spaced times, with the motion's own among them, since acceleration steps there."""
    extra = [t for t in np.arange(start, times[-1], STEP) if abs(times - t).min() >= NEAR]
    return sorted([*extra, *times[times > start - NEAR]])


def _steepest_fall(cubics: Cubics, start: float, end: float, squared: float, most: Array) -> float:
    """Of the squared rate, per second of the motion, within one of its cubics."""
    falls = []
    for share in 0.01, 0.99:
        _, v, a = cubics.at(start + share * (end - start))
        forwards = a * np.sign(v)
        load = abs(v) / 2 + forwards * share * (end - start)
        room = np.maximum(most + forwards * squared, 0.0)
        falls += (room[load > 1e-9] / load[load > 1e-9]).tolist()
    return float(min(falls, default=squared / (end - start)))
