"""Says which items compete for too few placeholders."""

from collections.abc import Sequence

import numpy as np

from ..model.problem import Placeholder, Sighting
from ..solvers.kernels.matching import item_fits, match
from ..solvers.legs import Legs


def describe_shortage(
    legs: Legs, sightings: Sequence[Sighting], placeholders: Sequence[Placeholder]
) -> str:
    """Why the items cannot all be placed, or nothing if they can."""
    if legs.picks > len(placeholders):
        room = _count_text(len(placeholders), "placeholder")
        return f"{_count_text(legs.picks, 'item')}, but only {room}"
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
    kind = f" of type {_list_text([repr(name) for name in types])}" if all(types) else ""
    subject = f"{_count_text(len(items), 'item')}{kind} ({_list_text(list(items))})"
    if not wanted.any():
        return f"{subject}, but no placeholder accepts it, is open at its stop and is in reach"
    names = [placeholders[p].id for p in np.flatnonzero(wanted).tolist()]
    room = _count_text(len(names), "placeholder")
    return f"{subject}, but only {room} can take them ({_list_text(names)})"


def _count_text(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _list_text(names: list[str]) -> str:
    return ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
