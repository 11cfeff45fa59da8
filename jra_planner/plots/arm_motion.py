"""Where the arm and the items are at each moment of a plan."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arm.chain import Array
from ..arm.postures.postures import Postures
from ..model.plan import Plan
from ..model.problem import Problem


@dataclass(frozen=True, slots=True)
class Moment:
    skeleton: Array  # (joints + 2, 3): the base, each joint, the tip.
    placed: int  # Steps that are done.
    held: Array | None  # Where the next step's item is, if the arm has it.


class Timeline:
    """Each leg takes the plan's time, and is drawn as a straight line in joint space."""

    def __init__(self, problem: Problem, plan: Plan, postures: Postures) -> None:
        seen = {(k, i.id): i.pose.position for k, stop in enumerate(problem.stops) for i in stop}
        tray = {entry.id: entry.pose.position for entry in problem.placeholders}
        self.picks = np.array([seen[s.stop, s.item] for s in plan.steps]).reshape(-1, 3)
        self.places = np.array([tray[s.placeholder] for s in plan.steps]).reshape(-1, 3)
        targets = [joints for s in plan.steps for joints in (s.pick_joints, s.place_joints)]
        self._chain, self._path = postures.chain, np.array([postures.home, *targets, postures.home])
        # When each posture of the path is reached.
        self.times = np.cumsum([0.0, *map(postures.timing.path, pairwise(self._path))])
        self._moves = postures.timing.short_way(np.diff(self._path, axis=0))
        self._tips = self._chain.frames(self._path)[-1, :, :3, 3]

    def at(self, seconds: float) -> Moment:
        progress = float(np.interp(seconds, self.times, np.arange(len(self.times))))
        leg = min(int(progress), len(self.times) - 2)
        share = (1 - np.cos(np.pi * (progress - leg))) / 2  # From rest to rest.
        joints = self._path[leg] + share * self._moves[leg]
        skeleton = np.vstack([np.zeros(3), self._chain.frames(joints[None])[:, 0, :3, 3]])
        step, is_carrying = divmod(leg, 2)
        if not is_carrying:
            return Moment(skeleton, step, None)
        # The tip may be some way from what it holds, and at another angle at each end.
        offsets = self.picks[step] - self._tips[leg], self.places[step] - self._tips[leg + 1]
        return Moment(skeleton, step, skeleton[-1] + (1 - share) * offsets[0] + share * offsets[1])
