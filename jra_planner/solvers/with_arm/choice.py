"""One problem for an arm: from its poses to a route with joints, a cost and a bound."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arm.arm import Arm
from ...arm.chain import Array
from ...arm.postures import Postures, matrices_of
from ...arm.reasons import OUT_OF_REACH
from ...costs import Legs, Route, Sighting, Vector, free_legs
from ...errors import InputError
from ...model import fields
from ...model.plan import Joints, Plan
from ...model.pose import Pose
from ...model.problem import Placeholder, Problem
from ..checking import run_checked
from ..contract import Budget
from .alternation import improved
from .graph import Graph, Motion, build_graph, postures_each
from .polishing import polished
from .search import bounded, explored

# Shares of the time that remains.
FIRST_SHARE, LATER_SHARE = 0.4, 0.3
OVER_POSTURES = "the bound holds over the postures that were found"


class Choice(NamedTuple):
    route: Route
    joints: list[tuple[Joints, Joints]]  # For each step, at the pick and at the placing.
    cost: float
    bound: float

    def steps(self) -> list[tuple[int, int, Joints, Joints]]:
        order, via = self.route.order.tolist(), self.route.via.tolist()
        return [(i, p, *joints) for i, p, joints in zip(order, via, self.joints, strict=True)]


class ArmProblem:
    """From the joints `start` to home. Given `held`, the first sighting goes first, with those."""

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
        self._poses = _item_poses(postures, sightings), [entry.pose for entry in placeholders]
        self._ids = [item.id for _, item in sightings]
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

    def out_of_reach(self) -> dict[str, str]:
        """The items that have no posture at any of their stops, each with the reason."""
        reached = {item for item, own in zip(self._ids, self._at_items, strict=True) if len(own)}
        lost: dict[str, str] = {}
        for item, pose in zip(self._ids, self._poses[0], strict=True):
            # A stop from which the item is merely too far says the least.
            if item not in reached and lost.get(item, OUT_OF_REACH) == OUT_OF_REACH:
                self._budget.raise_if_cancelled()
                lost[item] = self._postures.why_none(pose, is_item=True)
        return lost

    def choose(self, route: Route, bound: float, solver: str) -> Choice:
        """From a solver's route over `legs` and its bound. `greedy` stays greedy."""
        return self._followed(route, bound) if solver == "greedy" else self._best(route, bound)

    def _followed(self, route: Route, bound: float) -> Choice:
        steps = zip(route.order.tolist(), route.via.tolist(), strict=True)
        layers = [own for i, p in steps for own in (self._at_items[i], self._at_tray[p])]
        return self._choice(route, _quickest_in_turn(self._postures, self._ends[0], layers), bound)

    def _best(self, route: Route, bound: float) -> Choice:
        graph = self._graph.with_picks(len(route.order))
        motion, bound, prices = explored(graph, route, bound, self._route, self._budget)
        if self._postures.can_slide and not self._budget.spent():
            graph, motion = self._with_polish(graph, motion)
            # The bound must hold over the new postures too.
            bound = run_checked("auto", graph.cheapest_legs, self._budget.share(0.8))[1].bound
        motion, bound = bounded(graph, motion, bound, prices, self._budget)
        choice = self._choice(motion.route, graph.joints_of(motion), bound)
        return choice._replace(bound=choice.cost) if bound >= motion.seconds else choice

    def hedged(self, route: Route, bound: float, prices: Vector, onward: Vector) -> Choice:
        """The same with look-ahead's charges. The cost leaves them out."""
        graph = self._graph.with_picks(len(route.order)).charged(prices, onward)
        route = self._route(graph.cheapest_legs) or route
        motion = explored(graph, route, 0.0, self._route, self._budget)[0]
        joints = graph.joints_of(motion)
        if self._postures.can_slide:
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


def rough_legs(
    postures: Postures,
    sightings: Sequence[Sighting],
    placeholders: Sequence[Placeholder],
    budget: Budget,
) -> Legs:
    """Estimated legs from home and back, for items that are only imagined."""
    most, home = postures_each(len(sightings), len(placeholders)), postures.home
    at_items = [own[:most] for own in postures.few_of(_item_poses(postures, sightings))]
    at_tray = [own[:most] for own in postures.of([entry.pose for entry in placeholders])]
    shape, checkpoint = free_legs(sightings, placeholders), budget.raise_if_cancelled
    graph = build_graph(shape, postures.timing, (home, home), at_items, at_tray, checkpoint)
    return graph.cheapest_legs


def check_tray(arm: Arm, placeholders: Sequence[Placeholder]) -> None:
    """Find the tray's postures, which are then remembered. Raises if one has none."""
    found = arm.postures.of([placeholder.pose for placeholder in placeholders])
    lost = {
        placeholder.id: arm.postures.why_none(placeholder.pose, is_item=False)
        for placeholder, own in zip(placeholders, found, strict=True)
        if not len(own)
    }
    if lost:
        raise InputError(
            f"{describe_lost('placeholder', lost)}. Move it or take it out of "
            "the tray, or check arm.grasp, arm.clearance and arm.obstacles."
        )


def describe_lost(kind: str, reasons: dict[str, str]) -> str:
    """From each id's reason. Those with the same are named together."""
    groups: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        groups.setdefault(reason, []).append(repr(name))
    return "; ".join(f"{kind} {fields.listed(names)} is {why}" for why, names in groups.items())


def seconds_for(arm: Arm, problem: Problem, plan: Plan) -> float:
    """The time of a plan made without the arm, each posture the quickest to reach from the last."""
    grasped = arm.postures.item_pose
    items = {(k, i.id): grasped(i.pose) for k, stop in enumerate(problem.stops) for i in stop}
    tray = {placeholder.id: placeholder.pose for placeholder in problem.placeholders}
    poses = [pose for s in plan.steps for pose in (items[s.stop, s.item], tray[s.placeholder])]
    postures, layers = arm.postures, arm.postures.of(poses)
    if not all(map(len, layers)):
        return np.inf
    path = _quickest_in_turn(postures, postures.home, layers)
    return postures.timing.path([arm.home, *path, arm.home])


def _item_poses(postures: Postures, sightings: Sequence[Sighting]) -> list[Pose]:
    return [postures.item_pose(item.pose) for _, item in sightings]


def _quickest_in_turn(postures: Postures, start: Array, layers: Sequence[Array]) -> Array:
    path = [start]
    for choices in layers:
        path.append(choices[postures.timing.between(path[-1][None], choices).argmin()])
    return np.array(path[1:])
