"""Finds a table's header, and splits what follows it into rows without losing one."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..errors import InputError
from ..model import fields, limits
from .columns import ANGLES, AUTHORS, Column, Layout, is_whole, parse, squashed
from .numerals import is_number

_SEARCHED = 100_000  # Characters in which the header must lie.
_COLUMNS = 1_000
_DOCUMENT = re.compile(
    r'\s*(\{|\[\s*($|[{\[])|-\s|"?(start|stops|placeholders)"?\s*:\s*($|[\[{&#!]))', re.I
)
_YAML_KEY = re.compile(r"^\w+:\s", re.M)
_MAY_NAME_COLUMNS = re.compile("[xy]|stop", re.I)
_SMALL_UNIT = re.compile(r"\b([mc]m|(milli|centi)met(er|re)s?|inch(es)?)\b")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/[AV]|##+")

Row = dict[str, str]  # By role.


class Header(NamedTuple):
    line: int
    delimiter: str
    columns: list[Column]
    unit_rows: int = 0

    @property
    def is_whole(self) -> bool:
        return is_whole(self.columns)

    def fits(self, line: str) -> bool:
        """Whether the line could be one of its rows."""
        cells = _cells(line, self.delimiter)
        places = [c.place for c in self.columns if c.role in ("stop", "x", "y")]
        return all(k < len(cells) and is_number(cells[k]) for k in places)


def find_header(text: str) -> Header | None:
    """None for JSON or YAML. Lines above the header are a title, and may name columns too."""
    unsure: Header | None = None  # A comment or a sentence, until a row follows it.
    faulty: Header | None = None
    for number, line in enumerate(text[:_SEARCHED].split("\n"), 1):
        is_comment = line.lstrip().startswith("#")
        if unsure and not is_comment and unsure.fits(line):
            return unsure
        if _DOCUMENT.match(line):
            return None
        if _MAY_NAME_COLUMNS.search(line) and (header := _as_header(number, line)):
            if header.is_whole and not is_comment and header.delimiter != " ":
                return header
            unsure = header if header.is_whole else unsure
            faulty = faulty or (None if is_comment else header)
    return faulty or (None if _YAML_KEY.search(text, 0, _SEARCHED) else unsure)


def with_units(header: Header, text: str) -> Header:
    """Instruments write the units in a second row. It becomes a part of the header."""
    below = text.split("\n", header.line + 1)[header.line : header.line + 1]
    cells = _cells("".join(below), header.delimiter)
    if any(map(is_number, cells)):
        return header
    columns = list(header.columns)
    for column, unit in zip(header.columns, cells, strict=False):
        if column.role in ("x", "y", "z", *ANGLES) and squashed(unit) not in ("", "-"):
            size = parse(0, f"{column.role} ({unit})").per_unit
            if size is None or column.per_unit not in (None, size):
                return header
            columns[column.place] = column._replace(per_unit=size)
    is_units = any(any(cells[c.place : c.place + 1]) for c in columns if c.role == "x")
    return Header(header.line, header.delimiter, columns, unit_rows=1) if is_units else header


def _as_header(number: int, line: str) -> Header | None:
    near = None
    for delimiter in filter(line.__contains__, ",;\t| "):
        names = _cells(line.lstrip("#% ") if delimiter == " " else line, delimiter)
        columns = [parse(place, name) for place, name in enumerate(names[: _COLUMNS + 1])]
        header = Header(number, delimiter, columns)
        roles = [column.role for column in columns if column.role]
        is_near = len(roles) >= 2 or (roles == ["stop"] and len(columns) > 1)
        if header.is_whole:
            return header
        if is_near and delimiter != " ":
            near = near or header
    return near


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line[:_SEARCHED]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


class Rows:
    """Yields each row with the line on which it begins."""

    def __init__(
        self, text: str, header: Header, layout: Layout, warn: Callable[[str], object]
    ) -> None:
        limits.check_count(text.count("\n"), limits.VALUES, "lines")
        limits.check_count(text.count(header.delimiter), 8 * limits.VALUES, "cells")
        limits.check_count(len(header.columns), _COLUMNS, "or more columns")
        self._lines = text.split("\n")
        self._header, self._layout, self._warn = header, layout, warn
        self._names = [squashed(column.name) for column in header.columns]
        self._unnamed = [c.place for c in header.columns if not c.name]
        self._last_named = max(c.place for c in header.columns if c.name)
        self._numeric = [c.place for r, c in layout.items() if r not in ("id", "type", "frame")]
        required = ("stop", "x", "y", *AUTHORS)
        self._needed = max(layout[role].place for role in required if role in layout) + 1
        self._repeated: Sequence[str] = ()  # The header as it was last seen again.
        self._told: set[str] = set()

    def __iter__(self) -> Iterator[tuple[int, Row]]:
        self._check_title()
        places = [(role, column.place) for role, column in self._layout.items()]
        for line, cells in self._records():
            if not any(cells) or self._is_comment(line, cells) or self._is_header(cells):
                continue
            self._check_unnamed(line, cells)
            yield line, {role: cells[k] if k < len(cells) else "" for role, k in places}

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        above, delimiter = self._header.line + self._header.unit_rows, self._header.delimiter
        lines = (line + "\n" for line in self._lines[above:])
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        first = above + 1
        try:
            for cells in reader:
                last = above + reader.line_num
                if last > first:
                    self._check_quotes(first, last)
                if cells:
                    yield first, [cell.strip() for cell in cells]
                first = last + 1
        except csv.Error as error:
            if above + reader.line_num > first:
                raise _open_quote(first) from None
            raise InputError(f"line {first}: {error}") from None

    def _check_quotes(self, first: int, last: int) -> None:
        """A cell may hold line breaks, but a stray quote makes one cell of the rows below it."""
        delimiter, lines = self._header.delimiter, self._lines[first - 1 : last]
        if not "".join(lines[1:]).strip():
            return
        record = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', "\n".join(lines))
        try:
            next(csv.reader([record], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise _open_quote(first) from None
        if "quotes" not in self._told and any(map(self._header.fits, lines[1:])):
            self._once(
                "quotes",
                f"Lines {first} to {last} look like rows, but quotes join them into one. "
                "If they are items, remove the quotes.",
            )

    def _check_title(self) -> None:
        is_in_metres = not any(
            c.per_unit or r == "unit" for r, c in self._layout.items() if r not in ANGLES
        )
        for number, line in enumerate(self._lines[: self._header.line - 1], 1):
            if line[:1] != "#" and sum(map(is_number, _cells(line, self._header.delimiter))) > 1:
                self._once("title", f"Line {number} is above the header, and is left out.")
            if is_in_metres and (unit := _SMALL_UNIT.search(line)):
                self._once(
                    "unit",
                    f"Line {number} speaks of {unit[0]}, but the columns name no unit and are read "
                    "as metres. To change that, name them as in x_mm or x_cm.",
                )

    def _is_comment(self, line: int, cells: Sequence[str]) -> bool:
        if not cells[0].startswith("#"):
            return False
        if len(cells) < self._needed:
            return True
        # Where text comes first, it may well begin with #.
        if 0 not in self._numeric or _SPREADSHEET_ERROR.fullmatch(cells[0]):
            return False
        if not self._is_header(cells):
            self._once("#", f"Line {line} begins with #, so it and any like it are left out.")
        return True

    def _is_header(self, cells: Sequence[str]) -> bool:
        """Joined files repeat it."""
        if len(cells) != len(self._names) or is_number(cells[self._numeric[0]]):
            return False
        if cells != self._repeated and list(map(squashed, cells)) == self._names:
            self._repeated = cells
        return cells == self._repeated

    def _check_unnamed(self, line: int, cells: Sequence[str]) -> None:
        """Such as the index that pandas writes, or the halves of numbers with decimal commas."""
        width = len(self._names)
        for place in (*self._unnamed, *range(width, len(cells))):
            if place >= len(cells):
                return
            if not cells[place]:
                continue
            is_half = place > self._last_named and self._may_be_split(cells)
            if place < width and not (is_half and cells[place].isdigit()):
                self._once(f"{place}", f"Column {place + 1} has no name, and is left out.")
                continue
            advice = "Give each column a name, and put quotes around text that holds a separator."
            if is_half:
                advice = "Name it or, with decimal commas, separate the columns by semicolons."
            raise InputError(
                f"line {line}: {fields.shown(cells[place])} is in a column with no name. {advice}"
            )

    def _may_be_split(self, cells: Sequence[str]) -> bool:
        numbers = (cells[k] for k in self._numeric if k < len(cells))
        return self._header.delimiter == "," and not any("." in cell for cell in numbers)

    def _once(self, kind: str, warning: str) -> None:
        if kind not in self._told:
            self._told.add(kind)
            self._warn(warning)


def _open_quote(line: int) -> InputError:
    return InputError(
        f"line {line}: a quote opens here and is not closed, so the rows below would be lost. "
        "Close it or remove it."
    )
