"""Improves a route by exact steps, each over part of the choice, until none gains."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ...solvers.compiler.kernel import Interrupted
from ...solvers.compiler.loading import run_kernels
from ...solvers.contract import Budget
from ...solvers.kernels.assignment import assign_rows
from ...solvers.legs import Indices, Legs, Matrix, Route, Vector
from .graph import Graph, PostureRoute

GAIN = 1e-5  # Seconds. Less is rounding.
Router = Callable[[Legs], Route | None]


def improve_route(graph: Graph, route: Route, router: Router, budget: Budget) -> PostureRoute:
    """Alternate: postures for the route, and order and assignment for the postures."""
    chosen = reassign_placeholders(graph, graph.best_postures(route), budget)[0]
    while not budget.spent() and (other := router(_legs_around(graph, chosen))):
        better = reassign_placeholders(graph, graph.best_postures(other), budget)[0]
        if better.seconds > chosen.seconds - GAIN:
            break
        chosen = better
    return chosen


def reassign_placeholders(
    graph: Graph, chosen: PostureRoute, budget: Budget
) -> tuple[PostureRoute, Vector]:
    """Choose placeholders and their postures for fixed picks, in turn with all postures.

    Also returns the placeholders' prices in the last assignment.
    """
    prices = np.zeros(len(graph.last))
    while not budget.spent():
        order = chosen.route.order
        rows = graph.between[order, chosen.picks]
        onward = np.vstack([rows[1:], graph.last[None]])
        arcs = (rows + onward).min(axis=2) + graph.shape.place[order]
        if (found := run_kernels(partial(_assign, arcs), budget)) is None:
            break
        via, prices = found
        if (via == chosen.route.via).all():
            break
        better = graph.best_postures(Route(order, via))
        if better.seconds > chosen.seconds - GAIN:
            break
        chosen = better
    return chosen, prices


def _assign(arcs: Matrix, _: Budget) -> tuple[Indices, Vector] | None:
    """Each step's placeholder, and the prices. None if there are none, or time runs out."""
    prices, owner = np.zeros(arcs.shape[1]), np.full(arcs.shape[1], -1)
    with suppress(Interrupted):
        if assign_rows(arcs, 0, len(arcs), prices, owner):
            return np.argsort(owner)[-len(arcs) :], prices
    return None


def _legs_around(graph: Graph, chosen: PostureRoute) -> Legs:
    """At the route's own postures, and for each pose off it the one that suits them best."""
    order, via = chosen.route
    places = graph.between[order, chosen.picks].mean(axis=0).argmin(axis=1)
    picks = graph.between[:, :, via, chosen.places].mean(axis=2).argmin(axis=1)
    picks[order], places[via] = chosen.picks, chosen.places
    return graph.legs_at(picks, places)
