"""What a robot's links look like, as coloured triangles."""

from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring

import numpy as np
import trimesh

from ..arm import values
from ..arm.arm import Arm
from ..arm.chain import Array
from ..arm.description.description import Description
from ..arm.description.urdf import child_of, numbers, origin_of
from ..arm.shapes import read_shape
from ..errors import InputError

MAX_TRIANGLES = 250_000  # Some 4 MB of a page.
_GREYS = (0.78, 0.8, 0.83), (0.45, 0.5, 0.56)  # In turn, for links that name no colour.


class Visual(NamedTuple):
    link: str
    vertices: Array  # In the link's frame.
    triangles: Array
    colour: tuple[float, ...]  # Red, green and blue, from 0 to 1.


def read_visuals(arm: Arm) -> list[Visual]:
    """A link whose <visual> is missing, unreadable or too fine shows its <collision> instead."""
    description, links = arm.description, arm.description.tree.links
    materials = fromstring(description.expanded(arm.urdf)).iter("material")
    colours = {material.get("name"): material for material in materials if len(material)}
    shown = {link: _read(description, link, "visual", colours) for link in links}
    for link in sorted(links, key=lambda link: -_triangles(shown[link])):
        if not shown[link] or sum(map(_triangles, shown.values())) > MAX_TRIANGLES:
            shown[link] = _read(description, link, "collision", colours) or shown[link]
    return [
        visual._replace(colour=visual.colour or _GREYS[k % 2])
        for k, visuals in enumerate(filter(None, shown.values()))
        for visual in visuals
    ]


def _triangles(visuals: list[Visual]) -> int:
    return sum(len(visual.triangles) for visual in visuals)


def _read(
    description: Description, link: str, tag: str, colours: dict[str | None, Element]
) -> list[Visual]:
    """All of the link's elements of that tag, or none if one cannot be read."""
    visuals = []
    try:
        for element in description.tree.links[link].findall(tag):
            mesh = _mesh(child_of(element, "geometry"), description)
            mesh.apply_transform(values.placement(origin_of(element)))
            material = child_of(element, "material")
            named = material if len(material) else colours.get(material.get("name"), material)
            visuals.append(Visual(link, mesh.vertices, mesh.faces, _colour(named)))
    except InputError:
        return []
    return visuals


def _mesh(geometry: Element, description: Description) -> trimesh.Trimesh:
    shape, _ = read_shape(geometry, description.folder)
    match geometry[0].tag:
        case "box":
            return trimesh.creation.box(2 * shape.halfSide)
        case "sphere":
            return trimesh.creation.icosphere(3, shape.radius)
        case "cylinder":
            return trimesh.creation.cylinder(shape.radius, 2 * shape.halfLength, sections=64)
        case "capsule":
            return trimesh.creation.capsule(2 * shape.halfLength, shape.radius)
    triangles = map(shape.tri_indices, range(shape.num_tris))
    return trimesh.Trimesh(shape.vertices(), np.array([(t[0], t[1], t[2]) for t in triangles]))


def _colour(material: Element) -> tuple[float, ...]:
    """Empty if it has none."""
    if "rgba" in (colour := child_of(material, "color")).attrib:
        with suppress(InputError):
            return tuple(np.clip(numbers(colour, "rgba", "0 0 0 0")[:3], 0, 1).tolist())
    return ()
