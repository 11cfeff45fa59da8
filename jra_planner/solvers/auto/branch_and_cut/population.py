"""Short routes through one large stop, by evolution. It gives no bound.

A pool of routes is drawn at random from the pairs of low reduced cost, and its members are crossed
until they agree. Then a larger pool starts afresh, which takes longer and ends better.
Each pool's best is crossed with the earlier ones, and with the best route of the search.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ...contract import Budget
from ...legs import Indices, Matrix, Route, Vector
from .arc_model import Model
from .crossover import Pool, Tour, cross
from .incumbent import Incumbent
from .rounding import round_to_order
from .support import Support

POOLS = (30, 60, 120)  # Members.
NEIGHBOURS = 10  # Of each node, by which subtours are joined.
COUPLES = 30  # Crossed in one step of work. Drawing a member is a step too.
PATIENCE = 4  # Generations without a gain, after which a pool is given up.

Pairs = tuple[Indices, Indices, Vector]  # Tails, heads and reduced costs.


def can_evolve(model: Model) -> bool:
    """Whether any tour of alternating colours is a route, at the same cost in both directions."""
    return not model.directed and len(model.edges) == 2


class Population:
    _best: Incumbent

    def __init__(self, model: Model, duals: Vector, pairs: Pairs, budget: Budget) -> None:
        self._model, self._duals, self._budget = model, duals, budget
        self._pairs = pairs
        self._random = np.random.default_rng(0)
        self._steps = self._evolve()

    def advance(self, steps: int, best: Incumbent) -> bool:
        """Offer `best` the routes of so many steps. Return whether there are more to take."""
        self._best = best
        return all(not self._budget.spent() and next(self._steps, False) for _ in range(steps))

    def _evolve(self) -> Iterator[bool]:
        costs = _leg_costs(self._model)
        near = _neighbours(self._model, costs, self._duals)
        placeholders, winners = costs.shape[1] - 1, []
        for size in POOLS:
            tours = []
            for route in islice(iter(self._draw, None), size):
                tours.append(_tour_of(route, placeholders))
                yield True
            if len(tours) < size:
                return
            rivals = [_tour_of(self._best.route, placeholders)] if self._best.route else []
            yield from self._converge(pool := _pool_of(costs, near, np.array(tours)))
            winners += [*rivals, pool.tours[pool.lengths.argmin()]]
            yield from self._converge(_pool_of(costs, near, np.array(winners)))

    def _draw(self) -> Route | None:
        tails, heads, costs = self._pairs
        appeal = np.ptp(costs) * self._random.random(len(costs)) - costs
        support = Support(tails, heads, appeal, np.ones(self._model.picks))
        return self._best.draft(round_to_order(self._model, support, self._duals), self._duals)

    def _converge(self, pool: Pool) -> Iterator[bool]:
        stalls = 0
        while stalls < PATIENCE:
            order, before = self._random.permutation(len(pool.tours)), pool.lengths.sum()
            couples = np.column_stack([order, np.roll(order, 1)])
            for k in range(0, len(couples), COUPLES):
                cross(pool, couples[k : k + COUPLES], int(self._random.integers(1, 2**31 - 1)))
                if pool.lengths.min() - pool.costs[-1, -1] < self._best.cost - 1e-9:
                    self._best.offer(_shortest_route(pool))
                yield True
            stalls = stalls + 1 if pool.lengths.sum() == before else 0
        # No crossing brings in a spare placeholder that no member has.
        self._best.offer_order(_shortest_route(pool).order, self._duals)


def _leg_costs(model: Model) -> Matrix:
    """Each leg bears half its placeholder's charge. It never pays to part goal and start."""
    n, m = model.place.shape
    tables = model.first, model.place[0], model.fetch
    first, place, fetch = (np.minimum(table, 2.0 * n) for table in tables)
    costs = np.full((n + 1, m + 1), -8.0 * n)
    costs[:, :m], costs[:n, m] = fetch + (place - fetch[0]) / 2, first
    return costs


def _neighbours(model: Model, costs: Matrix, duals: Vector) -> Indices:
    rows, m = len(costs), costs.shape[1] - 1
    reduced = costs - duals[model.enter_row[:rows], None]
    reduced -= np.append(duals[:m] / 2, duals[model.leave_row[rows]])
    columns, items = (np.argpartition(t, NEIGHBOURS)[:, :NEIGHBOURS] for t in (reduced, reduced.T))
    return np.ascontiguousarray(np.vstack([rows + columns, items]))


def _pool_of(costs: Matrix, near: Indices, tours: NDArray[np.int32]) -> Pool:
    legs = np.arange(len(costs))[:, None], tours[:, : len(costs)] - len(costs)
    uses = np.zeros(costs.shape, np.int16)
    np.add.at(uses, legs, 1)
    shares = np.arange(len(tours) + 2) / len(tours)
    entropy = -shares * np.log(np.maximum(shares, 1e-9))
    return Pool(costs, near, tours, costs[legs].sum(axis=(1, 2)), uses, entropy)


def _tour_of(route: Route, placeholders: int) -> Tour:
    goal = len(route.order)
    start = goal + placeholders + 1
    steps = np.column_stack([route.order, goal + 1 + route.via]).ravel()
    nodes = np.concatenate([[start], steps, [goal]])
    tour = np.arange(start + 1, dtype=np.int32).repeat(2).reshape(-1, 2)
    tour[nodes, 0], tour[nodes, 1] = np.roll(nodes, 1), np.roll(nodes, -1)
    return tour


def _shortest_route(pool: Pool) -> Route:
    tour, rows = pool.tours[pool.lengths.argmin()], len(pool.costs)
    sums, nodes = tour.sum(axis=1).tolist(), [rows - 1, len(tour) - 1]
    while len(nodes) < 2 * rows:
        nodes.append(sums[nodes[-1]] - nodes[-2])
    return Route(np.array(nodes[2::2]), np.array(nodes[3::2]) - rows)
