"""The ways in which one shift and turn of the base lays an earlier scan over a new one.

Any two items that are matched fix a movement. So pairs of well-spread new items are tried against
the old pairs of the same length, and each movement is judged by how many items it explains.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.pose import Pose
from ...model.problem import Item

MAX_SHIFT = 0.5  # Metres, at the items.
MAX_TURN = 0.3  # Radians.
# These bound the work for a large stop.
ANCHORS, SAMPLE, NEIGHBOURS, FINALISTS = 6, 16, 64, 64

Points = NDArray[np.float64]  # [item, xyz]
Plane = NDArray[np.complex128]  # x + iy, so that a turn is a product.


@dataclass(frozen=True, slots=True)
class Alignment:
    pairs: dict[int, int]  # From a new item's index to an old one's.
    distance: float = 0.0  # How far the matched items seem to have moved, on average.
    turn: complex = 1
    shift: complex = 0
    misfit: float = 0.0  # What is left of that after the movement, as a root mean square.

    def move(self, item: Item) -> Item:
        """An item of the earlier scan, as it would be seen now."""
        (x, y, z), (a, b, c, d) = item.pose.position, item.pose.orientation
        at, half = self.turn * complex(x, y) + self.shift, self.turn**0.5
        ab, dc = half * complex(a, b), half * complex(d, c)
        pose = Pose((at.real, at.imag, z), (ab.real, ab.imag, dc.imag, dc.real))
        return replace(item, pose=pose)


def nearest_pairs(apart: Points, tolerance: float) -> dict[int, int]:
    """Columns by row. The nearest pairs go first, so no chain can hide a gap."""
    rows, columns = np.nonzero(apart <= tolerance)
    order = np.argsort(apart[rows, columns], kind="stable")
    pairs: dict[int, int] = {}
    used = set()
    for k, j in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        if k not in pairs and j not in used:
            pairs[k] = j
            used.add(j)
    return pairs


def alignments(new: Points, old: Points, apart: Points, tolerance: float) -> list[Alignment]:
    """Those that match two items or more. `apart[new, old]` is infinite for unlike items."""
    if min(len(new), len(old)) < 2:
        return []
    from scipy.spatial import KDTree  # Slow to import, and clients never need it.

    tree, spread = KDTree(old), _spread(_plane(new))
    turns, shifts = _movements(_plane(new), _plane(old), apart, spread[:ANCHORS], tolerance)
    if not len(turns):
        return []
    hits = _landings(tree, new[spread], apart[spread], turns, shifts, tolerance)
    centre = _plane(new).mean()
    order = np.lexsort((abs((centre - shifts) / turns - centre), -(hits >= 0).sum(axis=1)))
    firsts = np.unique(hits[order], axis=0, return_index=True)[1]
    best = order[np.sort(firsts)[:FINALISTS]]
    best = best[(hits[best] >= 0).sum(axis=1) >= max((hits[best[0]] >= 0).sum() - 2, 2)]
    if not len(best):
        return []
    # Two noisy items give a rough movement, so match again under that of all its matches.
    fits = [_fit(_plane(new[spread][row >= 0]), _plane(old[row[row >= 0]])) for row in hits[best]]
    turns, shifts = np.array(fits).T
    found = []
    for row in _landings(tree, new, apart, turns, shifts, tolerance):
        olds, news = np.unique(row, return_index=True)
        news, olds = news[olds >= 0], olds[olds >= 0]
        if len(news) < 2:
            continue
        now, then = _plane(new[news]), _plane(old[olds])
        turn, shift = _fit(now, then)
        misfit = math.sqrt(np.mean(abs(turn * then + shift - now) ** 2))
        if misfit <= tolerance / 2:
            pairs = dict(zip(news.tolist(), olds.tolist(), strict=True))
            found.append(Alignment(pairs, float(abs(now - then).mean()), turn, shift, misfit))
    return found


def _plane(points: Points) -> Plane:
    return np.asarray(points[:, 0] + 1j * points[:, 1], complex)


def _spread(points: Plane) -> list[int]:
    """Some of the points, each the furthest from those before it."""
    chosen, gaps = [], abs(points - points.mean()) + 1e6
    for _ in range(min(SAMPLE, len(points))):
        chosen.append(k := int(gaps.argmax()))
        gaps = np.minimum(gaps, abs(points - points[k]))
        gaps[k] = -1
    return chosen


def _movements(
    new: Plane, old: Plane, apart: Points, anchors: list[int], tolerance: float
) -> tuple[Plane, Plane]:
    """The turns and shifts that lay two old items on two anchors."""
    near = {k: np.argsort(apart[k])[:NEIGHBOURS] for k in anchors}
    origins = {k: old[js[apart[k, js] <= MAX_SHIFT]] for k, js in near.items()}
    turns, shifts = [], []
    for a, b in combinations(anchors, 2):
        first, second, span = origins[a][:, None], origins[b][None, :], new[b] - new[a]
        angle = np.angle(span * (second - first).conj()).clip(-MAX_TURN, MAX_TURN)
        turn = np.exp(1j * angle)
        fits = abs(turn * (second - first) - span) <= tolerance
        turns.append(turn[fits])
        shifts.append(((new[a] + new[b] - turn * (first + second)) / 2)[fits])
    return np.concatenate(turns), np.concatenate(shifts)


def _landings(
    tree: Any, new: Points, apart: Points, turns: Plane, shifts: Plane, tolerance: float
) -> NDArray[np.intp]:
    """[movement, new item]: the like old item on whose spot it lies, or -1."""
    back = (_plane(new) - shifts[:, None]) / turns[:, None]
    points = np.stack([back.real, back.imag, np.broadcast_to(new[:, 2], back.shape)], axis=-1)
    gaps, nearest = tree.query(points, distance_upper_bound=tolerance)
    nearest = np.where(gaps < math.inf, nearest, 0)
    return np.where((gaps < math.inf) & (apart[range(len(new)), nearest] < math.inf), nearest, -1)


def _fit(new: Plane, old: Plane) -> tuple[complex, complex]:
    """The turn and shift of least squares."""
    angle = float(np.angle(np.vdot(old - old.mean(), new - new.mean())))
    turn = complex(np.exp(1j * min(max(angle, -MAX_TURN), MAX_TURN)))
    return turn, complex(new.mean() - turn * old.mean())
