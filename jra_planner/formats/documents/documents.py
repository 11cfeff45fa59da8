"""JSON, JSON Lines and YAML, as plain data."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError, LimitError
from ...model import limits
from ...model.fields import prefixed, shown
from .editor_leftovers import from_first_visible, has_json_extras, strict_json, with_plain_spaces
from .plain_yaml import read_yaml

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_BLANK = re.compile(r"\s*")
_OPENING = 100_000  # Characters in which the comments above JSON must end.


def read_documents(text: str) -> Iterator[tuple[str, Any]]:
    """Each problem's data, after a prefix for its errors. A document may be a list of problems."""
    if from_first_visible(text).startswith(("{", "[")) or opens_with_json_comment(text):
        documents = _json_or_yaml(text)
    else:
        documents = read_yaml(with_plain_spaces(text))
    for line, document in documents:
        place = f"line {line}: " if len(documents) > 1 else ""
        if isinstance(document, str):
            raise InputError(
                f"line {line}: {shown(document)} is no problem in JSON or YAML, "
                "and no CSV header such as stop,x,y was found"
            )
        if isinstance(document, list):
            limits.check_count(len(document), limits.PROBLEMS, "problems")
            yield from ((f"{place}problem {k}: ", data) for k, data in enumerate(document, 1))
        elif document is not None:
            yield place, document


def opens_with_json_comment(text: str) -> bool:
    """Whether JSON follows. A table's title may begin with the same marks."""
    if not from_first_visible(text).startswith(("//", "/*")):
        return False
    return strict_json(text[:_OPENING]).lstrip().startswith(("{", "[", "/*"))


def _json_or_yaml(text: str) -> list[tuple[int, Any]]:
    try:
        return _read_commented_json(text)
    except json.JSONDecodeError as error:
        fault = error
    is_unclosed = fault.doc.startswith("/*", fault.pos)
    if not is_unclosed and not opens_with_json_comment(text):
        with suppress(InputError):  # It may be YAML's flow style, or JSON with a trailing comma.
            return read_yaml(with_plain_spaces(text))
    cause = "this comment is never closed. End it with */" if is_unclosed else fault.msg
    raise InputError(f"line {fault.lineno}, column {fault.colno}: {cause}")


def _read_commented_json(text: str) -> list[tuple[int, Any]]:
    try:
        return _read_json(text)
    except json.JSONDecodeError:
        if not has_json_extras(text):
            raise
    return _read_json(strict_json(text))


def _read_json(text: str) -> list[tuple[int, Any]]:
    _check_shape(text)
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats, parse_int=_whole_number)
    documents: list[tuple[int, Any]] = []
    line, counted, end = 1, 0, 0
    while (start := _BLANK.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, start), start
        with prefixed(f"from line {line} on: "):
            document, end = decoder.raw_decode(text, start)
        documents.append((line, document))
        limits.check_count(len(documents), limits.PROBLEMS, "problems so far")
    return documents


def _check_shape(text: str) -> None:
    """Count values and brackets before the parser allocates anything."""
    content = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    limits.check_count(content.count(b","), limits.VALUES, "values")
    marks = np.frombuffer(content.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)][: 2 * limits.VALUES + 2]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    if np.cumsum(np.where(opening, 1, -1)).max(initial=0) > limits.NESTING:
        raise LimitError(f"the data is nested deeper than the limit of {limits.NESTING}")
    limits.check_count(int(opening.sum()), limits.VALUES, "or more lists and mappings")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {shown(repeated)} is given twice")
    return mapping


def _whole_number(digits: str) -> int | float:
    """Python is slow to convert a very long integer, or refuses it."""
    return int(digits) if len(digits) <= limits.TEXT else float(digits)
