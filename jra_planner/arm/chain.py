"""A serial chain of joints, and its forward kinematics for many postures at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # Of floats. The tables of times have single precision.


@dataclass(frozen=True, eq=False)
class Chain:
    """From the base frame to the tip, through n moving joints. Metres and radians."""

    names: tuple[str, ...]
    origins: Array  # (n + 1, 4, 4) each joint's frame at zero in the one before; then the tip's.
    axes: Array  # (n, 3) unit vectors, each in its joint's frame.
    is_prismatic: NDArray[np.bool_]
    lower: Array  # Infinite for a continuous joint.
    upper: Array

    def frames(self, postures: Array) -> Array:
        """(n + 1, count, 4, 4): each joint's frame and then the tip's, in the base frame."""
        weights = np.ones((*postures.T.shape, 3))
        weights[..., 1] = np.where(self.is_prismatic, postures, np.sin(postures)).T
        weights[..., 2] -= np.cos(postures).T
        steps = (weights @ self._motions).reshape(*postures.T.shape, 4, 4)
        frames = np.empty((len(self.origins), len(postures), 4, 4))
        frames[0] = steps[0]
        for k in range(1, len(steps)):
            np.matmul(frames[k - 1], steps[k], out=frames[k])
        np.matmul(frames[-2], self.origins[-1], out=frames[-1])
        return frames

    def jacobians(self, frames: Array) -> Array:
        """(count, n, 6): how each joint moves and turns the tip."""
        turns = frames[:-1, :, :3, :3]
        x, y, z = self.axes.T[:, :, None, None]
        axes = turns[..., 0] * x + turns[..., 1] * y + turns[..., 2] * z
        levers = frames[-1, :, :3, 3] - frames[:-1, :, :3, 3]
        columns = np.empty((*axes.shape[:2], 6))
        for k, (i, j) in enumerate([(1, 2), (2, 0), (0, 1)]):
            columns[..., k] = axes[..., i] * levers[..., j] - axes[..., j] * levers[..., i]
        columns[..., 3:] = axes
        for k in np.flatnonzero(self.is_prismatic).tolist():
            columns[k, :, :3], columns[k, :, 3:] = axes[k], 0.0
        return columns.transpose(1, 0, 2)

    @cached_property
    def _motions(self) -> Array:
        """(n, 3, 16): the terms of Rodrigues' formula, behind each joint's origin."""
        twists = np.zeros((len(self.names), 4, 4))
        for twist, (x, y, z), slides in zip(twists, self.axes, self.is_prismatic, strict=True):
            if slides:
                twist[:3, 3] = x, y, z
            else:
                twist[:3, :3] = [[0, -z, y], [z, 0, -x], [-y, x, 0]]
        origins = self.origins[:-1]
        terms = origins, origins @ twists, origins @ twists @ twists
        return np.stack(terms, axis=1).reshape(-1, 3, 16)
