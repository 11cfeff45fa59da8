"""The best order under placeholder prices: a Held-Karp recursion over the graph of moves.

Drop "each placeholder at most once" and charge a price for every use instead. An arc from item i
to item j then takes its cheapest placeholder, and the best order is a shortest path. A real route
pays each price at most once, so the priced optimum minus the sum of the positive prices is a lower
bound. The same holds for the best path through any one move, so a move is dropped for good once
that bound reaches the cost of a known route.
"""

from typing import NamedTuple

import numpy as np

from ...compiler.kernel import inner_kernel, kernel, lesser
from ...legs import Indices, Matrix, Vector
from .state_graph import StateGraph


class Tables(NamedTuple):
    arcs: Matrix  # [i, j]: from sighting i to j. Row n is the start, and column n the goal.
    rest: Vector  # [move]: from its sighting to the goal.


@inner_kernel
def cheapest_arcs(
    moves: StateGraph, place: Matrix, fetch: Matrix, prices: Vector, arcs: Matrix
) -> None:
    """Cost of going from item i to item j through the best placeholder, prices included."""
    for i in range(len(place)):
        for j in range(moves.follows[i, 0], moves.follows[i, 1]):
            best = np.inf
            if j != i:
                for p in range(len(prices)):
                    best = lesser(best, place[i, p] + prices[p] + fetch[j, p])
            arcs[i, j] = best


@inner_kernel
def fill_rest(moves: StateGraph, tables: Tables) -> None:
    begin, pick, target, _ = moves
    arcs, rest = tables
    for move in range(begin[-1]):
        state, i = target[move], pick[move]
        best = np.inf if state else 0.0
        after, end = begin[state], begin[state + 1]
        while after < end:  # A `for` would be vectorised, at a loss on so few turns.
            best = lesser(best, arcs[i, pick[after]] + rest[after])
            after += 1
        rest[move] = best


@inner_kernel
def best_order(moves: StateGraph, tables: Tables, order: Indices) -> float:
    """Read the cheapest order off the tables into `order` (n + 1), and return its priced cost."""
    begin, pick, target, _ = moves
    arcs, rest = tables
    i, state, total = len(arcs) - 1, len(begin) - 2, np.inf
    for position in range(len(order)):
        best, choice = np.inf, begin[state]
        for move in range(begin[state], begin[state + 1]):
            value = arcs[i, pick[move]] + rest[move]
            choice = move if value < best else choice
            best = lesser(best, value)
        if best == np.inf:
            return best
        total = total if position else best
        i, state = int(pick[choice]), int(target[choice])
        order[position] = i
    return total


@kernel
def drop_moves(moves: StateGraph, tables: Tables, ceiling: float) -> None:
    """Keep only the moves on paths of a priced cost below `ceiling`. This spoils `tables.rest`."""
    begin, pick, target, follows = moves
    arcs, rest = tables
    n, start = len(arcs) - 1, len(begin) - 2
    before = np.full(begin[-1], np.inf)  # [move]: from the start to its sighting.
    for move in range(begin[start], begin[start + 1]):
        before[move] = arcs[n, pick[move]]
    for i in range(n):
        follows[i, 0], follows[i, 1] = n + 1, 0
    for move in range(begin[-1] - 1, -1, -1):
        if before[move] + rest[move] < ceiling:
            i = pick[move]
            for after in range(begin[target[move]], begin[target[move] + 1]):
                before[after] = lesser(before[after], before[move] + arcs[i, pick[after]])
    kept, move = 0, 0
    for state in range(start + 1):
        while move < begin[state + 1]:
            if before[move] + rest[move] < ceiling:
                pick[kept], target[kept] = pick[move], target[move]
                i = pick[kept]
                for after in range(begin[target[kept]], begin[target[kept] + 1]):
                    follows[i, 0] = min(follows[i, 0], pick[after])
                    follows[i, 1] = max(follows[i, 1], pick[after] + 1)
                kept += 1
            move += 1
        begin[state + 1] = kept
