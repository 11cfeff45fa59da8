"""Turns a problem into the arrays that solvers see."""

import functools
import importlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .model import fields, limits
from .model.pose import Pose
from .model.problem import Item, Placeholder, Problem

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

CostFunction = Callable[[Pose, Pose], float]
Sighting = tuple[int, Item]  # An item as seen from the stop with this index.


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


def load_cost_function(name: str) -> CostFunction | None:
    if not name:
        return None
    module, _, attribute = name.rpartition(":" if ":" in name else ".")
    try:
        function: CostFunction = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise InputError(
            f"cost_function: cannot load '{name}' ({type(error).__name__}: {error}). "
            "Give module:function, with the module on PYTHONPATH."
        ) from error
    if not callable(function):
        raise InputError(f"cost_function: '{name}' is not a function")
    return function


def sightings_of(problem: Problem) -> list[Sighting]:
    return [(k, item) for k, stop in enumerate(problem.stops) for item in stop]


def leg_cost(origin: Pose, target: Pose, cost: CostFunction | None) -> float:
    """The cost of one leg, with the answer of a custom function checked."""
    if cost is None:
        return math.dist(origin.position, target.position)
    try:
        value = float(cost(origin, target))
    except Exception as error:
        problem = f"failed with {type(error).__name__}: {error}"
        raise InputError(_complaint(origin, target, problem)) from error
    if not (0.0 <= value <= limits.COST or value == math.inf):
        problem = f"gave {fields.shown(value)}. Return 0 to {limits.COST:g}, or infinity."
        raise InputError(_complaint(origin, target, problem))
    return value


def build_legs(
    start: Pose,
    sightings: Sequence[Sighting],
    placeholders: Sequence[Placeholder],
    goal: Pose,
    cost: CostFunction | None = None,
    checkpoint: Callable[[], None] = lambda: None,
) -> Legs:
    """Price every leg. `checkpoint` runs between calls of a custom function, and may raise."""
    poses = [item.pose for _, item in sightings]
    targets = [placeholder.pose for placeholder in placeholders]
    allowed = allowed_pairs(sightings, placeholders)
    if cost is None:
        points, origin = [pose.position for pose in (*poses, goal, *targets)], start.position
        table = np.fromiter(chain.from_iterable(points), np.float64, 3 * len(points)).reshape(-1, 3)
        fetch = _distances()(table[: len(poses) + 1], table[len(poses) + 1 :])
        first = np.fromiter(map(math.dist, repeat(origin), points), np.float64, len(poses))
        place = fetch[:-1].copy() if allowed is None else np.where(allowed, fetch[:-1], np.inf)
    else:
        first = np.array([leg_cost(start, pose, cost) for pose in poses])
        fetch = np.empty((len(poses) + 1, len(targets)))
        place = np.full((len(poses), len(targets)), np.inf)
        for i, pose in enumerate([*poses, goal]):
            for p, target in enumerate(targets):
                checkpoint()
                fetch[i, p] = leg_cost(target, pose, cost)
                if i < len(poses) and (allowed is None or allowed[i, p]):
                    place[i, p] = leg_cost(pose, target, cost)
    return _legs(first, place, fetch, sightings)


def free_legs(sightings: Sequence[Sighting], placeholders: Sequence[Placeholder]) -> Legs:
    """Legs that cost nothing unless they are forbidden."""
    n, m, allowed = len(sightings), len(placeholders), allowed_pairs(sightings, placeholders)
    place = np.zeros((n, m)) if allowed is None else np.where(allowed, 0.0, np.inf)
    return _legs(np.zeros(n), place, np.zeros((n + 1, m)), sightings)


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


def _legs(first: Vector, place: Matrix, fetch: Matrix, sightings: Sequence[Sighting]) -> Legs:
    stop = [k for k, _ in sightings]
    if stop and stop[-1] >= len(set(stop)):  # Some stop is empty.
        stop = _numbered(stop)
    ids = [item.id for _, item in sightings]
    items = len(set(ids))
    item = np.arange(items, dtype=np.int64)
    if items < len(ids):
        item = np.array(_numbered(ids), np.int64)
    return Legs(first, place, fetch, np.array(stop, np.int64), item, items)


@functools.cache
def _distances() -> Callable[[Matrix, Matrix], Matrix]:
    from scipy.spatial.distance import cdist  # Slow to import, and clients never need it.

    return cast(Callable[[Matrix, Matrix], Matrix], cdist)


def _numbered(keys: Sequence[object]) -> list[int]:
    numbers: dict[object, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def _complaint(origin: Pose, target: Pose, problem: str) -> str:
    return f"the cost function, from {origin.position} to {target.position}, {problem}"
