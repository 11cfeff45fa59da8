"""Makes the messages that give a plan's joint targets and tip poses."""

import functools
from itertools import takewhile
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from jra_planner import msg

from ...arm.arm import Arm
from ...mission.state import State
from ...model.pose import Pose
from ..conversions import PlanWriter, pose_to

_SHARED_FIELDS = [name for name in msg.Plan.get_fields_and_field_types() if name != "steps"]


def tip_pose(arm: Arm, joints: tuple[float, ...]) -> Pose:
    """Where these joint values put the tip, in the base frame."""
    frame = arm.postures.chain.frames(np.array([joints]))[-1, 0]
    return Pose(frame[:3, 3].tolist(), Rotation.from_matrix(frame[:3, :3]).as_quat().tolist())


class ArmPlanWriter:
    """As with `PlanWriter`, each message is valid until the next is built."""

    def __init__(self, arm: Arm, tip: str, clock: Any) -> None:
        self._plans = PlanWriter(arm.base_frame, clock)
        self._tip = functools.lru_cache(maxsize=256)(lambda joints: pose_to(tip_pose(arm, joints)))
        self._message = msg.ArmPlan(joint_names=list(arm.joint_names), tip=tip, home=list(arm.home))
        self._pool: list[Any] = []

    def mission_plan(self, state: State) -> Any:
        plan, count = self._plans.mission_plan(state), len(self._message.home)
        # Joints are stale while a solve is under way, and may be missing after one has failed.
        moves = takewhile(
            lambda move: len(move.pick_joints) == len(move.place_joints) == count,
            state.current_steps() if state.has_plan else (),
        )
        while len(self._pool) < len(plan.steps):
            self._pool.append(msg.ArmStep())
        steps = []
        for step, plain, move in zip(self._pool, plan.steps, moves, strict=False):
            step.stop, step.started = plain.stop, plain.started
            step.item_id, step.placeholder_id = plain.item_id, plain.placeholder_id
            step.pick, step.place = plain.pick, plain.place
            step.pick_joints, step.place_joints = list(move.pick_joints), list(move.place_joints)
            step.pick_tip.header = step.place_tip.header = plan.header
            step.pick_tip.pose = self._tip(move.pick_joints)
            step.place_tip.pose = self._tip(move.place_joints)
            steps.append(step)
        for name in _SHARED_FIELDS:
            setattr(self._message, name, getattr(plan, name))
        self._message.steps = steps
        return self._message
