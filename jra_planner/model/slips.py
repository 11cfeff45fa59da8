"""Input that is valid, but more likely a slip than meant."""

import math
from collections.abc import Sequence

from .problem import Item

TOUCHING = 0.002  # Metres between two items that are probably one.
FAR = 100.0  # Metres from the base.
_SKEW = (0.8, 0.48, 0.36)  # A unit vector along which no grid lines up.


def doubts_about(items: Sequence[Item]) -> list[str]:
    """Warnings about the items of one stop."""
    doubts = []
    if pair := _touching(items):
        doubts.append(f"Items '{pair[0]}' and '{pair[1]}' lie within 2 mm. Is one seen twice?")
    for item in items:
        if (distance := math.hypot(*item.pose.position)) > FAR:
            doubts.append(
                f"Item '{item.id}' is {distance:.0f} m away. Poses are in metres: "
                "are these millimetres?"
            )
            break
    return doubts


def _touching(items: Sequence[Item]) -> tuple[str, str] | None:
    a, b, c = _SKEW
    points = [(item.pose.position, item.id) for item in items]
    row = sorted([(a * p[0] + b * p[1] + c * p[2], p, name) for p, name in points])
    for k, (along, position, name) in enumerate(row):
        k += 1
        while k < len(row) and row[k][0] - along <= TOUCHING:
            if math.dist(position, row[k][1]) <= TOUCHING:
                return name, row[k][2]
            k += 1
    return None
