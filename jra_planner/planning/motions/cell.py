"""The boxes around the arm as items go from the tables to the tray, and the lines among them."""

from functools import lru_cache

import numpy as np

from ...arm.arm import Arm
from ...arm.chain import Array
from ...arm.handling import Handling
from ...arm.postures.postures import matrices_of
from ...model.plan import Joints
from ...model.pose import Pose
from ...model.problem import Item, Placeholder
from ...motion.lines import Lines, straight_lines
from ...motion.planner import MotionPlanner, Path
from ...motion.scene import Box, box_rows, item_box, obstacle_box
from ...motion.sweeps import ITEM
from ..cost_model import Load, Surroundings


def item_label(item: Item) -> str:
    return f"the item '{item.id}'"


def load_label(placeholder: Placeholder) -> str:
    return f"the item in '{placeholder.id}'"


@lru_cache(4_096)
def frame_of(pose: Pose) -> Array:
    return np.asarray(matrices_of([pose])[0])


class Cell:
    """It serves one thread."""

    def __init__(self, arm: Arm, handling: Handling, surroundings: Surroundings) -> None:
        self.postures, self.handling, self.surroundings = arm.postures, handling, surroundings
        self.planner = MotionPlanner(handling.robot, handling.padding)
        self.fixed = [obstacle_box(name, *box) for name, box in handling.obstacles.items()]
        self._mount = np.vstack([handling.robot.linkage.tip, [0, 0, 0, 1]])
        self._stops: dict[int, list[Box]] = {}
        self._lines: dict[tuple[bytes, bytes], Lines | None] = {}
        self._tips: dict[Joints, Array] = {}
        self.hints: dict[object, Path] = {}  # The last path between two lines, in whatever scene.
        self.load = [self.load_box(load) for load in surroundings.load]

    def item_frame(self, item: Item) -> Array:
        return frame_of(self.postures.item_pose(item.pose))

    def boxes_at(self, stop: int) -> list[Box]:
        """All but those in the tray, before any item is picked."""
        if stop not in self._stops:
            here = self.surroundings.stops.get(stop)
            self._stops[stop] = [
                *self.fixed,
                *(
                    obstacle_box(o.id, frame_of(o.pose), o.size)
                    for o in (here.obstacles if here is not None else ())
                ),
                *(
                    item_box(item_label(i), self.item_frame(i), self.handling.size_of(i))
                    for i in here or ()
                ),
            ]
        return self._stops[stop]

    def tip(self, joints: Joints) -> Array:
        if joints not in self._tips:
            self._tips[joints] = self.postures.chain.frames(np.array([joints]))[-1, 0]
        return self._tips[joints]

    def held_rows(self, postures: Array, frame: Array, size: tuple[float, ...]) -> Array:
        """An item at this frame, as the gripper holds it at each of these postures."""
        tips = self.postures.chain.frames(postures)[-1]
        return box_rows(self._mount @ np.linalg.inv(tips) @ frame, size, ITEM)

    def held_box(self, item: Item, pick: Joints) -> Box:
        pose = self._mount @ np.linalg.solve(self.tip(pick), self.item_frame(item))
        return item_box(item_label(item), pose, self.handling.size_of(item))

    def load_box(self, load: Load) -> Box:
        """Where it is not known how an item lies, the box is one that holds it however it does."""
        placeholder, item, pick, place = load
        pose, count = frame_of(placeholder.pose), len(self.postures.home)
        if item is not None and len(pick) == len(place) == count:
            moved = self.tip(place) @ np.linalg.solve(self.tip(pick), self.item_frame(item))
            if np.abs(moved - pose)[:3, 2:].max() < 0.01:  # Else its pose has changed since.
                return item_box(load_label(placeholder), moved, self.handling.size_of(item))
        known = self.handling.sizes.get(item.type, self.handling.sizes.get(None)) if item else None
        x, y, z = known or np.max(self.handling.sizes_in(placeholder), axis=0)
        if self.postures.turns not in (1, 2):
            x = y = max(x, y) if self.postures.turns == 4 else np.hypot(x, y)
        return item_box(load_label(placeholder), pose, (x, y, z))

    def shift(self, frame: Array, is_loaded: bool) -> Array:
        """From a grasp on this target to the end of its line."""
        return np.asarray(
            frame[:3, :3] @ (self.handling.lift if is_loaded else self.handling.approach)
        )

    def lines(self, postures: Array, frame: Array) -> tuple[Lines, Lines, Array]:
        """The empty and the loaded line of each posture, and which postures can follow both."""
        empty, can_reach = self._trace(postures, self.shift(frame, is_loaded=False))
        if (self.handling.lift == self.handling.approach).all():
            return empty, empty, np.flatnonzero(can_reach)
        loaded, can_lift = self._trace(postures, self.shift(frame, is_loaded=True))
        return empty, loaded, np.flatnonzero(can_reach & can_lift)

    def line(self, joints: Array, shift: Array) -> Lines | None:
        key = joints.tobytes(), shift.tobytes()
        if key not in self._lines:
            lines, is_good = self._trace(joints[None], shift)
            self._lines[key] = lines if is_good[0] else None
        return self._lines[key]

    def _trace(self, postures: Array, shift: Array) -> tuple[Lines, Array]:
        return straight_lines(self.planner.linkage, postures, np.tile(shift, (len(postures), 1)))
