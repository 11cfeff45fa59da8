"""The exact method for small stops: raise the Held-Karp bound, then search the orders left.

One assignment problem turns an order into a route, and its prices are the start of the ascent. A
depth-first search over orders closes the gap. It bounds a prefix by the priced assignment of its
arcs to distinct placeholders, plus the table's priced cost for the rest, minus all prices. That is
valid for the same reason as the bound in `held_karp`.
"""

from typing import NamedTuple

import numpy as np

from ...compiler.kernel import inner_kernel, kernel
from ...kernels.assignment import Best, augment, offer
from ...legs import Indices, Matrix, Vector
from ..subgradient import (
    BEST_BOUND,
    PROOF_RATIO,
    STEP_LENGTH,
    Ascent,
    cheapest_placeholder,
    dot,
    new_ascent,
    record_bound,
    take_step,
    total_price,
)
from .held_karp import Tables, best_order, cheapest_arcs, drop_moves, fill_rest
from .state_graph import StateGraph, build_state_graph, index_stops

GAP, STEPS = range(2)  # Marks: the gap at which moves were last dropped, and the steps so far.
_FEW_MOVES = 150  # Dropping some of so few costs more than it saves.


class Search(NamedTuple):
    first: Vector
    place: Matrix
    fetch: Matrix
    moves: StateGraph
    tables: Tables
    ascent: Ascent
    best: Best
    order: Indices  # (picks + 1,) the last priced optimum, with the goal.
    picked: Vector  # [sighting]: how much the last priced optima have used it.
    marks: Vector


@inner_kernel
def priced_optimum(search: Search, prices: Vector) -> float:
    """Fill the tables and `order`."""
    cheapest_arcs(search.moves, search.place, search.fetch, prices, search.tables.arcs)
    fill_rest(search.moves, search.tables)
    return best_order(search.moves, search.tables, search.order)


@kernel
def new_search(
    first: Vector, place: Matrix, fetch: Matrix, stop: Indices, item: Indices, best: Best, room: int
) -> Search:
    """The ascent gets `room` for so many steps."""
    (n, m), moves = place.shape, build_state_graph(index_stops(stop, item), item)
    ascent, tables = (
        new_ascent(m, room),
        Tables(np.empty((n + 1, n + 1)), np.empty(moves.begin[-1])),
    )
    for j in range(n):
        tables.arcs[n, j] = first[j]
    order, marks = np.full(len(best.order) + 1, 0), np.zeros(2)
    marks[GAP], picked = np.inf, np.zeros(n)
    return Search(first, place, fetch, moves, tables, ascent, best, order, picked, marks)


@kernel
def offer_order(search: Search, prices: Vector) -> None:
    offer(search.first, search.place, search.fetch, search.order, prices.copy(), search.best)


@inner_kernel
def raise_bound(search: Search, steps: int, offer_every: int) -> float:
    """Return the best bound so far."""
    first, place, fetch, moves, tables, ascent, best, order, picked, marks = search
    prices, slope, scalars = ascent.point, ascent.slope, ascent.scalars
    for _ in range(steps):
        marks[STEPS] += 1
        paid = total_price(prices, slope)
        dual_bound = priced_optimum(search, prices) - paid
        is_best = record_bound(ascent, min(dual_bound, best.cost[0]))
        if dual_bound >= best.cost[0] * PROOF_RATIO:
            break
        if marks[STEPS] == 1:
            offer(first, place, fetch, order, prices, best)
            continue
        for i in range(len(picked)):
            picked[i] *= 0.93
        for k in range(len(order) - 1):
            picked[order[k]] += 1.0
            slope[cheapest_placeholder(place[order[k]], fetch[order[k + 1]], prices)] += 1.0
        steepness = dot(slope, slope) ** 0.5
        if marks[STEPS] % offer_every == 0 or not steepness:
            offer_order(search, prices)
        cutoff = best.cost[0] * PROOF_RATIO
        if scalars[BEST_BOUND] >= cutoff or not steepness:
            break
        if is_best and cutoff - dual_bound < marks[GAP] / 3 and moves.begin[-1] > _FEW_MOVES:
            drop_moves(moves, tables, cutoff + paid)
            marks[GAP] = cutoff - dual_bound
        if not scalars[STEP_LENGTH]:
            scalars[STEP_LENGTH] = min((cutoff - dual_bound) / steepness, 0.01 * abs(dual_bound))
        take_step(ascent)
    return float(scalars[BEST_BOUND])


class Levels(NamedTuple):
    """Level d chooses order[d] among the moves of a state, and keeps the assignment before it."""

    state: Indices
    untried: Indices
    prefix: Vector  # The priced cost so far, less all prices.
    costs: Matrix
    tolls: Matrix
    owner: Indices


@kernel
def search_orders(search: Search, nodes: int) -> bool:
    """Visit every order that could beat the best. Return False if `nodes` did not suffice."""
    size, prices = len(search.order), np.maximum(search.ascent.best_point, 0.0)
    shape, reach = (size, len(prices)), np.empty(2 * len(prices))
    state, untried = np.full(size, len(search.moves.begin) - 2), np.full(size, 0)
    costs, tolls, owner = np.empty(shape), np.zeros(shape), np.full(shape, -1)
    levels = Levels(state, untried, np.empty(size + 1), costs, tolls, owner)
    untried[0], levels.prefix[0] = search.moves.begin[-2], -total_price(prices, reach)
    priced_optimum(search, prices)
    return descend(search, prices, levels, reach, np.full(len(prices), 0), nodes)


@inner_kernel
def descend(
    search: Search, prices: Vector, levels: Levels, reach: Vector, came_from: Indices, nodes: int
) -> bool:
    first, place, fetch, (begin, pick, target, _), (arcs, rest), _, best, order, _, _ = search
    state, untried, prefix, costs, tolls, owner = levels
    picks, m, d = len(order) - 1, len(prices), 0
    while d >= 0:
        i, move, end = order[d - 1] if d else len(first), untried[d], begin[state[d] + 1]
        cutoff = best.cost[0] * PROOF_RATIO
        while move < end and prefix[d] + arcs[i, pick[move]] + rest[move] >= cutoff:
            move += 1
        if move == end:
            d -= 1
            continue
        order[d], untried[d] = pick[move], move + 1
        if d:
            for p in range(m):
                costs[d - 1, p] = place[i, p] + prices[p] + fetch[order[d], p]
                tolls[d, p], owner[d, p] = tolls[d - 1, p], owner[d - 1, p]
            rise = augment(costs, d - 1, tolls[d], owner[d], reach, came_from)
        else:
            rise = first[order[0]]
        nodes -= 1 if d < picks else picks
        if nodes < 0:
            return False
        prefix[d + 1] = prefix[d] + rise
        if prefix[d + 1] + rest[move] >= cutoff:
            continue
        if d == picks:
            offer_order(search, prices)
        else:
            d += 1
            state[d], untried[d] = target[move], begin[target[move]]
    return True
