"""An arm from the flat parameters of a node or its config file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..arm.arm import Arm
from ..errors import InputError
from ..model import fields
from .arm_parameters import OBSTACLE, PARAMETERS, misspelt

FILES = ("arm.urdf", "arm.srdf", "arm.joint_limits")


def read_arm(
    given: Mapping[str, Any],
    base_frame: str,
    robot_description: str = "",
    folder: Path | None = None,
) -> Arm | None:
    """None if no arm is configured. Parameters that are not about the arm are passed over.

    `robot_description` stands in for an empty arm.urdf. Relative paths start in `folder`.
    """
    if complaints := misspelt(given):
        raise InputError(complaints[0])
    own = {n: v for n, v in given.items() if n.startswith("arm.") and not _is_default(n, v)}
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
    options = {
        name: own.get(f"arm.{name}")
        for name in ("velocity_scale", "acceleration", "joint_limits", "clearance", "srdf")
    }
    options["urdf"] = own.get("arm.urdf", robot_description)
    for name in ("urdf", "joint_limits", "srdf"):
        options[name] = _from_folder(options[name], folder)
    arguments: dict[str, Any] = options | {
        "tip": own["arm.tip"],
        "home": own.get("arm.home"),
        "grasp": {key: own.get(f"arm.grasp.{key}") for key in ("xyz", "rpy")},
        "symmetry": own.get("arm.symmetry", 1),
        "upright": own.get("arm.upright", False),
        "xacro_args": own.get("arm.xacro_args", ()),
        "obstacles": _obstacles(own),
    }
    return Arm(base_frame=base_frame, **arguments)


def with_full_paths(given: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """The same parameters, which name the same files wherever they are saved."""
    values = dict(given)
    for name in FILES:
        path = given.get(name)
        if isinstance(path, str) and path and "://" not in path:
            found = _from_folder(path, folder or Path())
            values[name] = str(found.absolute()) if isinstance(found, Path) else path
    return values


def _is_default(name: str, value: Any) -> bool:
    """A node declares every parameter, whether or not it has an arm."""
    default = PARAMETERS.get(name, (None,))[0]
    if isinstance(value, str | list | tuple) and not value:
        return True
    if isinstance(default, bool):
        return value is None or value is default
    return value is None or (type(value) in (int, float) and value == default)


def _from_folder(name: Any, folder: Path | None) -> Any:
    from ..arm.description.files import find_file
    from ..arm.description.robot_xml import is_xml

    if folder is None or name is None or is_xml(name):
        return name
    try:
        return find_file(name, Path(folder))
    except InputError:  # It may yet be beside the URDF. If not, the arm says so.
        return name


def _obstacles(own: Mapping[str, Any]) -> Any:
    named: dict[str, dict[str, Any]] = {}
    for name, value in own.items():
        if match := OBSTACLE.fullmatch(name):
            named.setdefault(match[1], {})[match[2]] = value
    if "arm.obstacles" not in own:
        return dict(sorted(named.items()))
    listed = list(fields.at("arm.obstacles", fields.sequence, own["arm.obstacles"]))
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
    return [
        {"xyz": listed[k : k + 3], "size": listed[k + 3 : k + 6]} for k in range(0, len(listed), 6)
    ]
