"""The linear relaxation of the arc model, with arcs priced in and cuts added as needed.

For any duals at all, a route costs at least the rows' share of the dual objective plus the reduced
costs of its columns. It uses at most one arc of each pair, so the negative ones are easy to sum.
Every bound comes from that sum, which makes it immune to rounding inside the simplex.
The same sum shows which pairs no shorter route can use, and those are priced no more.
"""

import copy

import numpy as np

from ...contract import Budget
from ...kernels.min_cuts import violated_sets
from ...legs import Indices, Mask, Matrix, Route, Vector
from ..lp.pivoting import SOLVED
from ..lp.simplex import LinearProgram
from . import arc_model
from .arc_model import Model
from .blossoms import find_blossoms
from .extra_rows import ExtraRows
from .support import Support

ARCS_KEPT = 12  # For each node.
MAX_IDLE = 10  # Solves for which a row may be slack before it is dropped.
_PRICING_BATCH = 20_000_000  # Arcs priced between looks at the clock.


class Relaxation:
    def __init__(self, model: Model, duals: Vector, route: Route | None, budget: Budget) -> None:
        n, m = model.place.shape
        self.model, self._budget, self._nodes = model, budget, n + 2
        self.program = LinearProgram(model.low, model.high, duals)
        self._rows = ExtraRows.of_flows(*np.zeros((2, 0, self._nodes), np.bool_))
        self._sets = self._rows.sets()
        self._idle = np.zeros(0)  # For each extra row; minus infinity once it is branched on.
        self._tails, self._heads = arc_model.all_pairs(model)
        # As of the last `price`: each pair's least reduced cost, and the duals its arcs share.
        self._pair_costs, self._shares = np.zeros((2, len(self._tails)))
        spare = range(m if m > model.picks else 0)
        optional = np.flatnonzero(arc_model.optional_sightings(model))
        idle = [*((s, s, -1) for s in optional), *((-1, -1, p) for p in spare)]
        self._idle_columns = np.array(idle, np.int64).reshape(-1, 3)
        self._columns = np.zeros((0, 3), np.int64)
        self._add_columns(self._idle_columns)
        if route is not None:
            path = np.concatenate([[n + 1], route.order, [n]])
            self._add_columns(np.column_stack([path[:-1], path[1:], np.append(-1, route.via)]))

    @property
    def size(self) -> int:
        """Roughly the bytes that a copy keeps alive."""
        return 2 * self._tails.nbytes + 3 * self._columns.nbytes + self._rows.roles.nbytes

    def copy(self) -> "Relaxation":
        """One that changes on its own. Only the program changes its arrays in place."""
        twin = copy.copy(self)
        twin.program, twin._pair_costs, twin._shares = self.program.copy(), *np.zeros((2, 0))
        return twin

    def price(self) -> float:
        """The bound at the program's duals; minus infinity if time runs out first."""
        model, duals = self.model, self.program.duals
        batch = _PRICING_BATCH // model.place.shape[1]
        self._shares = arc_model.pair_duals(model, self._sets, self._tails, self._heads, duals)
        self._pair_costs = -self._shares
        for k in range(0, len(self._tails), batch):
            if self._budget.spent():
                return -np.inf
            ends = self._tails[k : k + batch], self._heads[k : k + batch]
            self._pair_costs[k : k + batch] += arc_model.cheapest_of_pairs(model, *ends, duals)
        bound = self.program.dual_objective() + np.minimum(self._pair_costs, 0.0).sum()
        if len(self._idle_columns):
            start, ones = arc_model.column_ones(model, self._sets, self._idle_columns)
            bound -= np.maximum(np.add.reduceat(duals[ones], start[:-1]), 0.0).sum()
        return float(bound - 1e-13 * np.abs(duals).sum())  # Allows for rounding in these sums.

    def cheapest_pairs(self, count: int) -> tuple[Indices, Indices, Vector]:
        """After `price`: their tails, heads and reduced costs."""
        pairs = self._cheapest(count)
        return self._tails[pairs], self._heads[pairs], self._pair_costs[pairs]

    def add_arcs(self, per_item: int) -> bool:
        """After `price`: add the arcs of lowest reduced cost. Return whether any gains."""
        model, count = self.model, per_item * len(self.model.first)
        self._drop_arcs()
        pairs = self._cheapest(count)
        ceiling = self._pair_costs[pairs].max(initial=0.0) + 1e-9
        ends, ceilings = (self._tails[pairs], self._heads[pairs]), self._shares[pairs] + ceiling
        columns, margins = arc_model.best_arcs(model, *ends, self.program.duals, ceilings)
        known = np.sort(self._keys(self._columns))
        keys = self._keys(columns)
        new = np.flatnonzero(np.append(known, -1)[known.searchsorted(keys)] != keys)
        self._add_columns(columns[new[margins[new].argsort(kind="stable")[:count]]])
        return bool((margins[new] + ceiling < -1e-10).any())

    def add_cuts(self, support: Support) -> bool:
        """Add cuts that `support` violates. Return whether there were any."""
        subtours = violated_sets(self.model.stop, *support[:3], 2 * support.picked)
        rows = ExtraRows.of_subtours(*subtours).concatenate(find_blossoms(self.model.stop, support))
        if len(rows.limits):
            self.add_rows(rows)
        return bool(len(rows.limits))

    def add_rows(self, rows: ExtraRows) -> None:
        """They become the last rows of the program."""
        if (self._idle > MAX_IDLE).any():
            keep = (self._idle <= MAX_IDLE) | ~self._slack()
            all_rows = np.concatenate([np.ones(len(self.model.low), np.bool_), keep])
            self.program.keep(all_rows, np.ones(len(self._columns), np.bool_))
            self._rows, self._idle = self._rows.only(keep), self._idle[keep]
        self.program.add_rows(rows.limits)
        self._rows = self._rows.concatenate(rows)
        self._idle = np.concatenate([self._idle, np.zeros(len(rows.limits))])
        self._sets = self._rows.sets()

    def decide(self, flow: ExtraRows, is_used: int) -> None:
        self.add_rows(flow)
        self.program.set_range(self.program.rows - 1, is_used, is_used * flow.limits[0])
        self._idle[-1] = -np.inf

    def probe(self, flows: ExtraRows, cutoff: float, pivots: int) -> Matrix:
        """[flow, is_used]: the objective a few pivots after that decision."""
        trial = self.copy()
        trial.add_rows(flows)
        program = trial._complete_program()
        rows = enumerate(flows.limits.tolist(), program.rows - len(flows.limits))
        ranges = [(row, is_used, is_used * limit) for row, limit in rows for is_used in (0, 1)]
        return np.reshape(program.probe(ranges, cutoff, pivots, self._budget), (-1, 2))

    def solve(self, cutoff: float) -> tuple[float, Support | None]:
        """The objective over the arcs at hand, and the solution if it is below `cutoff`."""
        status, objective = self._complete_program().solve(cutoff, self._budget)
        self._idle = np.where(self._slack() | (self._idle < 0), self._idle + 1, 0.0)
        return objective, self._support() if status == SOLVED else None

    def eliminate(self, room: float) -> None:
        """After `price`: forget the pairs that would add `room` or more to its bound."""
        live = self._pair_costs < room
        self._tails, self._heads = self._tails[live], self._heads[live]
        self._pair_costs, self._shares = self._pair_costs[live], self._shares[live]

    def _cheapest(self, count: int) -> Indices:
        pairs = np.flatnonzero(self._pair_costs < np.inf)
        if len(pairs) > count:
            pairs = pairs[np.argpartition(self._pair_costs[pairs], count)[:count]]
        return pairs

    def _slack(self) -> Mask:
        return self.program.basic()[0][len(self.model.low) :]

    def _support(self) -> Support:
        used = np.flatnonzero(self.program.values > 1e-7)
        tails, heads, _ = self._columns[used].T
        values, picked = self.program.values[used], np.ones(self._nodes - 2)
        passed, has_arc = (tails == heads) & (tails >= 0), tails != heads
        picked[tails[passed]] -= values[passed]
        return Support(tails[has_arc], heads[has_arc], values[has_arc], picked).merge_pairs()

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
        opening, arc = tails > n, (tails != heads) & (tails < n)
        costs[opening] = model.first[heads[opening]]
        costs[arc] = model.place[tails[arc], vias[arc]] + model.fetch[heads[arc], vias[arc]]
        # A tiny discount breaks the ties on which the simplex would stall.
        scatter = np.sin(self._keys(columns)) * 1e5 % 1.0
        self.program.add_columns(costs - 5e-9 - 2.5e-8 * scatter)
        self._columns = np.concatenate([self._columns, columns])

    def _drop_arcs(self) -> None:
        """Keep the program small. Pricing brings an arc back if it is needed after all."""
        count = ARCS_KEPT * self._nodes + len(self._idle_columns)
        if len(self._columns) > 1.5 * count:
            reduced = self.program.reduced_costs
            ceiling = max(np.partition(reduced, count)[count], 1e-7)
            keep = (reduced <= ceiling) | self.program.basic()[1]
            keep[: len(self._idle_columns)] = True
            self.program.keep(np.ones(self.program.rows, np.bool_), keep)
            self._columns = self._columns[keep]

    def _complete_program(self) -> LinearProgram:
        if not self.program.has_matrix:
            self.program.set_matrix(*arc_model.column_ones(self.model, self._sets, self._columns))
        return self.program
