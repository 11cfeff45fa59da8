"""Finds the postures that put the tip on a pose, and remembers them."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..model.pose import Pose
from .chain import Array, Chain
from .ik import TURN, is_hit, misses_of, solve_ik, wrapped
from .timing import Timing

MOST = 256  # Postures kept for one pose: those nearest to home.
SEEDS = 48  # For one pose, over all its grasps. A redundant arm gets twice as many.
FEW = 3  # A pose with fewer solutions gets a second try, with more seeds.
REMEMBERED = 4_096  # Poses.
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
        collides: Callable[[Array], bool] | None,
        is_round: bool = False,
        upright: bool = False,
    ) -> None:
        """`grasps` are the tip's poses in the target's frame, one for each turn about its z."""
        self.chain, self.home, self.timing = chain, home, timing
        self._grasps, self._clearance, self._collides = grasps, clearance, collides
        self._is_round, self._upright = is_round, upright
        # A continuous joint gets a turn to either side, which is as many as can help.
        self._lower = np.where(np.isinf(chain.lower), np.minimum(-TURN, home - np.pi), chain.lower)
        self._upper = np.where(np.isinf(chain.upper), np.maximum(TURN, home + np.pi), chain.upper)
        self._known: OrderedDict[Pose, Array] = OrderedDict()
        self._lock = threading.Lock()

    @property
    def is_redundant(self) -> bool:
        return len(self.home) > 6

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
            found |= zip(some, self._search(matrices_of(some)), strict=True)
        with self._lock:
            for pose, postures in found.items():
                self._known[pose] = postures
                self._known.move_to_end(pose)
            while len(self._known) > max(REMEMBERED, len(found)):
                self._known.popitem(last=False)
        return [found[pose] for pose in poses]

    def few_of(self, poses: Sequence[Pose]) -> list[Array]:
        """Some postures for each pose, at a fraction of the work: for an estimate, not a plan."""
        found = self._solutions(matrices_of(poses), SEEDS // 8)
        return [self._with_whole_turns(postures) for postures in found]

    def nearest(self, pose: Pose, joints: Sequence[float]) -> tuple[float, ...]:
        """`joints` if they serve the pose, or else the posture quickest from them. Empty: none."""
        given = np.array([joints if len(joints) == len(self.home) else self.home], float)
        frame = matrices_of([pose])
        tips = self.chain.frames(given)[-1].repeat(len(self._grasps), axis=0)
        misses = misses_of(tips, frame @ self._grasps)
        is_within = ((self.chain.lower <= given) & (given <= self.chain.upper)).all()
        if is_hit(misses).any() and is_within and self._are_allowed(given, frame)[0]:
            return tuple(given[0].tolist())
        target = frame @ self._grasps[(misses**2).sum(axis=1).argmin()]
        moved, is_good = self.settle(given, target, frame)
        choices = np.vstack([moved[is_good], *self.of([pose])])
        if not len(choices):
            return ()
        seconds = self.timing.of_joints(np.abs(choices - given))
        return tuple(choices[(seconds.max(axis=1) + 1e-3 * seconds.sum(axis=1)).argmin()].tolist())

    def settle(
        self, seeds: Array, tips: Array, frames: Array, rounds: int = 6
    ) -> tuple[Array, NDArray[np.bool_]]:
        """Move seeds that are nearly right onto their `tips`. `frames` are the targets' own."""
        seeds = seeds.clip(self._lower, self._upper)
        postures, is_good = solve_ik(self.chain, tips, seeds, self._lower, self._upper, rounds)
        is_good[is_good] = self._are_allowed(postures[is_good], frames[is_good])
        return postures, is_good

    def _search(self, frames: Array) -> list[Array]:
        found = self._solutions(frames, SEEDS)
        again = [k for k, postures in enumerate(found) if len(postures) < FEW]
        for k in again:
            found[k] = self._solutions(frames[k : k + 1], 6 * SEEDS)[0]
        return [self._with_whole_turns(postures) for postures in found]

    def _solutions(self, frames: Array, seeds: int) -> list[Array]:
        """Distinct postures for each frame, apart from whole turns."""
        lower, upper, grasps = self._lower.copy(), self._upper.copy(), self._grasps
        if self._wrist_turns_grasp:  # Then one grasp's solutions give all the others'.
            grasps = grasps[:1]
            lower[-1], upper[-1] = self.home[-1] - TURN, self.home[-1] + TURN
        each = max(seeds // 3, seeds // len(grasps)) * (1 + self.is_redundant)
        targets = (frames[:, None] @ grasps).repeat(each, axis=1).reshape(-1, 4, 4)
        owner = np.arange(len(frames)).repeat(each * len(grasps))
        starts = np.tile(self._seeds(each * len(grasps)), (len(frames), 1))
        starts = wrapped(self.chain, self._facing(starts, targets), lower, upper).clip(lower, upper)
        postures, is_good = solve_ik(self.chain, targets, starts, lower, upper)
        found = []
        for k, frame in enumerate(frames):
            own = self._distinct(postures[is_good & (owner == k)])
            if self._wrist_turns_grasp:
                own = self._with_wrist_turns(own)
            found.append(own[self._are_allowed(own, frame[None])])
        return found

    def _seeds(self, count: int) -> Array:
        reach = np.where(self.chain.is_prismatic, np.inf, np.pi)
        low = np.maximum(self._lower, self.home - reach)
        high = np.minimum(self._upper, self.home + reach)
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
        sine, cosine = (
            (np.cross(tip, target) * axis).sum(axis=1),
            (tip * target).sum(axis=1) - along,
        )
        seeds[:, k] += np.arctan2(sine, cosine)
        return seeds

    def _distinct(self, postures: Array) -> Array:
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
        joint = self._grasps[0] @ np.linalg.inv(self.chain.origins[-1])
        off_axis = [*(joint[:3, :3] @ self.chain.axes[-1])[:2], *joint[:2, 3]]
        return not self.chain.is_prismatic[-1] and bool(np.abs(off_axis).max() < 1e-6)

    def _with_wrist_turns(self, postures: Array) -> Array:
        turns = len(self._grasps)
        turned = postures.repeat(turns, axis=0)
        turned[:, -1] += np.tile(np.arange(turns) * TURN / turns, len(postures))
        turned = wrapped(self.chain, turned, self._lower, self._upper)
        return turned[(self._lower[-1] <= turned[:, -1]) & (turned[:, -1] <= self._upper[-1])]

    def _with_whole_turns(self, postures: Array) -> Array:
        """A joint with more than a full turn gives further postures. The nearest are kept."""
        has_spare = (self._upper - self._lower > TURN) & ~self.chain.is_prismatic
        turns = np.round((postures - self.home) / TURN) * has_spare
        near = postures - TURN * turns
        postures = np.where((self._lower <= near) & (near <= self._upper), near, postures)
        for k in np.flatnonzero(has_spare)[::-1]:
            more = postures[None].repeat(3, axis=0)
            more[:, :, k] += np.array([0.0, -TURN, TURN])[:, None]
            postures = more[(self._lower[k] <= more[:, :, k]) & (more[:, :, k] <= self._upper[k])]
            postures = self._nearest_first(postures) if len(postures) > 4 * MOST else postures
        return self._nearest_first(postures)

    def _nearest_first(self, postures: Array) -> Array:
        seconds = self.timing.of_joints(np.abs(postures - self.home))
        return postures[np.argsort((seconds**2).sum(axis=1), kind="stable")[:MOST]]

    def _are_allowed(self, postures: Array, frames: Array) -> NDArray[np.bool_]:
        allowed = np.ones(len(postures), np.bool_)
        if self._clearance is not None and len(postures):
            heights = self.chain.frames(postures)[2:-1, :, 2, 3].min(axis=0, initial=np.inf)
            allowed = heights >= frames[:, 2, 3] + self._clearance
        if self._collides is not None:
            allowed[allowed] = [not self._collides(posture) for posture in postures[allowed]]
        return allowed


def matrices_of(poses: Sequence[Pose]) -> Array:
    from scipy.spatial.transform import Rotation  # Slow to import, and clients never need it.

    matrices = np.tile(np.eye(4), (len(poses), 1, 1))
    matrices[:, :3, :3] = Rotation.from_quat([pose.orientation for pose in poses]).as_matrix()
    matrices[:, :3, 3] = [pose.position for pose in poses]
    return matrices
