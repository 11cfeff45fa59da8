"""Finds and reads the files that describe an arm."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError, LimitError
from ...model import fields
from .packages import find_package, package_folders

_PACKAGE = "package://"
_FIND = re.compile(r"^(?:file://+)?\$\(find(?:-pkg-share)? +([^) ]+) *\)")


def find_file(name: Any, folder: Path | None = None) -> Path:
    """A path, file:// or package://. A relative one starts in `folder`, here, or in a package."""
    if not isinstance(name, str | os.PathLike) or not os.fspath(name):
        raise InputError(f"expected a file's path, got {fields.shown(name)}")
    name = os.fspath(name)
    if "\0" in name or len(name) > 4_096:
        raise InputError(f"{fields.shown(name)} is not a path")
    tried = []
    for place in _places(_FIND.sub(rf"{_PACKAGE}\1", name), folder):
        if os.path.isfile(place):  # Not a pipe or a device, which could block for ever.
            return place.absolute()
        tried.append(place)
    raise InputError(f"there is no file {tried[0]}. Check the path.")


def _places(name: str, folder: Path | None) -> Iterator[Path]:
    if name.startswith(_PACKAGE):
        package, _, rest = name.removeprefix(_PACKAGE).partition("/")
        yield from (root / rest.lstrip("/") for root in find_package(package, folder))
    elif "://" in name.removeprefix("file://"):
        raise InputError(f"{name} is not on this machine. Give a path, or package://.")
    else:
        path = Path(os.path.expanduser(name.removeprefix("file://")))
        yield from [folder / path, path] if folder else [path]
        if len(path.parts) > 1 and not path.is_absolute():
            package, *below = path.parts
            yield from (root.joinpath(*below) for root in package_folders(package, None))


def read_file(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(content) > limit:
        size = f"{limit / 2**20:g} MiB"
        raise LimitError(f"{path} is over the limit of {size}. Is it the right file?")
    return content
