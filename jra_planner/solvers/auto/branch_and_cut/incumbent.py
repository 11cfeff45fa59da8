"""The best route so far, and the moves that improve a route."""

import numpy as np

from ...contract import Budget
from ...kernels.assignment import assign_rows
from ...legs import Indices, Legs, Route, Vector
from ...scaling import RESCALE
from . import local_search
from .arc_model import Model

TOLERANCE = 3e-7
_WORTHWHILE = 2e-4  # The gain for which a round of polishing earns another.
_KICK_BATCH = 300  # Kicks between looks at the clock.


class Incumbent:
    def __init__(self, legs: Legs, model: Model, route: Route | None, budget: Budget) -> None:
        self._legs, self._model, self._budget = legs, model, budget
        self.route = route
        self.cost = np.inf if route is None else legs.cost(route)
        self._seed = 1

    @property
    def cutoff(self) -> float:
        """The bound from which a node is of no interest."""
        return min(self.cost * (1 - TOLERANCE), self._model.picks + 1.0)

    @property
    def is_at_scale(self) -> bool:
        """False once the route is so short that the search must start over at a finer scale."""
        return self.cost >= RESCALE * self._model.picks

    def offer(self, route: Route | None) -> None:
        if route is not None and (cost := self._legs.cost(route)) < self.cost:
            self.route, self.cost = route, cost

    def offer_order(self, order: Indices, duals: Vector) -> None:
        """Choose the order's placeholders, polish the route, and keep it if it is the best."""
        prices = -duals[: self._legs.place.shape[1]]
        route = self._assign(order, prices)
        if route is not None and self._legs.first[order[0]] < np.inf:
            self._polish(route, prices, 0)

    def draft(self, order: Indices, duals: Vector) -> Route | None:
        """A fair route near this order, for little work. It is not kept."""
        route = self._assign(order, -duals[: self._legs.place.shape[1]])
        if route is None or self._legs.first[order[0]] == np.inf:
            return route
        return self._reorder(route, duals, 0)

    def improve(self, duals: Vector, kicks: int = 0) -> None:
        if self.route is not None:
            prices = -duals[: self._legs.place.shape[1]]
            self._polish(self._assign(self.route.order, prices) or self.route, prices, kicks)

    def _polish(self, route: Route, prices: Vector, kicks: int) -> None:
        """Alternate between reordering and choosing all placeholders anew."""
        self.offer(route)
        cost, duals = self._legs.cost(route), -prices
        while not self._budget.spent():
            batch = min(kicks, _KICK_BATCH)
            found, kicks = self._reorder(route, duals, batch), kicks - batch
            moved = (found.order != route.order).any()
            route = (self._assign(found.order, prices) if moved else None) or found
            self.offer(route)
            before, cost = cost, self._legs.cost(route)
            if not kicks and cost >= before * (1 - _WORTHWHILE):
                break

    def _reorder(self, route: Route, duals: Vector, kicks: int) -> Route:
        tour = np.concatenate([[0], np.column_stack(route).ravel(), [len(self._legs.first)]])
        self._seed = self._seed * 16807 % 2147483647
        while not local_search.search(self._model, tour, duals, kicks, self._seed):
            if self._budget.spent():
                break
        return Route(tour[1:-1:2].copy(), tour[2::2].copy())

    def _assign(self, order: Indices, prices: Vector) -> Route | None:
        """The best placeholders for an order. None if there are none, or time runs out.

        `prices` are a first guess, and are left improved for the next call.
        """
        if self._budget.spent():
            return None
        legs, picks, m = self._legs, len(order), self._legs.place.shape[1]
        # A square problem may start from any prices; rows of zeros take the spare placeholders.
        warm = m <= 1.5 * picks
        costs = np.zeros((m if warm else picks, m))
        np.add(legs.place[order], legs.fetch[np.append(order[1:], -1)], out=costs[:picks])
        prices, owner = prices if warm else np.zeros(m), np.full(m, -1)
        batch = max(1, 15_000_000 // m**2)
        for row in range(0, len(costs), batch):
            end = min(row + batch, len(costs))
            if self._budget.spent() or not assign_rows(costs, row, end, prices, owner):
                return None
        return Route(order, np.argsort(np.where(owner < 0, m, owner))[:picks])
