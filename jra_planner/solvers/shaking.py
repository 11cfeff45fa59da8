"""The paper's exact baseline (section 3.2): every order of the items, one assignment for each."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import product

import numpy as np

from ..errors import SolverError
from .compiler.kernel import Interrupted, inner_kernel, kernel
from .compiler.loading import run_kernels
from .contract import Budget, Result
from .greedy import cheapest_legs
from .kernels.assignment import Best, offer
from .kernels.matching import matched_route
from .legs import Indices, Legs, Matrix, Vector

MAX_WORK = 5e10  # Orders times items times placeholders: some minutes.
MAX_CHOICES = 20_000  # Ways to choose a stop for each item.


def count_orders(stops: Sequence[int], items: Sequence[Hashable]) -> int | None:
    """The paper's Nss, given each sighting's stop and item. None if there are too many to count."""
    choices = _sightings_by_item(items)
    ways = math.prod(map(len, choices))
    if ways > MAX_CHOICES or len(items) * ways > 50 * MAX_CHOICES:
        return None
    sizes = (Counter(stops[i] for i in chosen).values() for chosen in product(*choices))
    return sum(math.prod(map(math.factorial, counts)) for counts in sizes)


def show_count(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.2e}"


def solve(legs: Legs, budget: Budget) -> Result:
    orders = count_orders(legs.stop.tolist(), legs.item.tolist())
    if orders is None:
        raise SolverError(
            "shaking cannot try so many items seen from several stops. Use the solver 'auto'."
        )
    if orders * legs.place.size > MAX_WORK:
        raise SolverError(
            f"shaking would have to try {show_count(orders)} orders. Use the solver 'auto'."
        )
    return run_kernels(partial(try_orders, legs), budget)


def try_orders(legs: Legs, budget: Budget) -> Result:
    best, floor = Best.empty(legs.picks), cheapest_legs(legs)
    for chosen in product(*_sightings_by_item(legs.item.tolist())):
        order, more = np.array([*sorted(chosen), len(legs.item)]), True
        while more:
            if budget.spent():
                return Result(best.route() or matched_route(legs), floor)
            with suppress(Interrupted):  # Only once the budget is spent.
                more = shake(legs.first, legs.place, legs.fetch, legs.stop, order, best)
            budget.report(best.cost[0], floor)
    return Result(best.route(), float(best.cost[0]))


def _sightings_by_item(items: Sequence[Hashable]) -> list[list[int]]:
    sightings: dict[Hashable, list[int]] = {}
    for i, item in enumerate(items):
        sightings.setdefault(item, []).append(i)
    return list(sightings.values())


@inner_kernel
def next_order(order: Indices, stop: Indices) -> bool:
    """Step like an odometer whose wheels are the permutations of each stop."""
    end = len(order) - 1  # The goal stays last.
    while end:
        k = end - 1
        while k and stop[order[k - 1]] == stop[order[k]] and order[k - 1] > order[k]:
            k -= 1
        turned = k > 0 and stop[order[k - 1]] == stop[order[k]]
        if turned:
            j = end - 1
            while order[j] < order[k - 1]:
                j -= 1
            order[k - 1], order[j] = order[j], order[k - 1]
        for a in range((end - k) // 2):
            order[k + a], order[end - 1 - a] = order[end - 1 - a], order[k + a]
        if turned:
            return True
        end = k
    return False


@kernel
def shake(
    first: Vector, place: Matrix, fetch: Matrix, stop: Indices, order: Indices, best: Best
) -> bool:
    """Try orders from `order` on, until a look at the clock is due. Return whether more remain."""
    for _ in range(max(1, 1_000_000 // place.size)):
        offer(first, place, fetch, order, np.zeros(place.shape[1]), best)
        if not next_order(order, stop):
            return False
    return True
