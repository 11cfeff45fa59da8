"""Where the arm and the items are at each moment of a plan. Nothing here draws."""

from dataclasses import dataclass

import numpy as np

from ..arm.chain import Array
from ..arm.postures.postures import Postures, matrices_of
from ..model.plan import Motion, MotionKind, Plan
from ..model.problem import Item, Problem, sightings_of


@dataclass(frozen=True, slots=True)
class Moment:
    motion: Motion  # The one under way. Its stop is where the base stands.
    joints: Array
    skeleton: Array  # (joints + 2, 3): the base, each joint, the tip.
    placed: int  # Steps that are done.
    items: dict[str, Array]  # (4, 4) by id: those at this stop, in hand and in the tray.

    @property
    def held(self) -> Array | None:
        """The position of the item in hand."""
        return self.items[self.motion.item][:3, 3] if self.motion.kind == "carry" else None


class Timeline:
    """Follows a plan from `solve` or `simulate`. An item moves rigidly with the gripper.

    Attributes:
        motions: The plan's. If it has none, straight lines in joint space that take its time.
        times: When each of them begins, and then when the last one ends.
    """

    def __init__(self, problem: Problem, plan: Plan, postures: Postures) -> None:
        self.motions = plan.motions or _straight_motions(plan, postures)
        self.times = np.cumsum([0.0, *(motion.times[-1] for motion in self.motions)])
        self._chain = postures.chain
        self._placed = np.cumsum([0, *(motion.kind == "carry" for motion in self.motions)])
        self._waiting: dict[int, dict[str, Array]] = {}
        for stop, item in sightings_of(problem):
            self._waiting.setdefault(stop, {})[item.id] = _frame_of(item, postures)
        self._grips: dict[str, Array] = {}  # Each item in the tip's frame.
        self._in_tray: list[tuple[str, Array]] = []
        for step in plan.steps:
            pick, place = self._chain.frames(np.array([step.pick_joints, step.place_joints]))[-1]
            self._grips[step.item] = np.linalg.solve(pick, self._waiting[step.stop][step.item])
            self._in_tray.append((step.item, place @ self._grips[step.item]))

    def at(self, seconds: float) -> Moment:
        k = int(np.searchsorted(self.times[1:-1], seconds, side="right"))
        motion, placed = self.motions[k], int(self._placed[k])
        joints = joints_at(motion, np.array([seconds - self.times[k]]))
        frames = self._chain.frames(joints)[:, 0]
        items = self._waiting.get(motion.stop, {}) | dict(self._in_tray[:placed])
        if motion.kind == "carry":
            items[motion.item] = frames[-1] @ self._grips[motion.item]
        return Moment(motion, joints[0], np.vstack([np.zeros(3), frames[:, :3, 3]]), placed, items)


def joints_at(motion: Motion, seconds: Array) -> Array:
    """(count, joints) on the motion's cubics. Before and after it, the arm rests at its ends."""
    times, positions, speeds = map(np.array, (motion.times, motion.positions, motion.velocities))
    if not times[-1]:
        return np.tile(positions[-1], (len(seconds), 1))
    k = np.searchsorted(times[1:-1], seconds)
    span = (times[k + 1] - times[k])[:, None]
    s = ((seconds - times[k])[:, None] / span).clip(0, 1)
    bend = span * s * (1 - s) * ((1 - s) * speeds[k] - s * speeds[k + 1])
    return np.asarray(positions[k] + s * s * (3 - 2 * s) * (positions[k + 1] - positions[k]) + bend)


def _frame_of(item: Item, postures: Postures) -> Array:
    return np.asarray(matrices_of([postures.item_pose(item.pose)])[0])


def _straight_motions(plan: Plan, postures: Postures) -> tuple[Motion, ...]:
    ends: list[tuple[int, MotionKind, str, Array]] = []
    for step in plan.steps:
        ends.append((step.stop, "fetch", step.item, np.array(step.pick_joints)))
        ends.append((step.stop, "carry", step.item, np.array(step.place_joints)))
    ends.append((plan.steps[-1].stop if plan.steps else 0, "park", "", postures.home))
    motions, start, rest = [], postures.home, (0.0,) * len(postures.home)
    for stop, kind, item, end in ends:
        times = 0.0, postures.timing.path((start, end))
        positions = tuple(start), tuple(start + postures.timing.short_way(end - start))
        motions.append(Motion(stop, kind, item, times, positions, (rest, rest)))
        start = end
    return tuple(motions)
