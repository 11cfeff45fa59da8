"""Writes ids beside their markers, each on the side where it covers least."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

Point = tuple[float, ...]

_SIDES = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]
_LETTER_WIDTH = 0.6  # Of the font's size, roughly.


class Labels:
    """Lengths are in typographic points. Boxes are rows of x, y, half width and half height."""

    def __init__(self, axes: Axes, markers: Sequence[Point], marker_size: float) -> None:
        room = np.array(axes.bbox.size) * 72 / axes.figure.dpi
        spans = np.abs([np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())])
        scale, radius = float((room / spans).min()), marker_size / 2  # All that is drawn will fit.
        self._axes, self._scale, self._radius = axes, scale, radius
        self._taken = [[x * scale, y * scale, radius, radius] for x, y, *_ in markers]

    def write(self, text: str, at: Point, size: float, colour: str, below: bool) -> None:
        """`below` decides between sides that are equally free."""
        half = np.array([len(text) * _LETTER_WIDTH, 1]) * size / 2
        sides = np.array(_SIDES) * (1, -1 if below else 1)
        offsets = sides * (half + self._radius + 1.5)
        centres, taken = np.array(at[:2]) * self._scale + offsets, np.array(self._taken)
        depths = half + taken[:, 2:] - np.abs(centres[:, None] - taken[:, :2])
        best = depths.clip(min=0).prod(axis=2).sum(axis=1).argmin()
        self._taken.append([*centres[best], *half])
        backing = {"boxstyle": "square,pad=0.05", "fc": "white", "ec": "none", "alpha": 0.7}
        place: Any = {"xy": at[:2], "xytext": tuple(offsets[best]), "textcoords": "offset points"}
        style: Any = {"ha": "center", "va": "center", "size": size, "c": colour, "bbox": backing}
        self._axes.annotate(as_typed(text), zorder=5, **place, **style).set_in_layout(False)


def as_typed(text: str) -> str:
    """Between two dollar signs, matplotlib would read a formula."""
    return text.replace("$", r"\$")
