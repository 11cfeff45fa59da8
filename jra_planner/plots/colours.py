"""A colour for each stop: matplotlib's usual ten, then each as far as can be from all before it."""

import functools
from itertools import product

import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import NDArray

_COUNT = 256  # Then they repeat.
_LIGHTNESS = 0.35, 0.85  # Darker looks black, and lighter is lost on white.
# Björn Ottosson's Oklab, a space in which distance matches what the eye sees.
_TO_CONES = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
_TO_LAB = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]


def colour_of(stop: int) -> str:
    return _palette()[stop % _COUNT]


@functools.cache
def _palette() -> list[str]:
    chosen = list(matplotlib.colormaps["tab10"](range(10))[:, :3])
    grid = np.array(list(product(np.linspace(0, 1, 12), repeat=3)))
    lightness = _oklab(grid)[:, 0]
    grid = grid[(_LIGHTNESS[0] <= lightness) & (lightness <= _LIGHTNESS[1])]
    seen = _oklab(grid)
    apart = np.linalg.norm(seen[:, None] - _oklab(np.array(chosen)), axis=2).min(axis=1)
    while len(chosen) < _COUNT:
        farthest = apart.argmax()
        chosen.append(grid[farthest])
        apart = np.minimum(apart, np.linalg.norm(seen - seen[farthest], axis=1))
    return [to_hex(colour) for colour in chosen]


def _oklab(rgb: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.cbrt(rgb**2.2 @ np.transpose(_TO_CONES)) @ np.transpose(_TO_LAB)
