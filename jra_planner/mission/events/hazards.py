"""Warns of items that seem to lie on each other."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from ...model.problem import Item
from ...planning.flow import Warn

OVERLAP = 0.03  # Metres sideways within which a higher item rests on a lower one.
THINNEST, TALLEST = 0.005, 0.15  # Metres between their centres. More is another shelf.


def warn_of_stacks(items: Sequence[Item], warn: Warn) -> None:
    heights = [item.pose.position[2] for item in items]
    if not items or max(heights) - min(heights) < THINNEST:
        return
    cells: dict[tuple[float, float], list[Item]] = defaultdict(list)
    for item in sorted(items, key=lambda item: item.pose.position[2]):
        x, y, z = item.pose.position
        column, row = x // OVERLAP, y // OVERLAP
        for cell in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            for lower in cells[cell]:
                aside = math.dist((x, y), lower.pose.position[:2])
                if (
                    aside <= OVERLAP
                    and max(THINNEST, aside / 2) <= z - lower.pose.position[2] <= TALLEST
                ):
                    warn(
                        f"Item '{item.id}' seems to lie on '{lower.id}', and the plan may pick the "
                        "lower one first. Send only the top item of a stack, and then rescan."
                    )
                    return
        cells[column, row].append(item)
