"""What the names in a table's header mean: which value each column holds, and in which unit.

Names are compared squashed, so `pose.position.x`, `PosePositionX` and `pose/position/x` are one.
"""

import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ...errors import InputError
from ...model import fields, limits

AUTHORS = ("experiment", "eggid", "px", "py", "tx", "ty")
ANGLES = ("roll", "pitch", "yaw")
QUATERNION = ("qx", "qy", "qz", "qw")

# How many of each make a metre, or a radian. Dividing by 1000 is exact where times 0.001 is not.
_LENGTHS = {
    "m|met(?:er|re)s?": 1.0,
    "dm|decimet(?:er|re)s?": 10.0,
    "cm|centimet(?:er|re)s?": 100.0,
    "mm|millimet(?:er|re)s?": 1e3,
    "um|μm|microns?|micromet(?:er|re)s?": 1e6,
    "in|inch(?:es)?": 1 / 0.0254,
    "ft|foot|feet": 1 / 0.3048,
}
_TURNS = {"rads?|radians?": 1.0, "°|degs?|degrees?": 180 / math.pi}
_LENGTH, _TURN = (f"(?:(?:in)?(?P<unit>{'|'.join(units)}))?" for units in (_LENGTHS, _TURNS))

_ITEM = "(?:field|msg|data|items?|object|obj|pose|transform)*"
_PLACE = "pos|position|translation|point|loc|location|coords?|coordinates?|cent(?:er|re|roid)"
_FACING = "orientation|orient|ori|rotation|rot"
_WORDS = {
    "stop": "(?:field|msg|items?)?stop(?:id|index|idx|no|nr|num|number)?",
    "id": "(?:field|msg)?(?:items?)?id",
    "type": "(?:field|msg)?(?:items?)?type",
    "frame": f"{_ITEM}(?:header)?frameid",
    "unit": "(?:length)?units?",
}
_PART = re.compile(
    f"(?P<stem>.*?)(?:(?:{_FACING})?(?:q|quat|quaternion)|^o|{_FACING})(?P<role>[xyzw])"
)
_ANGLE = re.compile(
    f"(?P<stem>.*?)(?:euler|rpy|angle|{_FACING})?(?P<role>roll|pitch|yaw|theta)(?:angle)?{_TURN}"
)
_AXIS = re.compile(f"(?P<stem>.*?)(?P<role>[xyz])(?P<tail>{_PLACE})?{_LENGTH}")
_INCH_MARK = re.compile('^([^"]*)["\N{DOUBLE PRIME}](?=[])]?$)')
_SEPARATORS = re.compile(r'[\s_.,:/()\[\]{}<>"#]|(?<=\w)-|^%')


class Column(NamedTuple):
    place: int
    name: str  # As typed.
    role: str = ""  # Such as stop, x, yaw or qw. Empty for a column that is not ours.
    per_unit: float | None = None  # Values to the metre or radian, if the name gives a unit.
    stem: str = ""  # What a pose column's name holds besides: `pose.position.x` has poseposition.


Layout = dict[str, Column]  # By role.


def normalise_name(name: str) -> str:
    name = _INCH_MARK.sub(r"\1in", name[: limits.TEXT])
    return _SEPARATORS.sub("", unicodedata.normalize("NFKC", name).casefold())


def units_per_metre(unit: str) -> float | None:
    return _size(normalise_name(unit), _LENGTHS)


def parse_column(place: int, name: str) -> Column:
    return Column(place, name, *role_unit_and_stem(name[: limits.TEXT]))


@functools.lru_cache(maxsize=4096)
def role_unit_and_stem(name: str) -> tuple[str, float | None, str]:
    key = normalise_name(name)
    if key in AUTHORS[:2]:
        return key, None, ""
    for role, pattern in _WORDS.items():
        if re.fullmatch(pattern, key):
            return role, None, ""
    if found := _PART.fullmatch(key):
        return f"q{found['role']}", None, found["stem"]
    if found := _ANGLE.fullmatch(key):
        role = found["role"].replace("theta", "yaw")
        return role, _size(found["unit"], _TURNS), found["stem"]
    if found := _AXIS.fullmatch(key):
        stem = found["stem"] + (found["tail"] or "")
        if _is_items(stem) or stem in ("p", "t") or stem.endswith(("position", "translation")):
            return found["role"], _size(found["unit"], _LENGTHS), stem
    return "", None, ""


def is_paper_benchmark(columns: Sequence[Column]) -> bool:
    roles = {column.stem + column.role for column in columns}
    return "stop" not in roles and len(roles.intersection(AUTHORS)) >= 3


def paper_benchmark_layout(columns: Sequence[Column]) -> Layout:
    named = (column._replace(role=column.stem + column.role) for column in columns)
    layout = _by_role(column for column in named if column.role in AUTHORS)
    _require(AUTHORS, layout, columns)
    _check_units(layout, AUTHORS[2:], "pX_mm")
    return layout


def items_layout(columns: Sequence[Column], warn: Callable[[str], object]) -> Layout:
    layout = _by_role(column for column in columns if column.role in _WORDS)
    layout |= _position(columns)
    _require(("stop", "x", "y"), layout, columns)
    for column in columns:
        role = None if column.role else fields.misspelt(normalise_name(column.name), ["type"])
        if role and role not in layout:
            raise InputError(f"unknown column {fields.shown(column.name)}. Did you mean '{role}'?")
    x = layout["x"]
    if not _is_items(x.stem):
        warn(f"{fields.shown(x.name)} and its like are read as the items' positions.")
    # The orientation of something else, such as robot_yaw, is not the item's.
    layout |= _orientation(
        [c for c in columns if re.fullmatch(_ITEM, c.stem) or _owner(c.stem) == _owner(x.stem)]
    )
    if x.per_unit or layout["y"].per_unit:
        _check_units(layout, "xyz", "x_mm or x_m")
    elif "z" in layout and layout["z"].per_unit not in (None, 1.0):
        if rivals := [c for c in columns if (c.role, c.stem) == ("x", x.stem) and c.per_unit]:
            raise _two_positions(x, rivals[0])
        warn(f"Only {fields.shown(layout['z'].name)} names its unit, so x and y are in metres.")
    _check_units(layout, ANGLES, "yaw_deg or yaw_rad")
    return layout


def _size(unit: str | None, units: dict[str, float]) -> float | None:
    return next((size for names, size in units.items() if re.fullmatch(names, unit or "")), None)


def _is_items(stem: str) -> bool:
    return bool(re.fullmatch(f"{_ITEM}(?:{_PLACE})?", stem))


def _owner(stem: str) -> str:
    return stem.removesuffix("position").removesuffix("translation")


def _by_role(columns: Iterable[Column]) -> Layout:
    """Of two columns for one value, the one that is named most plainly."""

    def rank(column: Column) -> tuple[bool, bool]:
        return normalise_name(column.name) != column.role, column.per_unit not in (None, 1.0)

    layout: Layout = {}
    for column in sorted(columns, key=rank):
        first = layout.setdefault(column.role, column)
        is_tie = first is not column and rank(first) == rank(column)
        if is_tie and column.role not in ("unit", "frame"):
            parts = ", or name a quaternion's parts qx to qw" * (column.role in ("x", "y", "z"))
            raise InputError(
                f"the column '{column.role}' is given twice, as {fields.shown(first.name)} and "
                f"{fields.shown(column.name)}. Remove one{parts}."
            )
    return layout


def _position(columns: Sequence[Column]) -> Layout:
    """x, y and z of one thing, where a table may have those of several."""
    groups: dict[str, list[Column]] = {}
    for column in columns:
        if column.role in ("x", "y", "z"):
            groups.setdefault(column.stem, []).append(column)

    def rank(stem: str) -> tuple[bool, ...]:
        return not {"x", "y"} <= {c.role for c in groups[stem]}, bool(stem), not _is_items(stem)

    if not groups:
        return {}
    best, *others = sorted(groups, key=rank)
    if others and rank(others[0]) == rank(best) and not rank(best)[0]:
        raise _two_positions(groups[best][0], groups[others[0]][0])
    layout = _by_role(groups[best])
    lone = (groups[s] for s in others if _is_items(s) and {c.role for c in groups[s]} == {"z"})
    return layout if "z" in layout else layout | _by_role(next(lone, []))


def _two_positions(one: Column, other: Column) -> InputError:
    names = fields.shown(one.name), fields.shown(other.name)
    return InputError(f"{' and '.join(names)} both give a position. Keep only the items'.")


def _orientation(columns: Sequence[Column]) -> Layout:
    parts = _by_role(column for column in columns if column.role in QUATERNION)
    if "qw" in parts:  # Without it, rotation_x and its like may be angles of any convention.
        if set(parts) != {"qz", "qw"}:  # Those two alone are a turn about z.
            _require(QUATERNION, parts, columns)
        return parts
    angles = _by_role(column for column in columns if column.role in ANGLES)
    # A lone pitch may be a thread's, and a lone roll one of tape.
    is_meant = "yaw" in angles or len(angles) > 1 or any(c.per_unit for c in angles.values())
    return angles if is_meant else {}


def _require(roles: Sequence[str], layout: Layout, columns: Sequence[Column]) -> None:
    for role in roles:
        if role in layout:
            continue
        strangers = [column.name for column in columns if not column.role]
        advice = f"The header has {fields.listed([fields.shown(c.name) for c in columns])}."
        if role == "stop":
            advice = (
                "It counts the base's stops from 0. If another column does that, rename it. "
                "If there is only one stop, add it with 0 in every row."
            )
        for name in strangers:
            if fields.misspelt(normalise_name(name), [role]):
                advice = f"Did you mean it by {fields.shown(name)}?"
            elif role in ("x", "y") and re.match(rf"{role}(\b|_)", name, re.I):
                advice = _about_qualified(name, role)
        raise InputError(f"the column '{role}' is missing. {advice}")


def _about_qualified(name: str, role: str) -> str:
    """Advice on a name such as x_px or x_base_mm."""
    unit = re.findall(r"[^\W_]+", name[: limits.TEXT])[-1]
    if units_per_metre(unit):
        return f"If {fields.shown(name)} is the items' {role}, name it {role}_{unit}."
    return (
        f"{fields.shown(name)} is in no unit that we know. If it is the items' {role}, give it in "
        f"m, cm, mm, in or ft, and name it for that unit, as in {role}_m."
    )


def _check_units(layout: Layout, roles: Iterable[str], example: str) -> None:
    """Beside x_mm, a plain z could be in either unit."""
    columns = [layout[role] for role in roles if role in layout]
    bare = [column.name for column in columns if column.per_unit is None]
    scaled = [column.name for column in columns if column.per_unit not in (None, 1.0)]
    if bare and scaled:
        raise InputError(
            f"{fields.shown(scaled[0])} names its unit, but {fields.shown(bare[0])} does not. "
            f"Give each its unit, as in {example}."
        )
