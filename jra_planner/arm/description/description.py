"""Pinocchio's model of a URDF, and the chain from the base to the tip in it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from ...errors import InputError
from ...model import fields, limits
from ..chain import Array, Chain
from ..values import number
from .robot_xml import INSTALL, read_robot
from .urdf import MOVING, Joint, Tree

JOINTS = 16  # That move, in the chain.


def import_pinocchio() -> Any:
    try:
        import pinocchio

        pinocchio.buildModelFromXML  # noqa: B018  PyPI's "pinocchio" is another project.
    except (ImportError, AttributeError) as error:
        raise InputError(f"An arm needs Pinocchio ({error}). {INSTALL}") from None
    return pinocchio


class Description:
    """In `model`, every joint that moves has one coordinate, and none mimics another."""

    folder: Path | None

    def __init__(
        self, urdf: Any, base_frame: str, tip: str, xacro_args: Mapping[str, str] | None = None
    ) -> None:
        pinocchio = import_pinocchio()
        self._xacro_args, self._others = xacro_args, dict[str, float]()
        robot, self.folder = fields.at("arm.urdf", read_robot, urdf, None, xacro_args)
        self.tree = fields.at("arm.urdf", Tree, robot)
        self.base_frame = fields.at("base_frame", self._base_link, base_frame)
        self.tip = fields.at("arm.tip", self.tree.link, tip)
        self.joints = fields.at("arm.tip", self._joints_of_chain)
        # Pinocchio's joints and links share one list of frames, where a name may clash.
        self._labels = {link: f"link_{k}" for k, link in enumerate(self.tree.links)}
        self.model = pinocchio.buildModelFromXML(self.plain_urdf())

    def set_other_joints(self, given: Any) -> None:
        """Where joints off the chain stand, such as open fingers."""
        if not isinstance(given, Mapping):
            raise InputError(f"expected a value for each joint's name, got {fields.shown(given)}")
        above = self.tree.above.values()
        others = {j.name: j for j in above if j.type in MOVING and j not in self.joints}
        for name, value in given.items():
            if name not in others:
                raise InputError(fields.unknown("joint off the chain", name, others))
            lower, upper = others[name].lower, others[name].upper
            if not lower - 1e-6 <= fields.at(name, number, value) <= upper + 1e-6:
                raise InputError(f"{name}: {value:g} is not within {lower:g} to {upper:g}")
        self._others = {name: float(value) for name, value in given.items()}

    def _base_link(self, name: Any) -> str:
        links = list(self.tree.links)
        if isinstance(name, str) and name in links:
            return name
        root = next(link for link in links if link not in self.tree.above)
        if name == "base_link":  # The default is no typo, and the nearest name may be the hand's.
            raise InputError(
                "unknown link 'base_link'. Set base_frame to the link that carries the arm. "
                f"The URDF's root is '{root}'."
            )
        raise InputError(f"{fields.unknown('link', name, links)} The URDF's root is '{root}'.")

    def expanded(self, source: Any) -> str:
        """The plain XML of a file that goes with the URDF, and takes the same xacro arguments."""
        return tostring(read_robot(source, self.folder, self._xacro_args)[0], encoding="unicode")

    def _joints_of_chain(self) -> list[Joint]:
        up, down = self.tree.path_to(self.base_frame), self.tree.path_to(self.tip)
        while up and down and up[0] is down[0]:
            del up[0], down[0]
        if between := [joint.name for joint in up if joint.type != "fixed"]:
            raise InputError(
                f"'{self.tip}' is not below base_frame '{self.base_frame}', which moves with "
                f"'{between[-1]}'. Set base_frame to the link that carries the arm."
            )
        joints = [joint for joint in down if joint.type != "fixed"]
        if not joints:
            raise InputError(
                f"no joint moves between '{self.base_frame}' and '{self.tip}'. "
                "Name the link at the arm's end."
            )
        for joint in joints:
            if joint.type not in MOVING or joint.mimic:
                kind = "mimic" if joint.mimic else joint.type
                raise InputError(
                    f"'{joint.name}' is a {kind} joint, but a chain takes only revolute, "
                    "continuous and prismatic ones. Choose a tip above it or a base_frame below "
                    "it, or make it fixed."
                )
        limits.check_count(len(joints), JOINTS, "moving joints in the chain")
        return joints

    def plain_urdf(self) -> str:
        """The tree alone. Its limits only satisfy the parser; the chain has the real ones."""
        robot = Element("robot", name="arm")
        for label in self._labels.values():
            SubElement(robot, "link", name=label)
        for joint in self.tree.above.values():
            kind = joint.type.replace("continuous", "revolute") if joint.type in MOVING else "fixed"
            child = self._labels[joint.child]
            element = SubElement(robot, "joint", name=f"to_{child}", type=kind)
            SubElement(element, "parent", link=self._labels[joint.parent])
            SubElement(element, "child", link=child)
            SubElement(element, "origin", {k: _words(v) for k, v in joint.origin.items()})
            SubElement(element, "axis", xyz=_words(joint.axis))
            SubElement(element, "limit", lower="-1", upper="1", effort="1", velocity="1")
        return tostring(robot, encoding="unicode")

    def frame_id(self, link: str) -> int:
        return int(self.model.getFrameId(self._labels[link]))

    def joint_id(self, joint: Joint) -> int:
        return int(self.model.getJointId(f"to_{self._labels[joint.child]}"))

    def coordinate_of(self, joint: Joint) -> int:
        return int(self.model.idx_qs[self.joint_id(joint)])

    def chain(self, lower: Array, upper: Array) -> Chain:
        base, tip = (self.model.frames[self.frame_id(x)] for x in (self.base_frame, self.tip))
        origins = [self.model.jointPlacements[self.joint_id(joint)] for joint in self.joints]
        origins[0] = base.placement.inverse() * origins[0]
        return Chain(
            tuple(joint.name for joint in self.joints),
            np.array([origin.homogeneous for origin in (*origins, tip.placement)]),
            np.array([joint.axis for joint in self.joints]),
            np.array([joint.type == "prismatic" for joint in self.joints]),
            lower,
            upper,
        )

    def coordinates(self) -> tuple[Array, Array]:
        """The model's coordinates for a posture are `rest + gains @ posture`.

        Unless it is set, a joint off the chain follows its leader, or rests as near to 0 as it can.
        """
        moving = {joint.name: joint for joint in self.tree.above.values() if joint.type in MOVING}
        rest, gains = np.zeros(self.model.nq), np.zeros((self.model.nq, len(self.joints)))
        for joint in moving.values():
            row, gain, offset, seen = self.coordinate_of(joint), 1.0, 0.0, set[str]()
            while (
                joint.mimic
                and joint.mimic[0] in moving
                and joint.name not in seen | {*self._others}
            ):
                seen.add(joint.name)
                leader, multiplier, shift = joint.mimic
                joint, gain, offset = moving[leader], gain * multiplier, offset + gain * shift
            if joint in self.joints:
                rest[row], gains[row, self.joints.index(joint)] = offset, gain
            else:
                rest[row] = offset + gain * self._others.get(
                    joint.name, min(max(0.0, joint.lower), joint.upper)
                )
        return rest, gains


def _words(numbers: Sequence[float]) -> str:
    return " ".join(map(repr, numbers))
