"""CSV files: a plain list of items, or the benchmark of the paper's authors."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import NamedTuple

from ..errors import InputError
from ..model import fields, limits
from ..model.pose import Pose
from ..model.problem import Item, Placeholder, Problem
from .context import Context
from .numerals import NumberReader

_ITEMS = ("stop", "x", "y"), ("z", "id", "type")  # Required and optional columns.
_AUTHORS = ("experiment", "eggid", "px", "py", "tx", "ty"), ()
_KNOWN = {*_ITEMS[0], *_ITEMS[1], *_AUTHORS[0]}
_SEARCHED = 100_000  # Characters in which the header must lie.

Row = dict[str, str]


class Header(NamedTuple):
    line: int
    delimiter: str
    columns: list[str]


def find_header(text: str) -> Header | None:
    """The first line that names two known columns. Lines above it are a title."""
    for number, line in enumerate(text[:_SEARCHED].split("\n"), 1):
        if re.match(
            r'\s*(\{|\[\s*($|[{\[])|-\s|"?(start|stops|placeholders)"?\s*:\s*($|[\[{&#]))',
            line,
            re.I,
        ):
            return None  # JSON or YAML.
        for delimiter in ",;\t|":
            columns = [_column(cell) for cell in next(csv.reader([line], delimiter=delimiter), [])]
            if len(_KNOWN.intersection(columns)) >= 2:
                return Header(number, delimiter, columns)
    return None


def read_table(text: str, header: Header, context: Context) -> list[Problem]:
    is_authors = len(set(_AUTHORS[0]).intersection(header.columns)) >= 2
    required, optional = _AUTHORS if is_authors else _ITEMS
    # A column such as "remarks" is left out, but one that could be a slip for ours is refused.
    absent = [column for column in (*required, *optional) if column not in header.columns]
    limits.check_count(len(header.columns), 1_000, "columns")
    named = []
    for column in filter(None, header.columns):
        if column in (*required, *optional) or fields.nearest(column, absent) or column[0] in "xyz":
            named.append(column)
        else:
            context.warn(f"The column {fields.shown(column)} is not one of ours, and is left out.")
    try:
        fields.mapping(dict.fromkeys(named, ""), required, optional)
        if repeated := [column for column in _KNOWN if named.count(column) > 1]:
            raise InputError(f"the column '{min(repeated)}' is given twice")
    except InputError as error:
        raise InputError(f"line {header.line}: {str(error).replace('key', 'column', 1)}") from None

    numbers = NumberReader(header.delimiter)
    reader = _Experiments(numbers, context) if is_authors else _Items(numbers, context)
    for line, row in _rows(text, header):
        numbers.line = line
        try:
            reader.add(row)
        except InputError as error:
            raise type(error)(f"line {line}: {error}") from None
    numbers.finish()
    return reader.problems()


def _column(cell: str) -> str:
    """'Egg_ID' becomes 'eggid', and 'X (m)' becomes 'x'."""
    return re.sub(r"[\s_\"#]|[(\[]m[)\]]", "", cell.lower())


def _rows(text: str, header: Header) -> Iterator[tuple[int, Row]]:
    limits.check_count(text.count("\n"), limits.VALUES, "lines")
    limits.check_count(text.count(header.delimiter), 8 * limits.VALUES, "cells")
    lines = islice(io.StringIO(text), header.line, None)
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    last = max(k for k, column in enumerate(header.columns) if column in (*_ITEMS[0], *_AUTHORS[0]))
    try:
        for cells in reader:
            line, cells = header.line + reader.line_num, [cell.strip() for cell in cells]
            is_comment = cells and cells[0].startswith("#") and len(cells) <= last
            if (
                not any(cells)
                or is_comment
                or (cells[0][:1].isalpha() and list(map(_column, cells)) == header.columns)
            ):
                continue
            row = dict(zip(header.columns, cells, strict=False))
            for column, cell in zip_longest(header.columns, cells):
                if cell and not column:
                    raise InputError(
                        f"line {line}: {fields.shown(cell)} is in a column with no name. "
                        "With decimal commas, separate the columns by semicolons."
                    )
            yield line, row
    except csv.Error as error:
        raise InputError(f"line {header.line + reader.line_num}: {error}") from None


class _Items:
    def __init__(self, numbers: NumberReader, context: Context) -> None:
        self._numbers, self._context = numbers, context
        self._stops: dict[int, list[Item]] = {}
        self._seen: set[tuple[int, str]] = set()
        self._count = 0

    def add(self, row: Row) -> None:
        self._count += 1
        limits.check_count(self._count, limits.ITEMS, "items so far")
        stop = self._numbers.whole("stop", row)
        limits.check_count(stop + 1, limits.STOPS, "stops")
        position = [self._numbers.real(axis, row) for axis in ("xyz" if row.get("z") else "xy")]
        item = Item(row.get("id", ""), Pose(tuple(position)), row.get("type", ""))
        if item.id and (stop, item.id) in self._seen:
            raise InputError(f"duplicate id '{item.id}' at stop {stop}")
        self._seen.add((stop, item.id))
        self._stops.setdefault(stop, []).append(item)

    def problems(self) -> list[Problem]:
        stops = [self._stops.get(k, []) for k in range(max(self._stops, default=-1) + 1)]
        return [self._context.on_tray(stops)] if stops else []


class _Experiments:
    """A row holds an item and a placeholder, without pairing them. Routes start at the origin."""

    def __init__(self, numbers: NumberReader, context: Context) -> None:
        self._numbers, self._context = numbers, context
        self._rows: dict[int, dict[int, tuple[Pose, Pose]]] = {}

    def add(self, row: Row) -> None:
        experiment, egg = (self._numbers.whole(column, row) for column in ("experiment", "eggid"))
        px, py, tx, ty = (self._numbers.real(column, row) for column in _AUTHORS[0][2:])
        rows = self._rows.setdefault(experiment, {})
        if egg in rows:
            raise InputError(f"duplicate Egg_ID {egg} in experiment {experiment}")
        rows[egg] = Pose((px, py)), Pose((tx, ty))
        limits.check_count(len(rows), limits.ITEMS, "items so far")
        limits.check_count(len(self._rows), limits.PROBLEMS, "problems so far")

    def problems(self) -> list[Problem]:
        self._context.note_own_tray()
        problems = []
        for experiment, rows in self._rows.items():
            items = [Item(f"i{egg}", pose) for egg, (pose, _) in rows.items()]
            tray = [Placeholder(f"p{egg}", pose) for egg, (_, pose) in rows.items()]
            problems.append(Problem((0, 0), tray, [items], name=f"experiment-{experiment}"))
        return problems
