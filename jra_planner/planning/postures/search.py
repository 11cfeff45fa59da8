"""Looks for the quickest motion from several routes, and then for a proof. Work is counted."""

from dataclasses import replace

import numpy as np

from ...solvers.contract import Budget
from ...solvers.legs import Route, Vector
from .alternation import GAIN, Router, improved, reassigned
from .graph import Graph, Motion
from .table import Stages, Table, stages_of

ROUNDS = 6
TABLE_WORK, ALL_TABLES_WORK = 6e7, 8e7  # Pairs of postures, summed over transitions.
MOST_TRANSITIONS = 3_000
RESTARTS, RESTART_PICKS = 4, 24  # Where there is no table.
NODES, TINY_NODES, TINY_PICKS = 400, 20_000, 4


def explored(
    graph: Graph, route: Route, bound: float, router: Router, budget: Budget
) -> tuple[Motion, float, Vector]:
    """The best motion, a bound, and the prices at which the table gave its highest."""
    best, prices = reassigned(graph, improved(graph, route, router, budget), budget)
    stages = _stages(graph)
    if stages is None:
        return _restarted(graph, best, router, budget), bound, prices
    prices = best_prices = prices / 2
    highest, direction = -np.inf, np.zeros(len(prices))
    for _ in range(min(ROUNDS, int(ALL_TABLES_WORK / (stages.size * graph.between[0].size)))):
        if budget.spent() or max(bound, highest) >= best.seconds - GAIN:
            break
        value, priced = Table(graph, stages, prices).best()
        if value > highest:
            highest, best_prices = value, prices
        # It may fill a placeholder twice, so only its order and picks are taken.
        unassigned = Route(priced.route.order, np.full(len(priced.picks), -1))
        repaired = reassigned(graph, priced._replace(route=unassigned, seconds=np.inf), budget)[0]
        if repaired.seconds < np.inf:
            found = improved(graph, repaired.route, router, budget)
            best = found if found.seconds < best.seconds - GAIN else best
        direction = 0.5 * direction + np.bincount(priced.route.via, minlength=len(prices)) - 1
        direction[(prices == 0) & (direction < 0)] = 0
        if not direction.any():
            break
        prices = np.maximum(
            0, prices + direction * (best.seconds - value) / (direction @ direction)
        )
    return best, max(bound, highest), best_prices


def bounded(
    graph: Graph, best: Motion, bound: float, prices: Vector, budget: Budget
) -> tuple[Motion, float]:
    """The motion after an exact search, and its bound: its own time, if the search ended."""
    if bound >= best.seconds - GAIN:
        return best, best.seconds
    stages = _stages(graph)
    if stages is None or budget.spent():
        return best, bound
    table = Table(graph, stages, prices)
    nodes = TINY_NODES if graph.shape.picks <= TINY_PICKS else NODES
    best, is_proven = table.search(best, nodes, budget)
    return best, best.seconds if is_proven else max(bound, table.best()[0])


def _stages(graph: Graph) -> Stages | None:
    return stages_of(graph.shape, min(MOST_TRANSITIONS, int(TABLE_WORK / graph.between[0].size)))


def _restarted(graph: Graph, best: Motion, router: Router, budget: Budget) -> Motion:
    legs, random = graph.cheapest_legs, np.random.default_rng(0)
    for _ in range(RESTARTS if legs.picks <= RESTART_PICKS else 0):
        if budget.spent():
            break
        noise = random.uniform(1.0, 1.1, legs.fetch.shape)
        route = router(replace(legs, place=legs.place * noise[:-1], fetch=legs.fetch * noise))
        found = best if route is None else improved(graph, route, router, budget)
        best = found if found.seconds < best.seconds - GAIN else best
    return best
