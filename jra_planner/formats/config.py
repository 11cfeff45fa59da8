"""Reads the node's config file, without ROS."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model import fields, limits
from ..model.tray import Tray, read_tray
from . import parameters
from .context import Context
from .plain_yaml import read_yaml
from .text import decode, read_bytes

_MARKER = "ros__parameters."


def read_config(path: Path, context: Context) -> tuple[Tray, str]:
    """The tray and the base frame."""
    given = read_parameters(path, context)
    try:
        return tray_and_frame(given)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def read_parameters(path: Path, context: Context) -> dict[str, Any]:
    """What the file gives the planner, by dotted name. Only the names are checked."""
    try:
        documents = read_yaml(decode(read_bytes(path), context))
        return _parameters_of_planner(documents[0][1] if documents else None, context)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def tray_and_frame(given: dict[str, Any]) -> tuple[Tray, str]:
    frame = given.get("base_frame", parameters.READ_ONLY["base_frame"][0])
    return read_tray(given), fields.at("base_frame", fields.string, frame)


def _parameters_of_planner(document: Any, context: Context) -> dict[str, Any]:
    shared: dict[str, Any] = {}
    own: dict[str, dict[str, Any]] = {}
    for path, value in _flattened(document):
        node, marked, name = path.partition(_MARKER)
        if marked and node.endswith("*."):
            shared[name] = value
        elif marked and node.endswith("jra_planner."):
            own.setdefault(node[:-1], {})[name] = value
    if not shared and not own:
        raise InputError("there are no ros__parameters for jra_planner or /** in this file")
    if len(own) > 1:
        raise InputError(f"this file sets up several planners ({', '.join(own)}). Keep one.")
    given = next(iter(own.values()), {})
    if complaints := parameters.check_spelling(given):
        raise InputError(complaints[0])
    for complaint in parameters.check_spelling(shared)[:20]:  # They may be other nodes'.
        context.warn(complaint)
    return shared | given


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if not isinstance(value, dict):
        yield path[:-1], value
    elif len(path) > 4 * limits.TEXT:
        raise InputError(f"the name {fields.shown(path)} is too long")
    else:
        for key, entry in value.items():
            yield from _flattened(entry, f"{path}{key}.")
