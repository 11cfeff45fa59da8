"""Whether a posture puts the arm into itself or into a box."""

import hashlib
import threading
from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from ..errors import InputError
from ..model import fields, limits
from . import values
from .chain import Array
from .description.description import Description, import_pinocchio
from .description.robot_xml import read_robot
from .description.urdf import MOVING, child_of, origin_of
from .shapes import import_coal, read_shape

OBSTACLES = 200
SHAPES = 500  # Of the robot.

Box = tuple[Array, tuple[float, ...]]  # Its placement in the base frame, and its size.


def read_obstacles(given: Any) -> dict[str, Box]:
    """From a list of boxes, or a mapping of name to box. The keys are for messages."""
    if isinstance(given, Mapping):
        entries = {f"arm.obstacles.{name}": box for name, box in given.items()}
    else:
        boxes = fields.at("arm.obstacles", fields.sequence, given)
        entries = {f"arm.obstacles[{k}]": box for k, box in enumerate(boxes)}
    fields.at("arm.obstacles", limits.check_count, len(entries), OBSTACLES, "boxes")
    return {place: fields.at(place, _box, box) for place, box in entries.items()}


def _box(value: Any) -> Box:
    box = fields.mapping(value, ("xyz", "size"), ("rpy",))
    size = fields.at("size", values.triple, box["size"])
    return values.typed_placement(box), fields.at("size", fields.each, size, values.positive)


class Collisions:
    """Safe in any thread. Only pairs that the chain can move against each other are checked."""

    def __init__(self, description: Description, srdf: Any, obstacles: dict[str, Box]) -> None:
        self._pinocchio, self._model = import_pinocchio(), description.model
        self._rest, self._gains = description.coordinates()
        self._digest, self._obstacles = hashlib.sha256(), frozenset(obstacles)
        pairs = self._pairs(description, srdf, obstacles)
        self._shapes = self._pinocchio.GeometryModel()
        self._owners: list[str] = []  # Of each shape: a link or an obstacle.
        needed = {owner for pair in pairs for owner in pair}
        links = [link for link in description.tree.links if link in needed]
        count = sum(len(description.tree.links[link].findall("collision")) for link in links)
        fields.at("arm.urdf", limits.check_count, count, SHAPES, "<collision> elements")
        self._add_links(description, links)
        self._add_boxes(description, obstacles)
        checked = np.zeros((len(self._owners),) * 2, np.bool_)
        for (i, one), (j, other) in combinations(enumerate(self._owners), 2):
            checked[i, j] = (one, other) in pairs
        self._shapes.setCollisionPairs(checked)
        for array in (checked, self._rest, self._gains):
            self._digest.update(array.tobytes())
        self._data, self._results = self._model.createData(), self._shapes.createData()
        for request in self._results.collisionRequests:
            request.enable_contact = False
        self._lock = threading.Lock()

    @property
    def fingerprint(self) -> str:
        return self._digest.hexdigest()

    def __call__(self, posture: Array) -> bool:
        with self._lock:
            return self._check(posture, stop_at_first=True)

    def touching(self, posture: Array) -> list[tuple[str, str]]:
        """The pairs that collide. An obstacle comes second."""
        with self._lock:
            self._check(posture, stop_at_first=False)
            pairs = zip(self._shapes.collisionPairs, self._results.collisionResults, strict=True)
            hits = [pair for pair, result in pairs if result.isCollision()]
        return list(dict.fromkeys((self._owners[p.first], self._owners[p.second]) for p in hits))

    def is_obstacle(self, owner: str) -> bool:
        return owner in self._obstacles

    def _check(self, posture: Array, stop_at_first: bool) -> bool:
        everything = self._rest + self._gains @ posture
        state = self._model, self._data, self._shapes, self._results
        return bool(self._pinocchio.computeCollisions(*state, everything, stop_at_first))

    def _pairs(
        self, description: Description, srdf: Any, obstacles: dict[str, Box]
    ) -> set[tuple[str, str]]:
        """In the order of the URDF's links, and then the obstacles."""
        tree = description.tree
        driven = {
            joint.name
            for joint in tree.above.values()
            if joint.type in MOVING
            and self._gains[self._model.idx_qs[description.joint_id(joint)]].any()
        }
        movers = {
            link: driven.intersection(joint.name for joint in tree.path_to(link))
            for link, element in tree.links.items()
            if element.find("collision") is not None
        }
        if not any(movers.values()):
            raise InputError(
                "arm.urdf: no link of the arm has a <collision>, so none can be checked. "
                "Add them, or leave out arm.srdf and arm.obstacles."
            )
        pairs = {(link, box) for link in movers if movers[link] for box in obstacles}
        if srdf is not None:
            is_checked = fields.at("arm.srdf", _read_srdf, srdf, description)
            pairs |= {
                (a, b)
                for a, b in combinations(movers, 2)
                if movers[a] != movers[b] and is_checked(a, b)
            }
        return pairs

    def _add_links(self, description: Description, links: list[str]) -> None:
        self._digest.update(description.plain_urdf().encode())
        for link in links:
            frame = self._model.frames[description.frame_id(link)]
            try:
                for element in description.tree.links[link].findall("collision"):
                    shape, identity = read_shape(child_of(element, "geometry"), description.folder)
                    self._add(link, frame, values.placement(origin_of(element)), shape, identity)
            except InputError as error:
                raise type(error)(f"arm.urdf: link '{link}': {error}") from None

    def _add_boxes(self, description: Description, obstacles: dict[str, Box]) -> None:
        frame = self._model.frames[description.frame_id(description.base_frame)]
        for name, (placement, size) in obstacles.items():
            self._add(name, frame, placement, import_coal().Box(*size), repr(size))

    def _add(self, owner: str, frame: Any, placement: Array, shape: Any, identity: str) -> None:
        pose = frame.placement * self._pinocchio.SE3(placement)
        name = f"shape_{len(self._owners)}"
        self._shapes.addGeometryObject(
            self._pinocchio.GeometryObject(name, frame.parentJoint, pose, shape)
        )
        self._owners.append(owner)
        self._digest.update(f"{frame.name} {identity}".encode() + values.rounded(placement))


def _read_srdf(source: Any, description: Description) -> Callable[[str, str], bool]:
    """Whether a pair of links is checked. As in MoveIt, a link that the URDF lacks is let pass."""
    robot, _ = read_robot(source, description.folder)
    if any(robot.find(tag) is not None for tag in ("link", "joint")):
        raise InputError("this is a URDF. Give the SRDF that MoveIt's Setup Assistant writes.")
    disabled, enabled = (
        {frozenset((pair.get("link1", ""), pair.get("link2", ""))) for pair in robot.findall(tag)}
        for tag in ("disable_collisions", "enable_collisions")
    )
    exempt = {element.get("link") for element in robot.findall("disable_default_collisions")}
    if disabled and not any(pair <= description.tree.links.keys() for pair in disabled):
        raise InputError("none of its pairs of links is in the URDF. Is it this arm's?")

    def is_checked(one: str, other: str) -> bool:
        pair = frozenset((one, other))
        return pair not in disabled and (pair in enabled or not pair & exempt)

    return is_checked
