"""Tells a table from JSON and YAML, and finds its header."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from .columns import ANGLES, Column, is_paper_benchmark, normalise_name, parse_column
from .numerals import is_number

_SEARCHED = 100_000  # Characters in which the header must lie.
COLUMNS = 1_000
_DOCUMENT = re.compile(
    r'\s*(\{|\[\s*($|[{\[])|-\s|"?(start|stops|placeholders)"?\s*:\s*($|[\[{&#!]))', re.I
)
_YAML_KEY = re.compile(r"^\w+:\s", re.M)
_OPEN_CELL = re.compile(r'(^|[,;\t|])"[^"]*$')
_WRAPPED = 20  # Lines in which a header with line breaks in its cells must begin, and its most.
_MAY_NAME_COLUMNS = re.compile("[xy]|stop", re.I)


class Header(NamedTuple):
    line: int
    delimiter: str
    columns: list[Column]
    more_lines: int = 0  # Of wrapped cells, or a row of units.

    @property
    def has_required_columns(self) -> bool:
        roles = {column.role for column in self.columns}
        return roles >= {"stop", "x", "y"} or is_paper_benchmark(self.columns)

    def fits(self, line: str) -> bool:
        """Whether the line could be one of its rows."""
        cells = cells_of(line, self.delimiter)
        places = [c.place for c in self.columns if c.role in ("stop", "x", "y")]
        return all(k < len(cells) and is_number(cells[k]) for k in places)


def find_header(text: str) -> Header | None:
    """None for JSON or YAML. Lines above the header are a title, and may name columns too."""
    unsure: Header | None = None  # A comment or a sentence, until a row follows it.
    faulty: Header | None = None
    lines = text[:_SEARCHED].split("\n")
    for number, line in enumerate(lines, 1):
        is_comment = line.lstrip().startswith("#")
        if unsure and not is_comment and unsure.fits(line):
            return unsure
        if _DOCUMENT.match(line):
            return None
        if number <= _WRAPPED and not is_comment and (header := _wrapped(number, lines)):
            return header
        if _MAY_NAME_COLUMNS.search(line) and (header := _as_header(number, line)):
            if header.has_required_columns and not is_comment and header.delimiter != " ":
                return header
            unsure = header if header.has_required_columns else unsure
            faulty = faulty or (None if is_comment else header)
    return faulty or (None if _YAML_KEY.search(text, 0, _SEARCHED) else unsure)


def with_units(header: Header, text: str) -> Header:
    """Instruments write the units in a second row. It becomes a part of the header."""
    above = header.line + header.more_lines
    below = text.split("\n", above + 1)[above : above + 1]
    cells = cells_of("".join(below), header.delimiter)
    if any(map(is_number, cells)):
        return header
    columns = list(header.columns)
    for column, unit in zip(header.columns, cells, strict=False):
        if column.role in ("x", "y", "z", *ANGLES) and normalise_name(unit) not in ("", "-"):
            size = parse_column(0, f"{column.role} ({unit})").per_unit
            if size is None or column.per_unit not in (None, size):
                return header
            columns[column.place] = column._replace(per_unit=size)
    if not any(any(cells[c.place : c.place + 1]) for c in columns if c.role == "x"):
        return header
    return header._replace(columns=columns, more_lines=header.more_lines + 1)


def _wrapped(number: int, lines: Sequence[str]) -> Header | None:
    """A spreadsheet keeps the line breaks in a header's cells, as between x and (mm)."""
    record, *below = lines[number - 1 : number - 1 + _WRAPPED]
    for more, line in enumerate(below if _OPEN_CELL.search(record) else (), 1):
        record += f" {line}"
        if not record.count('"') % 2:
            header = _as_header(number, record)
            if header and header.has_required_columns and not any(map(header.fits, below[:more])):
                return header._replace(more_lines=more)
            break
    return None


def _as_header(number: int, line: str) -> Header | None:
    near = None
    # Between spaces, a unit in brackets belongs to the name before it.
    words = re.sub(r"(?<=\w) +(?=[(\[])", "", line.lstrip("#% "))
    for delimiter in filter(line.__contains__, ",;\t| "):
        names = cells_of(words if delimiter == " " else line, delimiter)
        columns = [parse_column(place, name) for place, name in enumerate(names[: COLUMNS + 1])]
        header = Header(number, delimiter, columns)
        roles = [column.role for column in columns if column.role]
        is_near = len(roles) >= 2 or (roles == ["stop"] and len(columns) > 1)
        if header.has_required_columns:
            return header
        if is_near and delimiter != " ":
            near = near or header
    return near


def cells_of(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line[:_SEARCHED]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]
