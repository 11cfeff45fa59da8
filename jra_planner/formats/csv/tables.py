"""CSV files: a plain list of items, or the benchmark of the paper's authors."""

import math

from ...errors import InputError
from ...model import fields, limits, plausibility
from ...model.pose import IDENTITY, Pose
from ...model.problem import Item, Placeholder, Problem
from ..context import Context
from ..message_fields import check_frame_id
from . import columns
from .columns import ANGLES, AUTHORS, QUATERNION, Layout
from .headers import Header, with_units
from .numerals import NumberReader
from .rows import Row, Rows


def read_table(text: str, header: Header, context: Context) -> list[Problem]:
    header = with_units(header, text)
    is_authors = columns.is_paper_benchmark(header.columns)
    with fields.prefixed(f"line {header.line}: "):
        if is_authors:
            layout = columns.paper_benchmark_layout(header.columns)
        else:
            layout = columns.items_layout(header.columns, context.warn)
    rows = Rows(text, header, layout, context.warn)
    taken = {column.place for column in layout.values()}
    for column in header.columns:
        if column.name and column.place not in taken:
            cause = "is not used beside the others" if column.role else "is not one of ours"
            context.warn(f"The column {fields.shown(column.name)} {cause}, and is left out.")

    numbers = NumberReader(header.delimiter)
    reader = (_Experiments if is_authors else _Items)(layout, numbers, context)
    for line, row in rows:
        numbers.line = line
        with fields.prefixed(f"line {line}: "):
            reader.add(row)
    numbers.finish()
    return reader.problems()


class _Items:
    def __init__(self, layout: Layout, numbers: NumberReader, context: Context) -> None:
        self._layout, self._numbers, self._context = layout, numbers, context
        self._stops: dict[int, list[Item]] = {}
        self._seen: set[tuple[int, str]] = set()
        self._count = 0
        self._frame = context.frame
        self._empty: dict[str, list[int]] = {}  # The lines that lack each optional number.
        self._doubts: dict[str, str] = {}  # The first of each kind.

    def add(self, row: Row) -> None:
        self._count += 1
        limits.check_count(self._count, limits.ITEMS, "items so far")
        pose = Pose(self._position(row), self._orientation(row))
        stop = self._numbers.whole("stop", row)
        limits.check_count(stop + 1, limits.STOPS, "stops")
        self._check_frame(row.get("frame", ""))
        item = Item(row.get("id", ""), pose, row.get("type", ""))
        if item.id and (stop, item.id) in self._seen:
            raise InputError(f"duplicate id '{item.id}' at stop {stop}")
        self._seen.add((stop, item.id))
        self._stops.setdefault(stop, []).append(item)

    def problems(self) -> list[Problem]:
        if not self._stops:
            return []
        stops = [self._stops.get(k, []) for k in range(max(self._stops) + 1)]
        problem = self._context.on_tray(stops)
        for role, lines in self._empty.items():
            if len(lines) < self._count:
                others = f" and {len(lines) - 1} more" if len(lines) > 1 else ""
                name = fields.shown(self._layout[role].name)
                self._context.warn(f"{name} is empty on line {lines[0]}{others}, and taken as 0.")
        for doubt in filter(None, (*self._doubts.values(), plausibility.stops_from_one(problem))):
            self._context.warn(doubt)
        return [problem]

    def _optional(self, role: str, row: Row) -> float:
        if row.get(role):
            return self._numbers.real(role, row)
        if role in row:
            self._empty.setdefault(role, []).append(self._numbers.line)
        return 0.0

    def _position(self, row: Row) -> tuple[float, ...]:
        x, y = self._numbers.real("x", row), self._numbers.real("y", row)
        values = x, y, self._optional("z", row)
        stated = self._unit_of(row)
        sizes = (self._layout[axis].per_unit if axis in row else None for axis in "xyz")
        return tuple(v / (size or stated) for v, size in zip(values, sizes, strict=True))

    def _unit_of(self, row: Row) -> float:
        """From a column `unit`, which may also hold 'kg' or 'pcs'."""
        if "unit" not in row:
            return 1.0
        size = columns.units_per_metre(row["unit"])
        if size is None or self._layout["x"].per_unit not in (None, size):
            unit, name = fields.shown(row["unit"]), fields.shown(self._layout["x"].name)
            self._doubt("unit", f"the unit {unit} is not taken for that of {name}, and left out.")
            return 1.0
        return size

    def _orientation(self, row: Row) -> tuple[float, ...]:
        if "qw" in row:
            if any(row.get(part) for part in QUATERNION):
                return tuple(self._numbers.real(p, row) if p in row else 0.0 for p in QUATERNION)
            self._doubt("quaternion", "the quaternion is empty, and taken as no rotation.")
            return IDENTITY
        roll, pitch, yaw = (self._angle(role, row) for role in ANGLES)
        return _quaternion(roll, pitch, yaw) if roll or pitch or yaw else IDENTITY

    def _angle(self, role: str, row: Row) -> float:
        if not (value := self._optional(role, row)):
            return 0.0
        if abs(value) > limits.COORDINATE:
            raise InputError(f"{role} is {fields.shown(row[role])}, which is no angle")
        size = self._layout[role].per_unit
        if size is None and abs(value) > plausibility.FULL_TURN:
            advice = f"For degrees, name it {role}_deg."
            self._doubt("degrees", f"{role} is {value:g}, and read as radians. {advice}")
        return value / (size or 1.0)

    def _check_frame(self, frame: str) -> None:
        self._frame = self._frame or frame
        try:
            check_frame_id(frame, self._frame)
        except InputError as error:
            if "header" in self._layout["frame"].name.lower():
                raise
            self._doubt("frame", f"frame_id is left out. {error}")  # It may count camera images.

    def _doubt(self, kind: str, doubt: str) -> None:
        self._doubts.setdefault(kind, f"Line {self._numbers.line}: {doubt}")


class _Experiments:
    """A row holds an item and a placeholder, without pairing them. Routes start at the origin."""

    def __init__(self, layout: Layout, numbers: NumberReader, context: Context) -> None:
        self._numbers, self._context = numbers, context
        self._sizes = {role: layout[role].per_unit or 1.0 for role in AUTHORS[2:]}
        self._rows: dict[int, dict[int, tuple[Pose, Pose]]] = {}

    def add(self, row: Row) -> None:
        px, py, tx, ty = (self._numbers.real(r, row) / size for r, size in self._sizes.items())
        experiment, egg = (self._numbers.whole(role, row) for role in AUTHORS[:2])
        rows = self._rows.setdefault(experiment, {})
        if egg in rows:
            raise InputError(f"duplicate Egg_ID {egg} in experiment {experiment}")
        rows[egg] = Pose((px, py)), Pose((tx, ty))
        limits.check_count(len(rows), limits.ITEMS, "items so far")
        limits.check_count(len(self._rows), limits.PROBLEMS, "problems so far")

    def problems(self) -> list[Problem]:
        problems = []
        for experiment, rows in self._rows.items():
            items = [Item(f"i{egg}", pose) for egg, (pose, _) in rows.items()]
            tray = [Placeholder(f"p{egg}", pose) for egg, (_, pose) in rows.items()]
            problems.append(Problem((0, 0), tray, [items], name=f"experiment-{experiment}"))
        if problems:
            self._context.note_own_tray()
        return problems


def _quaternion(roll: float, pitch: float, yaw: float) -> tuple[float, ...]:
    """About the static axes x, y and z, as in ROS. SciPy is too slow for a call on each row."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in (roll, pitch, yaw))
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )
