"""Reads the numbers of a CSV file, with decimal points or decimal commas but not both."""

import re
from collections.abc import Mapping

from ...errors import InputError
from ...model import fields

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand or about one.


def is_number(text: str) -> bool:
    return bool(fields.NUMERAL.fullmatch(text.replace("\N{MINUS SIGN}", "-")))


class NumberReader:
    def __init__(self, delimiter: str) -> None:
        self.line = 0
        self._usual_mark = "," if delimiter == ";" else "."
        self._first: dict[str, tuple[int, str]] = {}  # Where each decimal mark was first seen.
        self._is_certain = False

    def real(self, column: str, row: Mapping[str, str]) -> float:
        text = self._text(column, row)
        for mark in ".,":
            if mark in text:
                self._first.setdefault(mark, (self.line, text))
                self._is_certain |= mark == self._usual_mark or not _GROUPED.fullmatch(text)
        if len(self._first) > 1:
            line, other = min(self._first.values())
            raise InputError(
                f"{column} is {fields.shown(text)}, but line {line} has {fields.shown(other)}. "
                "Use decimal points or decimal commas throughout, and no thousands separators."
            )
        return float(text.replace(",", "."))

    def whole(self, column: str, row: Mapping[str, str]) -> int:
        text = self._text(column, row)
        is_decimal = self._is_certain and any(mark in text for mark in self._first)
        if _GROUPED.fullmatch(text) and not (is_decimal and text.endswith("000")):
            raise InputError(f"{column} is {text}. Write it with no decimals and no separator.")
        return fields.at(column, fields.count, float(text.replace(",", ".")))

    def finish(self) -> None:
        if self._first and not self._is_certain:
            ((line, text),) = self._first.values()
            raise InputError(
                f"line {line}: {text} could be a decimal or a whole number with a thousands "
                f"separator. Write decimals with '{self._usual_mark}', and no separators."
            )

    @staticmethod
    def _text(column: str, row: Mapping[str, str]) -> str:
        text = row.get(column, "").replace("\N{MINUS SIGN}", "-")
        if not fields.NUMERAL.fullmatch(text):
            found = f"{fields.shown(text)}, not a number" if text else "empty"
            raise InputError(f"{column} is {found}")
        return text
