"""The arrays that are all a solver sees of a problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.problem import Placeholder, Sighting

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Route(NamedTuple):
    """Step k picks sighting `order[k]` and puts it into placeholder `via[k]`."""

    order: Indices
    via: Indices


@dataclass(frozen=True, slots=True)
class Legs:
    """Leg costs for n sightings, sorted by stop, and m placeholders. Infinity forbids a leg."""

    first: Vector  # (n,) start to sighting.
    place: Matrix  # (n, m) sighting to placeholder, types and windows included.
    fetch: Matrix  # (n + 1, m) placeholder to sighting; the last row leads to the goal.
    stop: Indices  # (n,) numbered without gaps: empty stops do not appear.
    item: Indices  # (n,) numbered without gaps.
    picks: int  # Steps in a route: every item, unless a mission cannot fit them all.

    @property
    def has_choice(self) -> bool:
        """Whether a route passes over some sightings."""
        return self.picks < len(self.item)

    def stop_edges(self) -> Indices:
        """Stop k holds the sightings from `edges[k]` up to `edges[k + 1]`."""
        return self.stop.searchsorted(np.arange(self.stop[-1] + 2))

    def cost(self, route: Route) -> float:
        order, via = route.order.tolist(), route.via.tolist()
        placing = sum(map(self.place.item, order, via))
        fetching = sum(map(self.fetch.item, order[1:], via))
        return float(self.first.item(order[0]) + placing + fetching + self.fetch.item(-1, via[-1]))


def legs_of(
    first: Vector,
    place: Matrix,
    fetch: Matrix,
    sightings: Sequence[Sighting],
    placeholders: Sequence[Placeholder],
    is_first_fixed: bool = False,
) -> Legs:
    """These costs, without the legs that types, windows or a fixed first pick rule out."""
    if (allowed := allowed_pairs(sightings, placeholders)) is not None:
        place[~allowed] = np.inf
    if is_first_fixed:
        first[1:] = np.inf
    items = _numbered([item.id for _, item in sightings])
    return Legs(
        first, place, fetch, _numbered([k for k, _ in sightings]), items, int(items.max()) + 1
    )


def allowed_pairs(
    sightings: Sequence[Sighting], placeholders: Sequence[Placeholder]
) -> Mask | None:
    """Which placeholder takes which sighting, or None where all take all."""
    restricted = [
        (p, entry) for p, entry in enumerate(placeholders) if entry.accepts or entry.stops
    ]
    if not restricted:
        return None
    types = {item.type: k for k, (_, item) in enumerate(sightings)}
    stops = {stop: k for k, (stop, _) in enumerate(sightings)}
    accepts = np.ones((len(placeholders), len(sightings)), np.bool_)
    is_open = accepts.copy()
    for p, placeholder in restricted:
        if placeholder.accepts:
            accepts[p] = False
            accepts[p, [types[name] for name in placeholder.accepts if name in types]] = True
        if placeholder.stops:
            is_open[p] = False
            is_open[p, [stops[stop] for stop in placeholder.stops if stop in stops]] = True
    by_type = accepts[:, [types[item.type] for _, item in sightings]]
    return np.ascontiguousarray((by_type & is_open[:, [stops[k] for k, _ in sightings]]).T)


def _numbered(keys: Sequence[object]) -> Indices:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
