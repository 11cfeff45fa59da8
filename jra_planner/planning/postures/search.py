"""Looks for the quickest route from several routes, and then for a proof. Work is counted."""

from dataclasses import replace

import numpy as np

from ...solvers.contract import Budget
from ...solvers.legs import Route, Vector
from .alternation import GAIN, Router, improve_route, reassign_placeholders
from .graph import Graph, PostureRoute
from .table import Stages, Table, stages_of

ROUNDS = 6
TABLE_WORK, ALL_TABLES_WORK = 6e7, 8e7  # Pairs of postures, summed over transitions.
MOST_TRANSITIONS = 3_000
RESTARTS, RESTART_PICKS = 4, 24  # Where there is no table.
NODES, TINY_NODES, TINY_PICKS = 400, 20_000, 4


def search_routes(
    graph: Graph, route: Route, bound: float, router: Router, budget: Budget
) -> tuple[PostureRoute, float, Vector]:
    """The best route, a bound, and the prices at which the table gave its highest."""
    best, prices = reassign_placeholders(graph, improve_route(graph, route, router, budget), budget)
    stages = _stages(graph)
    if stages is None:
        return _random_restarts(graph, best, router, budget), bound, prices
    prices = best_prices = prices / 2
    highest, direction = -np.inf, np.zeros(len(prices))
    work = sum(map(len, stages)) * graph.between[0].size
    for _ in range(min(ROUNDS, int(ALL_TABLES_WORK / work))):
        if budget.spent() or max(bound, highest) >= best.seconds - GAIN:
            break
        value, priced = Table(graph, stages, prices).best()
        if value > highest:
            highest, best_prices = value, prices
        # It may fill a placeholder twice, so only its order and picks are taken.
        unassigned = Route(priced.route.order, np.full(len(priced.picks), -1))
        draft = priced._replace(route=unassigned, seconds=np.inf)
        repaired = reassign_placeholders(graph, draft, budget)[0]
        if repaired.seconds < np.inf:
            found = improve_route(graph, repaired.route, router, budget)
            best = found if found.seconds < best.seconds - GAIN else best
        direction = 0.5 * direction + np.bincount(priced.route.via, minlength=len(prices)) - 1
        direction[(prices == 0) & (direction < 0)] = 0
        if not direction.any():
            break
        step = direction * (best.seconds - value) / (direction @ direction)
        prices = np.maximum(0, prices + step)
    return best, max(bound, highest), best_prices


def prove_or_bound(
    graph: Graph, best: PostureRoute, bound: float, prices: Vector, budget: Budget
) -> tuple[PostureRoute, float]:
    """The route after an exact search, and its bound: its own time, if the search ended."""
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


def _random_restarts(
    graph: Graph, best: PostureRoute, router: Router, budget: Budget
) -> PostureRoute:
    legs, random = graph.cheapest_legs, np.random.default_rng(0)
    for _ in range(RESTARTS if legs.picks <= RESTART_PICKS else 0):
        if budget.spent():
            break
        noise = random.uniform(1.0, 1.1, legs.fetch.shape)
        route = router(replace(legs, place=legs.place * noise[:-1], fetch=legs.fetch * noise))
        found = best if route is None else improve_route(graph, route, router, budget)
        best = found if found.seconds < best.seconds - GAIN else best
    return best
