"""Improves a motion by exact steps, each over part of the choice, until none gains."""

from collections.abc import Callable

import numpy as np

from ...costs import Indices, Legs, Route, Vector
from ..contract import Budget
from ..kernels import loading
from ..kernels.assignment import assign_rows
from .graph import Graph, Motion

GAIN = 1e-5  # Seconds. Less is rounding.
Router = Callable[[Legs], Route | None]


def improved(graph: Graph, route: Route, router: Router, budget: Budget) -> Motion:
    """Alternate: postures for the route, and order and assignment for the postures."""
    motion = reassigned(graph, graph.best_motion(route))[0]
    while not budget.spent():
        other = router(graph.legs_at(*_one_posture_each(graph, motion)))
        better = motion if other is None else reassigned(graph, graph.best_motion(other))[0]
        if better.seconds > motion.seconds - GAIN:
            break
        motion = better
    return motion


def reassigned(graph: Graph, motion: Motion) -> tuple[Motion, Vector]:
    """Choose placeholders and their postures for fixed picks, in turn with all postures.

    Also returns the placeholders' prices in the last assignment.
    """
    loading.start()
    while True:
        order = motion.route.order
        rows = graph.between[order, motion.picks]
        links = (rows + np.vstack([rows[1:], graph.last[None]])).min(axis=2) + graph.tolls[order]
        prices, owner = np.zeros(links.shape[1]), np.full(links.shape[1], -1)
        if not assign_rows(links, 0, len(order), prices, owner):
            return motion, np.zeros(len(prices))
        via = np.argsort(owner)[-len(order) :]
        if (via == motion.route.via).all():
            return motion, prices
        better = graph.best_motion(Route(order, via))
        if better.seconds > motion.seconds - GAIN:
            return motion, prices
        motion = better


def _one_posture_each(graph: Graph, motion: Motion) -> tuple[Indices, Indices]:
    """The motion's own, and for each pose off its route the one that suits them best."""
    order, via = motion.route
    places = graph.between[order, motion.picks].mean(axis=0).argmin(axis=1)
    picks = graph.between[:, :, via, motion.places].mean(axis=2).argmin(axis=1)
    picks[order], places[via] = motion.picks, motion.places
    return picks, places
