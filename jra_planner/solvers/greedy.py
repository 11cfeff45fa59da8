"""The paper's baseline: items in the order given, each to the nearest free placeholder that fits.

Where that would strand a later item, the nearest placeholder that strands none is taken.
"""

import numpy as np

from .contract import Budget, Result
from .kernels.matching import item_fits, match, matched_route
from .legs import Legs, Route


def solve(legs: Legs, budget: Budget) -> Result:
    route = nearest_route(legs) or _careful_route(legs, budget) or matched_route(legs)
    return Result(route, cheapest_legs(legs))


def cheapest_legs(legs: Legs) -> float:
    """A simple lower bound: every item is reached and placed by its own cheapest legs."""
    both = np.minimum(legs.fetch[:-1].min(axis=1), legs.first) + legs.place.min(axis=1)
    by_item = np.full(legs.item.max() + 1, np.inf)
    np.minimum.at(by_item, legs.item, both)
    return float(np.sort(by_item)[: legs.picks].sum() + legs.fetch[-1].min())


def nearest_route(legs: Legs) -> Route | None:
    """The plain greedy route, or None at a dead end."""
    taken, picked = np.zeros(legs.place.shape[1]), set()
    order: list[int] = []
    via: list[int] = []
    for i, item in enumerate(legs.item.tolist()):
        if item not in picked and len(order) < legs.picks:
            costs = legs.place[i] + taken
            if costs[p := int(costs.argmin())] < np.inf:
                taken[p] = np.inf
                picked.add(item)
                order.append(i)
                via.append(p)
    return _whole(legs, order, via)


def _careful_route(legs: Legs, budget: Budget) -> Route | None:
    fits, free = item_fits(legs), np.ones(legs.place.shape[1], np.bool_)
    allowed, waiting = legs.place < np.inf, np.ones(len(fits), np.bool_)
    order: list[int] = []
    via: list[int] = []
    for i, item in enumerate(legs.item.tolist()):
        if not waiting[item]:
            continue
        fits[item] = allowed[i + 1 :][legs.item[i + 1 :] == item].any(axis=0)
        reachable = (legs.fetch[i, via[-1]] if via else legs.first[i]) < np.inf
        for p in legs.place[i].argsort(kind="stable")[: allowed[i].sum() * reachable]:
            if budget.spent():
                return None
            if free[p]:
                free[p] = waiting[item] = False
                if (match(fits[waiting] & free) >= 0).all():
                    order.append(i)
                    via.append(p)
                    break
                free[p] = waiting[item] = True
    return _whole(legs, order, via)


def _whole(legs: Legs, order: list[int], via: list[int]) -> Route | None:
    route = Route(np.array(order, np.int64), np.array(via, np.int64))
    return route if len(order) == legs.picks and legs.cost(route) < np.inf else None
