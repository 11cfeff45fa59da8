"""Whether a posture puts the arm into itself, or into a box that is fixed to its base."""

import hashlib
import threading
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from ..model import fields, limits
from . import values
from .bodies import Bodies
from .chain import Array
from .description.description import import_pinocchio
from .shapes import import_coal

Box = tuple[Array, tuple[float, ...]]  # Its placement in the base frame, and its size.


def read_obstacles(given: Any) -> dict[str, Box]:
    """From a list of boxes, or a mapping of name to box. The keys are for messages."""
    if isinstance(given, Mapping):
        entries = {f"arm.obstacles.{name}": box for name, box in given.items()}
    else:
        boxes = fields.at("arm.obstacles", fields.sequence, given)
        entries = {f"arm.obstacles[{k}]": box for k, box in enumerate(boxes)}
    fields.at("arm.obstacles", limits.check_count, len(entries), limits.OBSTACLES, "boxes")
    return {place: fields.at(place, _box, box) for place, box in entries.items()}


def _box(value: Any) -> Box:
    box = fields.mapping(value, ("xyz", "size"), ("rpy",))
    size = fields.at("size", values.triple, box["size"])
    return values.typed_placement(box), fields.at("size", fields.each, size, values.positive)


class Collisions:
    """Safe in any thread. Only pairs that the chain can move against each other are checked."""

    def __init__(self, bodies: Bodies, obstacles: dict[str, Box]) -> None:
        description = bodies.description
        self._pinocchio, self._model = import_pinocchio(), description.model
        self._rest, self._gains = description.coordinates()
        self._obstacles = frozenset(obstacles)
        self._digest = hashlib.sha256(description.plain_urdf().encode())
        self._shapes = self._pinocchio.GeometryModel()
        self._owners: list[str] = []  # Of each shape: a link or an obstacle.
        pairs = bodies.pairs | {(link, box) for link in bodies.moving for box in obstacles}
        for body in bodies.of({owner for pair in pairs for owner in pair}):
            self._add(body.link, self._model.frames[description.frame_id(body.link)], *body[1:])
        base = self._model.frames[description.frame_id(description.base_frame)]
        for name, (placement, size) in obstacles.items():
            self._add(name, base, placement, import_coal().Box(*size), repr(size))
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

    def _add(self, owner: str, frame: Any, placement: Array, shape: Any, identity: str) -> None:
        pose = frame.placement * self._pinocchio.SE3(placement)
        name = f"shape_{len(self._owners)}"
        self._shapes.addGeometryObject(
            self._pinocchio.GeometryObject(name, frame.parentJoint, pose, shape)
        )
        self._owners.append(owner)
        self._digest.update(f"{frame.name} {identity}".encode() + values.rounded(placement))
