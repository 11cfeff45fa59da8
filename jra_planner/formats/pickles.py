"""The paper's datasets.pkl: samples whose `sps` field lists each stop's item positions.

This follows the paper's description (section 4.1). We have never seen the real file.
"""

from itertools import islice
from typing import Any

from ..errors import InputError
from ..model import fields, limits
from ..model.problem import Problem
from .context import Context
from .unpickler import load

_EXPECTED = "Expected samples whose 'sps' field lists, for each stop, its items' positions"


def is_pickle(content: bytes) -> bool:
    if content[:1] == b"\x80":
        return content[1:2] in (b"\2", b"\3", b"\4", b"\5")
    return (
        content.startswith((b"(l", b"(d", b"]q", b"}q", b"c"))
        and content.endswith(b".")
        and b"sps" in content
    )


def read_samples(content: bytes, context: Context) -> list[Problem]:
    data = load(content)
    samples = data
    if isinstance(data, dict):
        samples = [data] if "sps" in data else list(data.values())
    if not isinstance(samples, list) or not all(
        isinstance(s, dict) and "sps" in s for s in samples
    ):
        raise InputError(f"{_EXPECTED}. Found {describe(data)}")
    limits.check_count(len(samples), limits.PROBLEMS, "problems")
    problems = []
    for number, sample in enumerate(samples, 1):
        name = f"sample-{number:02}"
        try:
            problems.append(context.on_tray(_stops(sample["sps"]), name))
        except InputError as error:
            raise type(error)(f"{name}: {error}") from None
    return problems


def _stops(sps: Any) -> list[list[dict[str, Any]]]:
    def is_position(value: Any) -> bool:
        return isinstance(value, list) and len(value) in (2, 3) and not isinstance(value[0], list)

    if isinstance(sps, list) and all(isinstance(stop, list) for stop in sps):
        limits.check_count(len(sps), limits.STOPS, "stops")
        limits.check_count(sum(map(len, sps)), limits.ITEMS, "items")
        if all(is_position(entry) for stop in sps for entry in stop):
            return [[{"position": position} for position in stop] for stop in sps]
    raise InputError(f"{_EXPECTED}. Found that 'sps' is {describe(sps)}")


def describe(value: Any, depth: int = 4) -> str:
    """The shape of some data, from its first entries."""
    if isinstance(value, dict):
        shown = islice(value.items(), 6 if depth else 0)
        entries = ", ".join(f"{fields.shown(k)}: {describe(v, depth // 2)}" for k, v in shown)
        return f"a dict of {len(value)}" + (f" {{{entries}}}" if entries else "")
    if isinstance(value, list):
        return f"a list of {len(value)}" + (
            f" [{describe(value[0], depth - 1)}, ...]" if value and depth else ""
        )
    return type(value).__name__
