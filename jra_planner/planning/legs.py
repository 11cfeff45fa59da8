"""Turns costs into a solver's `Legs`, without those that the problem's rules forbid."""

from collections.abc import Sequence

import numpy as np

from ..model.problem import Placeholder, Sighting
from ..solvers.legs import Indices, Legs, Mask, Matrix, Vector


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
    ids, stops = [item.id for _, item in sightings], [k for k, _ in sightings]
    count, has_gaps = len(set(ids)), stops[-1] >= len(set(stops))
    items = np.arange(count) if count == len(ids) else _number_keys(ids)
    return Legs(
        first, place, fetch, _number_keys(stops) if has_gaps else np.array(stops), items, count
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


def _number_keys(keys: Sequence[object]) -> Indices:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
