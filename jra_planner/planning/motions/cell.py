"""The boxes around the arm as items go from the tables to the tray, and the lines among them."""

from copy import copy
from functools import lru_cache

import numpy as np

from ...arm.arm import Arm
from ...arm.chain import Array
from ...arm.handling import Handling
from ...arm.postures.postures import matrices_of
from ...model.obstacle import Obstacle
from ...model.plan import Joints
from ...model.pose import Pose
from ...model.problem import Item, Placeholder, Stop
from ...motion.lines import Lines, straight_lines
from ...motion.planner import MotionPlanner, Path
from ...motion.scene import Box, box_rows, item_box, obstacle_box
from ...motion.sweeps import ITEM
from ..cost_model import Load, Surroundings

REMEMBERED = 1_024  # Tips, lines and boxes of each kind.


def item_label(item: Item) -> str:
    return f"the item '{item.id}'"


def load_label(placeholder: Placeholder) -> str:
    return f"the item in '{placeholder.id}'"


@lru_cache(4_096)
def frame_of(pose: Pose) -> Array:
    return np.asarray(matrices_of([pose])[0])


def _obstacle_box(obstacle: Obstacle) -> Box:
    return obstacle_box(obstacle.id, frame_of(obstacle.pose), obstacle.size)


class Cell:
    """It serves one thread."""

    def __init__(self, arm: Arm, handling: Handling, surroundings: Surroundings) -> None:
        self.postures, self.handling = arm.postures, handling
        self.fixed = [obstacle_box(name, *box) for name, box in handling.obstacles.items()]
        self._mount = np.vstack([handling.robot.linkage.tip, [0, 0, 0, 1]])
        # These depend on the arm alone, and a mission asks for the same again at every call.
        remembered = lru_cache(REMEMBERED)
        self.tip, self._line = remembered(self._tip), remembered(self._trace_one)
        self.held_box, self.load_box = remembered(self._held_box), remembered(self._load_box)
        self._item_box, self._obstacle_box = remembered(self._box_of), remembered(_obstacle_box)
        self._enter(surroundings)

    def within(self, surroundings: Surroundings) -> "Cell":
        """One for other surroundings or another thread, which shares what this one remembers."""
        cell = copy(self)
        cell._enter(surroundings)
        return cell

    def _enter(self, surroundings: Surroundings) -> None:
        self.surroundings = surroundings
        self.planner = MotionPlanner(self.handling.robot, self.handling.padding)
        self.hints: dict[object, Path] = {}  # The last path between two lines, in whatever scene.
        self.load = [self.load_box(load) for load in surroundings.load]
        self._stops: dict[int, list[Box]] = {}

    def item_frame(self, item: Item) -> Array:
        return frame_of(self.postures.item_pose(item.pose))

    def boxes_at(self, stop: int) -> list[Box]:
        """All but those in the tray, before any item is picked."""
        if stop not in self._stops:
            here = self.surroundings.stops.get(stop, Stop())
            obstacles, items = map(self._obstacle_box, here.obstacles), map(self._item_box, here)
            self._stops[stop] = [*self.fixed, *obstacles, *items]
        return self._stops[stop]

    def _box_of(self, item: Item) -> Box:
        return item_box(item_label(item), self.item_frame(item), self.handling.size_of(item))

    def _tip(self, joints: Joints) -> Array:
        return np.asarray(self.postures.chain.frames(np.array([joints]))[-1, 0])

    def held_rows(self, postures: Array, frame: Array, size: tuple[float, ...]) -> Array:
        """An item at this frame, as the gripper holds it at each of these postures."""
        tips = self.postures.chain.frames(postures)[-1]
        return box_rows(self._mount @ np.linalg.inv(tips) @ frame, size, ITEM)

    def held_centre(self, joints: Joints, held: Box) -> Array:
        """In the base frame."""
        last = self.tip(joints) @ np.linalg.inv(self._mount)
        return np.asarray(last[:3, :3] @ held.row[3:12:4] + last[:3, 3])

    def _held_box(self, item: Item, pick: Joints) -> Box:
        pose = self._mount @ np.linalg.solve(self.tip(pick), self.item_frame(item))
        return item_box(item_label(item), pose, self.handling.size_of(item))

    def _load_box(self, load: Load) -> Box:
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
        return self._line(joints.tobytes(), shift.tobytes())

    def _trace_one(self, joints: bytes, shift: bytes) -> Lines | None:
        lines, is_good = self._trace(np.frombuffer(joints)[None], np.frombuffer(shift))
        return lines if is_good[0] else None

    def _trace(self, postures: Array, shift: Array) -> tuple[Lines, Array]:
        return straight_lines(self.planner.linkage, postures, np.tile(shift, (len(postures), 1)))
