"""Motions as messages, and back."""

import math
from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
from trajectory_msgs.msg import JointTrajectoryPoint

from jra_planner import msg

from ..errors import InputError
from ..mission.state import State
from ..model import limits
from ..model.plan import Motion, MotionKind

MOST_POINTS = 10_000
LARGEST_VALUE = 1e4  # Of a joint's position or velocity. Far larger ones overflow the check.
_KINDS = {getattr(msg.Motion, name.upper()): name for name in get_args(MotionKind)}


def motion_to_msg(motion: Motion, state: State, joint_names: Sequence[str]) -> Any:
    out = msg.Motion(mission_id=state.mission_id, revision=state.revision, stop=motion.stop)
    out.kind, out.item_id = getattr(msg.Motion, motion.kind.upper()), motion.item
    out.placeholder_id = next(
        (step.placeholder for step in state.open_steps if step.item.id == motion.item), ""
    )
    out.trajectory.joint_names = list(joint_names)
    # A controller rejects a last velocity that is not exactly 0.
    velocities = (*motion.velocities[:-1], (0.0,) * len(joint_names))
    for time, *rows in zip(motion.times, motion.positions, velocities, strict=True):
        point = JointTrajectoryPoint()
        point.positions, point.velocities = rows
        since = point.time_from_start
        since.sec, since.nanosec = divmod(round(time * 1e9), 10**9)
        out.trajectory.points.append(point)
    return out


def motion_from(message: Any, joint_names: Sequence[str]) -> Motion:
    if message.kind not in _KINDS:
        raise InputError(f"kind: is {message.kind}. Send the motion as get_motion gave it.")
    if list(message.trajectory.joint_names) != list(joint_names):
        raise InputError(f"trajectory.joint_names: expected {', '.join(joint_names)}")
    points = message.trajectory.points
    limits.check_count(len(points), MOST_POINTS, "points")
    times = tuple(p.time_from_start.sec + p.time_from_start.nanosec / 1e9 for p in points)
    if len(times) < 2 or times[0] or min(np.diff(times)) <= 0:
        raise InputError("trajectory.points: expected two or more, at times that rise from 0")
    positions = tuple(tuple(point.positions) for point in points)
    velocities = tuple(tuple(point.velocities) for point in points)
    rows = positions + velocities
    if {*map(len, rows)} != {len(joint_names)} or not (np.abs(rows) < LARGEST_VALUE).all():
        raise InputError(
            "trajectory.points: each needs a finite position and velocity for every joint"
        )
    return Motion(message.stop, _KINDS[message.kind], message.item_id, times, positions, velocities)


def joints_from(joint_state: Any, joint_names: Sequence[str]) -> dict[str, float]:
    names, positions = joint_state.name, joint_state.position
    if len(names) != len(positions):
        raise InputError(
            f"joint_state: it has {len(names)} names and {len(positions)} positions. "
            "Give one position for each name."
        )
    joints = dict(zip(names, positions, strict=True))
    for name in joint_names:
        if math.isnan(joints.get(name, 0.0)):
            raise InputError(f"joint_state: '{name}' is NaN. Wait until its driver reports it.")
    return joints
