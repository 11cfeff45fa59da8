"""Bounds on input, checked before anything large is allocated. docs/formats.md lists them."""

from ..errors import LimitError

FILE_BYTES = 16 * 2**20
YAML_BYTES = 2**20  # YAML is parsed some fifty times slower than JSON.
VALUES = 1_000_000  # Values in a JSON or YAML file, or lines in a CSV file.
MESSAGE_BYTES = 4 * 2**20  # Of one stop in a bag.
PROBLEMS = 10_000
NESTING = 32
ITEMS = 3_000  # Per problem; an item seen from two stops counts twice.
PLACEHOLDERS = 4_000
STOPS = 5_000
OBSTACLES = 200  # Per stop, and again for those that are fixed to the base.
BOX_SIDE = 1e4
COORDINATE = 1e9
TEXT = 256  # Characters in an id, a type or a name.
COST = 1e100  # Of one leg, so that sums stay finite.


def check_count(count: int, limit: int, what: str, way_out: str = "") -> None:
    if count > limit:
        raise LimitError(f"{count:,} {what}, but the limit is {limit:,}{way_out}")
