"""Our planner with some choices taken from it: the rungs up from a stage-by-stage pipeline."""

from dataclasses import replace

import numpy as np

from jra_planner import Arm, Plan, Problem, solve
from jra_planner.arm.chain import Array
from jra_planner.motion.lines import LEVELS, Lines
from jra_planner.planning.cost_model import Choice, Task
from jra_planner.planning.motions.annealing import BLOCKED, CARRY, FETCH, RESUME, Tables, anneal
from jra_planner.planning.motions.cell import Cell
from jra_planner.planning.motions.options import postures_each, tray_grasps
from jra_planner.planning.motions.pricing import MotionPricing
from jra_planner.planning.solve import steps_of, task_of
from jra_planner.solvers.contract import Budget
from jra_planner.solvers.legs import Route

RETRIES = 100
CHANGES, HOT, COOL = 100_000, 0.05, 0.001  # Of the annealing in metres.


class RestingCell(Cell):
    """Its arm comes to rest at the far end of every line."""

    def _trace(self, postures: Array, shift: Array) -> tuple[Lines, Array]:
        (knots, rates, seconds, ends), is_good = super()._trace(postures, shift)
        resting = rates[:, :1].repeat(LEVELS, 1), seconds[:, :1].repeat(LEVELS, 1)
        return Lines(knots, *resting, ends[:, :, :1].repeat(LEVELS, 2)), is_good


class KeptOrder(MotionPricing):
    """It chooses the postures as `solve` does, but neither order nor placeholders."""

    def __init__(self, kind: type[Cell], arm: Arm, task: Task) -> None:
        cell, tray = kind(arm, arm.handling, task.surroundings()), task.placeholders
        postures, most = arm.postures.of([p.pose for p in tray]), postures_each(len(tray))
        grasps = [tray_grasps(cell, *each, most) for each in zip(tray, postures, strict=True)]
        super().__init__(cell, task, grasps, Budget())

    def _anneal(self, tables: Tables, route: Array, changes: int, heat: float) -> float:
        return super()._anneal(tables, route, 0, heat)

    def with_best_postures(self, route: Route) -> Choice:
        return self.choose(Choice(route, [], 0.0, 0.0), self.legs, "auto", None)

    def with_greedy_postures(self, first: Route) -> Choice:
        """A leg that fails is ruled out. The order changes only if something blocks it."""
        route = np.zeros((len(first.order), 4), np.int64)
        route[:, 0], route[:, 1] = first
        for _ in range(RETRIES):
            tables = self._findings.tables(self._estimates, None)
            if anneal(tables, route, 0, HOT, HOT, self._seed) >= BLOCKED:
                anneal(self._in_metres(tables), route, CHANGES, HOT, COOL, self._seed)
            self._pick_postures(tables, route)
            tour = self._tour(route, is_final=True)
            if tour.seconds < np.inf:
                motions = tuple(tour.motions())
                ends = [motion.positions[-1] for motion in motions if motion.kind != "park"]
                joints = list(zip(ends[::2], ends[1::2], strict=True))
                return Choice(Route(*route.T[:2].copy()), joints, tour.seconds, 0.0, motions)
            self._feedback.learn(tour, route)
        raise SystemExit("The stage-by-stage pipeline found no plan")

    def _in_metres(self, tables: Tables) -> Tables:
        task = self._task
        items = np.array([item.pose.position for _, item in task.sightings])
        tray = np.array([p.pose.position for p in (*task.placeholders, task.start)])
        metres = np.linalg.norm(items[:, None] - tray, axis=2)[..., None, None]
        home = np.linalg.norm(tray[:-1] - task.goal.position, axis=1)[:, None]
        legs = np.where(tables.seconds < BLOCKED, metres, tables.seconds).astype(np.float32)
        tolls = np.where(np.isinf(tables.tolls), np.inf, 0.0)
        last = np.where(tables.last < BLOCKED, home, tables.last).astype(np.float32)
        quickest = legs.min(axis=(3, 4)) + tolls
        return tables._replace(seconds=legs, tolls=tolls, quickest=quickest, last=last)

    def _pick_postures(self, tables: Tables, route: Array) -> None:
        """Each is the quickest to reach from the last, of those that are not blocked."""
        seconds = np.where(tables.seconds < BLOCKED, self._estimates.seconds, np.inf)
        stop, before, b = tables.stops[-1], len(tables.last), 0
        gone, placed = set(), set()
        for step in route:
            i, p = step[:2]
            carries = seconds[CARRY, i, p].copy()
            for _, a, item in tables.item_rules[tables.item_rules[:, 0] == i]:
                carries[a] += 0 if item in gone else np.inf
            for _, place, size, *other in tables.tray_rules[tables.tray_rules[:, 0] == p]:
                if size == tables.sizes[i] and tuple(other) in placed:
                    carries[:, place] = np.inf
            fetches = seconds[FETCH if stop == tables.stops[i] else RESUME, i, before, b]
            a = np.where(carries.min(axis=1) < np.inf, fetches, np.inf).argmin()
            stop, before, b = tables.stops[i], p, carries[a].argmin()
            step[2:] = a, b
            gone.add(tables.items[i])
            placed.add((p, tables.sizes[i]))


def lower_rungs(problem: Problem, arm: Arm) -> list[Plan]:
    """Stage by stage; blended; and blended with the best postures."""
    task, shortest = task_of(problem), solve(problem)
    items = [(stop, item.id) for stop, item in task.sightings]
    tray = [placeholder.id for placeholder in task.placeholders]
    route = Route(
        np.array([items.index((step.stop, step.item)) for step in shortest.steps]),
        np.array([tray.index(step.placeholder) for step in shortest.steps]),
    )
    staged = KeptOrder(RestingCell, arm, task).with_greedy_postures(route)
    blended = KeptOrder(Cell, arm, task).with_greedy_postures(staged.route)
    best = KeptOrder(Cell, arm, task).with_best_postures(blended.route)
    return [
        replace(
            shortest,
            steps=steps_of(choice, task),
            cost=choice.cost,
            lower_bound=0.0,
            joint_names=arm.joint_names,
            motions=choice.motions,
        )
        for choice in (staged, blended, best)
    ]
