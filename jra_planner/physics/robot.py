"""The simulated robot: a world, its controllers, and a judge that watches every step."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ..arm.arm import Arm
from ..errors import InputError
from ..model import fields
from ..model.obstacle import Obstacle
from ..model.pose import Pose
from ..model.problem import Placeholder, Stop
from .controllers import Controller, Ending, GripperController, TrajectoryController
from .history import History, Recorder
from .mjcf import DAMPING, STEP, Box
from .truth import Judge, Truth
from .world import World

CYCLE = 10  # The most steps between two looks of the controllers at their goals.


class SimulatedRobot:
    """Starts at home, with an empty tray and no stop.

    Args:
        arm: One that plans motions. Its `obstacles` must include a deck under the placeholders.
        placeholders: The tray.
        groups: The joints of each trajectory controller.
        gripper_joint: The joint that moves the fingers.
        stall_timeout: Seconds that the fingers stand still until a grasp counts as stalled.
    """

    def __init__(
        self,
        arm: Arm,
        placeholders: Sequence[Placeholder],
        groups: Sequence[Sequence[str]],
        gripper_joint: str,
        stall_timeout: float = 1.0,
    ) -> None:
        if arm.handling is None:
            raise InputError("The simulator needs an arm with arm.plan_motions.")
        self._handling, self.world = arm.handling, World(arm)
        driven = [self.world.joint_names[column] for column in self.world.servos]
        for name in (gripper_joint, *(name for group in groups for name in group)):
            if name not in driven:
                raise InputError(f"controllers: {fields.unknown('joint', name, driven)}")
        self.arms = [TrajectoryController(self.world, group) for group in groups]
        self.gripper = GripperController(self.world, gripper_joint, stall_timeout)
        self.controllers: list[Controller] = [*self.arms, self.gripper]
        self.epoch = 0.0  # What `truth` and `recording` add to `time`.
        self._rest, self._steps, self._stop, self._touching = self.world.positions, 0, -1, b""
        self._judge = Judge(self.world, arm, placeholders, _fingers(arm, gripper_joint))
        self._recorder = Recorder(self.world)
        self._decks = [
            Box(name, Pose(tuple(pose[:3, 3]), Rotation.from_matrix(pose[:3, :3]).as_quat()), size)
            for name, (pose, size) in arm.handling.obstacles.items()
        ]
        self._set_boxes(self._decks, [])
        self._recorder.sample(self.time, self._stop, self.gripper.is_busy)

    @property
    def time(self) -> float:
        return self._steps * STEP

    @property
    def is_busy(self) -> bool:
        return any(controller.is_busy for controller in self.controllers)

    def advance(self, seconds: float) -> None:
        """By the nearest whole number of steps."""
        end = self._steps + round(seconds / STEP)
        while self._steps < end:
            self._cycle(min(CYCLE - self._steps % CYCLE, end - self._steps))

    def drive_to(self, stop: Stop) -> None:
        """Items in the tray or in hand stay where they are, even if this stop lists them too."""
        truth = self.truth()
        on_board = {truth.held, *truth.offsets}
        items = [box for box in self.world.items if box.name in on_board]
        for item in stop:
            if item.id not in on_board:
                items.append(Box(item.id, item.pose, self._handling.size_of(item)))
        self._stop += 1
        self._set_boxes([*self._decks, *map(_box, stop.obstacles)], items)

    def add_obstacle(self, obstacle: Obstacle) -> None:
        self._set_boxes([*self.world.fixed, _box(obstacle)], self.world.items)

    def remove_item(self, item: str) -> None:
        if item not in (names := [box.name for box in self.world.items]):
            raise InputError(fields.unknown("item", item, names))
        self._set_boxes(self.world.fixed, [box for box in self.world.items if box.name != item])

    def protective_stop(self) -> None:
        for controller in self.arms:
            controller.stop(Ending.OFF_PATH)

    def truth(self) -> Truth:
        return self._judge.truth(self.epoch + self.time)

    def recording(self) -> History:
        return self._recorder.history(self.epoch)

    def _cycle(self, steps: int) -> None:
        times = (self._steps + np.arange(steps)) * STEP
        commands = np.tile(self._rest, (steps, 1))
        for controller in self.controllers:
            positions, velocities = controller.set_points(times)
            commands[:, controller.columns] = positions + DAMPING * velocities
        step, model, data = self.world.mujoco.mj_step, self.world.model, self.world.data
        for command in commands[:, self.world.servos]:
            data.ctrl = command
            step(model, data)
            if (touching := data.contact.geom.tobytes()) != self._touching:
                self._touching = touching
                self._judge.note_contacts()
        self._steps += steps
        self._judge.note_falls()
        self._recorder.sample(self.time, self._stop, self.gripper.is_busy)
        for controller in self.controllers:
            controller.watch(self.time)

    def _set_boxes(self, fixed: Sequence[Box], items: Sequence[Box]) -> None:
        self.world.set_boxes(fixed, items)
        self._touching = self.world.data.contact.geom.tobytes()
        self._judge.note_contacts()


def _fingers(arm: Arm, leader: str) -> set[str]:
    """The links that the gripper's joint moves."""
    tree = arm.description.tree
    return {
        link
        for link in tree.links
        for joint in tree.path_to(link)
        if leader in (joint.name, joint.mimic and joint.mimic[0])
    }


def _box(obstacle: Obstacle) -> Box:
    return Box(obstacle.id, obstacle.pose, obstacle.size)
