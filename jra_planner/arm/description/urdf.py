"""A URDF's tree of links and joints, checked.

Pinocchio's parser prints its reasons instead of raising them, and recurses along the tree. So it
gets a plain copy of what has been checked here, and never the user's text.
"""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...model import fields, limits
from ..values import number

LINKS = 1_000
DEPTH = 200  # Joints from the root to any link.
MOVING = ("revolute", "continuous", "prismatic")
_TYPES = (*MOVING, "fixed", "floating", "planar")


@dataclass(frozen=True)
class Joint:
    name: str
    type: str
    parent: str
    child: str
    origin: dict[str, list[float]]  # xyz and rpy.
    axis: tuple[float, ...]
    lower: float
    upper: float
    soft: tuple[float, float] | None  # The ends that <safety_controller> gives.
    speed: float  # NaN: none is given.
    mimic: tuple[str, float, float] | None  # The leader, a multiplier and an offset.


class Tree:
    def __init__(self, robot: Element) -> None:
        self.links = _by_name(robot, "link")
        if not self.links:
            raise InputError("there is no <link> in it. Is it a URDF?")
        self.above: dict[str, Joint] = {}  # Each link's joint to its parent.
        for name, element in _by_name(robot, "joint").items():
            with fields.prefixed(f"joint '{name}': "):
                joint = self._joint(name, element)
            if (other := self.above.setdefault(joint.child, joint)) is not joint:
                raise InputError(
                    f"the link '{joint.child}' is the child of both '{other.name}' and '{name}'. "
                    "A URDF is a tree: remove one."
                )
        for link in self.links:
            self.path_to(link)
        if len(roots := [link for link in self.links if link not in self.above]) > 1:
            raise InputError(f"no joint connects {fields.listed(roots)}. Join or remove them.")

    def link(self, name: object) -> str:
        if not isinstance(name, str) or name not in self.links:
            raise InputError(fields.unknown("link", name, self.links))
        return name

    def path_to(self, link: str) -> list[Joint]:
        """The joints from the root down to a link."""
        path: dict[str, Joint] = {}
        while link in self.above:
            if link in path:
                raise InputError(f"the joints form a loop at '{link}'. A URDF is a tree: open it.")
            path[link] = self.above[link]
            link = path[link].parent
        limits.check_count(len(path), DEPTH, "joints in a row")
        return list(path.values())[::-1]

    def _joint(self, name: str, element: Element) -> Joint:
        if (kind := element.get("type", "")) not in _TYPES:
            raise InputError(fields.unknown("type", kind, _TYPES))
        parent, child = (
            fields.at(f"<{tag}>", self.link, child_of(element, tag).get("link"))
            for tag in ("parent", "child")
        )
        axis, lower, upper, speed, mimic = (1.0, 0.0, 0.0), -math.inf, math.inf, math.nan, None
        soft = None
        if kind in MOVING:
            x, y, z = numbers(child_of(element, "axis"), "xyz", "1 0 0")
            if (length := math.hypot(x, y, z)) < 1e-9:
                raise InputError("its <axis> has no length. Give it a direction, such as 0 0 1.")
            axis, limit = (x / length, y / length, z / length), child_of(element, "limit")
            speed = _limit(limit, "velocity", math.nan)
            if kind != "continuous":
                lower, upper = _limit(limit, "lower"), _limit(limit, "upper")
                if (safety := element.find("safety_controller")) is not None:
                    soft = _limit(safety, "soft_lower_limit"), _limit(safety, "soft_upper_limit")
            if (copy := element.find("mimic")) is not None:
                factors = numbers(copy, "multiplier", "1")[0], numbers(copy, "offset", "0")[0]
                mimic = (copy.get("joint", ""), *factors)
        origin = origin_of(element)
        return Joint(name, kind, parent, child, origin, axis, lower, upper, soft, speed, mimic)


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    elements, named = robot.findall(tag), dict[str, Element]()
    limits.check_count(len(elements), LINKS, f"{tag}s")
    for element in elements:
        if not (name := fields.at(f"<{tag}> name", fields.text, element.get("name", ""))):
            raise InputError(f"a <{tag}> has no name. Give it one.")
        if named.setdefault(name, element) is not element:
            raise InputError(f"two {tag}s are named '{name}'. Rename one.")
    return named


def _limit(limit: Element, key: str, default: float = 0.0) -> float:
    """To ROS's parser, and so to MoveIt, an end that is left out is 0."""
    try:
        value = float(limit.get(key, default))
    except ValueError:
        value = math.nan
    if math.isnan(value) and key in limit.attrib:
        given = fields.shown(limit.get(key))
        raise InputError(f"<{limit.tag}> {key}: expected a number, got {given}")
    return value


def child_of(element: Element, tag: str) -> Element:
    """An empty element if there is none."""
    child = element.find(tag)
    return Element(tag) if child is None else child


def numbers(element: Element, key: str, default: str) -> list[float]:
    """An attribute that holds as many numbers as its default."""
    text, count = element.get(key, default), len(default.split())
    try:
        if len(words := text.split()) == count:
            return [number(float(word)) for word in words]
    except ValueError:
        pass
    wanted = f"{count} finite numbers" if count > 1 else "a finite number"
    raise InputError(f"<{element.tag}> {key}: expected {wanted}, got {fields.shown(text)}")


def origin_of(element: Element) -> dict[str, list[float]]:
    origin = child_of(element, "origin")
    if "quat_xyzw" in origin.attrib:
        raise InputError("<origin> quat_xyzw is not supported. Give rpy.")
    return {key: numbers(origin, key, "0 0 0") for key in ("xyz", "rpy")}
