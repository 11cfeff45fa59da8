"""Splits what follows a table's header into rows without losing one."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence

from ...errors import InputError
from ...model import fields, limits
from .columns import ANGLES, AUTHORS, Layout, normalise_name
from .headers import COLUMNS, Header, cells_of
from .numerals import is_number

_SMALL_UNIT = re.compile(r"\b([mc]m|(milli|centi)met(er|re)s?|inch(es)?)\b")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/[AV]|##+")

Row = dict[str, str]  # By role.


class Rows:
    """Yields each row with the line on which it begins."""

    def __init__(
        self, text: str, header: Header, layout: Layout, warn: Callable[[str], object]
    ) -> None:
        limits.check_count(text.count("\n"), limits.VALUES, "lines")
        limits.check_count(text.count(header.delimiter), 8 * limits.VALUES, "cells")
        limits.check_count(len(header.columns), COLUMNS, "or more columns")
        self._lines = text.split("\n")
        self._header, self._layout, self._warn = header, layout, warn
        self._names = [normalise_name(column.name) for column in header.columns]
        self._unnamed = [c.place for c in header.columns if not c.name]
        self._last_named = max(c.place for c in header.columns if c.name)
        self._numeric = [c.place for r, c in layout.items() if r not in ("id", "type", "frame")]
        required = ("stop", "x", "y", *AUTHORS)
        self._needed = max(layout[role].place for role in required if role in layout) + 1
        self._names_no_unit = not any(
            c.per_unit or r == "unit" for r, c in layout.items() if r not in ANGLES
        )
        self._repeated: Sequence[str] = ()  # The header as it was last seen again.
        self._told: set[str] = set()

    def __iter__(self) -> Iterator[tuple[int, Row]]:
        self._check_title()
        places = [(role, column.place) for role, column in self._layout.items()]
        for line, cells in self._records():
            if not any(cells) or self._is_comment(line, cells) or self._is_header(cells):
                continue
            self._check_unnamed(line, cells)
            self._check_width(line, cells)
            yield line, {role: cells[k] if k < len(cells) else "" for role, k in places}

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        above, delimiter = self._header.line + self._header.more_lines, self._header.delimiter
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
        for number, line in enumerate(self._lines[: self._header.line - 1], 1):
            if line[:1] != "#" and sum(map(is_number, cells_of(line, self._header.delimiter))) > 1:
                self._once("title", f"Line {number} is above the header, and is left out.")
            self._check_remark(number, line)

    def _check_remark(self, number: int, line: str) -> None:
        if self._names_no_unit and (unit := _SMALL_UNIT.search(line)):
            self._once(
                "unit",
                f"Line {number} speaks of {unit[0]}, but the columns name no unit and are read "
                "as metres. To change that, name them as in x_mm or x_cm.",
            )

    def _is_comment(self, line: int, cells: Sequence[str]) -> bool:
        if not cells[0].startswith("#"):
            return False
        # Where text comes first, it may well be #7, or a lone #.
        may_be_text = 0 not in self._numeric and not cells[0].startswith("# ")
        if len(cells) < self._needed and not (may_be_text and any(map(is_number, cells[1:]))):
            self._check_remark(line, " ".join(cells))
            return True
        if may_be_text or _SPREADSHEET_ERROR.fullmatch(cells[0]):
            return False
        if not self._is_header(cells):
            self._once("#", f"Line {line} begins with #, so it and any like it are left out.")
        return True

    def _is_header(self, cells: Sequence[str]) -> bool:
        """Joined files repeat it."""
        if len(cells) != len(self._names) or is_number(cells[self._numeric[0]]):
            return False
        if cells != self._repeated and list(map(normalise_name, cells)) == self._names:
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

    def _check_width(self, line: int, cells: Sequence[str]) -> None:
        """Between spaces an empty cell leaves no trace, and those after it would shift."""
        count = len(cells) - (not cells[-1])
        if self._header.delimiter == " " and count <= self._last_named:
            raise InputError(
                f"line {line}: {count} cells, but the header names {self._last_named + 1} columns. "
                "Fill each cell, or separate the columns by commas."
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
