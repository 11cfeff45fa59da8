"""The sparse LU factors of a basis, by Gaussian elimination with Markowitz's rule.

Rows and columns are treated alike, as lines: row r is line r, and column c is line R + c. Values
are looked up in a dense table, of which only the entries that `pattern` marks are ever touched.
The factors are plain lists of operations, so that applying them has no branch to mispredict.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiler.kernel import inner_kernel, kernel, trailing_zeros
from ...legs import Indices, Matrix, Vector

Unsigned = NDArray[np.uint32]  # As an index, it is spared the test for a negative one.

THRESHOLD = 0.1  # A pivot is at least this share of the largest entry in its row or column.
CANCELLED = 1e-10
index: Any = np.int64  # Given a literal or a narrower type, numba compiles the callee once more.
FORWARD, BACKWARD = index(0), index(1)  # To solve with the basis, or with its transpose.


class Factors(NamedTuple):
    """Operation k takes `amounts[k]` times entry `sources[k]` off entry `targets[k]`."""

    sources: Unsigned  # [direction, k], as are the next two.
    targets: Unsigned
    amounts: Matrix
    scales: Vector  # Applied last.


class Elimination(NamedTuple):
    table: Matrix  # [row, column]
    pattern: Indices  # [line, word]: bits of the other lines that it meets in an entry.
    active: Indices  # [row or column, word]: bits of the lines that have had no pivot yet.
    counts: Indices  # The entries of an active line within active lines; 0 for all others.
    pivots: Indices  # [row or column, step]
    found: Indices  # [row or column, k]: scratch space.


@inner_kernel
def toggle_entry(e: Elimination, row: int, column: int, change: int) -> None:
    """Add an entry to the pattern (`change` 1), or remove it (-1)."""
    line = len(e.table) + column
    e.pattern[row, column >> 6] ^= np.int64(1) << (column & 63)
    e.pattern[line, row >> 6] ^= np.int64(1) << (row & 63)
    e.counts[row] += change
    e.counts[line] += change


@inner_kernel
def list_entries(e: Elimination, line: int) -> int:
    """Put the active columns of a row, or rows of a column, in `found`. Return their count."""
    other, count = int(line < len(e.table)), 0
    for word in range(e.pattern.shape[1]):
        bits = e.pattern[line, word] & e.active[other, word]
        while bits:
            e.found[other, count] = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            count += 1
    return count


@inner_kernel
def best_pivot(e: Elimination, line: int) -> tuple[int, int]:
    """The row and column of the line's large entry that causes least fill."""
    size, largest, fewest, best = len(e.table), 0.0, len(e.counts), 0
    is_row = int(line < size)
    others = e.found[is_row, : list_entries(e, line)]
    for k in others:
        largest = max(largest, abs(e.table[line, k] if is_row else e.table[k, line - size]))
    for k in others:
        entry = e.table[line, k] if is_row else e.table[k, line - size]
        if abs(entry) >= THRESHOLD * largest and e.counts[k + size * is_row] < fewest:
            fewest, best = e.counts[k + size * is_row], k
    return (line, best) if is_row else (best, line - size)


@inner_kernel
def eliminate(e: Elimination, row: int, column: int) -> None:
    table, pattern, counts, size = e.table, e.pattern, e.counts, len(e.table)
    e.active[0, row >> 6] ^= np.int64(1) << (row & 63)
    e.active[1, column >> 6] ^= np.int64(1) << (column & 63)
    counts[row] = counts[size + column] = 0
    columns = e.found[1, : list_entries(e, row)]
    for c in columns:
        counts[size + c] -= 1
    for r in e.found[0, : list_entries(e, size + column)]:
        counts[r] -= 1
        factor = table[r, column] / table[row, column]
        for c in columns:
            had = pattern[r, c >> 6] >> (c & 63) & 1
            entry = (table[r, c] if had else 0.0) - factor * table[row, c]
            table[r, c] = entry
            if had != (abs(entry) > CANCELLED):
                toggle_entry(e, r, c, 1 - 2 * had)


@inner_kernel
def eliminate_all(e: Elimination) -> int:
    """Sweep the lines for pivots, allowing more fill when few are found. Return their count."""
    size, counts, done, allowed = len(e.table), e.counts, 0, 0
    while done < size and allowed <= 2 * size * size:
        before = done
        for line in range(2 * size - 1, -1, -1):
            if counts[line] and (counts[line] - 1) ** 2 <= allowed:
                row, column = best_pivot(e, line)
                if (counts[row] - 1) * (counts[size + column] - 1) <= allowed:
                    eliminate(e, row, column)
                    e.pivots[0, done], e.pivots[1, done] = row, column
                    done += 1
        if 32 * (done - before) <= size - done:
            allowed += 1 + allowed // 3
    return done


@inner_kernel
def write_factors(e: Elimination, steps: Indices, direction: int, factors: Factors) -> None:
    """List the lower triangle from the front, and the upper one from the back."""
    size, front, back = len(e.table), 0, factors.amounts.shape[1]
    for step in range(size):
        row, column = e.pivots[0, step], e.pivots[1, step]
        factors.scales[row] = scale = 1 / e.table[row, column]
        for k in e.found[direction, : list_entries(e, row if direction else size + column)]:
            other = steps[direction, k]
            if other != step:
                slot = front if other > step else back - 1
                front, back = front + (other > step), back - (other < step)
                entry = e.table[row, k] if direction else e.table[k, column]
                factors.sources[direction, slot] = row
                factors.targets[direction, slot] = e.pivots[0, other]
                factors.amounts[direction, slot] = entry * scale


@kernel
def factorise(
    column_start: Unsigned, column_rows: Unsigned, basis: Indices, table: Matrix
) -> tuple[Factors, bool]:
    """Factorise, and move each variable of `basis` to the position of its pivot's row.

    If it is singular, put in slacks where it must, and return False. `table` is scratch space.
    """
    size, words = len(basis), len(basis) // 64 + 1
    pattern, active = np.zeros((2 * size, words), np.int64), np.full((2, words), -1)
    pivots, found = np.empty((2, size), np.int64), np.empty((2, size), np.int64)
    e = Elimination(table, pattern, active, np.zeros(2 * size, np.int64), pivots, found)
    variables, steps = np.empty(size, np.int64), np.empty((2, size), np.int64)
    for c in range(size):
        variables[c], basis[c] = basis[c], c
        for r in column_rows[column_start[variables[c]] : column_start[variables[c] + 1]]:
            table[r, c] = 1.0
            toggle_entry(e, index(r), c, index(1))
    done, entries = eliminate_all(e), -size
    for step in range(done):
        basis[pivots[0, step]] = variables[pivots[1, step]]
        steps[0, pivots[0, step]] = steps[1, pivots[1, step]] = step
    active[:] = -1
    for row in range(size):
        entries += list_entries(e, row)
    shape = (2, entries if done == size else 0)
    sources, targets = np.empty(shape, np.uint32), np.empty(shape, np.uint32)
    factors = Factors(sources, targets, np.empty(shape), np.empty(size))
    for direction in range(2 if done == size else 0):
        write_factors(e, steps, direction, factors)
    return factors, done == size


@inner_kernel
def apply_factors(factors: Factors, direction: int, vector: Vector) -> None:
    sources, targets = factors.sources[direction], factors.targets[direction]
    amounts, scales = factors.amounts[direction], factors.scales
    for k in range(len(amounts)):
        vector[targets[k]] -= amounts[k] * vector[sources[k]]
    for r in range(len(vector)):
        vector[r] *= scales[r]
