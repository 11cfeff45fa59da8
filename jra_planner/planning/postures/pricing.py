"""One task for an arm: from its poses to a route with joints, a cost and a bound."""

from collections.abc import Callable, Sequence

import numpy as np

from ...arm.arm import Arm
from ...arm.chain import Array
from ...arm.postures.postures import Postures, matrices_of
from ...arm.postures.reasons import OUT_OF_REACH
from ...model.plan import Plan
from ...model.pose import Pose
from ...model.problem import Problem
from ...solvers.checking import run_checked
from ...solvers.contract import Budget
from ...solvers.legs import Legs, Route, Vector
from ..cost_model import Charges, Choice, Task
from ..legs import legs_of
from .alternation import improve_route
from .graph import Graph, PostureRoute, build_graph, max_postures_per_pose
from .polishing import polish_joints
from .search import prove_or_bound, search_routes

# Shares of the time that remains.
FIRST_SHARE, LATER_SHARE = 0.4, 0.3


class PosturePricing:
    """From the start's joints to home."""

    def __init__(self, postures: Postures, task: Task, budget: Budget) -> None:
        self._postures, self._task, self._budget = postures, task, budget
        self._ends = np.array(task.start.joints or postures.home), postures.home
        self._poses = _item_poses(postures, task), [entry.pose for entry in task.placeholders]
        most = max_postures_per_pose(*map(len, self._poses))
        self._at_items, self._at_tray = (
            [own[:most] for own in postures.of(poses, budget.raise_if_cancelled)]
            for poses in self._poses
        )
        if task.held:
            self._at_items[0] = np.array([task.held])
        self._graph = self._build(free_legs(task))

    @property
    def legs(self) -> Legs:
        """Each leg at its best postures, so that a bound on their routes holds for the arm."""
        return self._graph.cheapest_legs

    def solver_budget(self) -> Budget:
        return self._budget.share(FIRST_SHARE)

    def out_of_reach(self) -> dict[str, str]:
        def why_none(i: int) -> str:
            self._budget.raise_if_cancelled()
            return self._postures.why_none(self._poses[0][i], is_item=True)

        return lost_items(self._task, [len(own) > 0 for own in self._at_items], why_none)

    def choose(self, first: Choice, legs: Legs, solver: str, charges: Charges | None) -> Choice:
        if charges is not None:
            return self._best_with_charges(first.route, first.bound, *charges)
        if solver != "greedy":
            return self._best(first.route, first.bound)
        steps = zip(first.route.order.tolist(), first.route.via.tolist(), strict=True)
        layers = [own for i, p in steps for own in (self._at_items[i], self._at_tray[p])]
        joints = _quickest_in_turn(self._postures, self._ends[0], layers)
        return self._choice(first.route, joints, first.bound)

    def _best(self, route: Route, bound: float) -> Choice:
        graph = self._graph.with_picks(len(route.order))
        chosen, bound, prices = search_routes(graph, route, bound, self._route, self._budget)
        if self._postures.can_slide and not self._budget.spent():
            graph, chosen = self._add_polished_postures(graph, chosen)
            # The bound must hold over the new postures too.
            bound = run_checked("auto", graph.cheapest_legs, self._budget.share(0.8))[1].bound
        chosen, bound = prove_or_bound(graph, chosen, bound, prices, self._budget)
        choice = self._choice(chosen.route, graph.joints_of(chosen), bound)
        # A proof is in single precision, and the cost in double.
        return choice._replace(bound=choice.cost) if bound == chosen.seconds else choice

    def _best_with_charges(
        self, route: Route, bound: float, prices: Vector, onward: Vector
    ) -> Choice:
        graph = self._graph.with_picks(len(route.order)).with_charges(prices, onward)
        route = self._route(graph.cheapest_legs) or route
        chosen = search_routes(graph, route, 0.0, self._route, self._budget)[0]
        joints = graph.joints_of(chosen)
        if self._postures.can_slide:
            joints = self._polish(chosen, joints)
        choice = self._choice(chosen.route, joints, bound)
        # The bound knows nothing of the postures that the polish has added.
        return choice._replace(bound=min(bound, choice.cost))

    def _route(self, legs: Legs) -> Route | None:
        from ...solvers.auto import solve

        return solve(legs, self._budget.share(LATER_SHARE)).route

    def _add_polished_postures(
        self, graph: Graph, chosen: PostureRoute
    ) -> tuple[Graph, PostureRoute]:
        joints, route = self._polish(chosen, graph.joints_of(chosen)), chosen.route
        for k, (i, p) in enumerate(zip(route.order.tolist(), route.via.tolist(), strict=True)):
            self._at_items[i] = np.vstack([self._at_items[i], joints[2 * k]])
            self._at_tray[p] = np.vstack([self._at_tray[p], joints[2 * k + 1]])
        graph = self._build(graph.shape)
        return graph, improve_route(graph, route, self._route, self._budget)

    def _polish(self, chosen: PostureRoute, joints: Array) -> Array:
        items, tray = self._poses
        poses = [pose for i, p in zip(*chosen.route, strict=True) for pose in (items[i], tray[p])]
        fixed = int(self._task.held is not None)
        ends = (joints[0] if fixed else self._ends[0]), self._ends[1]
        frames = matrices_of(poses[fixed:])
        rest = polish_joints(self._postures, ends, joints[fixed:], frames, self._budget)
        return np.vstack([joints[:fixed], rest])

    def _build(self, shape: Legs) -> Graph:
        timing, checkpoint = self._postures.timing, self._budget.raise_if_cancelled
        return build_graph(shape, timing, self._ends, self._at_items, self._at_tray, checkpoint)

    def _choice(self, route: Route, joints: Array, bound: float) -> Choice:
        cost = self._postures.timing.path([self._ends[0], *joints, self._ends[1]])
        rows = [tuple(row) for row in joints.tolist()]
        return Choice(route, list(zip(rows[0::2], rows[1::2], strict=True)), cost, bound)


def rough_legs(postures: Postures, task: Task, budget: Budget) -> Legs:
    """Estimated legs from home and back, for items that are only imagined."""
    most, home = max_postures_per_pose(len(task.sightings), len(task.placeholders)), postures.home
    at_items = [own[:most] for own in postures.few_of(_item_poses(postures, task))]
    at_tray = [own[:most] for own in postures.of([entry.pose for entry in task.placeholders])]
    shape, checkpoint = free_legs(task), budget.raise_if_cancelled
    graph = build_graph(shape, postures.timing, (home, home), at_items, at_tray, checkpoint)
    return graph.cheapest_legs


def free_legs(task: Task) -> Legs:
    """Legs that cost nothing unless they are forbidden."""
    n, m = len(task.sightings), len(task.placeholders)
    zeros = np.zeros(n), np.zeros((n, m)), np.zeros((n + 1, m))
    return legs_of(*zeros, task.sightings, task.placeholders, task.held is not None)


def lost_items(
    task: Task, can_pick: Sequence[bool], why_not: Callable[[int], str]
) -> dict[str, str]:
    """The items that can be picked at none of their stops, each with a sighting's reason."""
    ids, lost = [item.id for _, item in task.sightings], dict[str, str]()
    reached = {item for item, can in zip(ids, can_pick, strict=True) if can}
    for i, item in enumerate(ids):
        # A stop from which the item is merely too far says the least.
        if item not in reached and lost.get(item, OUT_OF_REACH) == OUT_OF_REACH:
            lost[item] = why_not(i)
    return lost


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


def _item_poses(postures: Postures, task: Task) -> list[Pose]:
    return [postures.item_pose(item.pose) for _, item in task.sightings]


def _quickest_in_turn(postures: Postures, start: Array, layers: Sequence[Array]) -> Array:
    path = [start]
    for choices in layers:
        path.append(choices[postures.timing.between(path[-1][None], choices).argmin()])
    return np.array(path[1:])
