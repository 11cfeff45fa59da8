"""Warnings about a scan whose steps are planned, though the arm may come to harm on them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..arm.arm import Arm
from ..model import fields
from ..model.problem import Item
from .settings import Warn
from .steps import Move, StepState

OVERLAP = 0.03  # Metres sideways within which a higher item rests on a lower one.
THINNEST, TALLEST = 0.005, 0.15  # Metres between their centres. More is another shelf.
LEAP = 0.2  # Radians, or metres for a sliding joint.


def warn_of_stacks(items: Sequence[Item], warn: Warn) -> None:
    heights = [item.pose.position[2] for item in items]
    if not items or max(heights) - min(heights) < THINNEST:
        return
    cells: dict[tuple[float, float], list[Item]] = defaultdict(list)
    for item in sorted(items, key=lambda item: item.pose.position[2]):
        x, y, z = item.pose.position
        column, row = x // OVERLAP, y // OVERLAP
        for cell in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            for lower in cells[cell]:
                aside = math.dist((x, y), lower.pose.position[:2])
                if (
                    aside <= OVERLAP
                    and max(THINNEST, aside / 2) <= z - lower.pose.position[2] <= TALLEST
                ):
                    warn(
                        f"Item '{item.id}' seems to lie on '{lower.id}', and the plan may pick the "
                        "lower one first. Send only the top item of a stack, and then rescan."
                    )
                    return
        cells[column, row].append(item)


def warn_of_grasps_from_below(items: Sequence[Item], arm: Arm, warn: Warn) -> None:
    flipped = [item for item in items if _is_upside_down(item)]
    if not flipped or arm.upright:
        return
    # A grasp may be made for such poses, and then the tip points down all the same.
    joints = arm.postures.nearest(flipped[0].pose, arm.home)
    if not joints or arm.postures.chain.frames(np.array([joints]))[-1][0, 2, 2] > -0.5:
        warn(
            f"Upside down, so the grasp would come from below: "
            f"{fields.listed([item.id for item in flipped])}. "
            "If only the pose is flipped, set arm.upright."
        )


def warn_of_leaps(before: Sequence[Move], items: Sequence[Item], arm: Arm, warn: Warn) -> None:
    """The arm may be on its way to a started item's old joints."""
    poses = {item.id: item.pose for item in items}
    for move in before:
        pose = poses.get(move.item.id, move.item.pose)
        if move.state is not StepState.STARTED or pose == move.item.pose:
            continue
        if len(move.pick_joints) != len(arm.home):
            continue
        if not (joints := arm.postures.nearest(arm.postures.item_pose(pose), move.pick_joints)):
            warn(f"The started '{move.item.id}' is now out of reach, and keeps its old joints.")
        elif (
            leaps := np.abs(arm.postures.timing.short_way(np.subtract(joints, move.pick_joints)))
        ).max() > LEAP:
            warn(
                f"The started '{move.item.id}' has moved, and its pick's joint "
                f"'{arm.joint_names[leaps.argmax()]}' changes by {leaps.max():.2f}. "
                "Plan the arm's motion to it anew."
            )


def _is_upside_down(item: Item) -> bool:
    """Whether its z axis points more than 15 degrees below the horizon."""
    x, y, _, _ = item.pose.orientation
    return 1 - 2 * (x * x + y * y) < -math.sin(math.radians(15))
