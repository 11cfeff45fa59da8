"""Compiled pivots of a bounded dual simplex on a dense basis inverse.

The program is  min cost.x  with  A x + s = 0  and finite bounds on all of x and s. Variables 0 to
R - 1 are the slacks s, one for each row; column j is variable R + j. Every entry of A is 1.
With finite bounds any basis is dual feasible once each nonbasic variable sits at the bound that
its reduced cost favours, so rows, columns and bounds may change freely between calls.
"""

from typing import Any, NamedTuple

import numpy as np

from ....costs import Indices, Mask, Matrix, Vector
from ...kernels.compiled import inner_kernel, kernel

SOLVED, CUT_OFF, UNFINISHED, DRIFTED = range(4)
NONE: Any = np.int64(-1)  # With a plain -1, numba would compile each callee twice.
PRIMAL_TOLERANCE = 1e-7
DUAL_TOLERANCE = 1e-9
RESIDUE = 1e-11  # Smaller errors in an equation are left alone.
SMALLEST_PIVOT = 1e-7
ZERO = 1e-9  # True entries of the inverse are far larger; noise would fill it in.


class Tableau(NamedTuple):
    column_start: Indices  # Column j has its ones in column_rows[column_start[j]:...[j + 1]].
    column_rows: Indices
    row_start: Indices  # The same by rows; row_variables holds R + j.
    row_variables: Indices
    cost: Vector
    lower: Vector
    upper: Vector
    value: Vector
    reduced: Vector
    basis: Indices  # The variable at each position.
    inverse: Matrix  # [position, row]
    duals: Vector
    weights: Vector  # The squared length of each row of the inverse.


@kernel
def transpose(column_start: Indices, column_rows: Indices, rows: int) -> tuple[Indices, Indices]:
    start, variables = np.zeros(rows + 2, np.int64), np.empty(len(column_rows), np.int64)
    for row in column_rows:
        start[row + 2] += 1
    for row in range(rows):
        start[row + 2] += start[row + 1]
    for j in range(len(column_start) - 1):
        for entry in range(column_start[j], column_start[j + 1]):
            slot = column_rows[entry] + 1
            variables[start[slot]] = rows + j
            start[slot] += 1
    return start[: rows + 1], variables


@inner_kernel
def solve_column(t: Tableau, variable: int, column: Vector) -> None:
    """The inverse times a variable's column."""
    rows, inverse = len(column), t.inverse
    if variable < rows:
        for k in range(rows):
            column[k] = inverse[k, variable]
        return
    ones = t.column_rows[t.column_start[variable - rows] : t.column_start[variable - rows + 1]]
    for k in range(rows):
        total = 0.0
        for row in ones:
            total += inverse[k, row]
        column[k] = total


@inner_kernel
def exchange(
    inverse: Matrix, position: int, column: Vector, weights: Vector, ones: Indices
) -> None:
    """Update the inverse, and the squared lengths of its rows, for a pivot."""
    rows, count, length = len(column), 0, 0.0
    line = inverse[position]
    for r in range(rows):
        if abs(line[r]) > ZERO:
            line[r] /= column[position]
            length += line[r] ** 2
            ones[count] = r
            count += 1
        else:
            line[r] = 0.0
    weights[position] = length
    for k in range(rows):
        factor = column[k]
        if k == position or abs(factor) <= ZERO:
            continue
        weight = 0.0
        if 8 * count < rows:
            weight = weights[k]
            for entry in range(count):
                r = ones[entry]
                old = inverse[k, r]
                inverse[k, r] = old - factor * line[r]
                weight += inverse[k, r] ** 2 - old**2
        else:
            target = inverse[k]
            for r in range(rows):
                target[r] -= factor * line[r]
                weight += target[r] ** 2
        weights[k] = max(weight, 1e-6)


@kernel
def pivot_in(t: Tableau, variables: Indices, taken: Mask) -> None:
    """Rebuild part of a basis: give each variable a position that is not `taken`, if one suits."""
    rows = len(t.basis)
    column, ones = np.empty(rows), np.empty(rows + 1, np.int64)
    for variable in variables:
        solve_column(t, variable, column)
        position, largest = NONE, SMALLEST_PIVOT
        for k in range(rows):
            if not taken[k] and abs(column[k]) > largest:
                position, largest = k, abs(column[k])
        if position >= 0:
            exchange(t.inverse, position, column, t.weights, ones)
            t.basis[position], taken[position] = variable, True


@inner_kernel
def price_columns(t: Tableau) -> None:
    rows, start, ones, duals = len(t.basis), t.column_start, t.column_rows, t.duals
    for r in range(rows):
        t.reduced[r] = t.cost[r] - duals[r]
    for j in range(len(start) - 1):
        total = t.cost[rows + j]
        for entry in range(start[j], start[j + 1]):
            total -= duals[ones[entry]]
        t.reduced[rows + j] = total


@inner_kernel
def accumulate(t: Tableau, variable: int, amount: float, activity: Vector) -> None:
    """Add `amount` times a variable's column to `activity`."""
    j = variable - len(activity)
    if j < 0:
        activity[variable] += amount
    else:
        for entry in range(t.column_start[j], t.column_start[j + 1]):
            activity[t.column_rows[entry]] += amount


@inner_kernel
def offset_activity(t: Tableau, activity: Vector, ones: Indices) -> float:
    """Move the basic variables so that they cancel `activity`. Return its largest entry."""
    inverse, value, basis = t.inverse, t.value, t.basis
    rows, count, largest = len(activity), 0, 0.0
    for r in range(rows):
        ones[count] = r
        count += abs(activity[r]) > RESIDUE
        largest = max(largest, abs(activity[r]))
    for k in range(rows if count else 0):
        total, line = 0.0, inverse[k]
        if 16 * count < rows:
            for entry in range(count):
                total += line[ones[entry]] * activity[ones[entry]]
        else:
            for r in range(rows):
                total += line[r] * activity[r]
        value[basis[k]] -= total
    return largest


@inner_kernel
def correct_duals(t: Tableau) -> float:
    """Move the duals so that basic variables have no reduced cost. Return the largest they had."""
    duals, largest = t.duals, 0.0
    for k in range(len(duals)):
        residue, line = t.reduced[t.basis[k]], t.inverse[k]
        if abs(residue) > RESIDUE:
            largest = max(largest, abs(residue))
            for r in range(len(duals)):
                duals[r] += residue * line[r]
    return largest


@inner_kernel
def restart(t: Tableau, side: Vector, activity: Vector, ones: Indices) -> float:
    """Bring duals and values in line with the program as it is now. Return the inverse's error.

    Each is corrected twice, and the second correction shows how far the first was off.
    `side` becomes 1 for a variable that may rise, -1 for one that may fall, else 0.
    """
    lower, upper, value, reduced = t.lower, t.upper, t.value, t.reduced
    price_columns(t)
    first = correct_duals(t)
    price_columns(t)
    error = correct_duals(t) / max(1.0, first)
    if error:
        price_columns(t)
    for v in range(len(side)):
        side[v] = 1.0
    for v in t.basis:
        side[v] = reduced[v] = 0.0
    for v in range(len(side)):
        if side[v]:
            high = reduced[v] < 0 if abs(reduced[v]) > 4 * DUAL_TOLERANCE else value[v] >= upper[v]
            value[v] = upper[v] if high else lower[v]
            side[v] = 0.0 if lower[v] == upper[v] else -1.0 if high else 1.0
    for turn in range(2):
        for r in range(len(activity)):
            activity[r] = 0.0
        for v in range(len(side)):
            if value[v] != 0.0:
                accumulate(t, v, value[v], activity)
        residue = offset_activity(t, activity, ones)
        error = max(error, turn * residue)
    return error


@inner_kernel
def leaving_position(t: Tableau, weights: Vector) -> tuple[int, float]:
    """Steepest edge: the basic variable furthest out for its row's length, and how far."""
    position, excess, steepest = NONE, 0.0, 0.0
    basis, value, lower, upper = t.basis, t.value, t.lower, t.upper
    for k in range(len(basis)):
        v = basis[k]
        out = value[v] - min(max(value[v], lower[v]), upper[v])
        if abs(out) > PRIMAL_TOLERANCE and out * out > steepest * weights[k]:
            position, excess, steepest = k, out, out * out / weights[k]
    return position, excess


@inner_kernel
def pivot_row(t: Tableau, position: int, sign: float, row: Vector) -> None:
    start, variables, line = t.row_start, t.row_variables, t.inverse[position]
    for v in range(len(row)):
        row[v] = 0.0
    for r in range(len(line)):
        if abs(line[r]) > ZERO:
            factor = row[r] = sign * line[r]
            for v in variables[start[r] : start[r + 1]]:
                row[np.uint64(v)] += factor


@inner_kernel
def ratio_test(
    t: Tableau, row: Vector, side: Vector, slope: float, queue: Indices
) -> tuple[int, int, float]:
    """Harris's test with bound flips.

    Return the entering variable (-1 if none), how many at the front of `queue` flip, and the
    infeasibility that is left after those flips.
    """
    reduced, lower, upper, count = t.reduced, t.lower, t.upper, 0
    for v in range(len(row)):
        queue[count] = v
        count += row[v] * side[v] > SMALLEST_PIVOT
    flips = 0
    while flips < count:
        limit = np.inf
        for v in queue[flips:count]:
            limit = min(limit, (max(reduced[v] * side[v], 0.0) + DUAL_TOLERANCE) / abs(row[v]))
        entering, passed, drop = NONE, flips, 0.0
        for k in range(flips, count):
            v = queue[k]
            if reduced[v] * side[v] <= limit * abs(row[v]) * (1 + 1e-14):
                queue[k], queue[passed] = queue[passed], v
                passed += 1
                drop += abs(row[v]) * (upper[v] - lower[v])
                if entering < 0 or abs(row[v]) > abs(row[entering]):
                    entering = v
        if slope - drop <= PRIMAL_TOLERANCE:
            return entering, flips, slope
        flips, slope = passed, slope - drop
    return NONE, flips, slope


@inner_kernel
def flip(t: Tableau, variables: Indices, side: Vector, activity: Vector, ones: Indices) -> float:
    """Move variables to their other bounds. Return the change in the objective."""
    change = 0.0
    for r in range(len(activity)):
        activity[r] = 0.0
    for v in variables:
        shift = side[v] * (t.upper[v] - t.lower[v])
        t.value[v] += shift
        side[v] = -side[v]
        change += shift * t.reduced[v]
        accumulate(t, v, shift, activity)
    offset_activity(t, activity, ones)
    return change


@kernel
def dual_simplex(t: Tableau, cutoff: float, pivots: int, drift: float) -> tuple[int, float, int]:
    """Pivot until optimal, or until the objective reaches `cutoff`.

    Return the status, the objective and the pivots made. If the program is infeasible, the duals
    follow the ray far enough to pass `cutoff`.
    """
    _, _, _, _, cost, lower, upper, value, reduced, basis, inverse, duals, weights = t
    rows, size = len(basis), len(cost)
    side, row, queue = np.empty(size), np.empty(size), np.empty(size + 1, np.int64)
    column, ones = np.empty(rows), np.empty(rows + 1, np.int64)
    if restart(t, side, column, ones) > drift:
        return DRIFTED, 0.0, 0
    objective = 0.0
    for v in range(size):
        objective += cost[v] * value[v]
    for turn in range(pivots):
        position, excess = leaving_position(t, weights)
        if position < 0:
            return SOLVED, objective, turn
        if objective >= cutoff:
            return CUT_OFF, objective, turn
        sign, leaving = (1.0 if excess > 0 else -1.0), basis[position]
        pivot_row(t, position, sign, row)
        entering, flips, slope = ratio_test(t, row, side, abs(excess), queue)
        if entering < 0:
            step = 0.0
            for v in queue[:flips]:
                step = max(step, reduced[v] / row[v])
            step += 2 * (cutoff - objective) / slope
        else:
            step = max(0.0, reduced[entering] / row[entering])
            if flips:
                objective += flip(t, queue[:flips], side, column, ones)
        for r in range(rows):
            duals[r] += step * row[r]
        for v in range(size):
            reduced[v] -= step * row[v]
        if entering < 0:
            return CUT_OFF, cutoff, turn
        solve_column(t, entering, column)
        bound = upper[leaving] if sign > 0 else lower[leaving]
        shift = (value[leaving] - bound) / column[position]
        objective += shift * step * row[entering]
        for k in range(rows):
            value[basis[k]] -= shift * column[k]
        value[entering] += shift
        value[leaving], side[leaving] = bound, -sign if lower[leaving] < upper[leaving] else 0.0
        basis[position], side[entering], reduced[entering] = entering, 0.0, 0.0
        exchange(inverse, position, column, weights, ones)
    return UNFINISHED, objective, pivots


@kernel
def absorb_rows(t: Tableau, new_rows: Indices) -> None:
    """Update the inverse for rows that were empty, and whose slacks are basic."""
    rows, inverse = len(t.basis), t.inverse
    position = np.full(len(t.cost), -1)
    for k in range(rows):
        position[t.basis[k]] = k
    for row in new_rows:
        target = inverse[position[row]]
        for v in t.row_variables[t.row_start[row] : t.row_start[row + 1]]:
            if position[v] >= 0:
                line = inverse[position[v]]
                for r in range(rows):
                    target[r] -= line[r]
        t.weights[position[row]] = 0.0
        for r in range(rows):
            t.weights[position[row]] += target[r] ** 2
