"""A grasp that may be turned by any angle about the target's z.

The turn is one more joint, at the end of the chain. The usual inverse kinematics then finds it.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..chain import Array, Chain
from ..ik import UNLIMITED

Solver = Callable[[Chain, Array, Array, Array, Array], Array]  # Targets, seeds, lower, upper.


class FreeTurn:
    def __init__(self, chain: Chain, grasp: Array) -> None:
        self._chain, self._grasp = chain, grasp
        self._extended = chain.extended(np.linalg.inv(grasp), np.eye(3)[2:])

    def tips(self, postures: Array, frames: Array) -> Array:
        """For each posture, the grasp on its frame that is turned most like its tip."""
        return frames @ turns_about_z(-self._angles(postures, frames)) @ self._grasp

    def solve(
        self, solver: Solver, frames: Array, seeds: Array, lower: Array, upper: Array
    ) -> Array:
        seeds = np.column_stack([seeds, self._angles(seeds, frames)])
        lower, upper = np.append(lower, -UNLIMITED), np.append(upper, UNLIMITED)
        return solver(self._extended, frames, seeds, lower, upper)[:, :-1]

    def self_motions(self, postures: Array) -> Array:
        """(count, spare, joints): directions in which the joints move and the item does not."""
        return np.linalg.svd(self._jacobians(postures))[2][:, self._rank :, :-1]

    @property
    def can_slide(self) -> bool:
        return self._rank < len(self._extended.names)

    @cached_property
    def _rank(self) -> int:
        postures = np.random.default_rng(0).uniform(-1, 1, (4, len(self._chain.names)))
        return int(np.linalg.matrix_rank(self._jacobians(postures), tol=1e-4).max())

    def _jacobians(self, postures: Array) -> Array:
        postures = np.column_stack([postures, np.zeros(len(postures))])
        return self._extended.jacobians(self._extended.frames(postures)).T

    def _angles(self, postures: Array, frames: Array) -> Array:
        held = self._chain.frames(postures)[-1, :, :3, :3] @ self._grasp[:3, :3].T
        turn = held.swapaxes(1, 2) @ frames[:, :3, :3]
        return np.arctan2(turn[:, 1, 0] - turn[:, 0, 1], turn[:, 0, 0] + turn[:, 1, 1])


def turns_about_z(angles: Array) -> Array:
    turns = np.tile(np.eye(4), (len(angles), 1, 1))
    turns[:, 0, 0] = turns[:, 1, 1] = np.cos(angles)
    turns[:, 1, 0], turns[:, 0, 1] = np.sin(angles), -np.sin(angles)
    return turns
