"""An arm's travel time from posture to posture, with the paths left to a motion planner."""

import math
from collections.abc import Sequence

import numpy as np

from ...arm.arm import Arm
from ...errors import InputError
from ...model import fields
from ...model.plan import Joints
from ...model.problem import Item, Placeholder, Stop
from ...solvers.contract import Budget
from ...solvers.legs import Legs
from ..cost_model import Pricing, Task, Waypoint
from ..flow import describe_lost
from ..postures.pricing import PosturePricing, rough_legs

LEAP = 0.2  # Radians, or metres for a sliding joint.


class ArmTime:
    unit, proviso = "s", "the bound holds over the postures that were found"
    plans_motions, is_instant, scenario_items = False, False, 16

    def __init__(self, arm: Arm) -> None:
        self.joint_names, self.fingerprint = arm.joint_names, arm.fingerprint
        self.arm, self._postures = arm, arm.postures

    def check_tray(self, placeholders: Sequence[Placeholder]) -> None:
        found = self._postures.of([placeholder.pose for placeholder in placeholders])
        lost = {
            placeholder.id: self._postures.why_none(placeholder.pose, is_item=False)
            for placeholder, own in zip(placeholders, found, strict=True)
            if not len(own)
        }
        if lost:
            raise InputError(
                f"{describe_lost('placeholder', lost)}. Move it or take it out of "
                "the tray, or check arm.grasp, arm.clearance and arm.obstacles."
            )

    def price(self, task: Task, budget: Budget) -> Pricing:
        return PosturePricing(self._postures, task, budget)

    def rough_legs(self, task: Task, budget: Budget) -> Legs:
        return rough_legs(self._postures, task, budget)

    def reach(self, origin: Waypoint, target: Waypoint, is_item: bool) -> Waypoint | None:
        pose = self._postures.item_pose(target.pose) if is_item else target.pose
        joints = self._postures.nearest(pose, target.joints or origin.joints)
        return Waypoint(target.pose, joints) if joints else None

    def locate(self, last: Waypoint, has_moved: bool, fingerprint: str) -> Waypoint:
        if last.joints and fingerprint == self.fingerprint:
            return last
        joints = (
            self._postures.nearest(*last) if has_moved or fingerprint == self.fingerprint else ()
        )
        return Waypoint(last.pose, joints or self.arm.home)

    def cost_of(self, path: Sequence[Waypoint]) -> float:
        return self._postures.timing.path([each.joints or self.arm.home for each in path])

    def warnings_about(self, stop: Stop, started: Sequence[tuple[Item, Joints]]) -> list[str]:
        leaps = [self._leap_of(*each) for each in started if len(each[1]) == len(self.joint_names)]
        return [warning for warning in (*leaps, self._grasps_from_below(stop)) if warning]

    def _leap_of(self, item: Item, old: Joints) -> str:
        """The arm may be on its way to a started item's old joints."""
        joints = self._postures.nearest(self._postures.item_pose(item.pose), old)
        if not joints:
            return f"The started '{item.id}' is now out of reach, and keeps its old joints."
        leaps = np.abs(self._postures.timing.short_way(np.subtract(joints, old)))
        if leaps.max() <= LEAP:
            return ""
        return (
            f"The started '{item.id}' has moved, and its pick's joint "
            f"'{self.joint_names[leaps.argmax()]}' changes by {leaps.max():.2f}. "
            "Plan the arm's motion to it anew."
        )

    def _grasps_from_below(self, items: Sequence[Item]) -> str:
        flipped = [item for item in items if _is_upside_down(item)]
        if not flipped or self.arm.upright:
            return ""
        # A grasp may be made for such poses, and then the tip points down all the same.
        joints = self._postures.nearest(flipped[0].pose, self.arm.home)
        if joints and self._postures.chain.frames(np.array([joints]))[-1][0, 2, 2] <= -0.5:
            return ""
        return (
            f"Upside down, so the grasp would come from below: "
            f"{fields.listed([item.id for item in flipped])}. "
            "If only the pose is flipped, set arm.upright."
        )


def _is_upside_down(item: Item) -> bool:
    """Whether its z axis points more than 15 degrees below the horizon."""
    x, y, _, _ = item.pose.orientation
    return 1 - 2 * (x * x + y * y) < -math.sin(math.radians(15))
