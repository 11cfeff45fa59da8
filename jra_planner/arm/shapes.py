"""A URDF's <geometry> as a shape of Coal, Pinocchio's collision library."""

import hashlib
import importlib
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ..errors import InputError
from ..model import fields
from .description.files import find_file, read_file
from .description.robot_xml import INSTALL
from .description.urdf import numbers

MESH_BYTES = 64 * 2**20
_PRIMITIVES = {  # Their attributes, in the order that Coal takes them.
    "box": {"size": "0 0 0"},
    "capsule": {"radius": "0", "length": "0"},
    "cylinder": {"radius": "0", "length": "0"},
    "sphere": {"radius": "0"},
}


def import_coal() -> Any:
    for name in ("coal", "hppfcl"):  # The second is its name before version 3.
        try:
            return importlib.import_module(name)
        except ImportError:
            continue
    raise InputError(f"Collisions need Coal. {INSTALL}")


def read_shape(geometry: Element, folder: Path | None) -> tuple[Any, str]:
    """The shape, and a text that differs if the shape does."""
    if not len(geometry):
        raise InputError("a <collision> has no shape in its <geometry>. Add one, or remove it.")
    element = geometry[0]
    if element.tag == "mesh":
        return _mesh(element, folder)
    if element.tag not in _PRIMITIVES:
        raise InputError(fields.unknown("shape", element.tag, [*_PRIMITIVES, "mesh"]))
    sizes = [x for entry in _PRIMITIVES[element.tag].items() for x in numbers(element, *entry)]
    if min(sizes) < 0 or max(sizes) == 0:
        wanted = " and ".join(_PRIMITIVES[element.tag])
        raise InputError(f"a <{element.tag}> needs its {wanted} above 0")
    return getattr(import_coal(), element.tag.title())(*sizes), f"{element.tag} {sizes}"


def _mesh(element: Element, folder: Path | None) -> tuple[Any, str]:
    name, scale = element.get("filename", ""), numbers(element, "scale", "1 1 1")
    way_out = "Meshes are needed only for arm.srdf and arm.obstacles."
    try:
        path = find_file(name, folder)
        digest = hashlib.sha256(read_file(path, MESH_BYTES)).hexdigest()
    except InputError as error:
        raise type(error)(f"the mesh {name[:300]}: {error} {way_out}") from None
    try:
        mesh = import_coal().MeshLoader().load(str(path), np.array(scale))
        is_sound = mesh.num_tris > 0 and np.isfinite(mesh.vertices()).all()
    except (ValueError, RuntimeError, MemoryError):
        is_sound = False
    if not is_sound:
        raise InputError(f"the mesh {path} is broken. Export it again, as STL. {way_out}")
    return mesh, f"{digest} {scale}"
