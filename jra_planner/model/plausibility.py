"""Input that is valid, but more likely a slip than meant."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from .problem import Item, Problem

TOUCHING = 0.002  # Metres between two items that are probably one.
FAR = 100.0  # Metres from the base.
OUT_OF_REACH = 10.0  # Metres from the tray, and as many times its size.
FULL_TURN = 6.3  # Radians, rounded up.
# What tools write for a missing id, and what a spreadsheet makes of a long number.
_NO_ID = re.compile(r"#?n/?a|nan|<na>|none|null|[-?]+|\d[.,]\d+e\+\d+", re.I)
_SKEW = (0.8, 0.48, 0.36)  # A unit vector along which no grid lines up.


def doubts_about(items: Sequence[Item]) -> list[str]:
    """Warnings about the items of one stop."""
    doubts = []
    if pair := _touching(items):
        doubts.append(f"Items '{pair[0]}' and '{pair[1]}' lie within 2 mm. Is one seen twice?")
    for item in items:
        if (distance := math.hypot(*item.pose.position)) > FAR:
            doubts.append(
                f"Item '{item.id}' is {distance:.0f} m away. Poses are in metres: "
                "are these millimetres?"
            )
            break
    return doubts


def doubts_about_problems(problems: Sequence[Problem]) -> list[str]:
    """Warnings about the problems of one file, each kind once."""
    doubts = []
    for check in (_ids_by_stop, _far_from_tray, _near_types):
        found = [(k, doubt) for k, problem in enumerate(problems) if (doubt := check(problem))]
        if found:
            k, doubt = found[0]
            place = problems[k].name or f"Problem {k + 1}"
            place += f" and {len(found) - 1} more" if len(found) > 1 else ""
            doubts.append(f"{place}: {doubt}" if len(problems) > 1 else doubt)
    return doubts


def stops_from_one(problem: Problem) -> str | None:
    """For stops that were numbered by hand, where the tray's windows may count otherwise."""
    windows = {stop for placeholder in problem.placeholders for stop in placeholder.stops}
    if not problem.stops[0] and 0 in windows:
        return (
            "Stop 0 is empty, and the placeholders' windows count from 0. "
            "If these stops count from 1, subtract 1 from each."
        )
    if problem.stops[0] and 0 not in windows and max(windows, default=0) == len(problem.stops):
        return (
            f"A placeholder's window names stop {max(windows)}, one past the last, and none names "
            "stop 0. Stops and windows both count from 0."
        )
    return None


def _ids_by_stop(problem: Problem) -> str | None:
    """An item may be seen twice. But ids that begin anew at each stop were meant to differ."""
    stops = [[item.id for item in stop] for stop in problem.stops if stop]
    rows, count = sum(map(len, stops)), problem.item_count
    if rows == count:
        return None
    uses = Counter(name for ids in stops for name in ids)
    if blanks := [name for name in uses if uses[name] > 1 and _NO_ID.fullmatch(name)]:
        advice = f"If '{blanks[0]}' is no real id, mend it or leave it empty."
    elif _begin_anew(stops):
        advice = "If the ids begin anew at each stop, make them distinct or leave them out."
    else:
        return None
    return (
        f"{rows} rows are taken as {count} item{'s' * (count > 1)}: the same id at several stops "
        f"is one item. {advice}"
    )


def _begin_anew(stops: Sequence[Sequence[str]]) -> bool:
    longest = max(stops, key=len)
    if len(longest) > 1 and all(ids == longest[: len(ids)] for ids in stops):
        return True
    # Row numbers, with gaps where rows were filtered out.
    if all(all(map(str.isdecimal, ids)) and min(map(int, ids)) <= 1 for ids in stops):
        return True
    return any(all(_counts_from(k, ids) for ids in stops) for k in (0, 1))


def _counts_from(first: int, ids: Sequence[str]) -> bool:
    """As 0, 1, 2 do, or cup_1, box_1, cup_2."""
    series: dict[str, set[int]] = {}
    for name in ids:
        if (stem := name.rstrip("0123456789")) == name:
            return False
        series.setdefault(stem, set()).add(int(name[len(stem) :]))
    return all(numbers == set(range(first, first + len(numbers))) for numbers in series.values())


def _far_from_tray(problem: Problem) -> str | None:
    if not problem.placeholders or not any(problem.stops):
        return None
    axes = list(zip(*[entry.pose.position for entry in problem.placeholders], strict=True))
    low, high = list(map(min, axes)), list(map(max, axes))
    centre = [(a + b) / 2 for a, b in zip(low, high, strict=True)]
    reach = OUT_OF_REACH * max(1.0, math.dist(low, high))
    for stop in problem.stops:
        for item in stop:
            if (distance := math.dist(item.pose.position, centre)) > reach:
                return (
                    f"Item '{item.id}' lies {distance:.0f} m from the tray. Lengths are in metres: "
                    "are these millimetres or centimetres? A CSV column may be named x_mm or x_cm."
                )
    return None


def _near_types(problem: Problem) -> str | None:
    accepted = {kind for placeholder in problem.placeholders for kind in placeholder.accepts}
    alike = {_loosely(kind): kind for kind in sorted(accepted)}
    for kind in sorted({item.type for stop in problem.stops for item in stop} - accepted):
        if kind and (near := alike.get(_loosely(kind))):
            return (
                f"The type '{kind}' is not '{near}', so the placeholders for '{near}' do not take "
                "it. If they are one type, spell them alike."
            )
    return None


def _loosely(kind: str) -> str:
    """Without what spreadsheets and fingers change: case, spaces, and the form of a number."""
    kind = unicodedata.normalize("NFKC", kind).casefold().strip()
    if number := re.fullmatch(r"0*(\d+?)([.,]0*)?", kind):
        return number[1]
    return re.sub(r"[\s_-]", "", kind)


def _touching(items: Sequence[Item]) -> tuple[str, str] | None:
    a, b, c = _SKEW
    points = [(item.pose.position, item.id) for item in items]
    row = sorted([(a * p[0] + b * p[1] + c * p[2], p, name) for p, name in points])
    for k, (along, position, name) in enumerate(row):
        k += 1
        while k < len(row) and row[k][0] - along <= TOUCHING:
            if math.dist(position, row[k][1]) <= TOUCHING:
                return name, row[k][2]
            k += 1
    return None
