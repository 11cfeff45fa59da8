"""A linear program that is changed and re-solved thousands of times from its last basis.

It is our own because a robot may have no LP library, and because these programs are so small that
a library call costs more than its pivots. No proof rests on it: `relaxation` derives each bound
from the duals alone, and that bound is valid for any duals at all.
"""

from typing import Any

import numpy as np

from ....costs import Indices, Mask, Vector
from ...contract import Budget
from . import pivoting
from .pivoting import CUT_OFF, DRIFTED, SOLVED, Tableau

_DRIFT = 1e-7  # The rounding error at which the inverse is rebuilt.
_BY_VARIABLE = ("cost", "lower", "upper", "value", "reduced")
_CHANGED_BY_A_PROBE = ("lower", "upper", "value", "reduced", "basis", "inverse", "duals", "weights")


class LinearProgram:
    """Columns lie between 0 and 1. After any change of shape, call `set_matrix`."""

    def __init__(self, low: Vector, high: Vector, duals: Vector) -> None:
        """Start from the slack basis. Rows with `low == high` start at the given duals."""
        rows, nothing = len(low), np.zeros(0, np.int64)
        self.rows = rows
        self.pivots = 0
        self._t = Tableau(
            column_start=nothing,
            column_rows=nothing,
            row_start=nothing,
            row_variables=nothing,
            cost=np.where(low == high, duals, 0.0),
            lower=-high,
            upper=-low,
            value=-low,
            reduced=np.zeros(rows),
            basis=np.arange(rows),
            inverse=np.eye(rows),
            duals=np.where(low == high, duals, 0.0),
            weights=np.ones(rows),
        )
        self._constant = float(self._t.cost @ low)  # Cancels the cost of the fixed slacks.

    @property
    def values(self) -> Vector:
        return self._t.value[self.rows :]

    @property
    def reduced_costs(self) -> Vector:
        return self._t.reduced[self.rows :]

    @property
    def duals(self) -> Vector:
        return self._t.duals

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

    def set_matrix(self, start: Indices, ones: Indices, new_rows: Indices | None = None) -> None:
        """Give the ones of each column. `new_rows` were empty until now."""
        row_start, variables = pivoting.transpose(start, ones, self.rows)
        self._t = self._t._replace(
            column_start=start, column_rows=ones, row_start=row_start, row_variables=variables
        )
        if new_rows is not None:
            pivoting.absorb_rows(self._t, new_rows)

    def add_columns(self, costs: Vector) -> None:
        self._insert(len(self._t.cost), costs, upper=1.0)

    def keep_columns(self, keep: Mask) -> None:
        """Basic columns must be kept."""
        keep = np.concatenate([np.ones(self.rows, np.bool_), keep])
        t = self._t
        kept = {name: getattr(t, name)[keep] for name in _BY_VARIABLE}
        self._t = t._replace(basis=(keep.cumsum() - 1)[t.basis], **kept)

    def add_empty_rows(self, count: int) -> None:
        old, self.rows = self.rows, self.rows + count
        self._insert(old, np.zeros(count), upper=0.0)
        t = self._t
        inverse = np.eye(self.rows)
        inverse[:old, :old] = t.inverse
        basis = np.concatenate([t.basis + count * (t.basis >= old), np.arange(old, self.rows)])
        self._t = t._replace(
            basis=basis,
            inverse=inverse,
            duals=np.append(t.duals, [0.0] * count),
            weights=np.append(t.weights, [1.0] * count),
        )

    def empty_rows(self, rows: Indices) -> None:
        """Their slacks must be basic."""
        t = self._t
        where = np.empty(len(t.cost), np.int64)
        where[t.basis] = np.arange(self.rows)
        positions = where[rows]
        t.inverse[positions] = t.inverse[:, rows] = 0.0
        t.inverse[positions, rows] = t.weights[positions] = 1.0
        t.lower[rows] = t.upper[rows] = t.duals[rows] = 0.0

    def solve(self, cutoff: float, budget: Budget, pivots: int | None = None) -> tuple[int, float]:
        """Return a status of `pivoting`, and the objective."""
        left = 50 * self.rows + 1000 if pivots is None else pivots  # The default ends any cycling.
        drift = _DRIFT
        while True:
            status, objective, made = pivoting.dual_simplex(
                self._t, cutoff - self._constant, min(left, self._spell()), drift
            )
            left, self.pivots, drift = left - made, self.pivots + made, _DRIFT
            if status == DRIFTED:
                self.refactor(budget)
                drift = np.inf
            if status in (SOLVED, CUT_OFF) or not left or budget.spent():
                return status, objective + self._constant

    def refactor(self, budget: Budget) -> None:
        """Rebuild the inverse from the slack basis, which clears it of rounding errors."""
        t, (taken, columns) = self._t, self.basic()
        wanted, spell = self.rows + np.flatnonzero(columns), 4 * self._spell()
        t.inverse[:], t.basis[:], t.weights[:] = 0.0, np.arange(self.rows), 1.0
        np.fill_diagonal(t.inverse, 1.0)
        for k in range(0, len(wanted), spell):
            if not budget.spent():  # Cut short, it still leaves some valid basis.
                pivoting.pivot_in(t, wanted[k : k + spell], taken)

    def probe(
        self, rows: list[int], value: int, cutoff: float, pivots: int, budget: Budget
    ) -> list[float]:
        """The objective after a few pivots with each row in turn fixed at `value`.

        It works on a copy, so two threads may probe at once.
        """
        copies = {name: np.empty_like(getattr(self._t, name)) for name in _CHANGED_BY_A_PROBE}
        trial, objectives = self._t._replace(**copies), []
        for row in rows:
            if budget.spent():
                break
            for name, array in copies.items():
                np.copyto(array, getattr(self._t, name))
            trial.lower[row] = trial.upper[row] = -value
            objectives.append(
                pivoting.dual_simplex(trial, cutoff - self._constant, pivots, np.inf)[1]
                + self._constant
            )
        return objectives

    def _spell(self) -> int:
        """Pivots between looks at the clock."""
        return max(2, min(500, 60_000_000 // self.rows**2))

    def _insert(self, index: int, costs: Vector, upper: float) -> None:
        t, zeros = self._t, np.zeros(len(costs))
        fills = (costs, zeros, zeros + upper, zeros, zeros)
        grown: dict[str, Any] = {}
        for name, new in zip(_BY_VARIABLE, fills, strict=True):
            old = getattr(t, name)
            grown[name] = np.concatenate([old[:index], new, old[index:]])
        self._t = t._replace(**grown)
