"""The paper's cost: straight lines. It is also the base of any model that prices pairs of poses."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, repeat

import numpy as np

from ...model.plan import Joints
from ...model.pose import Pose
from ...model.problem import Item, Placeholder, Stop
from ...solvers.checking import run_checked
from ...solvers.contract import Budget
from ...solvers.legs import Legs, Matrix, Vector
from ..cost_model import Charges, Choice, Pricing, Task, Waypoint
from ..legs import legs_of


class Metres:
    joint_names: tuple[str, ...] = ()
    unit, fingerprint, proviso = "m", "distance", ""
    plans_motions, is_instant, scenario_items = False, True, 48

    def leg_cost(self, origin: Pose, target: Pose) -> float:
        return math.dist(origin.position, target.position)

    def leg_costs(self, task: Task, budget: Budget) -> tuple[Vector, Matrix, Matrix]:
        """`first`, `place` and `fetch`, as in `Legs`."""
        points = [item.pose.position for _, item in task.sightings]
        tray = [entry.pose.position for entry in task.placeholders]
        xyz = np.fromiter(chain(*points, task.goal.position, *tray), float).reshape(-1, 3)
        fetch = _load_cdist()(xyz[: len(points) + 1], xyz[len(points) + 1 :])
        start = task.start.pose.position
        first = np.fromiter(map(math.dist, repeat(start), points), float, len(points))
        return first, fetch[:-1].copy(), fetch

    def price(self, task: Task, budget: Budget) -> Pricing:
        return _ExactPricing(self.rough_legs(task, budget), budget)

    def rough_legs(self, task: Task, budget: Budget) -> Legs:
        costs = self.leg_costs(task, budget)
        return legs_of(*costs, task.sightings, task.placeholders, task.held is not None)

    def reach(self, origin: Waypoint, target: Waypoint, is_item: bool) -> Waypoint | None:
        return Waypoint(target.pose) if self.leg_cost(origin.pose, target.pose) < math.inf else None

    def locate(self, last: Waypoint, has_moved: bool, fingerprint: str) -> Waypoint:
        return Waypoint(last.pose)

    def cost_of(self, path: Sequence[Waypoint]) -> float:
        return sum(self.leg_cost(a.pose, b.pose) for a, b in pairwise(path))

    def check_tray(self, placeholders: Sequence[Placeholder]) -> None:
        """Any pose will do."""

    def warnings_about(self, stop: Stop, started: Sequence[tuple[Item, Joints]]) -> list[str]:
        return []


@dataclass(slots=True)
class _ExactPricing:
    """The legs are the whole truth, so the solver's choice stands."""

    legs: Legs
    budget: Budget

    def solver_budget(self) -> Budget:
        return self.budget

    def out_of_reach(self) -> dict[str, str]:
        return {}

    def choose(self, first: Choice, legs: Legs, solver: str, charges: Charges | None) -> Choice:
        if charges is None:
            return first
        charged = charges.on(legs)
        total, result = run_checked(solver, charged, self.budget)
        if result.route is None or total >= charged.cost(first.route):
            return first
        return first._replace(route=result.route, cost=legs.cost(result.route))


@functools.cache
def _load_cdist() -> Callable[[Matrix, Matrix], Matrix]:
    from scipy.spatial.distance import cdist  # Slow to import, and clients never need it.

    return cdist
