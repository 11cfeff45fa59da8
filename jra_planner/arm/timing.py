"""The time of a leg: from rest to rest, the slowest joint's trapezoid decides."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .chain import Array


@dataclass(frozen=True, eq=False)
class Timing:
    speed: Array  # For each joint.
    acceleration: Array

    def of_joints(self, distances: Array) -> Array:
        """Seconds for each joint, which is the last axis."""
        v, a = self.speed, self.acceleration
        return np.where(distances < v * v / a, 2 * np.sqrt(distances / a), distances / v + v / a)

    def path(self, postures: Sequence[Any]) -> float:
        return float(self.of_joints(np.abs(np.diff(postures, axis=0))).max(axis=1).sum())

    def between(self, origins: Array, targets: Array) -> Array:
        """(..., origins, targets) in single precision. Joints with equal limits share one pass."""
        starts = np.moveaxis(origins, -1, 0).astype(np.float32, order="C")[..., :, None]
        ends = np.moveaxis(targets, -1, 0).astype(np.float32, order="C")[..., None, :]
        groups: dict[tuple[float, float], list[int]] = {}
        for k, limits in enumerate(
            zip(self.speed.tolist(), self.acceleration.tolist(), strict=True)
        ):
            groups.setdefault(limits, []).append(k)
        seconds = np.zeros(np.broadcast_shapes(starts.shape, ends.shape)[1:], np.float32)
        far, scratch = np.empty_like(seconds), np.empty_like(seconds)
        for (v, a), joints in groups.items():
            far.fill(0.0)
            for k in joints:
                np.subtract(starts[k], ends[k], out=scratch)
                np.maximum(far, np.abs(scratch, out=scratch), out=far)
            ramps = np.minimum(far, v * v / a, out=scratch)
            far -= ramps
            far *= 1 / v
            ramps *= 4 / a
            far += np.sqrt(ramps, out=ramps)
            np.maximum(seconds, far, out=seconds)
        return seconds
