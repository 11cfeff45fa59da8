"""An arm from the flat parameters of a node or its config file."""

from collections.abc import Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from ..arm.arm import Arm
from ..errors import InputError
from ..model import fields
from . import types
from .parameters import ARM, PARAMETERS

FILES = [name for name, entry in ARM.items() if entry.type is types.FILE]


def read_arm(
    given: Mapping[str, Any],
    base_frame: str,
    robot_description: str = "",
    folder: Path | None = None,
) -> Arm | None:
    """None if no arm is configured. Parameters that are not about the arm are passed over.

    `robot_description` stands in for an empty arm.urdf. Relative paths start in `folder`.
    """
    own: dict[str, Any] = {}
    keywords: dict[str, Any] = {"urdf": robot_description, "home": None}
    for name, value in given.items():
        if name.split(".")[0] != "arm":
            continue
        if (found := PARAMETERS.find(name)) is None:
            raise InputError(PARAMETERS.unknown(name))
        declared, (_, *path, last) = found
        if not _is_default(value, declared.default):
            own[name] = fields.at(name, declared.type.read, value)
            if name != "arm.obstacles":
                level = reduce(lambda outer, key: outer.setdefault(key, {}), path, keywords)
                level[last] = _from_folder(value, folder) if name in FILES else own[name]
    if not own:
        return None
    if "arm.tip" not in own:
        raise InputError(
            f"{next(iter(own))} is set, but arm.tip is missing. Name the link that grasps."
        )
    if "arm.urdf" not in own and not robot_description:
        raise InputError(
            "arm.urdf is missing, and there is no robot_description. Name a URDF or xacro file."
        )
    keywords["obstacles"] = _obstacles(own.get("arm.obstacles"), keywords.get("obstacles", {}))
    return Arm(base_frame=base_frame, **keywords)


def with_full_paths(given: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """The same parameters, which name the same files wherever they are saved."""
    values = dict(given)
    for name in FILES:
        path = given.get(name)
        if isinstance(path, str) and path and "://" not in path:
            found = _from_folder(path, folder or Path())
            values[name] = str(found.absolute()) if isinstance(found, Path) else path
    return values


def _is_default(value: Any, default: Any) -> bool:
    """A node declares every parameter, whether or not it has an arm."""
    if isinstance(value, str | list | tuple) and not value:
        return True
    if isinstance(default, bool):
        return value is None or value is default
    return value is None or (type(value) in (int, float) and value == default)


def _from_folder(name: Any, folder: Path | None) -> Any:
    from ..arm.description.files import find_file
    from ..arm.description.robot_xml import is_xml

    if folder is None or is_xml(name):
        return name
    try:
        return find_file(name, Path(folder))
    except InputError:  # It may yet be beside the URDF. If not, the arm says so.
        return name


def _obstacles(listed: Any, named: Mapping[str, Any]) -> Any:
    if listed is None:
        return dict(sorted(named.items()))
    listed = list(fields.at("arm.obstacles", fields.sequence, listed))
    if named or all(isinstance(entry, str) for entry in listed):
        names = fields.at("arm.obstacles", fields.each, listed, fields.text)
        if strangers := [name for name in named if name not in names]:
            raise InputError(f"arm.obstacles: it does not list '{strangers[0]}'. Add that name.")
        return {name: named.get(name, {}) for name in sorted(names)}
    if all(isinstance(entry, Mapping) for entry in listed):
        return listed
    if len(listed) % 6:
        raise InputError(
            f"arm.obstacles: {len(listed)} values. Give 6 numbers for each box: centre, then size."
        )
    boxes = (listed[k : k + 6] for k in range(0, len(listed), 6))
    return [{"xyz": box[:3], "size": box[3:]} for box in boxes]
