"""Compiled pivots of a bounded dual simplex, with steepest-edge pricing.

The program is  min cost.x  with  A x + s = 0  and finite bounds on all of x and s. Variables 0 to
R - 1 are the slacks s, one for each row; column j is variable R + j. Every entry of A is 1.
With finite bounds any basis is dual feasible once each nonbasic variable sits at the bound that
its reduced cost favours, so rows, columns and bounds may change freely between calls.
"""

from typing import NamedTuple

import numpy as np

from ...compiler.kernel import inner_kernel, kernel, lesser
from ...legs import Indices, Matrix, Vector
from .factors import BACKWARD, FORWARD, Factors, Unsigned, apply_factors, index

SOLVED, CUT_OFF, UNFINISHED = range(3)
NONE = index(-1)
PRIMAL_TOLERANCE = 1e-7
DUAL_TOLERANCE = 1e-9
SMALLEST_PIVOT = 1e-7
ZERO = 1e-11


class SparseOnes(NamedTuple):
    """Variable v has its ones in column_rows[column_start[v]:column_start[v + 1]]."""

    column_start: Unsigned
    column_rows: Unsigned
    row_start: Unsigned  # The same by rows.
    row_variables: Unsigned


class Tableau(NamedTuple):
    cost: Vector
    lower: Vector
    upper: Vector
    value: Vector
    reduced: Vector
    weights: Vector  # The squared length of a basic variable's row of the inverse; 0 if unknown.
    basis: Indices  # The variable at each position.
    duals: Vector


class Inverse(NamedTuple):
    """The factors of an earlier basis, and the pivots since."""

    factors: Factors
    columns: Matrix  # [pivot, position]: what it takes off each entry, per unit at its position.
    positions: Indices


@kernel
def with_slacks(start: Indices, ones: Indices, rows: int) -> SparseOnes:
    """The matrix of a slack for each row, and then these columns."""
    size, entries = rows + len(start) - 1, rows + len(ones)
    column_start, column_rows = np.empty(size + 1, np.uint32), np.empty(entries, np.uint32)
    row_start, row_variables = np.zeros(rows + 2, np.uint32), np.empty(entries, np.uint32)
    for v in range(size + 1):
        column_start[v] = v if v < rows else rows + start[v - rows]
    for entry in range(entries):
        column_rows[entry] = row = entry if entry < rows else ones[entry - rows]
        row_start[row + 2] += 1
    for row in range(rows):
        row_start[row + 2] += row_start[row + 1]
    next_slot = row_start[1:]
    for v in range(size):
        for r in column_rows[column_start[v] : column_start[v + 1]]:
            row_variables[next_slot[r]] = v
            next_slot[r] += 1
    return SparseOnes(column_start, column_rows, row_start, row_variables)


@inner_kernel
def solve_column(inverse: Inverse, pivots: int, column: Vector) -> None:
    """Multiply by the inverse, as it is after so many pivots."""
    apply_factors(inverse.factors, FORWARD, column)
    for turn in range(pivots):
        amount, line = column[inverse.positions[turn]], inverse.columns[turn]
        if abs(amount) > ZERO:
            for k in range(len(column)):
                column[k] -= amount * line[k]


@inner_kernel
def inverse_row(inverse: Inverse, pivots: int, position: int, line: Vector, held: Indices) -> float:
    """Fill `line` with a row of the inverse, and return its squared length."""
    line[:] = 0.0
    line[position], held[0], count, length = 1.0, position, 1, 0.0
    for turn in range(pivots - 1, -1, -1):
        total, k = 0.0, inverse.positions[turn]
        for entry in range(count):
            total += line[held[entry]] * inverse.columns[turn, held[entry]]
        if abs(total) > ZERO:
            held[count] = k
            count += line[k] == 0.0
            line[k] = (line[k] - total) or ZERO**2  # Never 0 again, or it would be held twice.
    apply_factors(inverse.factors, BACKWARD, line)
    for r in range(len(line)):
        length += line[r] ** 2
    return length


@inner_kernel
def combine_rows(ones: SparseOnes, line: Vector, sign: float, row: Vector) -> None:
    """Add `sign` times `line` times the matrix to `row`."""
    start, variables = ones.row_start, ones.row_variables
    for r in range(len(line)):
        if abs(line[r]) > ZERO:
            factor = sign * line[r]
            for entry in range(start[r], start[r + 1]):
                row[variables[np.uint64(entry)]] += factor


@inner_kernel
def add_column(ones: SparseOnes, variable: int, amount: float, activity: Vector) -> None:
    for r in ones.column_rows[ones.column_start[variable] : ones.column_start[variable + 1]]:
        activity[r] += amount


@inner_kernel
def restart(
    t: Tableau, ones: SparseOnes, factors: Factors, side: Vector, activity: Vector
) -> float:
    """Work out duals and values from the basis alone. Return the objective.

    `side` becomes 1 for a variable that may rise, -1 for one that may fall, else 0.
    """
    cost, lower, upper, value, reduced, _, basis, duals = t
    for v in range(len(side)):
        side[v], reduced[v] = 1.0, cost[v]
    for k in range(len(basis)):
        duals[k] = cost[basis[k]]
    apply_factors(factors, BACKWARD, duals)
    combine_rows(ones, duals, -1.0, reduced)
    for v in basis:
        side[v] = reduced[v] = 0.0
    activity[:] = 0.0
    objective = 0.0
    for v in range(len(side)):
        if side[v]:
            high = reduced[v] < 0 if abs(reduced[v]) > 4 * DUAL_TOLERANCE else value[v] >= upper[v]
            value[v] = upper[v] if high else lower[v]
            side[v] = 0.0 if lower[v] == upper[v] else -1.0 if high else 1.0
            if value[v]:
                add_column(ones, v, -value[v], activity)
                objective += reduced[v] * value[v]
    apply_factors(factors, FORWARD, activity)
    for k in range(len(basis)):
        value[basis[k]] = activity[k]
    return objective


@inner_kernel
def leaving_position(t: Tableau) -> tuple[int, float]:
    """Steepest edge: the basic variable furthest out for its row's length, and how far."""
    position, excess, steepest = NONE, 0.0, 0.0
    basis, value, lower, upper, weights = t.basis, t.value, t.lower, t.upper, t.weights
    for k in range(len(basis)):
        v = np.uint64(basis[k])
        out = value[v] - min(max(value[v], lower[v]), upper[v])
        if out * out > steepest * weights[v] + PRIMAL_TOLERANCE**2:
            position, excess, steepest = k, out, out * out / weights[v]
    return position, excess


@inner_kernel
def ratio_test(
    t: Tableau, row: Vector, side: Vector, slope: float, queue: Indices, ratios: Matrix
) -> tuple[int, int, float]:
    """Harris's test with bound flips.

    Return the entering variable (-1 if none), how many at the front of `queue` flip, and the
    infeasibility that is left after those flips.
    """
    reduced, lower, upper, count = t.reduced, t.lower, t.upper, 0
    exact, lenient, reach = ratios[0], ratios[1], 1e200
    for v in range(len(row)):
        rate, room = row[v] * side[v], max(reduced[v] * side[v], 0.0)
        # One test, which is seldom passed and so is well predicted.
        if min(rate - SMALLEST_PIVOT, reach * rate - room) > 0:
            queue[count], exact[count] = v, room / rate
            lenient[count] = (room + DUAL_TOLERANCE) / rate
            if rate * (upper[v] - lower[v]) >= slope:  # No step passes this one.
                reach = min(reach, lenient[count])
            count += 1
    flips = 0
    while flips < count:
        limit, entering, passed, drop = np.inf, NONE, flips, 0.0
        for k in range(flips, count):
            limit = lesser(limit, lenient[np.uint64(k)])
        for k in range(flips, count):
            if exact[np.uint64(k)] <= limit:
                v = queue[k]
                queue[k], exact[k], lenient[k] = queue[passed], exact[passed], lenient[passed]
                queue[passed] = v
                passed += 1
                drop += abs(row[v]) * (upper[v] - lower[v])
                if entering < 0 or abs(row[v]) > abs(row[entering]):
                    entering = v
        if slope - drop <= PRIMAL_TOLERANCE:
            return entering, flips, slope
        flips, slope = passed, slope - drop
    return NONE, flips, slope


@inner_kernel
def flip(t: Tableau, ones: SparseOnes, variables: Indices, side: Vector, activity: Vector) -> float:
    """Move variables to their other bounds. Return the change in the objective."""
    change = 0.0
    activity[:] = 0.0
    for v in variables:
        shift = side[v] * (t.upper[v] - t.lower[v])
        t.value[v] += shift
        side[v] = -side[v]
        change += shift * t.reduced[v]
        add_column(ones, v, shift, activity)
    return change


@inner_kernel
def move_duals(t: Tableau, row: Vector, step: float) -> None:
    duals, reduced = t.duals, t.reduced
    for r in range(len(duals)):
        duals[r] += step * row[r]
    for v in range(len(reduced)):
        reduced[v] -= step * row[v]


@inner_kernel
def move_basics(t: Tableau, column: Vector, shift: float) -> None:
    basis, value = t.basis, t.value
    for k in range(len(basis)):
        value[np.uint64(basis[k])] -= shift * column[k]


@inner_kernel
def exchange(t: Tableau, position: int, entering: int, column: Vector, overlaps: Vector) -> None:
    """Change the basis and its weights, and turn `column` into one of `Inverse.columns`.

    `overlaps` holds the products of the inverse's rows with the one at `position`.
    """
    basis, weights, share, length = t.basis, t.weights, 1 / column[position], overlaps[position]
    for k in range(len(basis)):
        v, ratio = np.uint64(basis[k]), column[k] * share
        weights[v] = max(weights[v] + ratio * (ratio * length - 2 * overlaps[k]), 1e-2)
        column[k] = ratio
    basis[position], weights[entering] = entering, max(length * share**2, 1e-2)
    column[position] = 1 - share


@kernel
def dual_simplex(
    t: Tableau, ones: SparseOnes, factors: Factors, cutoff: float, pivots: int
) -> tuple[int, float, int]:
    """Pivot until optimal, until the objective reaches `cutoff`, or until accuracy is lost.

    Return the status, the objective and the pivots made. If the program is infeasible, the duals
    follow the ray far enough to pass `cutoff`.
    """
    _, lower, upper, value, reduced, weights, basis, _ = t
    rows, size = len(basis), len(value)
    inverse = Inverse(factors, np.empty((pivots, rows)), np.empty(pivots, np.int64))
    side, row, ratios = np.empty(size), np.empty(size), np.empty((2, size))
    line, queue = np.empty(rows), np.empty(size + 1, np.int64)
    objective = restart(t, ones, factors, side, line)
    for k in range(rows):
        if not weights[basis[k]]:
            weights[basis[k]] = inverse_row(inverse, index(0), k, line, queue)
    for turn in range(pivots):
        position, excess = leaving_position(t)
        if position < 0 or objective >= cutoff:
            return SOLVED if position < 0 else CUT_OFF, objective, turn
        sign, leaving, column = np.sign(excess), basis[position], inverse.columns[turn]
        inverse_row(inverse, turn, position, line, queue)
        row[:] = 0.0
        combine_rows(ones, line, sign, row)
        entering, flips, slope = ratio_test(t, row, side, abs(excess), queue, ratios)
        if entering < 0:
            step = 0.0
            for v in queue[:flips]:
                step = max(step, reduced[v] / row[v])
            move_duals(t, row, step + 2 * (cutoff - objective) / slope)
            return CUT_OFF, cutoff, turn
        if flips:
            objective += flip(t, ones, queue[:flips], side, column)
            solve_column(inverse, turn, column)
            move_basics(t, column, 1.0)
        column[:] = 0.0
        add_column(ones, entering, 1.0, column)
        solve_column(inverse, turn, column)
        if turn and abs(sign * column[position] / row[entering] - 1) > 1e-6:
            return UNFINISHED, objective, turn
        step = max(0.0, reduced[entering] / row[entering])
        move_duals(t, row, step)
        bound = upper[leaving] if sign > 0 else lower[leaving]
        shift = (value[leaving] - bound) / column[position]
        objective += shift * step * row[entering]
        move_basics(t, column, shift)
        value[entering] += shift
        value[leaving], side[leaving] = bound, -sign if lower[leaving] < upper[leaving] else 0.0
        side[entering] = reduced[entering] = 0.0
        solve_column(inverse, turn, line)
        exchange(t, position, entering, column, line)
        inverse.positions[turn] = position
    return UNFINISHED, objective, pivots
