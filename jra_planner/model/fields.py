"""Checks on plain data as JSON or YAML gives it. Each error names the place and the cause."""

import difflib
import re
import reprlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError, LimitError
from . import limits

T = TypeVar("T")

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")  # And halves of broken Unicode.
_ONCE_ALLOWED = re.compile("[^\x00-\x1f\ud800-\udfff]*")
NUMERAL = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_admitted: set[str] = set()
# A name that ends so means something else than the name without it.
_QUALIFIER = re.compile(
    r"(?:[\W_]+|(?<=[a-z])(?=[A-Z]))"
    r"(?i:[mcdu]m|(?:milli|centi)\w+|in|inch(?:es)?|ft|feet|px|pixels?|deg|degs|degrees?|°"
    r"|ms|minutes|percent|wxyz)\W*$"
)


class _Brief(reprlib.Repr):
    def repr_instance(self, x: Any, level: int) -> str:
        """A list's subclass would be spelt out in full before it is cut."""
        return self.repr_list(x, level) if isinstance(x, list) else super().repr_instance(x, level)


_BRIEF = _Brief()


def located(place: str, error: InputError) -> InputError:
    """The same error, one level further out: 'position: ...' becomes 'items[0].position: ...'."""
    inner = getattr(error, "place", "")
    cause = getattr(error, "cause", str(error))
    place += inner if inner[:1] in ("", "[") else f".{inner}"
    outer = type(error)(f"{place}: {cause}")
    vars(outer).update(place=place, cause=cause)
    return outer


def at(place: str, read: Callable[..., T], *arguments: Any) -> T:
    """Call `read`, and put `place` in front of its complaint."""
    try:
        return read(*arguments)
    except InputError as error:
        raise located(place, error) from None


@contextmanager
def prefixed(prefix: str) -> Iterator[None]:
    """Put a file's name or a line's number in front of any complaint."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{prefix}{error}") from None


def each(value: Any, read: Callable[[Any], T]) -> tuple[T, ...]:
    """Read every entry of a list."""
    entries: list[T] = []
    for entry in sequence(value):
        try:
            entries.append(read(entry))
        except InputError as error:
            raise located(f"[{len(entries)}]", error) from None
    return tuple(entries)


def shown(value: object) -> str:
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    return "nothing" if value is None else _BRIEF.repr(value)


def printable(message: str) -> str:
    """With control characters escaped, so that a file's text cannot steer a terminal."""
    return "\n".join(_CONTROL.sub(lambda c: ascii(c[0])[1:-1], s) for s in message.split("\n"))


def nearest(name: object, known: Collection[str]) -> str | None:
    near = difflib.get_close_matches(str(name)[: limits.TEXT].lower(), known, n=1, cutoff=0.5)
    return near[0] if near else None


def misspelt(name: object, known: Collection[str]) -> str | None:
    """The known name with a slip of the fingers. `time` is near `type`, but another word."""
    typed = str(name)[: limits.TEXT].strip().lower()
    near = nearest(typed, known)
    if near is None or len(typed) < 3:
        return None
    is_close = difflib.SequenceMatcher(None, typed, near).ratio() >= 0.8
    is_slip = sorted(typed) == sorted(near) or (is_close and len(typed) <= len(near) + 1)
    return near if is_slip or near.startswith(typed) else None


def unknown(
    what: str,
    name: object,
    known: Collection[str],
    guess: Callable[[object, Collection[str]], str | None] = nearest,
) -> str:
    """Say that `name` is unknown, and which known name is nearest."""
    typed = str(name)[: limits.TEXT]
    if (plain := _QUALIFIER.sub("", typed)) != typed and plain.lower() in known:
        return (
            f"unknown {what} {shown(name)}. Values are in metres, radians and seconds, and "
            f"quaternions in the order xyzw. Convert it, and then call it '{plain.lower()}'."
        )
    near = guess(name, known) if plain == typed or what not in ("key", "parameter") else None
    choices = ", ".join(list(known)[:12]) + (", ..." if len(known) > 12 else ".")
    return f"unknown {what} {shown(name)}. " + (
        f"Did you mean '{near}'?" if near else f"Choose from: {choices}"
    )


def mapping(value: Any, required: Collection[str], optional: Collection[str]) -> dict[str, Any]:
    """A mapping with exactly these keys, in any letter case. A null counts as absent."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a mapping with {', '.join(required)}, got {shown(value)}")
    found: dict[str, Any] = {}
    for key, entry in value.items():
        name = str(key).strip().lower()
        if name not in required and name not in optional:
            raise InputError(unknown("key", key, [*required, *optional], misspelt))
        if name in found:
            raise InputError(f"the key '{name}' is given twice")
        if entry is not None:
            found[name] = entry
    for name in required:
        if name not in found:
            raise InputError(f"'{name}' is missing")
    return found


def sequence(value: Any) -> Collection[Any]:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return value
    raise InputError(f"expected a list, got {shown(value)}")


def text(value: Any) -> str:
    """An id, type or name. A number is taken as its digits."""
    value = getattr(value, "as_typed", value)  # YAML's 007 is a number, but its id is "007".
    if not isinstance(value, str):
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, Integral | float) or value != value:
            raise InputError(f"expected text, got {shown(value)}")
        if abs(value) > 10**limits.TEXT:
            raise LimitError(f"longer than {limits.TEXT} characters")
        value = str(value)
    limits.check_count(len(value), limits.TEXT, "characters")
    if not value.isprintable() and _CONTROL.search(value) and value not in _admitted:
        raise InputError(f"{shown(value)} holds a control character or broken Unicode")
    return str(value)


def admit_texts(stored: Any) -> None:
    """Let `text` pass a journal's ids: a mission from version 1 may have DEL or C1 in them."""
    waiting = [stored]
    while waiting:
        if isinstance(value := waiting.pop(), list | dict):
            waiting += value.values() if isinstance(value, dict) else value
        elif isinstance(value, str) and _CONTROL.search(value) and _ONCE_ALLOWED.fullmatch(value):
            _admitted.add(value)


def unquoted(value: Any) -> Any:
    """The number that a text spells, as a spreadsheet exports it. All else stays as it is."""
    if not isinstance(value, str):
        return value
    numeral = value.strip().replace("\N{MINUS SIGN}", "-")
    if _THOUSANDS.fullmatch(numeral):
        raise InputError(
            f"{shown(value)} could be a decimal or a whole number with a thousands separator. "
            "Write decimals with '.', and no separators."
        )
    return float(numeral.replace(",", ".")) if NUMERAL.fullmatch(numeral) else value


def with_numbers(data: dict[str, Any], *keys: str) -> dict[str, Any]:
    """With the entries of the lists under these keys unquoted."""
    for key in keys:
        if isinstance(entries := data.get(key), list) and str in map(type, entries):
            data = data | {key: at(key, each, entries, unquoted)}
    return data


def count(value: Any) -> int:
    """A whole number from 0 up that fits a ROS int32."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) < 2**31:
        raise InputError(f"expected a whole number from 0 up, got {shown(value)}")
    return int(value)


def string(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text, got {shown(value)}")
    return value


def amount(value: Any) -> float:
    """A finite number from 0 up."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise InputError(f"expected a number from 0 up, got {shown(value)}")
    return float(value)


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
