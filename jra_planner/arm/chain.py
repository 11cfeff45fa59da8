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

    @property
    def is_continuous(self) -> NDArray[np.bool_]:
        return np.isinf(self.lower) & np.isinf(self.upper) & ~self.is_prismatic

    def extended(self, offset: Array, axes: Array) -> "Chain":
        """With further continuous joints, all at `offset` from the tip. The new tip is there."""
        count = len(axes)
        origins = [*self.origins[:-1], self.origins[-1] @ offset, *[np.eye(4)] * count]
        return Chain(
            self.names + ("",) * count,
            np.array(origins),
            np.vstack([self.axes, axes]),
            np.append(self.is_prismatic, [False] * count),
            np.append(self.lower, [-np.inf] * count),
            np.append(self.upper, [np.inf] * count),
        )

    def frames(self, postures: Array) -> Array:
        """(n + 1, count, 4, 4): each joint's frame and then the tip's, in the base frame.

        In memory the postures are the last axis, so that NumPy's loops run along them.
        """
        angles = np.ascontiguousarray(postures.T)
        sines = np.where(self.is_prismatic[:, None], angles, np.sin(angles))
        versines = 1.0 - np.cos(angles)
        columns = np.empty((len(self.origins), 4, 4, len(postures)))
        columns[:, :, 3] = np.eye(4)[3, :, None]
        before = np.eye(4, 3)[:, :, None].repeat(len(postures), axis=2)
        for k, motion in enumerate(self._motions):
            fixed, first, second = (motion @ before.reshape(4, -1)).reshape(3, *before.shape)
            first *= sines[k]
            second *= versines[k]
            fixed += first
            fixed += second
            columns[k, :, :3] = before = fixed
        columns[-1, :, :3] = (self.origins[-1].T @ before.reshape(4, -1)).reshape(before.shape)
        return columns.transpose(0, 3, 2, 1)

    def jacobians(self, frames: Array) -> Array:
        """(n, 6, count): how each joint moves and turns the tip."""
        columns = frames.transpose(0, 3, 2, 1)[:, :, :3]
        rates = np.empty((len(self.names), 6, frames.shape[1]))
        axes = np.einsum("kj,kjic->kic", self.axes, columns[:-1, :3], out=rates[:, 3:])
        levers = columns[-1, 3] - columns[:-1, 3]
        for k, (i, j) in enumerate([(1, 2), (2, 0), (0, 1)]):
            rates[:, k] = axes[:, i] * levers[:, j] - axes[:, j] * levers[:, i]
        for k in np.flatnonzero(self.is_prismatic).tolist():
            rates[k, :3] = axes[k]
            rates[k, 3:] = 0.0
        return rates

    @cached_property
    def _motions(self) -> Array:
        """(n, 3, 4, 4): the terms of Rodrigues' formula, behind each joint's origin, transposed."""
        twists = np.zeros((len(self.names), 4, 4))
        for twist, (x, y, z), slides in zip(twists, self.axes, self.is_prismatic, strict=True):
            if slides:
                twist[:3, 3] = x, y, z
            else:
                twist[:3, :3] = [[0, -z, y], [z, 0, -x], [-y, x, 0]]
        origins = self.origins[:-1]
        terms = origins, origins @ twists, origins @ twists @ twists
        return np.stack(terms, axis=1).swapaxes(2, 3).copy()
