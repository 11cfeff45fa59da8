"""Which items fit into the placeholders at all, and why the others do not."""

from collections.abc import Sequence

import numpy as np

from ...model.problem import Placeholder, Sighting
from ..legs import Indices, Legs, Mask, Route


def item_fits(legs: Legs) -> Mask:
    """[item, placeholder]: whether it can go there from any of its stops."""
    allowed = legs.place < np.inf
    if len(legs.item) == legs.item.max() + 1:
        return allowed  # Items are numbered as they first appear.
    fits = np.zeros((legs.item.max() + 1, allowed.shape[1]), np.bool_)
    for item, row in zip(legs.item, allowed, strict=True):
        fits[item] |= row
    return fits


def match(fits: Mask) -> Indices:
    """A placeholder for as many items as possible, and -1 for the rest."""
    items, placeholders = fits.shape
    if fits.all():
        return np.where(np.arange(items) < placeholders, np.arange(items), -1)
    from scipy.sparse import csgraph, csr_matrix  # Slow to import, and clients never need it.

    return csgraph.maximum_bipartite_matching(csr_matrix(fits), "column").astype(np.int64)


def matched_route(legs: Legs) -> Route | None:
    """Some route, at no regard for its cost. None if it happens to use an unreachable leg."""
    partner = match(item_fits(legs))[legs.item]
    usable = np.flatnonzero(
        (partner >= 0) & (legs.place[np.arange(len(partner)), partner] < np.inf)
    )
    order = np.sort(usable[np.unique(legs.item[usable], return_index=True)[1]])[: legs.picks]
    route = Route(order, partner[order])
    return route if legs.cost(route) < np.inf else None


def shortage(legs: Legs, sightings: Sequence[Sighting], placeholders: Sequence[Placeholder]) -> str:
    """Why the items cannot all be placed, or nothing if they can."""
    if legs.picks > len(placeholders):
        return (
            f"{_counted(legs.picks, 'item')}, but only {_counted(len(placeholders), 'placeholder')}"
        )
    if legs.place.item(legs.place.argmax()) < np.inf:  # `max` has more overhead.
        return ""
    fits = item_fits(legs)
    partner = match(fits)
    if partner.min() >= 0:
        return ""
    # Hall's theorem: the items that compete with an unmatched one outnumber their placeholders.
    rivals = np.arange(len(partner)) == partner.argmin()
    while True:
        wanted = fits[rivals].any(axis=0)
        grown = rivals | ((partner >= 0) & wanted[partner])
        if (grown == rivals).all():
            break
        rivals = grown
    items = {
        item.id: item.type for (_, item), k in zip(sightings, legs.item, strict=True) if rivals[k]
    }
    types = sorted(set(items.values()))
    kind = f" of type {_listed([repr(name) for name in types])}" if all(types) else ""
    subject = f"{_counted(len(items), 'item')}{kind} ({_listed(list(items))})"
    if not wanted.any():
        return f"{subject}, but no placeholder accepts it, is open at its stop and is in reach"
    names = [placeholders[p].id for p in np.flatnonzero(wanted).tolist()]
    room = _counted(len(names), "placeholder")
    return f"{subject}, but only {room} can take them ({_listed(names)})"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
