"""Obstacles and items as boxes to draw."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arm.arm import Arm
from ..arm.chain import Array
from ..arm.postures.postures import matrices_of
from ..model.problem import Stop

_CORNERS = np.array(list(product((-0.5, 0.5), repeat=3)))
_AROUND = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


class Box(NamedTuple):
    frame: Array  # (4, 4) its centre in the base frame.
    size: tuple[float, ...]

    def corners(self) -> Array:
        return self._placed(_CORNERS)

    def faces_towards(self, direction: Array) -> Iterator[tuple[Array, Array]]:
        """The four corners and the normal of each face that is seen from there."""
        for axis, normal in enumerate(self.frame[:3, :3].T):
            if abs(facing := normal @ direction) > 1e-6:
                side = np.sign(facing)
                yield self._placed(np.insert(_AROUND, axis, side / 2, axis=1)), side * normal

    def _placed(self, shares: Array) -> Array:
        return np.asarray(shares * self.size @ self.frame[:3, :3].T + self.frame[:3, 3])


def boxes_at(stop: Stop) -> list[Box]:
    return [Box(matrices_of([obstacle.pose])[0], obstacle.size) for obstacle in stop.obstacles]


def boxes_on_base(arm: Arm | None) -> list[Box]:
    """Those that the arm's motions avoid at every stop."""
    return [Box(*box) for box in arm.handling.obstacles.values()] if arm and arm.handling else []
