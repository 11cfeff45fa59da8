"""The time of a leg: from rest to rest, the slowest joint's trapezoid decides."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .chain import Array
from .ik import TURN


@dataclass(frozen=True, eq=False)
class Timing:
    speed: Array  # For each joint.
    acceleration: Array
    continuous: tuple[int, ...] = ()  # These joints go the short way round, as in MoveIt.

    def short_way(self, moves: Array) -> Array:
        """With each continuous joint's move, or value, within ±pi. Joints are the last axis."""
        if not self.continuous:
            return moves
        moves = moves.astype(float)
        moves[..., self.continuous] -= TURN * np.rint(moves[..., self.continuous] / TURN)
        return moves

    def of_joints(self, moves: Array) -> Array:
        """Seconds for each joint, which is the last axis."""
        v, a, distances = self.speed, self.acceleration, np.abs(self.short_way(moves))
        return np.where(distances < v * v / a, 2 * np.sqrt(distances / a), distances / v + v / a)

    def path(self, postures: Sequence[Any]) -> float:
        return float(self.of_joints(np.diff(postures, axis=0)).max(axis=1).sum())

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
                if k in self.continuous:
                    scratch -= TURN * np.rint(scratch / TURN)
                np.maximum(far, np.abs(scratch, out=scratch), out=far)
            ramps = np.minimum(far, v * v / a, out=scratch)
            far -= ramps
            far *= 1 / v
            ramps *= 4 / a
            far += np.sqrt(ramps, out=ramps)
            np.maximum(seconds, far, out=seconds)
        return seconds
