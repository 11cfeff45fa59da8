"""Which values of its parameter files a node gets, by the rules of rcl and rclpy, without ROS.

A section is all that stands under one spelling of a node's name, in any file or document. Sections
apply in the order in which they first appear, so a later `/**` beats an earlier exact name.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.context import Context
from ..formats.documents.plain_yaml import Builder, is_text, read_yaml
from ..formats.text import decode, read_bytes
from ..model import fields, limits

COMMAND_LINE = "the command line"
WILDCARDS = ("*", "**")

_FLAGS = {
    spell(word): value
    for value, words in ((True, "y yes true on"), (False, "n no false off"))
    for word in words.split()
    for spell in (str.lower, str.title, str.upper)
}
# As C's strtoll and strtod read them.
_INTEGERS = {16: r"[-+]?0[xX][0-9a-fA-F]{1,15}", 8: r"[-+]?0[0-7]{0,20}", 10: r"[-+]?[1-9]\d{0,17}"}
_REAL = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|\.?(inf|nan)|infinity)", re.ASCII | re.I)


@dataclass(frozen=True, slots=True)
class Given:
    value: Any
    source: str  # A file's path, or the command line.


class Sections:
    """Parameter files and `-p` rules, added in the order of the command line."""

    def __init__(self) -> None:
        self.by_name: dict[str, dict[str, Given]] = {}
        self.misplaced: list[str] = []  # Keys outside ros__parameters, for which rcl stops.
        self._repeated: set[tuple[str, str]] = set()  # Section and name.

    def add_file(self, path: Path, context: Context) -> None:
        """Aliases and lists of mixed types are read too, though rcl stops at them."""
        for _, document in read_yaml(decode(read_bytes(path), context), _RclBuilder):
            self._add_nodes(document, "", str(path))

    def add_rule(self, rule: str) -> None:
        """`name:=value` or `node:name:=value`, as it follows `-p`."""
        target, _, text = rule.partition(":=")
        section, _, name = target.rpartition(":")
        for _, value in read_yaml(text, _RclBuilder):
            self._add_values(section or "/**", value, name, COMMAND_LINE)

    def matching(self, node: str) -> list[str]:
        return [section for section in self.by_name if matches(section, node)]

    def given_to(self, node: str) -> dict[str, Given]:
        """By dotted name. `node` is a full name, such as /robot1/jra_planner."""
        found = (self.by_name[section] for section in self.matching(node))
        return {name: given for section in found for name, given in section.items()}

    def _add_nodes(self, value: Any, section: str, source: str) -> None:
        if not isinstance(value, _Pairs):
            self.misplaced += [section] if section else []
            return
        for key, entry in value.pairs:
            if key.startswith("ros__parameters") and section:
                self.by_name.setdefault(section, {})
                self._add_values(section, entry, "", source)
            else:
                self._add_nodes(entry, _joined(section.removesuffix("/"), "/", key), source)

    def _add_values(
        self, section: str, value: Any, name: str, source: str, is_nested: bool = False
    ) -> None:
        if isinstance(value, _Pairs):
            for key, entry in value.pairs:
                self._add_values(section, entry, _joined(name, ".", key), source, bool(name))
        elif name:
            values, new = self.by_name.setdefault(section, {}), Given(_typed(value), source)
            # For a nested key rcl adds an entry, and the last counts. Any other updates the first.
            if name not in values:
                values[name] = new
            elif is_nested:
                values[name] = new
                self._repeated.add((section, name))
            elif (section, name) not in self._repeated:
                values[name] = min(new, values[name], key=lambda given: _rank(given.value))


def read_typed(path: Path, context: Context) -> list[Any]:
    """A file's documents, with the types that ROS gives their values."""
    documents = read_yaml(decode(read_bytes(path), context), _RclBuilder)
    return [_typed(document) for _, document in documents]


def matches(section: str, node: str) -> bool:
    """`*` stands for one part of the node's full name, and `**` for any number, or none."""
    parts = parts_of(node)
    ends = {0}  # How many of the node's parts the section can have covered so far.
    for pattern in parts_of(section):
        if pattern == "**" and ends:
            ends = set(range(min(ends), len(parts) + 1))
        else:
            ends = {k + 1 for k in ends if k < len(parts) and pattern in ("*", parts[k])}
    return len(parts) in ends


def parts_of(name: str) -> list[str]:
    return name.removeprefix("/").split("/")


def parameter_arguments(arguments: Sequence[str]) -> Iterator[Path | str]:
    """The parameter files and the `-p` rules on a node's command line."""
    is_for_ros = False
    for flag, value in pairwise(arguments):
        if flag in ("--ros-args", "--"):
            is_for_ros = flag != "--"
        elif is_for_ros and flag == "--params-file":
            yield Path(value)
        elif is_for_ros and flag in ("-p", "--param"):
            yield value


@dataclass(frozen=True, slots=True)
class _Pairs:
    """A mapping in which a key may come again."""

    pairs: list[tuple[str, Any]]


class _Unquoted(str):
    """Its spelling decides its type."""


class _RclBuilder(Builder):
    def scalar(self, event: Any) -> Any:
        return event.value if is_text(event) else _Unquoted(event.value)

    def mapping(self, depth: int) -> Any:
        pairs = [(key.value, value) for key, value in self.pairs(depth)]
        merged = [value for key, value in pairs if key == "<<"]
        pairs = [pair for pair in pairs if pair[0] != "<<"]
        taken, inherited = {key for key, _ in pairs}, []
        for defaults in (d for m in merged for d in (m if isinstance(m, list) else [m])):
            if not isinstance(defaults, _Pairs):
                raise InputError(f"<< merges mappings, but got {fields.shown(defaults)}")
            inherited += [pair for pair in defaults.pairs if pair[0] not in taken]
            taken.update(key for key, _ in defaults.pairs)
        return _Pairs(inherited + pairs)


def _joined(prefix: str, separator: str, key: str) -> str:
    name = f"{prefix}{separator}{key}" if prefix else key
    if len(name) > 4 * limits.TEXT:
        raise InputError(f"the name {fields.shown(name)} is too long")
    return name


def _typed(value: Any) -> Any:
    """rcl knows no null: that word is text to it, and an empty list is no value."""
    if isinstance(value, _Pairs):
        return {key: _typed(entry) for key, entry in value.pairs}
    if isinstance(value, list):
        entries = [_typed(entry) for entry in value]
        if all(isinstance(entry, bool) for entry in entries):
            return entries or None
        # Among ids, `n` is one more.
        return [str(v) if isinstance(e, bool) else e for v, e in zip(value, entries, strict=True)]
    if not isinstance(value, _Unquoted):
        return value
    if value in _FLAGS:
        return _FLAGS[value]
    for base, pattern in _INTEGERS.items():
        if re.fullmatch(pattern, value, re.ASCII):
            return int(value, base)
    if _REAL.fullmatch(value):
        return float(value.replace(".", "") if value[-1].isalpha() else value)
    return str(value) or None


def _rank(value: Any) -> int:
    """An entry keeps its last value of each type, and rclpy takes the lowest type here."""
    is_list = isinstance(value, list)
    with suppress(ValueError):
        return 4 * is_list + (bool, int, float, str).index(type(value[0] if is_list else value))
    return 8
