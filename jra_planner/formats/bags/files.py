"""Finds the storage files of a rosbag2 recording, and unpacks them."""

import importlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError
from ...model import fields
from ..context import Context
from ..documents.plain_yaml import read_yaml
from ..text import BAG_MAGIC, ZSTD_MAGIC, decode, read_bytes

METADATA = "metadata.yaml"
_STORAGE = re.compile(r"(?P<bag>.*?)(_(?P<part>\d+))?\.(db3|mcap)(\.zstd)?")

Warn = Callable[[str], object]


def is_bag(path: Path) -> bool:
    if os.path.isdir(path) or path.name == METADATA:
        return True
    try:  # A pipe can be read only once, and is no bag.
        return os.path.isfile(path) and read_bytes(path, 16).startswith((*BAG_MAGIC, ZSTD_MAGIC))
    except InputError:
        return False


def storage_files(path: Path, warn: Warn) -> list[Path]:
    """In the order of recording. `path` is the bag's folder, or a file in it."""
    if not os.path.exists(path):
        raise InputError("not a readable bag: there is no such file or folder")
    if not path.is_dir() and path.name != METADATA:
        parts = _parts_in(path.parent).get(_bag_of(path), [])
        if len(parts) > 1:
            warn(f"This is one of the bag's {len(parts)} files. Name its folder to read them all.")
        return [path]
    folder = path if path.is_dir() else path.parent
    if not (folder / METADATA).exists():
        return _unlisted(folder, f"the folder has no {METADATA}", warn)
    try:
        files = _listed(folder)
    except InputError as error:
        return _unlisted(folder, f"its {METADATA} cannot be read ({error})", warn)
    if missing := [file.name for file in files if not os.path.isfile(file)]:
        raise InputError(
            f"{METADATA} lists {fields.listed(missing)}, which the folder lacks. Restore that, or "
            f"move {METADATA} away to read what is left."
        )
    return files


@contextmanager
def unpacked(file: Path) -> Iterator[Path]:
    """The file under the suffix that its content calls for, since rosbags goes by that."""
    is_packed = read_bytes(file, 4) == ZSTD_MAGIC
    with open_zstd(file) if is_packed else file.open("rb") as source:
        head = source.read(16)
        suffix = next((s for magic, s in BAG_MAGIC.items() if head.startswith(magic)), None)
        if suffix is None:
            advice = " Unpack it first." if is_packed else ""
            raise InputError(
                f"not a readable bag: {file.name} is neither sqlite3 nor MCAP.{advice}"
            )
        # A recorder that was cut short leaves its last messages in a log beside the database.
        logs = [end for end in ("-wal", "-journal") if os.path.isfile(f"{file}{end}")]
        if file.suffix == suffix and not is_packed and not logs:
            yield file
            return
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder, f"bag{suffix}")
            if is_packed or logs:  # sqlite writes as it applies a log, so it gets a copy.
                with plain.open("wb") as target:
                    target.write(head)
                    shutil.copyfileobj(source, target)
                for end in logs:
                    shutil.copyfile(f"{file}{end}", f"{plain}{end}")
            else:
                plain.symlink_to(file.absolute())
            yield plain


def open_zstd(source: Path | BinaryIO) -> Any:
    """rosbags brings one of these, depending on its version and Python's."""
    for name in ("compression.zstd", "backports.zstd", "zstandard"):
        with suppress(ImportError):
            return importlib.import_module(name).open(source, "rb")
    raise InputError("this is compressed with zstd. Unpack it, or run: pip install zstandard")


def _listed(folder: Path) -> list[Path]:
    text = decode(read_bytes(folder / METADATA), Context(warn=lambda _: None))
    match read_yaml(text):
        case [(_, {"rosbag2_bagfile_information": {"relative_file_paths": list(names)}})] if names:
            return [folder / Path(str(name)).name for name in names]  # Old bags add the folder.
    raise InputError("it lists no files")


def _unlisted(folder: Path, cause: str, warn: Warn) -> list[Path]:
    bags = _parts_in(folder)
    if len(bags) > 1:
        names = fields.listed([parts[0].name for parts in bags.values()])
        raise InputError(f"{cause}, and holds several bags. Name one: {names}")
    if not bags:
        inner = sorted(file.parent.name for file in folder.glob(f"*/{METADATA}"))
        advice = f"Name a bag in it: {fields.listed(inner)}" if inner else "Name a file or a bag."
        raise InputError(f"not a bag: {cause}, and there is no .db3 or .mcap file. {advice}")
    (parts,) = bags.values()
    names = fields.listed([part.name for part in parts])
    warn(f"The recording may have been cut short: {cause}. Reading {names}.")
    return parts


def _bag_of(file: Path) -> str | None:
    found = _STORAGE.fullmatch(file.name)
    return found["bag"] if found and found["part"] else None


def _parts_in(folder: Path) -> dict[str | None, list[Path]]:
    """By the name that the recorder gave the bag."""
    bags: dict[str | None, dict[int, Path]] = {}
    # In this order a part comes before its packed copy, which may be unfinished.
    for file in sorted(folder.glob("*.*")):
        if found := _STORAGE.fullmatch(file.name):
            bag = _bag_of(file) or file.name.removesuffix(".zstd")
            bags.setdefault(bag, {}).setdefault(int(found["part"] or 0), file)
    return {bag: [parts[k] for k in sorted(parts)] for bag, parts in bags.items()}
