"""What is around the robot at one moment, and what it holds."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from ..arm.chain import Array
from .sweeps import BOX, ITEM, OBSTACLE, TARGET


class Box(NamedTuple):
    label: str  # Such as "the item 'cup'". No other box of the scene has the same.
    row: Array  # As `sweeps` takes it.


class Scene(NamedTuple):
    boxes: Sequence[Box]  # In the base frame.
    held: Box | None = None  # In the frame of the chain's last joint.

    def without(self, labels: Container[str]) -> "Scene":
        return self._replace(boxes=[box for box in self.boxes if box.label not in labels])

    def rows(self, targets: Container[str] = ()) -> Array:
        """`targets` are the items that the gripper may touch on a line."""
        rows = np.array([box.row for box in self.boxes]).reshape(-1, BOX)
        rows[[box.label in targets for box in self.boxes], -1] = TARGET
        return rows


def obstacle_box(name: str, pose: Array, size: Sequence[float]) -> Box:
    return Box(f"the obstacle '{name}'", box_rows(pose[None], size, OBSTACLE)[0])


def item_box(label: str, pose: Array, size: Sequence[float]) -> Box:
    return Box(label, box_rows(pose[None], size, ITEM)[0])


def box_rows(poses: Array, size: Sequence[float], role: int) -> Array:
    rows = np.empty((len(poses), BOX))
    rows[:, :12], rows[:, 12:15], rows[:, 15] = poses[:, :3].reshape(-1, 12), size, role
    rows[:, 12:15] /= 2
    return rows
