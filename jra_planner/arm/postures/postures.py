"""Finds the postures that put the tip on a pose, and remembers them."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...model.pose import Pose
from ..chain import Array, Chain
from ..ik import TURN, follow_ik, is_hit, misses_of, solve_ik
from ..timing import Timing
from . import reasons
from .search import Search

if TYPE_CHECKING:
    from ..collisions import Collisions

MOST = 256  # Postures kept for one pose: those nearest to home.
SEEDS = 48  # For one pose, over all its grasps. A redundant arm gets twice as many.
FEW = 3  # A pose with fewer solutions gets a second try, with more seeds.
REMEMBERED = 4_096  # Poses.
_LEAP = 0.2  # Radians or metres that no joint should need, to follow an item that moved a little.
_LITTLE = np.array([0.1, 0.1, 0.1, 0.5, 0.5, 0.5])  # Such a move, as a miss.
_SLACK = 1.9  # Rather than leap, the tip may miss by this many tolerances. A plan promises 2.
_BATCH = 2_048  # Seeds in one pass, which then fits the CPU's cache.


class Postures:
    """Safe in any thread. A pose's postures depend on nothing but the arm and that pose."""

    def __init__(
        self,
        chain: Chain,
        home: Array,
        timing: Timing,
        grasps: Array,
        clearance: float | None,
        collides: "Collisions | None",
        is_round: bool = False,
        upright: bool = False,
    ) -> None:
        """`grasps` are the tip's poses in the target's frame, one for each turn about its z.

        If `is_round`, there is one, and it may be turned by any angle.
        """
        self.chain, self.home = chain, home
        self.turns = 0 if is_round else len(grasps)  # The arm's symmetry.
        self.timing = replace(
            timing, continuous=tuple(np.flatnonzero(chain.is_continuous).tolist())
        )
        self._clearance, self._collides, self._upright = clearance, collides, upright
        self._search = Search(chain, home, grasps, is_round)
        self._free_turn, self._limits = self._search.free_turn, self._search.limits
        self._known: OrderedDict[Pose, Array] = OrderedDict()
        self._lock = threading.Lock()
        self._reason = lru_cache(REMEMBERED)(self._find_reason)

    @property
    def can_slide(self) -> bool:
        """Whether the joints can move while the gripper keeps its target."""
        return self._free_turn.can_slide if self._free_turn else self._search.is_redundant

    def self_motions(self, postures: Array) -> Array:
        """(count, spare, joints): the directions in which they can."""
        if self._free_turn:
            return self._free_turn.self_motions(postures)
        return np.linalg.svd(self.chain.jacobians(self.chain.frames(postures)).T)[2][:, 6:]

    def item_pose(self, pose: Pose) -> Pose:
        """Where an item seen at `pose` is grasped. The other methods take poses as they are."""
        return set_upright(pose) if self._upright else pose

    def of(
        self, poses: Sequence[Pose], checkpoint: Callable[[], None] = lambda: None
    ) -> list[Array]:
        """For each pose (count, joints), nearest to home first. `checkpoint` may raise."""
        with self._lock:
            found = {pose: self._known[pose] for pose in poses if pose in self._known}
        missing = [pose for pose in dict.fromkeys(poses) if pose not in found]
        step = _BATCH // SEEDS
        for begin in range(0, len(missing), step):
            checkpoint()
            some = missing[begin : begin + step]
            found |= zip(some, self._find(matrices_of(some)), strict=True)
        with self._lock:
            for pose, postures in found.items():
                self._known[pose] = postures
                self._known.move_to_end(pose)
            while len(self._known) > max(REMEMBERED, len(found)):
                self._known.popitem(last=False)
        return [found[pose] for pose in poses]

    def few_of(self, poses: Sequence[Pose]) -> list[Array]:
        """Some postures for each pose, at a fraction of the work: for an estimate, not a plan."""
        found = self._solutions(matrices_of(poses), SEEDS // 8, self._search.turns_first)
        return [self._with_whole_turns(postures) for postures in found]

    def why_none(self, pose: Pose, is_item: bool) -> str:
        """For a pose with no posture, the words that follow "it is"."""
        reason = self._reason(pose)
        if not reason.is_orientation:
            return reason.text
        is_tilted = is_item and set_upright(pose) != pose
        ways = ["set arm.upright if its tilt is an error of the estimate"] if is_tilted else []
        if not self._free_turn and (is_tilted or reason.is_heading):
            ways.append("set arm.symmetry: 0 if the grasp may turn by any angle")
        return f"{reason.text} ({', or '.join(ways) or 'move it, or change arm.grasp'})"

    def nearest(self, pose: Pose, joints: Sequence[float]) -> tuple[float, ...]:
        """`joints` if they serve the pose, or else the posture quickest from them. Empty: none."""
        given = np.array([joints if len(joints) == len(self.home) else self.home], float)
        given, frame = self.timing.short_way(given), matrices_of([pose])
        if self._serves(given, frame):
            return tuple(given[0].tolist())
        target, miss = self._nearest_grasp(given, frame)
        moved, is_good = self.settle(given, target, frame)
        choices = np.vstack([moved[is_good], *self.of([pose])])
        seconds = self.timing.of_joints(choices - given)
        best = choices[
            np.argsort(seconds.max(axis=1) + 1e-3 * seconds.sum(axis=1), kind="stable")[:1]
        ]
        leap = np.abs(self.timing.short_way(best - given)).max() if len(best) else np.inf
        if leap > _LEAP and (np.abs(miss) < _LITTLE).all():
            near = self._followed(given, target, frame)
            if len(near) and np.abs(self.timing.short_way(near - given)).max() < leap / 2:
                best = near
        return tuple(best.ravel().tolist())

    def settle(
        self, seeds: Array, tips: Array, frames: Array, rounds: int = 6
    ) -> tuple[Array, NDArray[np.bool_]]:
        """Move seeds that are nearly right onto their `tips`, or a free turn of them.

        `frames` are the targets' own.
        """
        limits = self._limits
        if self._free_turn:
            postures, is_good = self._search.solve_turning(
                frames, seeds.clip(*limits), limits, rounds
            )
        else:
            postures, is_good = solve_ik(self.chain, tips, seeds.clip(*limits), *limits, rounds)
        is_good[is_good] = self._are_allowed(postures[is_good], frames[is_good])
        return self.timing.short_way(postures), is_good

    def _nearest_grasp(self, posture: Array, frame: Array) -> tuple[Array, Array]:
        """For one posture (1, joints): the tip's nearest target, and its miss."""
        targets = (
            self._free_turn.tips(posture, frame) if self._free_turn else frame @ self._search.grasps
        )
        misses = misses_of(self.chain.frames(posture)[-1].repeat(len(targets), axis=0), targets)
        nearest = (misses**2).sum(axis=1).argmin()
        return targets[nearest][None], misses[nearest][None]

    def _serves(self, posture: Array, frame: Array, slack: float = 1.0) -> bool:
        return bool(
            is_hit(self._nearest_grasp(posture, frame)[1] / slack)[0]
            and ((self.chain.lower <= posture) & (posture <= self.chain.upper)).all()
            and self._are_allowed(posture, frame)[0]
        )

    def _followed(self, posture: Array, target: Array, frame: Array) -> Array:
        """One posture or none, from a joint at its limit or a singularity, where `settle` leaps."""
        if self._serves(posture, frame, _SLACK):
            return posture
        if self._free_turn:
            near = self._free_turn.solve(follow_ik, frame, posture, *self._limits)
        else:
            near = follow_ik(self.chain, target, posture, *self._limits)
        return self.timing.short_way(near) if self._serves(near, frame, _SLACK) else near[:0]

    def _find_reason(self, pose: Pose) -> reasons.Reason:
        frames, grasp, limits = matrices_of([pose]), self._search.grasps[0], self._limits
        if reasons.is_too_far(self.chain, grasp, frames[0]):
            return reasons.TOO_FAR
        found = self._search.reaching(frames, 2 * SEEDS, limits, self._search.turns_first)[0]
        if self._free_turn and self._search.turns_first and not len(found):
            found = self._search.reaching(frames, 2 * SEEDS, limits, by_turns=False)[0]
        if len(found):
            high = self._nearest_first(found[self._are_high_enough(found, frames)])
            if not len(high):
                return reasons.TOO_LOW
            if self._collides and len(hits := high[~self._are_allowed(high, frames)]):
                return reasons.collision_reason(self._collides, hits)
        free = self._search.reaching(
            frames, SEEDS, reasons.no_limits(self.chain), not self._free_turn
        )[0]
        seeds = self._search.seeds(SEEDS)
        return reasons.kinematic_reason(self.chain, limits, grasp, frames[0], seeds, free)

    def _find(self, frames: Array) -> list[Array]:
        found = self._solutions(frames, SEEDS, self._search.turns_first)
        again = [k for k, postures in enumerate(found) if len(postures) < FEW]
        for k in again:
            more = self._solutions(frames[k : k + 1], 6 * SEEDS, not self._free_turn)[0]
            found[k] = (
                self._search.distinct(np.vstack([found[k], more])) if self._free_turn else more
            )
        return [self._with_whole_turns(postures) for postures in found]

    def _solutions(self, frames: Array, seeds: int, by_turns: bool) -> list[Array]:
        """Distinct postures for each frame, apart from whole turns."""
        found = self._search.reaching(frames, seeds, self._limits, by_turns)
        return [own[self._are_allowed(own, frames[k : k + 1])] for k, own in enumerate(found)]

    def _with_whole_turns(self, postures: Array) -> Array:
        """A joint with more than a full turn gives further postures. The nearest are kept."""
        lower, upper = self._limits
        has_spare = (upper - lower > TURN) & ~self.chain.is_prismatic
        has_spare &= ~self.chain.is_continuous
        postures = self.timing.short_way(postures)
        turns = np.round((postures - self.home) / TURN) * has_spare
        near = postures - TURN * turns
        postures = np.where((lower <= near) & (near <= upper), near, postures)
        for k in np.flatnonzero(has_spare)[::-1]:
            more = postures[None].repeat(3, axis=0)
            more[:, :, k] += np.array([0.0, -TURN, TURN])[:, None]
            postures = more[(lower[k] <= more[:, :, k]) & (more[:, :, k] <= upper[k])]
            postures = self._nearest_first(postures) if len(postures) > 4 * MOST else postures
        return self._nearest_first(postures)

    def _nearest_first(self, postures: Array) -> Array:
        seconds = self.timing.of_joints(postures - self.home)
        return postures[np.argsort((seconds**2).sum(axis=1), kind="stable")[:MOST]]

    def _are_allowed(self, postures: Array, frames: Array) -> NDArray[np.bool_]:
        allowed = self._are_high_enough(postures, frames)
        if self._collides is not None:
            allowed[allowed] = [not self._collides(posture) for posture in postures[allowed]]
        return allowed

    def _are_high_enough(self, postures: Array, frames: Array) -> NDArray[np.bool_]:
        if self._clearance is None or not len(postures):
            return np.ones(len(postures), np.bool_)
        heights = self.chain.frames(postures)[2:-1, :, 2, 3].min(axis=0, initial=np.inf)
        return heights >= frames[:, 2, 3] + self._clearance


def set_upright(pose: Pose) -> Pose:
    """With the heading of its x axis or, if that is nearly vertical, by its y axis."""
    x, y, z, w = pose.orientation
    if x == y == 0:
        return pose
    ahead = 1 - 2 * (y * y + z * z), 2 * (x * y + w * z)
    if math.hypot(*ahead) < 0.1:
        ahead = 1 - 2 * (x * x + z * z), 2 * (w * z - x * y)
    half = math.atan2(ahead[1], ahead[0]) / 2
    return Pose(pose.position, (0.0, 0.0, math.sin(half), math.cos(half)))


def matrices_of(poses: Sequence[Pose]) -> Array:
    from scipy.spatial.transform import Rotation  # Slow to import, and clients never need it.

    matrices = np.tile(np.eye(4), (len(poses), 1, 1))
    matrices[:, :3, :3] = Rotation.from_quat([pose.orientation for pose in poses]).as_matrix()
    matrices[:, :3, 3] = [pose.position for pose in poses]
    return matrices
