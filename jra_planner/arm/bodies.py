"""The robot's collision shapes, and which of its links must not touch. It knows no obstacle."""

from collections.abc import Callable, Container
from itertools import combinations
from typing import Any, NamedTuple

from ..errors import InputError
from ..model import fields, limits
from . import values
from .chain import Array
from .description.description import Description
from .description.robot_xml import read_robot
from .description.urdf import MOVING, child_of, origin_of
from .shapes import read_shape

MOST = 500


class Body(NamedTuple):
    """One <collision> of a link."""

    link: str
    pose: Array  # (4, 4) on that link.
    shape: Any  # Coal's.
    identity: str  # Differs if the shape does.


class Bodies:
    def __init__(self, description: Description, srdf: Any) -> None:
        self.description, tree, gains = description, description.tree, description.coordinates()[1]
        driven = {
            joint.name
            for joint in tree.above.values()
            if joint.type in MOVING and gains[description.coordinate_of(joint)].any()
        }
        movers = {
            link: driven.intersection(joint.name for joint in tree.path_to(link))
            for link, element in tree.links.items()
            if element.find("collision") is not None
        }
        self._shapes: dict[object, tuple[Any, str]] = {}
        self.moving = [link for link in movers if movers[link]]
        if not self.moving:
            raise InputError(
                "arm.urdf: no link of the arm has a <collision>, so none can be checked. "
                "Add them, or leave out arm.srdf and arm.obstacles."
            )
        self.pairs: set[tuple[str, str]] = set()  # In the order of the URDF's links.
        if srdf is not None:
            is_checked = fields.at("arm.srdf", _read_srdf, srdf, description)
            apart = [(a, b) for a, b in combinations(movers, 2) if movers[a] != movers[b]]
            self.pairs = {pair for pair in apart if is_checked(*pair)}

    def of(self, links: Container[str]) -> list[Body]:
        """Only these links' meshes are read."""
        own = [(link, xml) for link, xml in self.description.tree.links.items() if link in links]
        elements = [(link, each) for link, xml in own for each in xml.findall("collision")]
        fields.at("arm.urdf", limits.check_count, len(elements), MOST, "<collision> elements")
        bodies = []
        for link, element in elements:
            try:
                if element not in self._shapes:
                    geometry = child_of(element, "geometry")
                    self._shapes[element] = read_shape(geometry, self.description.folder)
                bodies.append(
                    Body(link, values.placement(origin_of(element)), *self._shapes[element])
                )
            except InputError as error:
                raise type(error)(f"arm.urdf: link '{link}': {error}") from None
        return bodies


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
