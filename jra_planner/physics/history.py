"""The joints and the items' poses over time."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ..arm.chain import Array
from .world import World

PERIOD = 0.02  # Seconds between samples.
LONGEST = 1800.0  # Seconds that are kept.


@dataclass(frozen=True)
class History:
    times: Array
    stops: Array  # Counted from 0, and -1 before the first.
    is_gripping: Array  # Whether a goal of the gripper runs.
    joint_names: tuple[str, ...]
    positions: Array  # (samples, joints)
    velocities: Array
    items: dict[str, Array]  # (samples, 7) position and xyzw. NaN while the item is absent.


class Recorder:
    def __init__(self, world: World) -> None:
        self._world = world
        self._samples: deque[tuple] = deque(maxlen=round(LONGEST / PERIOD))

    def sample(self, time: float, stop: int, is_gripping: bool) -> None:
        if not self._samples or time - self._samples[-1][0] > 0.99 * PERIOD:
            world = self._world
            joints = world.positions, world.velocities
            self._samples.append((time, stop, is_gripping, *joints, world.items, world.item_poses))

    def history(self, epoch: float) -> History:
        columns = zip(*self._samples, strict=True)
        times, stops, grips, positions, velocities, boxes, poses = columns
        items: dict[str, Array] = {}
        for k, (present, rows) in enumerate(zip(boxes, poses, strict=True)):
            for box, row in zip(present, rows, strict=True):
                if box.name not in items:
                    items[box.name] = np.full((len(times), 7), np.nan)
                items[box.name][k] = row
        joints = self._world.joint_names, np.array(positions), np.array(velocities)
        return History(epoch + np.array(times), np.array(stops), np.array(grips), *joints, items)
