"""Which items fit into the placeholders at all."""

import numpy as np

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
    costs = legs.place[np.arange(len(partner)), partner]
    usable = np.flatnonzero((partner >= 0) & (costs < np.inf))
    order = np.sort(usable[np.unique(legs.item[usable], return_index=True)[1]])[: legs.picks]
    route = Route(order, partner[order])
    return route if legs.cost(route) < np.inf else None
