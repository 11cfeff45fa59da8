"""MuJoCo's state of the robot, the obstacles and the items."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arm.arm import Arm
from ..arm.chain import Array
from ..arm.description.urdf import MOVING
from ..errors import InputError
from .mjcf import Box, robot_model, with_boxes

_XYZW = [0, 1, 2, 4, 5, 6, 3]  # MuJoCo puts a quaternion's w first.


def import_mujoco() -> Any:
    try:
        import mujoco
    except ImportError as error:
        raise InputError(
            f"The simulator needs MuJoCo ({error}). "
            "Run pip install '.[arm,physics]' in the jra_planner checkout."
        ) from None
    return mujoco


class World:
    """Arrays over joints follow `joint_names`: the arm's, other driven ones, and then mimics."""

    def __init__(self, arm: Arm) -> None:
        self.mujoco, description = import_mujoco(), arm.description
        self._robot = robot_model(arm)
        moving = [joint for joint in description.tree.above.values() if joint.type in MOVING]
        others = sorted(
            (joint for joint in moving if joint.name not in arm.joint_names),
            key=lambda joint: joint.mimic is not None,
        )
        self.joints = [*description.joints, *others]
        self.joint_names = tuple(joint.name for joint in self.joints)
        self.fixed: list[Box] = []
        self.items: list[Box] = []
        self._compile()
        rest, gains = description.coordinates()
        rows = [description.coordinate_of(joint) for joint in self.joints]
        self.data.qpos[self._rows] = (rest + gains @ arm.home)[rows]
        driven = [self.model.actuator(k).name for k in range(self.model.nu)]
        self.servos = [self.joint_names.index(name) for name in driven]

    @property
    def positions(self) -> Array:
        return np.asarray(self.data.qpos[self._rows])

    @property
    def velocities(self) -> Array:
        return np.asarray(self.data.qvel[self._rows])

    @property
    def item_poses(self) -> Array:
        """(items, 7) the position, and the orientation as xyzw."""
        return np.asarray(self.data.qpos[len(self.joints) :].reshape(-1, 7)[:, _XYZW])

    @property
    def item_velocities(self) -> Array:
        return np.asarray(self.data.qvel[len(self.joints) :].reshape(-1, 6)[:, :3])

    def set_boxes(self, fixed: Sequence[Box], items: Sequence[Box]) -> None:
        """The robot keeps its state, and so does each item that stays."""
        old, count = self.data, len(self.joints)
        rows = {box.name: k for k, box in enumerate(self.items)}
        self.fixed, self.items = list(fixed), list(items)
        self._compile()
        for name, width in (("qpos", 7), ("qvel", 6)):
            before, after = getattr(old, name), getattr(self.data, name)
            after[:count] = before[:count]
            for box, state in zip(items, after[count:].reshape(-1, width), strict=True):
                if box.name in rows:
                    state[:] = before[count:].reshape(-1, width)[rows[box.name]]
        self.data.ctrl[:] = old.ctrl
        self.mujoco.mj_forward(self.model, self.data)

    def owner(self, geom: int) -> tuple[str, str]:
        """Its kind, which is "link", "obstacle" or "item", and its name."""
        return self._owners[self.model.geom_bodyid[geom]]

    def link_pose(self, link: str) -> Array:
        body, pose = self.data.body(f"link:{link}"), np.eye(4)
        pose[:3, :3], pose[:3, 3] = body.xmat.reshape(3, 3), body.xpos
        return pose

    def _compile(self) -> None:
        try:
            xml = with_boxes(self._robot, self.fixed, self.items)
            self.model = self.mujoco.MjModel.from_xml_string(xml)
        except ValueError as error:
            raise InputError(f"MuJoCo cannot simulate this robot and scene: {error}") from None
        self.data = self.mujoco.MjData(self.model)
        self._rows = np.array([self.model.joint(name).id for name in self.joint_names])
        links = range(1, self.model.nbody - len(self.fixed) - len(self.items))
        self._owners = [
            ("obstacle", "floor"),
            *(("link", self.model.body(k).name.removeprefix("link:")) for k in links),
            *(("obstacle", box.name) for box in self.fixed),
            *(("item", box.name) for box in self.items),
        ]
