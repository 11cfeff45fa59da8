"""What a node with an arm gives out: a plan's joint targets and tip poses."""

from functools import lru_cache
from itertools import takewhile
from typing import Any

import numpy as np
from rclpy.node import Node
from scipy.spatial.transform import Rotation

from jra_planner import msg

from ...arm.arm import Arm
from ...mission.state import State
from ...model.obstacle import Obstacle
from ...model.plan import Motion
from ...model.pose import Pose
from .. import qos
from ..conversions import PlanWriter, pose_to_msg

SAMPLES = 30  # Along the tip's path in one motion.
_NO_ARM = "this node has no arm. Start it with arm.tip and arm.home set, or call get_plan."
_SHARED_FIELDS = [name for name in msg.Plan.get_fields_and_field_types() if name != "steps"]


def tip_pose(arm: Arm, joints: tuple[float, ...]) -> Pose:
    """Where these joint values put the tip, in the base frame."""
    return _pose_of(arm.postures.chain.frames(np.array([joints]))[-1, 0])


def _pose_of(frame: Any) -> Pose:
    return Pose(frame[:3, 3].tolist(), Rotation.from_matrix(frame[:3, :3]).as_quat().tolist())


class ArmPlanWriter:
    """As with `PlanWriter`, each message is valid until the next is built."""

    def __init__(self, arm: Arm, tip: str, clock: Any) -> None:
        self._plans = PlanWriter(arm.base_frame, clock)
        self._tip = lru_cache(maxsize=256)(lambda joints: pose_to_msg(tip_pose(arm, joints)))
        self._message = msg.ArmPlan(joint_names=list(arm.joint_names), tip=tip, home=list(arm.home))
        self._pool: list[Any] = []

    def mission_plan(self, state: State) -> Any:
        plan, count = self._plans.mission_plan(state), len(self._message.home)
        # Joints are stale while a solve is under way, and may be missing after one has failed.
        with_joints = takewhile(
            lambda source: len(source.pick_joints) == len(source.place_joints) == count,
            state.current_steps() if state.has_plan else (),
        )
        while len(self._pool) < len(plan.steps):
            self._pool.append(msg.ArmStep())
        steps = []
        for step, plain, source in zip(self._pool, plan.steps, with_joints, strict=False):
            step.stop, step.started = plain.stop, plain.started
            step.item_id, step.placeholder_id = plain.item_id, plain.placeholder_id
            step.pick, step.place = plain.pick, plain.place
            step.pick_joints = list(source.pick_joints)
            step.place_joints = list(source.place_joints)
            step.pick_tip.header = step.place_tip.header = plan.header
            step.pick_tip.pose = self._tip(source.pick_joints)
            step.place_tip.pose = self._tip(source.place_joints)
            steps.append(step)
        for name in _SHARED_FIELDS:
            setattr(self._message, name, getattr(plan, name))
        self._message.steps = steps
        return self._message


class ArmOutputs:
    def __init__(self, node: Node, arm: Arm, tip: str) -> None:
        self._arm, self._writer = arm, ArmPlanWriter(arm, tip, node.get_clock())
        self._publisher = qos.latched_publisher(node, msg.ArmPlan, "~/arm_plan")

    def publish(self, state: State) -> None:
        self._publisher.publish(self._writer.mission_plan(state))

    def reply(self, state: State, response: Any) -> None:
        response.plan = self._writer.mission_plan(state)

    def route_ends(self, state: State) -> tuple[Pose, Pose]:
        arm = self._arm
        # A resumed state may hold the joints of another arm.
        joints = state.joints if len(state.joints) == len(arm.home) else arm.home
        return tip_pose(arm, joints), tip_pose(arm, arm.home)

    def fixed_obstacles(self) -> list[Obstacle]:
        boxes = self._arm.handling.obstacles if self._arm.handling else {}
        return [Obstacle(name, _pose_of(frame), size) for name, (frame, size) in boxes.items()]

    def tip_path(self, motion: Motion) -> list[Pose]:
        from scipy.interpolate import CubicHermiteSpline  # Slow to import, and seldom needed.

        curve = CubicHermiteSpline(motion.times, motion.positions, motion.velocities)
        frames = self._arm.postures.chain.frames(curve(np.linspace(0, motion.times[-1], SAMPLES)))
        return [Pose(position) for position in frames[-1, :, :3, 3].tolist()]


class NoArmOutputs:
    def publish(self, state: State) -> None: ...

    def reply(self, state: State, response: Any) -> None:
        # No refusal to log: this is how an executor finds out.
        response.error_code, response.error_msg = response.CONFLICT, _NO_ARM

    def route_ends(self, state: State) -> tuple[Pose, Pose]:
        return state.arm_pose, state.goal

    def fixed_obstacles(self) -> list[Obstacle]:
        return []

    def tip_path(self, motion: Motion) -> list[Pose]:
        return []
