"""Improves a motion by exact steps, each over part of the choice, until none gains."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ...solvers.compiler.kernel import Interrupted
from ...solvers.compiler.loading import run_kernels
from ...solvers.contract import Budget
from ...solvers.kernels.assignment import assign_rows
from ...solvers.legs import Indices, Legs, Matrix, Route, Vector
from .graph import Graph, Motion

GAIN = 1e-5  # Seconds. Less is rounding.
Router = Callable[[Legs], Route | None]


def improved(graph: Graph, route: Route, router: Router, budget: Budget) -> Motion:
    """Alternate: postures for the route, and order and assignment for the postures."""
    motion = reassigned(graph, graph.best_motion(route), budget)[0]
    while not budget.spent():
        other = router(graph.legs_at(*_one_posture_each(graph, motion)))
        if other is None:
            break
        better = reassigned(graph, graph.best_motion(other), budget)[0]
        if better.seconds > motion.seconds - GAIN:
            break
        motion = better
    return motion


def reassigned(graph: Graph, motion: Motion, budget: Budget) -> tuple[Motion, Vector]:
    """Choose placeholders and their postures for fixed picks, in turn with all postures.

    Also returns the placeholders' prices in the last assignment.
    """
    prices = np.zeros(len(graph.last))
    while not budget.spent():
        order = motion.route.order
        rows = graph.between[order, motion.picks]
        links = (rows + np.vstack([rows[1:], graph.last[None]])).min(axis=2) + graph.tolls[order]
        if (found := run_kernels(partial(_assigned, links), budget)) is None:
            break
        via, prices = found
        if (via == motion.route.via).all():
            break
        better = graph.best_motion(Route(order, via))
        if better.seconds > motion.seconds - GAIN:
            break
        motion = better
    return motion, prices


def _assigned(links: Matrix, _: Budget) -> tuple[Indices, Vector] | None:
    """Each step's placeholder, and the prices. None if there are none, or time runs out."""
    prices, owner = np.zeros(links.shape[1]), np.full(links.shape[1], -1)
    with suppress(Interrupted):
        if assign_rows(links, 0, len(links), prices, owner):
            return np.argsort(owner)[-len(links) :], prices
    return None


def _one_posture_each(graph: Graph, motion: Motion) -> tuple[Indices, Indices]:
    """The motion's own, and for each pose off its route the one that suits them best."""
    order, via = motion.route
    places = graph.between[order, motion.picks].mean(axis=0).argmin(axis=1)
    picks = graph.between[:, :, via, motion.places].mean(axis=2).argmin(axis=1)
    picks[order], places[via] = motion.picks, motion.places
    return picks, places
