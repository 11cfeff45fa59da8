"""A linear program that is copied, changed and re-solved thousands of times from its last basis.

It is our own because a robot may have no LP library, and because these programs are so small that
a library call costs more than its pivots. No proof rests on it: `relaxation` derives each bound
from the duals alone, and that bound is valid for any duals at all.
"""

import copy
import threading
from typing import Any

import numpy as np

from ...contract import Budget
from ...legs import Indices, Mask, Vector
from .factors import Factors, factorise
from .pivoting import UNFINISHED, SparseOnes, Tableau, dual_simplex, with_slacks

PIVOTS_PER_BATCH = 80  # Pivots between factorisations, and between looks at the clock.
_BY_VARIABLE = ("cost", "lower", "upper", "value", "reduced", "weights")


class LinearProgram:
    """Columns lie between 0 and 1. After a change of shape or a copy, call `set_matrix`."""

    def __init__(self, low: Vector, high: Vector, duals: Vector) -> None:
        """Start from the slack basis. Rows with `low == high` start at the given duals."""
        rows = self.rows = len(low)
        self.pivots = 0
        cost, lower, upper = np.where(low == high, duals, 0.0), -high, -low
        value, reduced, weights = upper.copy(), np.zeros(rows), np.ones(rows)
        self._t = Tableau(cost, lower, upper, value, reduced, weights, np.arange(rows), cost.copy())
        self._constant = float(self._t.cost @ low)  # Cancels the cost of the fixed slacks.
        self._ones: SparseOnes | None = None
        self._scratch = threading.local()  # Shared with all copies.

    @property
    def values(self) -> Vector:
        return self._t.value[self.rows :]

    @property
    def reduced_costs(self) -> Vector:
        return self._t.reduced[self.rows :]

    @property
    def duals(self) -> Vector:
        return self._t.duals

    @property
    def has_matrix(self) -> bool:
        return self._ones is not None

    def copy(self) -> "LinearProgram":
        twin = copy.copy(self)
        twin._t, twin._ones = Tableau._make(map(np.copy, self._t)), None
        return twin

    def dual_objective(self) -> float:
        """The rows' share of the Lagrangian bound."""
        t = self._t
        return -float(t.duals @ np.where(t.duals > 0, t.upper[: self.rows], t.lower[: self.rows]))

    def basic(self) -> tuple[Mask, Mask]:
        """Which rows have a basic slack, and which columns are basic."""
        mask = np.zeros(len(self._t.cost), np.bool_)
        mask[self._t.basis] = True
        return mask[: self.rows], mask[self.rows :]

    def set_range(self, row: int, low: float, high: float) -> None:
        self._t.lower[row], self._t.upper[row] = -high, -low

    def set_matrix(self, start: Indices, ones: Indices) -> None:
        """Column j has its ones in the rows `ones[start[j]:start[j + 1]]`."""
        self._ones = with_slacks(start, ones, self.rows)

    def add_columns(self, costs: Vector) -> None:
        self._insert(len(self._t.cost), len(costs), cost=costs, upper=1.0)

    def add_rows(self, limits: Indices) -> None:
        """Each lies between 0 and its limit."""
        old, count = self.rows, len(limits)
        self._insert(old, count, lower=-limits)
        t, self.rows = self._t, old + count
        basis = np.concatenate([t.basis + count * (t.basis >= old), np.arange(old, self.rows)])
        self._t = t._replace(basis=basis, duals=np.concatenate([t.duals, np.zeros(count)]))

    def keep(self, rows: Mask, columns: Mask) -> None:
        """Only rows with a basic slack may go, and only columns that are not basic."""
        t, keep = self._t, np.concatenate([rows, columns])
        basis = (keep.cumsum() - 1)[t.basis[keep[t.basis]]]
        kept = {name: getattr(t, name)[keep] for name in _BY_VARIABLE}
        self._t = Tableau(basis=basis, duals=t.duals[rows], **kept)
        self.rows, self._ones = len(basis), None

    def solve(self, cutoff: float, budget: Budget) -> tuple[int, float]:
        """Return a status of `pivoting`, and the objective."""
        cutoff -= self._constant
        for _ in range(20 + 50 * self.rows // PIVOTS_PER_BATCH):  # The limit ends any cycling.
            ones, factors = self._factorise()
            status, objective, made = dual_simplex(self._t, ones, factors, cutoff, PIVOTS_PER_BATCH)
            self.pivots += made
            if status != UNFINISHED or budget.spent():
                break
        return status, objective + self._constant

    def probe(
        self, ranges: list[tuple[int, int, int]], cutoff: float, pivots: int, budget: Budget
    ) -> list[float]:
        """The objective after a few pivots with each row in turn kept from low to high."""
        (ones, factors), objectives = self._factorise(), []
        for row, low, high in ranges:
            trial = Tableau._make(map(np.copy, self._t))
            trial.lower[row], trial.upper[row] = -high, -low
            allowed = 0 if budget.spent() else pivots
            _, objective, _ = dual_simplex(trial, ones, factors, cutoff - self._constant, allowed)
            objectives.append(objective + self._constant)
        return objectives

    def _factorise(self) -> tuple[SparseOnes, Factors]:
        assert self._ones is not None
        ones, rows, is_regular = self._ones, self.rows, False
        if len(getattr(self._scratch, "table", ())) < rows**2:
            self._scratch.table = np.empty((rows + 100) ** 2)
        table = self._scratch.table[: rows**2].reshape(rows, rows)
        while not is_regular:
            factors, is_regular = factorise(*ones[:2], self._t.basis, table)
        return ones, factors

    def _insert(self, index: int, count: int, **fills: Any) -> None:
        grown: dict[str, Any] = {}
        for name in _BY_VARIABLE:
            old, new = getattr(self._t, name), np.zeros(count) + fills.get(name, 0.0)
            grown[name] = np.concatenate([old[:index], new, old[index:]])
        self._t, self._ones = self._t._replace(**grown), None
