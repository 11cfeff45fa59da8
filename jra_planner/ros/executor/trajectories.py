"""A motion as a JointTrajectory."""

from collections.abc import Mapping, Sequence
from typing import Any

from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ...model.plan import Motion


def set_seconds(stamp_or_duration: Any, seconds: float) -> None:
    stamp_or_duration.sec, stamp_or_duration.nanosec = divmod(round(seconds * 1e9), 10**9)


def trajectory_of(
    motion: Motion, joints: Sequence[str], wanted: Sequence[str], others: Mapping[str, float]
) -> Any:
    """For the `wanted` joints. Those that are not among the motion's `joints` stay at `others`."""
    trajectory = JointTrajectory(joint_names=list(wanted))
    columns = [[*joints, *others].index(name) for name in wanted]
    still, zeros = tuple(others.values()), (0.0,) * len(others)
    for time, x, v in zip(motion.times, motion.positions, motion.velocities, strict=True):
        point, positions, velocities = JointTrajectoryPoint(), x + still, v + zeros
        point.positions.extend([positions[k] for k in columns])
        point.velocities.extend([velocities[k] for k in columns])
        set_seconds(point.time_from_start, time)
        trajectory.points.append(point)
    return trajectory
