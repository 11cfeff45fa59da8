"""The linear relaxation of the link model, with links priced in and cuts added as needed.

For any duals at all, a route costs at least the rows' share of the dual objective plus the reduced
costs of its columns. It uses at most one link of each pair, so the negative ones are easy to sum.
Every bound comes from that sum, which makes it immune to rounding inside the simplex.
"""

import numpy as np

from ....costs import Indices, Route, Vector
from ...contract import Budget
from ...kernels.min_cuts import violated_sets
from ..lp.pivoting import SOLVED
from ..lp.simplex import LinearProgram
from . import links
from .blossoms import find_blossoms
from .extra_rows import ExtraRows, NewRows, Pair
from .links import Model
from .support import Support

LINKS_PER_PAIR = 3  # The most that one round of pricing adds.
LINKS_KEPT = 10  # For each node.
_PRICING_SPELL = 20_000_000  # Links priced between looks at the clock.


class Relaxation:
    def __init__(self, model: Model, duals: Vector, route: Route | None, budget: Budget) -> None:
        n, m = model.place.shape
        self.model, self._budget, self._nodes = model, budget, n + 2
        self.program = LinearProgram(model.low, model.high, duals)
        self._rows = ExtraRows(self.program, self._nodes, model.directed)
        self._tails, self._heads = links.all_pairs(model)
        # As of the last `price`: each pair's least reduced cost, and the duals its links share.
        self._pair_costs, self._shares = np.zeros((2, len(self._tails)))
        self._root: tuple[float, Vector] | None = None
        self._random = np.random.default_rng(0)
        spare = range(m if m > model.picks else 0)
        optional = np.flatnonzero(links.optional_sightings(model))
        idle = [*((s, s, -1) for s in optional), *((-1, -1, p) for p in spare)]
        self._idle_columns = np.array(idle, np.int64).reshape(-1, 3)
        self._columns = np.zeros((0, 3), np.int64)
        self._add_columns(self._idle_columns)
        if route is not None:
            path = np.concatenate([[n + 1], route.order, [n]])
            self._add_columns(np.column_stack([path[:-1], path[1:], np.append(-1, route.via)]))

    def price(self) -> float:
        """The bound at the program's duals; minus infinity if time runs out first."""
        model, duals = self.model, self.program.duals
        spell = _PRICING_SPELL // model.place.shape[1]
        self._shares = links.pair_duals(model, self._rows.sets, self._tails, self._heads, duals)
        for k in range(0, len(self._tails), spell):
            if self._budget.spent():
                return -np.inf
            ends = self._tails[k : k + spell], self._heads[k : k + spell]
            self._pair_costs[k : k + spell] = links.cheapest_of_pairs(model, *ends, duals)
        self._pair_costs -= self._shares
        bound = self.program.dual_objective() + np.minimum(self._pair_costs, 0.0).sum()
        if len(self._idle_columns):
            start, ones = links.column_ones(model, self._rows.sets, self._idle_columns)
            bound -= np.maximum(np.add.reduceat(duals[ones], start[:-1]), 0.0).sum()
        return float(bound - 1e-13 * np.abs(duals).sum())  # Allows for rounding in these sums.

    def add_links(self, per_item: int) -> bool:
        """After `price`: add the links of lowest reduced cost. Return whether any gains."""
        model, count = self.model, per_item * len(self.model.first)
        self._drop_links()
        pairs = np.flatnonzero(self._pair_costs < np.inf)
        if len(pairs) > count:
            pairs = pairs[np.argpartition(self._pair_costs[pairs], count)[:count]]
        ceiling = self._pair_costs[pairs].max(initial=0.0) + 1e-9
        columns, margins = links.best_links(
            *(model, self._tails[pairs], self._heads[pairs], self.program.duals),
            *(self._shares[pairs] + ceiling, LINKS_PER_PAIR),
        )
        known = np.sort(self._keys(self._columns))
        keys = self._keys(columns)
        new = np.flatnonzero(np.append(known, -1)[known.searchsorted(keys)] != keys)
        self._add_columns(columns[new[margins[new].argsort(kind="stable")[:count]]])
        return bool((margins[new] + ceiling < -1e-10).any())

    def add_cuts(self, support: Support) -> bool:
        """Add cuts that `support` violates. Return whether there were any."""
        rows = NewRows.of_subtours(
            *violated_sets(self.model.stop, *support[:3], 2 * support.picked)
        )
        if not len(rows.limits):
            rows = find_blossoms(support)
        if len(rows.limits):
            self._rebuild(self._rows.add(rows))
        return bool(len(rows.limits))

    def add_pairs(self, pairs: list[Pair]) -> list[int]:
        """The rows that count the links of these pairs."""
        if (rows := self._rows.add_pairs(pairs)) is not None:
            self._rebuild(rows)
        return [self._rows.row_of(pair) for pair in pairs]

    def decide(self, decisions: dict[Pair, int]) -> None:
        self.add_pairs(list(decisions))
        self._rows.decide(decisions)

    def solve(self, cutoff: float) -> tuple[float, Support | None]:
        """The objective over the links at hand, and the solution if it is below `cutoff`."""
        status, objective = self.program.solve(cutoff, self._budget)
        self._rows.age()
        return objective, self._support() if status == SOLVED else None

    def remember_root(self, bound: float) -> None:
        """After `price`, with nothing decided: keep the reduced costs for `eliminate`."""
        self._root = bound, self._pair_costs.copy()

    def eliminate(self, cutoff: float) -> None:
        """Forget the pairs that no route below `cutoff` can use."""
        if self._root is not None:
            bound, costs = self._root
            live = bound + costs < cutoff
            self._root = bound, costs[live]
            self._tails, self._heads = self._tails[live], self._heads[live]
            self._pair_costs, self._shares = self._pair_costs[live], self._shares[live]

    def _support(self) -> Support:
        used = np.flatnonzero(self.program.values > 1e-7)
        tails, heads, _ = self._columns[used].T
        values, picked = self.program.values[used], np.ones(self._nodes - 2)
        passed, linked = (tails == heads) & (tails >= 0), tails != heads
        picked[tails[passed]] -= values[passed]
        return Support(tails[linked], heads[linked], values[linked], picked).merged()

    def _keys(self, columns: Indices) -> Indices:
        width = self.model.place.shape[1] + 1
        return (columns[:, 0] * self._nodes + columns[:, 1]) * width + columns[:, 2]

    def _add_columns(self, columns: Indices) -> None:
        model, n = self.model, len(self.model.first)
        if not model.directed:
            backwards = (columns[:, 0] > columns[:, 1]) & (columns[:, 0] < n)
            columns[backwards, :2] = columns[backwards, 1::-1]
        tails, heads, vias = columns.T
        costs = np.zeros(len(columns))
        opening, link = tails > n, (tails != heads) & (tails < n)
        costs[opening] = model.first[heads[opening]]
        costs[link] = model.place[tails[link], vias[link]] + model.fetch[heads[link], vias[link]]
        # A tiny discount breaks the ties on which the simplex would stall.
        self.program.add_columns(costs - self._random.uniform(5e-9, 3e-8, len(costs)))
        self._columns = np.concatenate([self._columns, columns])
        self._rebuild()

    def _drop_links(self) -> None:
        """Keep the program small. Pricing brings a link back if it is needed after all."""
        count = LINKS_KEPT * self._nodes + len(self._idle_columns)
        if len(self._columns) > 1.5 * count:
            reduced = self.program.reduced_costs
            keep = (
                reduced <= max(np.partition(reduced, count)[count], 1e-7)
            ) | self.program.basic()[1]
            keep[: len(self._idle_columns)] = True
            self.program.keep_columns(keep)
            self._columns = self._columns[keep]

    def _rebuild(self, new_rows: Indices | None = None) -> None:
        matrix = links.column_ones(self.model, self._rows.sets, self._columns)
        self.program.set_matrix(*matrix, new_rows)
