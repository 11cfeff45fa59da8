"""The postures of a problem's items and placeholders, and the seconds between them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arm.chain import Array
from ...arm.postures.postures import MOST
from ...arm.timing import Timing
from ...solvers.legs import Indices, Legs, Route, Vector

PAIRS = 1_200_000  # Pairs of an item's and a placeholder's posture. Larger problems keep fewer.
FEWEST, USUAL = 3, 56  # Postures for each pose.
TINY = 30  # Up to this many sightings times placeholders, all postures are kept.


class PostureRoute(NamedTuple):
    """A route, with the number of the posture for each pick and each placing."""

    route: Route
    picks: Indices
    places: Indices
    seconds: float


@dataclass(frozen=True, eq=False)
class Graph:
    """n sightings and m placeholders, each with up to k postures. Padding takes for ever."""

    shape: Legs  # For its stops, items and picks. `place` is added to each placing.
    at_items: Array  # (n, k, joints)
    at_tray: Array  # (m, k, joints)
    first: Array  # (n, k) from the start.
    between: Array  # (n, k, m, k) either way.
    last: Array  # (m, k) to the end.

    @cached_property
    def cheapest_legs(self) -> Legs:
        """Each leg with its own best pair of postures. No route beats their best route."""
        quickest = self.between.min(axis=1).min(axis=2)
        return self._legs(self.first.min(axis=1), quickest, self.last.min(axis=1))

    def legs_at(self, picks: Indices, places: Indices) -> Legs:
        """The legs with one posture for each sighting and each placeholder."""
        rows, columns = np.arange(len(picks)), np.arange(len(places))
        between = self.between[rows, picks][:, columns, places]
        return self._legs(self.first[rows, picks], between, self.last[columns, places])

    def best_postures(self, route: Route) -> PostureRoute:
        """The quickest postures for this route: a shortest path through one layer for each pose."""
        order, via = route.order.tolist(), route.via.tolist()
        layers = [self.between[order[0], :, via[0]]]
        for i, before, p in zip(order[1:], via, via[1:], strict=False):
            layers += [self.between[i, :, before].T, self.between[i, :, p]]
        seconds, path = shortest_path(self.first[order[0]], layers, self.last[via[-1]])
        seconds += self.shape.place[route.order, route.via].sum()
        return PostureRoute(route, path[0::2], path[1::2], seconds)

    def joints_of(self, chosen: PostureRoute) -> Array:
        """(2 * steps, joints): picks and placings in turn."""
        picks = self.at_items[chosen.route.order, chosen.picks]
        places = self.at_tray[chosen.route.via, chosen.places]
        return np.stack([picks, places], axis=1).reshape(-1, picks.shape[1])

    def with_picks(self, picks: int) -> "Graph":
        shape = self.shape
        return self if picks == shape.picks else replace(self, shape=replace(shape, picks=picks))

    def with_charges(self, prices: Vector, onward: Vector) -> "Graph":
        """With a price on each placeholder, and `onward` in place of the way home."""
        last = onward[:, None] + 0.01 * self.last  # The way home still breaks ties.
        shape = replace(self.shape, place=self.shape.place + prices)
        return replace(self, shape=shape, last=last.astype(np.float32))

    def _legs(self, first: Array, between: Array, last: Array) -> Legs:
        fetch = np.vstack([between, last]).astype(float, order="C")
        place = fetch[:-1] + self.shape.place
        return replace(self.shape, first=first.astype(float), place=place, fetch=fetch)


def build_graph(
    shape: Legs,
    timing: Timing,
    ends: tuple[Array, Array],
    at_items: Sequence[Array],
    at_tray: Sequence[Array],
    checkpoint: Callable[[], None],
) -> Graph:
    (items, item_gaps), (tray, tray_gaps) = _pad(at_items, ends[0]), _pad(at_tray, ends[0])
    joints = items.shape[2]
    between = np.empty((*items.shape[:2], *tray.shape[:2]), np.float32)
    rows = max(1, 60_000 // (between[0].size or 1))  # So that each pass stays in the CPU's cache.
    for k in range(0, len(items), rows):
        checkpoint()
        block = timing.between(items[k : k + rows].reshape(-1, joints), tray.reshape(-1, joints))
        between[k : k + rows] = block.reshape(between[k : k + rows].shape)
    between[item_gaps == np.inf] = np.inf
    between[:, :, tray_gaps == np.inf] = np.inf
    first = timing.between(items, ends[0][None, None])[..., 0] + item_gaps
    last = timing.between(tray, ends[1][None, None])[..., 0] + tray_gaps
    first[shape.first == np.inf] = np.inf
    return Graph(shape, items, tray, first, between, last)


def max_postures_per_pose(sightings: int, placeholders: int) -> int:
    size = sightings * placeholders
    return MOST if size <= TINY else max(FEWEST, min(USUAL, math.isqrt(PAIRS // size)))


def shortest_path(first: Array, layers: Sequence[Array], last: Array) -> tuple[float, Indices]:
    """`layers[k][a, b]` leads from choice a of layer k to choice b of the next."""
    reached = [first.astype(float)]
    for layer in layers:
        reached.append((reached[-1][:, None] + layer).min(axis=0))
    totals = reached.pop() + last
    path = [int(totals.argmin())]
    for layer in reversed(layers):
        path.append(int((reached.pop() + layer[:, path[-1]]).argmin()))
    return float(totals[path[0]]), np.array(path[::-1])


def _pad(postures: Sequence[Array], filler: Array) -> tuple[Array, Array]:
    width = max([1, *map(len, postures)])
    padded = np.tile(filler, (len(postures), width, 1))
    gaps = np.full((len(postures), width), np.inf, np.float32)
    for k, own in enumerate(postures):
        padded[k, : len(own)], gaps[k, : len(own)] = own, 0.0
    return padded, gaps
