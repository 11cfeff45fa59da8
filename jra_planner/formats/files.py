"""Chooses the reader for a file. Its content decides, not its name."""

import os
from pathlib import Path

from ..errors import InputError
from ..model.problem import Problem
from . import documents, pickles, tables
from .context import Context
from .recordings import read_recording
from .text import bag_suffix, decode, read_bytes


def read_file(path: str | os.PathLike[str], context: Context) -> list[Problem]:
    """Errors begin with the file's name."""
    try:
        problems = _read(Path(path), context)
        if not problems:
            raise InputError("there is no problem in this file")
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    return problems


def _read(path: Path, context: Context) -> list[Problem]:
    if _is_bag(path):
        return read_recording(path, context)
    content = read_bytes(path)
    if pickles.is_pickle(content):
        return pickles.read_samples(content, context)
    text = decode(content, context)
    if header := tables.find_header(text):
        return tables.read_table(text, header, context)
    context.note_own_tray()
    problems = []
    for place, data in documents.read_documents(text):
        try:
            problems.append(context.counted(Problem.from_dict(data)))
        except InputError as error:
            raise type(error)(f"{place}{error}") from None
    return problems


def _is_bag(path: Path) -> bool:
    return os.path.isdir(path) or path.name == "metadata.yaml" or bool(bag_suffix(path))
