"""The arrays that are all a solver sees of a problem."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
