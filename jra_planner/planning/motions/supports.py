"""Finds items that seem to float. A forgotten table is the likeliest first mistake."""

from collections.abc import Sequence

import numpy as np

from ...model import fields
from ...motion.scene import Scene
from .cell import Cell

DEPTHS = np.linspace(0.0005, 0.05, 100)  # Metres below an item at which a support is looked for.


def warn_of_missing_supports(cell: Cell, stops: Sequence[int]) -> list[str]:
    robot, floating = cell.handling.robot, []
    base = robot.hulls.bounds[robot.roots[robot.frames == 0]]
    for stop in stops:
        items = cell.surroundings.stops[stop]
        rows = Scene(cell.boxes_at(stop)).rows()
        poses, halves = rows[:, :12].reshape(-1, 3, 4), rows[:, 12:15]
        for item, pose, half in zip(items[::-1], poses[::-1], halves[::-1], strict=False):
            below = pose[:, 3] - np.outer(np.abs(pose[2, :3]) @ half + DEPTHS, [0, 0, 1])
            # Wide enough for an item that bridges two boxes.
            reach = np.abs(poses[:, :2, :3]).sum(axis=1) * half.min()
            in_boxes = (
                np.abs((below - poses[:, None, :, 3]) @ poses[:, :, :3])
                <= (halves + reach)[:, None]
            )
            in_base = np.abs(below - base[:, None, :3]) <= base[:, None, 3:6]
            is_own = (poses == pose).all(axis=(1, 2))
            if not in_boxes[~is_own].all(axis=2).any() and not in_base.all(axis=2).any():
                floating.append(item.id)
    if not floating:
        return []
    names = fields.listed(list(dict.fromkeys(floating[::-1])))
    return [
        f"Nothing is known beneath {names}, so the motions may pass through what is there. "
        "Add the table or shelf to the stop's obstacles."
    ]
