"""Bounds on input, checked before anything large is allocated. docs/formats.md lists them."""

from .errors import LimitError

FILE_BYTES = 32 * 2**20
NESTING = 32
ITEMS = 3_000  # Per problem; an item seen from two stops counts twice.
PLACEHOLDERS = 4_000
STOPS = 5_000
COORDINATE = 1e9
TEXT = 256  # Characters in an id, a type or a name.
COST = 1e100  # Of one leg, so that sums stay finite.


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"{count:,} {what}, but the limit is {limit:,}")
