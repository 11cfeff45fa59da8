"""How a parameter is declared, and what any node's table of them can do."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..errors import InputError
from ..formats.documents.plain_yaml import NULLS
from ..model import fields


class Type(NamedTuple):
    label: str  # For the docs.
    read: Callable[[Any], Any] = lambda value: value  # By default, what takes the value checks it.


class Parameter(NamedTuple):
    type: Type
    default: Any  # None: it may be unset.
    meaning: str  # Markdown.


class Table(dict[str, Parameter]):
    """Parameters by name. A name with a part in angle brackets declares a family of them."""

    def find(self, name: str) -> tuple[Parameter, tuple[str, ...]] | None:
        """Its declaration and its parts. Only an <id>, <type> or <joint> may have dots."""
        if name in self and "<" not in name:
            return self[name], tuple(name.split("."))
        for family in (key for key in self if "<" in key):
            parts = (re.sub("<id>|<type>|<joint>", ".+", part) for part in family.split("."))
            pattern = r"\.".join(f"({re.sub('<.*>', '[^.]+', part)})" for part in parts)
            if match := re.fullmatch(pattern, name):
                return self[family], match.groups()
        return None

    def defaults(self) -> dict[str, Any]:
        return {name: entry.default for name, entry in self.items() if "<" not in name}

    def read(self, name: str, given: Mapping[str, Any], family: str = "") -> Any:
        """The checked value, or the default."""
        entry = self[family or name]
        if (value := given.get(name, entry.default)) is not None:
            return fields.at(name, entry.type.read, value)
        if entry.default is not None:
            raise InputError(f"{name} has no value")
        return None

    def without_nulls(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """`ros2 param dump` writes null for what is unset, and ROS reads that back as text.

        A parameter that may be unset is left out. Any other stays as None, to be refused.
        So does an empty list: `tray.ids: []` must not become the default grid.
        """
        return {
            name: None if value in NULLS else value
            for name, value in given.items()
            if value not in NULLS or name not in self or self[name].default not in (None, "")
        }

    def unknown(self, name: str) -> str:
        """A complaint with the nearest name. Within a family, only its members are offered."""
        kin = []
        for family in self:
            head, _, tail = re.sub("<.*>", "*", family).partition("*")
            if head == f"{name}." and not tail:
                return f"{name}: give each value under its own name, as {family}"
            if head != family and name.startswith(head):
                kin.append(head + name.removeprefix(head).split(".")[0] + tail)
        return fields.unknown("parameter", name, kin or self.defaults())
