"""The paper's datasets.pkl: samples whose `sps` field lists each stop's item positions.

This follows the paper's description (section 4.1). We have never seen the real file.
"""

from itertools import islice
from typing import Any

from ...errors import InputError
from ...model import fields, limits
from ...model.problem import Problem
from ..context import Context
from .unpickler import load_all

_EXPECTED = "Expected samples whose 'sps' field lists, for each stop, its items' positions"


def is_pickle(content: bytes) -> bool:
    if content[:1] == b"\x80":
        return content[1:2] in (b"\2", b"\3", b"\4", b"\5")
    return (
        content.startswith((b"(l", b"(d", b"]q", b"}q", b"c"))
        and content.rstrip().endswith(b".")
        and b"sps" in content
    )


def read_samples(content: bytes, context: Context) -> list[Problem]:
    samples = _samples(load_all(content), context)
    # A few bytes can name a large sample again, so all is counted before anything is built.
    entries = 0
    for sample in samples:
        stops = sample["sps"] if isinstance(sample["sps"], list) else []
        limits.check_count(len(stops), limits.STOPS, "stops")
        entries += sum(1 + len(stop) for stop in stops if isinstance(stop, list))
        limits.check_count(entries, limits.VALUES, "items and stops so far")
    problems = []
    for number, sample in enumerate(samples, 1):
        name = f"sample-{number:02}"
        with fields.prefixed(f"{name}: "):
            problems.append(context.on_tray(_stops(sample["sps"]), name))
    distinct = {id(sample): sample for sample in samples}.values()
    if others := sorted({fields.shown(key) for s in distinct for key in s if key != "sps"}):
        context.warn(f"Only 'sps' is read from each sample. Left out: {fields.listed(others)}.")
    return problems


def _samples(pickles: list[Any], context: Context) -> list[dict[str, Any]]:
    """A file that was appended to holds one pickle after another."""
    samples: list[dict[str, Any]] = []
    strangers = []
    for number, data in enumerate(pickles, 1):
        found = data
        if isinstance(data, dict):
            found = [data] if "sps" in data else list(data.values())
        if isinstance(found, list) and all(isinstance(s, dict) and "sps" in s for s in found):
            samples += found
            limits.check_count(len(samples), limits.PROBLEMS, "problems")
        else:
            strangers.append(number)
    if strangers:
        shape = describe_shape(pickles[strangers[0] - 1])
        if not samples:
            raise InputError(f"{_EXPECTED}. Found {shape}")
        context.warn(
            f"Of the file's {len(pickles)} pickles, these hold no samples and are left out: "
            f"{fields.listed(list(map(str, strangers)))}. The first is {shape}."
        )
    return samples


def _stops(sps: Any) -> list[list[dict[str, Any]]]:
    def is_position(value: Any) -> bool:
        return isinstance(value, list) and len(value) in (2, 3) and not isinstance(value[0], list)

    if isinstance(sps, list) and all(isinstance(stop, list) for stop in sps):
        limits.check_count(sum(map(len, sps)), limits.ITEMS, "items")
        if all(is_position(entry) for stop in sps for entry in stop):
            return [[{"position": position} for position in stop] for stop in sps]
    raise InputError(f"{_EXPECTED}. Found that 'sps' is {describe_shape(sps)}")


def describe_shape(value: Any, depth: int = 4) -> str:
    """The shape of some data, from its first entries."""
    if isinstance(value, dict):
        shown = islice(value.items(), 6 if depth else 0)
        entries = ", ".join(f"{fields.shown(k)}: {describe_shape(v, depth // 2)}" for k, v in shown)
        return f"a dict of {len(value)}" + (f" {{{entries}}}" if entries else "")
    if isinstance(value, list):
        first = f" [{describe_shape(value[0], depth - 1)}, ...]" if value and depth else ""
        return f"a list of {len(value)}{first}"
    return type(value).__name__.lstrip("_")
