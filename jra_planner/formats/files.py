"""Chooses the reader for a file. Its content decides, not its name."""

import gc
import os
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from ..model import fields, plausibility
from ..model.problem import Problem
from .bags import recordings
from .bags.files import is_bag
from .context import Context
from .csv import headers, tables
from .documents import documents, topic_echo
from .pickles import datasets
from .text import decode, read_bytes, read_stream


def read_file(path: str | os.PathLike[str], context: Context) -> list[Problem]:
    """Errors begin with the file's name."""
    file = Path(path)
    if is_bag(file):
        return _checked(str(path), context, lambda: recordings.read_recording(file, context))
    return _checked(str(path), context, lambda: _read(read_bytes(file), context))


def read_piped(stream: BinaryIO, context: Context) -> list[Problem]:
    return _checked("standard input", context, lambda: _read(read_stream(stream), context))


def _checked(name: str, context: Context, read: Callable[[], list[Problem]]) -> list[Problem]:
    was_collecting = gc.isenabled()
    gc.disable()  # It would walk all that is read so far, again and again, for nothing.
    try:
        problems = read()
        if not problems:
            raise InputError("there is no problem in this file")
    except InputError as error:
        raise type(error)(fields.printable(f"{name}: {error}")) from None
    finally:
        if was_collecting:
            gc.enable()
    for doubt in plausibility.doubts_about_problems(problems):
        context.warn(doubt)
    return problems


def _read(content: bytes, context: Context) -> list[Problem]:
    if datasets.is_pickle(content):
        return datasets.read_samples(content, context)
    text = decode(content, context)
    if not documents.opens_with_json_comment(text) and (header := headers.find_header(text)):
        return tables.read_table(text, header, context)
    found = list(documents.read_documents(topic_echo.without_notices(text, context.warn)))
    if stops := topic_echo.stops_in([data for _, data in found], context.warn):
        return recordings.read_missions([("", s) for s in stops], topic_echo.read_stop, context)
    first = found[0][1] if found else None
    if isinstance(first, dict) and "stop" in first and "start" not in first:
        raise InputError("these are the rows of a table, not problems. Save the table as CSV.")
    problems = []
    for place, data in found:
        with fields.prefixed(place):
            problems.append(context.counted(Problem.from_dict(data)))
    if not all(map(context.agrees_with, problems)):
        context.note_own_tray()
    return problems
