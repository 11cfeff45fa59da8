"""YAML as plain data, built from PyYAML's parser events.

PyYAML's own loader follows YAML 1.1: it takes 1e-3 for text, `no` for false and 010 for eight. It
also lets a repeated key win silently, and has no limit on nesting or aliases.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from ...errors import InputError, LimitError
from ...model import limits
from ...model.fields import shown
from .editor_leftovers import ODD_SPACE

NULLS = ("~", "null", "Null", "NULL")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?|[-+]?\.(inf|nan)", re.ASCII | re.I)
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Numeral(float):
    """A number that remembers its spelling, in case it is an id."""

    __slots__ = ("as_typed",)
    as_typed: str


def read_yaml(text: str, kind: "type[Builder] | None" = None) -> list[tuple[int, Any]]:
    """Each document, and the line on which it begins."""
    limits.check_count(len(text), limits.YAML_BYTES, "characters of YAML")
    try:
        events = iter(_PARSER(text).get_event, None)
        builder = (kind or Builder)(events)
        starts = (event for event in events if isinstance(event, yaml.DocumentStartEvent))
        return [(_line(start), builder.value(next(events), 1)) for start in starts]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        if "nesting depth" in str(error.problem):  # The parser's limit, met as it reads ahead.
            raise _too_deep(line) from None
        cause = _plain_cause(text, error) or f"line {line}: not valid YAML: {error.problem}"
        raise InputError(cause) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"not valid YAML: {error}") from None


def _plain_cause(text: str, error: yaml.MarkedYAMLError) -> str:
    """What is wrong with the lines that the parser names, where its own words would not say."""
    lines = text.split("\n")
    for mark in filter(None, (error.problem_mark, error.context_mark)):
        line = "".join(lines[mark.line : mark.line + 1])
        if re.match(r"[ -]*\t", line):
            return f"line {mark.line + 1} is indented with a tab, which YAML forbids. Use spaces."
        if line.lstrip().startswith("```"):
            return f"line {mark.line + 1} is a Markdown fence. Remove the lines with ```."
        if ODD_SPACE.search(line):
            return _odd_space(mark.line + 1)
        if re.search(r"(^|\s)(//|/\*)", line):
            return f"line {mark.line + 1}: a comment in YAML begins with #, not with // or /*."
    return ""


def _odd_space(line: int) -> str:
    return f"line {line} has a no-break space, which YAML takes for text. Use plain spaces."


def _too_deep(line: object) -> LimitError:
    return LimitError(f"line {line}: nested deeper than the limit of {limits.NESTING}")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class Builder:
    """A subclass may read scalars and mappings by other rules."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}  # The value, and its size.
        self._size = 0  # Values so far, with aliases expanded.

    def value(self, event: Any, depth: int) -> Any:
        before, kind = self._size, type(event)
        if kind is yaml.AliasEvent:
            if event.anchor not in self._anchors:
                raise InputError(f"line {_line(event)}: *{event.anchor} has no anchor before it")
            value, size = self._anchors[event.anchor]
            self._size += size
            limits.check_count(self._size, limits.VALUES, "values once aliases are expanded")
            return value
        self._size += 1
        if kind is yaml.ScalarEvent:
            value = self.scalar(event)
        elif depth > limits.NESTING:
            raise _too_deep(_line(event))
        elif kind is yaml.SequenceStartEvent:
            value = []
            while type(entry := next(self._events)) is not yaml.SequenceEndEvent:
                value.append(self.value(entry, depth + 1))
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - before
        return value

    def pairs(self, depth: int) -> Iterator[tuple[Any, Any]]:
        """Each key's event in the mapping that has just begun, and its value."""
        while type(key := next(self._events)) is not yaml.MappingEndEvent:
            if type(key) is not yaml.ScalarEvent:
                raise InputError(f"line {_line(key)}: a key must be plain text")
            if not key.style and ODD_SPACE.match(key.value):
                raise InputError(_odd_space(_line(key)))
            yield key, self.value(next(self._events), depth)

    def mapping(self, depth: int) -> Any:
        mapping: dict[str, Any] = {}
        for key, value in self.pairs(depth):
            if key.value in mapping:
                raise InputError(f"line {_line(key)}: the key {shown(key.value)} is given twice")
            mapping[key.value] = value
        if "<<" not in mapping:
            return mapping
        merged = mapping.pop("<<")
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError(f"<< merges mappings, but got {shown(defaults)}")
            mapping = defaults | mapping
        return mapping

    def scalar(self, event: Any) -> Any:
        text = event.value
        if is_text(event):
            return text
        if not _NUMBER.fullmatch(text):
            return None if text in ("", *NULLS) else text
        number = Numeral(text.replace(".", "") if text[-1].isalpha() else text)
        number.as_typed = text
        return number


def is_text(event: Any) -> bool:
    """Whether quotes or a tag make a scalar text, however it is spelt."""
    return bool(event.style) or (event.tag or "").endswith(":str")
