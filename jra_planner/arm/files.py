"""Finds and reads the files that describe an arm."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._runtime.share import share_folder
from ..errors import InputError, LimitError
from ..model import fields

_PACKAGE = "package://"


def find_file(name: Any, folder: Path | None = None) -> Path:
    """A path, file:// or package://. A relative one starts in `folder`, here, or in a package."""
    if not isinstance(name, str | os.PathLike) or not os.fspath(name):
        raise InputError(f"expected a file's path, got {fields.shown(name)}")
    name = os.fspath(name)
    if "\0" in name or len(name) > 4_096:
        raise InputError(f"{fields.shown(name)} is not a path")
    if name.startswith(_PACKAGE):
        package, _, rest = name.removeprefix(_PACKAGE).partition("/")
        places = [root / rest.lstrip("/") for root in find_package(package, folder)]
    elif "://" in name.removeprefix("file://"):
        raise InputError(f"{name} is not on this machine. Give a path, or package://.")
    else:
        path = Path(os.path.expanduser(name.removeprefix("file://")))
        places = [folder / path, path] if folder else [path]
        if len(path.parts) > 1 and not path.is_absolute():
            places += [root.joinpath(*path.parts[1:]) for root in _roots(path.parts[0], None)]
    for place in places:
        if os.path.isfile(place):  # Not a pipe or a device, which could block for ever.
            return place.absolute()
    raise InputError(f"there is no file {places[0]}. Check the path.")


def find_package(package: str, folder: Path | None) -> list[Path]:
    """The folders that may be this ROS package's, the likeliest first."""
    if roots := list(_roots(package, folder)):
        return roots
    raise InputError(
        f"the package {fields.shown(package)} is not found. "
        "Source its workspace, or add the folder that holds it to ROS_PACKAGE_PATH."
    )


def _roots(package: str, folder: Path | None) -> Iterator[Path]:
    if package in ("", ".", ".."):
        return
    if package == "jra_planner":
        yield share_folder()
    holders = [prefix / "share" for prefix in _listed_in("AMENT_PREFIX_PATH")]
    holders += _listed_in("ROS_PACKAGE_PATH")
    if folder:
        holders += [folder.absolute(), *folder.absolute().parents]
    # Where pip puts descriptions.
    holders += [Path(sys.prefix, "share"), *(Path(p, "cmeel.prefix/share") for p in sys.path)]
    for holder in holders:
        if os.path.isdir(holder / package):
            yield holder / package
        if holder.name == package:
            yield holder


def _listed_in(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def read_file(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(content) > limit:
        raise LimitError(
            f"{path} is over the limit of {limit / 2**20:g} MiB. Is it the right file?"
        )
    return content
