"""What the robot and the items did over time, in a simulator or by a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from ..arm.arm import Arm
from ..arm.chain import Array
from ..model.plan import Plan
from ..model.problem import Problem, sightings_of
from .arm_motion import Timeline

RATE = 25  # Samples a second.
MAX_SAMPLES = 6_000  # A longer run gets fewer each second.


@dataclass(frozen=True, eq=False)
class Recording:
    """Each array has a row for each of `times`.

    Attributes:
        times: In seconds, ascending.
        joints: By name. One that is left out follows its leader, or rests as the arm has it.
        stops: The index of the stop at which the base stands, or -1 while it drives.
        items: By id, the centre in the base frame as x, y, z, qx, qy, qz, qw. NaN while it is away.
        sizes: By id, an item's full lengths.
    """

    times: Array
    joints: Mapping[str, Array]
    stops: Array
    items: Mapping[str, Array]
    sizes: Mapping[str, Sequence[float]]


def record_plan(problem: Problem, plan: Plan, arm: Arm) -> Recording:
    """`plan` must have motions, and be for this arm."""
    from scipy.spatial.transform import Rotation  # Slow to import, and clients never need it.

    assert arm.handling
    timeline = Timeline(problem, plan, arm.postures)
    times = sample_times(0.0, timeline.times[-1])
    moments = [timeline.at(seconds) for seconds in times]
    sizes = {item.id: arm.handling.size_of(item) for _, item in sightings_of(problem)}
    items = {name: np.full((len(times), 7), np.nan) for name in sizes}
    for name, poses in items.items():
        if rows := [k for k, moment in enumerate(moments) if name in moment.items]:
            frames = np.array([moments[k].items[name] for k in rows])
            poses[rows, :3] = frames[:, :3, 3]
            poses[rows, 3:] = Rotation.from_matrix(frames[:, :3, :3]).as_quat()
    joints = dict(zip(arm.joint_names, np.array([m.joints for m in moments]).T, strict=True))
    return Recording(times, joints, np.array([m.motion.stop for m in moments]), items, sizes)


def sample_times(start: float, end: float) -> Array:
    return np.linspace(start, end, min(ceil((end - start) * RATE) + 1, MAX_SAMPLES))


def thinned(recording: Recording) -> Recording:
    """Only the samples that a replay shows, with the first and the last among them."""
    times = np.asarray(recording.times)
    nearest = np.interp(sample_times(times[0], times[-1]), times, np.arange(len(times)))
    rows = np.unique(nearest.round().astype(int))
    return Recording(
        times[rows],
        {name: np.asarray(values)[rows] for name, values in recording.joints.items()},
        np.asarray(recording.stops)[rows],
        {name: np.asarray(poses)[rows] for name, poses in recording.items.items()},
        recording.sizes,
    )
