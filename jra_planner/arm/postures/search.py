"""Searches from many seeds for the postures that reach a target, allowed or not."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..chain import Array, Chain
from ..ik import ROUNDS, TURN, is_hit, misses_of, solve_ik, wrapped
from .free_turn import FreeTurn, turns_about_z

TURNS = 12  # Of a grasp that may be turned by any angle, the search starts from so many.


class Search:
    def __init__(self, chain: Chain, home: Array, grasps: Array, is_round: bool) -> None:
        self.chain, self.home, self.is_redundant = chain, home, len(home) > 6
        self.free_turn = FreeTurn(chain, grasps[0]) if is_round else None
        turns = turns_about_z(np.arange(TURNS) * TURN / TURNS)
        self.grasps = turns @ grasps if is_round else grasps
        # During a search, a continuous joint gets a turn to either side.
        lower = np.where(np.isinf(chain.lower), np.minimum(-TURN, home - np.pi), chain.lower)
        upper = np.where(np.isinf(chain.upper), np.maximum(TURN, home + np.pi), chain.upper)
        self.limits = lower, upper

    @cached_property
    def turns_first(self) -> bool:
        """Whether the search begins with fixed turns. Few joints reach only turns of their own."""
        return not self.free_turn or len(self.home) >= 6 or self._wrist_turns_grasp

    def reaching(
        self, frames: Array, seeds: int, limits: tuple[Array, Array], by_turns: bool
    ) -> list[Array]:
        """Distinct postures for each frame. Unless `by_turns`, each seed finds its own turn."""
        lower, upper, grasps = limits[0].copy(), limits[1].copy(), self.grasps
        by_wrist = by_turns and self._wrist_turns_grasp
        if by_wrist:  # Then one grasp's solutions give all the others'.
            grasps = grasps[:1]
            lower[-1], upper[-1] = self.home[-1] - TURN, self.home[-1] + TURN
        each = max(seeds // 3 if by_turns else 1, seeds // len(grasps)) * (1 + self.is_redundant)
        targets = (frames[:, None] @ grasps).repeat(each, axis=1).reshape(-1, 4, 4)
        owner = np.arange(len(frames)).repeat(each * len(grasps))
        starts = np.tile(self.seeds(each * len(grasps)), (len(frames), 1))
        starts = wrapped(self.chain, self._facing(starts, targets), lower, upper).clip(lower, upper)
        if by_turns:
            postures, is_good = solve_ik(self.chain, targets, starts, lower, upper)
        else:
            postures, is_good = self.solve_turning(frames[owner], starts, limits)
        found = [self.distinct(postures[is_good & (owner == k)]) for k in range(len(frames))]
        return [self._with_wrist_turns(own, *limits) for own in found] if by_wrist else found

    def solve_turning(
        self, frames: Array, seeds: Array, limits: tuple[Array, Array], rounds: int = ROUNDS
    ) -> tuple[Array, NDArray[np.bool_]]:
        assert self.free_turn

        def solver(chain: Chain, targets: Array, seeds: Array, lower: Array, upper: Array) -> Array:
            return solve_ik(chain, targets, seeds, lower, upper, rounds)[0]

        postures = self.free_turn.solve(solver, frames, seeds, *limits)
        misses = misses_of(self.chain.frames(postures)[-1], self.free_turn.tips(postures, frames))
        return postures, is_hit(misses) & (postures == postures.clip(*limits)).all(axis=1)

    def seeds(self, count: int) -> Array:
        reach = np.where(self.chain.is_prismatic, np.inf, np.pi)
        low = np.maximum(self.limits[0], self.home - reach)
        high = np.minimum(self.limits[1], self.home + reach)
        seeds = np.random.default_rng(0).uniform(low, high, (count, len(low)))
        seeds[0] = self.home
        return seeds

    def _facing(self, seeds: Array, targets: Array) -> Array:
        """The seeds with their first revolute joint turned towards the target."""
        k = int(self.chain.is_prismatic.argmin())
        if self.chain.is_prismatic[k]:
            return seeds
        frames, axis = self.chain.frames(seeds), self.chain.axes[k]
        origin, turn = frames[k, :, :3, 3], frames[k, :, :3, :3]
        tip, target = (
            ((point[:, :3, 3] - origin)[:, :, None] * turn).sum(axis=1)
            for point in (frames[-1], targets)
        )
        along = (tip * axis).sum(axis=1) * (target * axis).sum(axis=1)
        sine = (np.cross(tip, target) * axis).sum(axis=1)
        seeds[:, k] += np.arctan2(sine, (tip * target).sum(axis=1) - along)
        return seeds

    def distinct(self, postures: Array) -> Array:
        later, earlier = np.tri(len(postures), k=-1, dtype=np.bool_).nonzero()
        for joint, slides in zip(postures.T, self.chain.is_prismatic, strict=True):
            apart = joint[later] - joint[earlier]
            apart = 3 * apart if slides else apart - TURN * np.rint(apart / TURN)
            is_near = np.abs(apart) < (0.1 if self.is_redundant else 0.02)
            later, earlier = later[is_near], earlier[is_near]
        return np.delete(postures, later, axis=0)

    @cached_property
    def _wrist_turns_grasp(self) -> bool:
        """Whether the last joint's axis is the z axis of the target's frame."""
        joint = self.grasps[0] @ np.linalg.inv(self.chain.origins[-1])
        off_axis = [*(joint[:3, :3] @ self.chain.axes[-1])[:2], *joint[:2, 3]]
        return not self.chain.is_prismatic[-1] and bool(np.abs(off_axis).max() < 1e-6)

    def _with_wrist_turns(self, postures: Array, lower: Array, upper: Array) -> Array:
        turns = len(self.grasps)
        turned = postures.repeat(turns, axis=0)
        turned[:, -1] += np.tile(np.arange(turns) * TURN / turns, len(postures))
        turned = wrapped(self.chain, turned, lower, upper)
        return turned[(lower[-1] <= turned[:, -1]) & (turned[:, -1] <= upper[-1])]
