"""Finds a ROS package's folder, whether it is installed or only cloned."""

import os
import re
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from ..._runtime.share import share_folder
from ...errors import InputError
from ...model import fields

FOLDERS = 2_000  # Searched for a package.xml, below any one folder.
_DEPTH = 6
_MANIFEST_BYTES = 2**16
_IGNORED = ("COLCON_IGNORE", "CATKIN_IGNORE", "AMENT_IGNORE")
_COMMENT_OR_NAME = re.compile(rb"<!--.*?(?:-->|\Z)|<name>\s*([^<\s]+)\s*</name>", re.DOTALL)


def find_package(package: str, folder: Path | None) -> Iterator[Path]:
    """As `package_folders`, but there must be one."""
    folders = package_folders(package, folder)
    if (first := next(folders, None)) is None:
        raise InputError(
            f"the package {fields.shown(package)} is not found. "
            "Source its workspace, or add the folder that holds it to ROS_PACKAGE_PATH."
        )
    return chain([first], folders)


def package_folders(package: str, folder: Path | None) -> Iterator[Path]:
    """The folders that may be this package's, the likeliest first. A file in `folder` asks."""
    if package in ("", ".", ".."):
        return
    if package == "jra_planner":
        yield share_folder()
    yield from _by_name(package, [prefix / "share" for prefix in _listed_in("AMENT_PREFIX_PATH")])
    yield from _by_manifest(package, _listed_in("ROS_PACKAGE_PATH"))
    yield from _by_name(package, _listed_in("ROS_PACKAGE_PATH"))
    if folder:
        folder = Path(os.path.abspath(folder))
        above = [folder, *folder.parents]
        yield from _by_manifest(package, _workspace(above))
        yield from _by_name(package, above)
    from_pip = [Path(sys.prefix, "share"), *(Path(p, "cmeel.prefix/share") for p in sys.path)]
    yield from _by_name(package, from_pip)


def _listed_in(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _workspace(above: Sequence[Path]) -> Sequence[Path]:
    """Of the folders above a file, those up to src/, or else up to two above its package."""
    own = next((k for k, folder in enumerate(above) if _name_in_manifest(folder)), None)
    reach = 1 if own is None else own + 2
    top = next((k for k, f in enumerate(above) if f.name == "src" and k >= (own or 0)), reach)
    return [folder for folder in above[: top + 1] if folder != folder.parent]


def _by_name(package: str, holders: Sequence[Path]) -> Iterator[Path]:
    for holder in holders:
        if os.path.isdir(holder / package):
            yield holder / package
        if holder.name == package:
            yield holder


def _by_manifest(package: str, holders: Sequence[Path]) -> Iterator[Path]:
    """Breadth first. As for colcon, a package holds no others."""
    for holder in holders:
        queue, room = deque([(holder, 0)]), FOLDERS
        while queue:
            folder, depth = queue.popleft()
            if (name := _name_in_manifest(folder)) == package:
                yield folder
            elif name is None and depth < _DEPTH and room:
                children = _subfolders(folder)[:room]
                room -= len(children)
                queue.extend((child, depth + 1) for child in children)


def _subfolders(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            found = [Path(e) for e in entries if not e.name.startswith(".") and os.path.isdir(e)]
    except OSError:
        return []
    return sorted(f for f in found if not any(os.path.exists(f / mark) for mark in _IGNORED))


def _name_in_manifest(folder: Path) -> str | None:
    if not os.path.isfile(manifest := folder / "package.xml"):
        return None
    try:
        with manifest.open("rb") as file:
            names = _COMMENT_OR_NAME.findall(file.read(_MANIFEST_BYTES))
    except OSError:
        return None
    return next((name.decode(errors="replace") for name in names if name), None)
