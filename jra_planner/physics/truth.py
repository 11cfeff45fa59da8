"""What really happened, judged from the simulator's state alone."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..arm.arm import Arm
from ..model.pose import Pose
from ..model.problem import Placeholder
from .world import World

TOLERANCE = 0.005  # Metres from its placeholder within which an item counts as well placed.
NEAR = 0.02  # The same, for being in that placeholder at all.
FALLING = 0.35  # The speed in m/s after a free fall of 6 mm.
LEVEL = 0.9  # The least z of the normal on which an item rests.


@dataclass(frozen=True)
class Truth:
    time: float
    joints: dict[str, float]
    speed: float  # Of the arm's fastest joint.
    items: dict[str, Pose]
    tray: dict[str, str]  # The item in each placeholder that has one.
    offsets: dict[str, float]  # Metres from each of those items to its placeholder.
    held: str | None
    dropped: tuple[str, ...]
    contacts: tuple[tuple[str, str], ...]  # All that ever touched and must not.

    @property
    def well_placed(self) -> list[str]:
        near = [item for item, offset in self.offsets.items() if offset <= TOLERANCE]
        return [item for item in near if item not in self.dropped]


class Judge:
    """Only three things may touch an item: the fingers that it is between, what it stood on before
    it was first touched, and the top of a box on the base. Nothing else may touch the robot.
    """

    def __init__(
        self, world: World, arm: Arm, placeholders: Sequence[Placeholder], fingers: Collection[str]
    ) -> None:
        assert arm.handling is not None
        self._world, self._placeholders, self._fingers = world, placeholders, fingers
        self._tip, self._arm_joints = arm.description.tip, len(arm.joint_names)
        self._centre = np.linalg.inv(arm.handling.grasp)[:, 3]  # Of an item, in the tip's frame.
        self._decks = set(arm.handling.obstacles)
        self._supports: set[tuple[tuple[str, str], ...]] = set()
        self._handled: set[str] = set()
        self._gripping: dict[str, set[str]] = {}  # The fingers on each item.
        self._dropped: dict[str, None] = {}
        self._forbidden: dict[tuple[str, str], None] = {}

    def note_contacts(self) -> None:
        """Call whenever the pairs that touch have changed."""
        world, self._gripping = self._world, {}
        contact = world.data.contact
        normals = zip(map(tuple, contact.geom.tolist()), contact.frame[:, 2].tolist(), strict=True)
        for geoms, is_level in {(geoms, abs(z) > LEVEL) for geoms, z in normals}:
            one, other = sorted(map(world.owner, geoms))  # An item comes first.
            if one[0] != "item" or not self._may_touch(one[1], other, is_level):
                self._forbidden[one[1], other[1]] = None

    def note_falls(self) -> None:
        for row in np.flatnonzero(self._world.item_velocities[:, 2] < -FALLING):
            if (item := self._world.items[row].name) not in self._gripping:
                self._dropped[item] = None

    def truth(self, time: float) -> Truth:
        world = self._world
        rows = zip(world.items, world.item_poses.tolist(), strict=True)
        items = {box.name: Pose(row[:3], row[3:]) for box, row in rows}
        held = next((item for item, fingers in self._gripping.items() if len(fingers) > 1), None)
        tray, offsets = {}, {}
        for placeholder in self._placeholders:
            for item, pose in items.items():
                offset = np.linalg.norm(np.subtract(pose.position, placeholder.pose.position))
                if offset < NEAR and item != held:
                    tray[placeholder.id], offsets[item] = item, float(offset)
        joints = dict(zip(world.joint_names, world.positions.tolist(), strict=True))
        speed = float(np.abs(world.velocities[: self._arm_joints]).max())
        faults = tuple(self._dropped), tuple(self._forbidden)
        return Truth(time, joints, speed, items, tray, offsets, held, *faults)

    def _may_touch(self, item: str, other: tuple[str, str], is_level: bool) -> bool:
        kind, name = other
        if kind == "link" and name in self._fingers and self._is_between_fingers(item):
            self._handled.add(item)
            self._gripping.setdefault(item, set()).add(name)
            return True
        if kind == "link" or not is_level or other == ("obstacle", "floor"):
            return False
        pair = ("item", item), other
        if item not in self._handled and not (kind == "item" and name in self._handled):
            self._supports.add(pair)
        return pair in self._supports or (kind == "obstacle" and name in self._decks)

    def _is_between_fingers(self, item: str) -> bool:
        if item in self._gripping:
            return True
        row = [box.name for box in self._world.items].index(item)
        centre = (self._world.link_pose(self._tip) @ self._centre)[:3]
        distance = np.linalg.norm(self._world.item_poses[row, :3] - centre)
        return bool(distance < min(self._world.items[row].size) / 2)
