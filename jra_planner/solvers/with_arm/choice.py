"""One problem for an arm: from its poses to a route with joints, a cost and a bound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arm.chain import Array
from ...arm.postures import Postures, matrices_of
from ...costs import Legs, Route, Sighting, Vector, free_legs
from ...model.plan import Joints
from ...model.problem import Placeholder
from ..checking import run_checked
from ..contract import Budget
from .alternation import improved
from .graph import Graph, Motion, build_graph, postures_each
from .polishing import polished
from .search import bounded, explored

# Shares of the time that remains.
FIRST_SHARE, LATER_SHARE = 0.4, 0.3


@dataclass(frozen=True, slots=True)
class Choice:
    route: Route
    joints: list[tuple[Joints, Joints]]  # For each step, at the pick and at the placing.
    cost: float
    bound: float


class ArmProblem:
    """From the joints `start` to home. If `held`, those are the first sighting's, which goes first."""

    def __init__(
        self,
        postures: Postures,
        start: Joints,
        sightings: Sequence[Sighting],
        placeholders: Sequence[Placeholder],
        budget: Budget,
        held: Joints | None = None,
    ) -> None:
        self._postures, self._budget = postures, budget
        self._ends = np.array(start), postures.home
        self._poses = [item.pose for _, item in sightings], [entry.pose for entry in placeholders]
        most = postures_each(len(sightings), len(placeholders))
        self._at_items, self._at_tray = (
            [own[:most] for own in postures.of(poses, budget.raise_if_cancelled)]
            for poses in self._poses
        )
        shape = free_legs(sightings, placeholders)
        self._is_held = held is not None
        if held is not None:
            shape.first[1:] = np.inf
            self._at_items[0] = np.array([held]) if held else self._at_items[0]
        self._graph = self._build(shape)

    @property
    def legs(self) -> Legs:
        """Each leg at its best postures, so that a bound on their routes holds for the arm."""
        return self._graph.cheapest_legs

    def followed(self, route: Route, bound: float) -> Choice:
        """The route as it is, each posture the quickest to reach from the last."""
        path = [self._ends[0]]
        for i, p in zip(route.order.tolist(), route.via.tolist(), strict=True):
            for choices in self._at_items[i], self._at_tray[p]:
                path.append(
                    choices[self._postures.timing.between(path[-1][None], choices).argmin()]
                )
        return self._choice(route, np.array(path[1:]), bound)

    def best(self, route: Route, bound: float) -> Choice:
        """The quickest motion that is found, from a route over `legs` and its bound."""
        graph = self._graph.with_picks(len(route.order))
        motion, bound, prices = explored(graph, route, bound, self._route, self._budget)
        if self._postures.is_redundant and not self._budget.spent():
            graph, motion = self._with_polish(graph, motion)
            # The bound must hold over the new postures too.
            bound = run_checked("auto", graph.cheapest_legs, self._budget.share(0.8))[1].bound
        motion, bound = bounded(graph, motion, bound, prices, self._budget)
        choice = self._choice(motion.route, graph.joints_of(motion), bound)
        return replace(choice, bound=choice.cost) if bound >= motion.seconds else choice

    def hedged(self, route: Route, bound: float, prices: Vector, onward: Vector) -> Choice:
        """The same with look-ahead's charges. The cost leaves them out."""
        graph = self._graph.with_picks(len(route.order)).charged(prices, onward)
        route = self._route(graph.cheapest_legs) or route
        motion = explored(graph, route, 0.0, self._route, self._budget)[0]
        joints = graph.joints_of(motion)
        if self._postures.is_redundant:
            joints = self._polished(motion, joints)
        return self._choice(motion.route, joints, bound)

    def _route(self, legs: Legs) -> Route | None:
        from ..auto import solve

        return solve(legs, self._budget.share(LATER_SHARE)).route

    def _with_polish(self, graph: Graph, motion: Motion) -> tuple[Graph, Motion]:
        joints, route = self._polished(motion, graph.joints_of(motion)), motion.route
        for k, (i, p) in enumerate(zip(route.order.tolist(), route.via.tolist(), strict=True)):
            self._at_items[i] = np.vstack([self._at_items[i], joints[2 * k]])
            self._at_tray[p] = np.vstack([self._at_tray[p], joints[2 * k + 1]])
        graph = self._build(graph.shape)
        return graph, improved(graph, route, self._route, self._budget)

    def _polished(self, motion: Motion, joints: Array) -> Array:
        items, tray = self._poses
        poses = [pose for i, p in zip(*motion.route, strict=True) for pose in (items[i], tray[p])]
        fixed = int(self._is_held)
        ends = (joints[0] if fixed else self._ends[0]), self._ends[1]
        frames = matrices_of(poses[fixed:])
        rest = polished(self._postures, ends, joints[fixed:], frames, self._budget)
        return np.vstack([joints[:fixed], rest])

    def _build(self, shape: Legs) -> Graph:
        timing, checkpoint = self._postures.timing, self._budget.raise_if_cancelled
        return build_graph(shape, timing, self._ends, self._at_items, self._at_tray, checkpoint)

    def _choice(self, route: Route, joints: Array, bound: float) -> Choice:
        cost = self._postures.timing.path([self._ends[0], *joints, self._ends[1]])
        rows = [tuple(row) for row in joints.tolist()]
        return Choice(route, list(zip(rows[0::2], rows[1::2], strict=True)), cost, min(bound, cost))
