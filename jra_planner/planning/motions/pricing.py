"""One task with motions: choose on what is known, plan the chosen legs, learn, and choose again."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...arm.chain import Array
from ...motion.lines import Lines, empty_lines
from ...solvers.checking import run_checked
from ...solvers.contract import Budget
from ...solvers.legs import Legs, Route
from ..cost_model import Charges, Choice, Task
from ..postures.pricing import FIRST_SHARE, free_legs
from .annealing import BLOCKED, Tables, anneal
from .cell import Cell, item_label
from .feedback import GAVE_UP, Feedback
from .grasps import Grasps
from .options import Options, size_numbers
from .tables import Estimates, Findings
from .tour import Tour

# Work is counted and not timed, so that equal input gives an equal plan.
FIRST_CHANGES, LATER_CHANGES = 2_000, 600  # That annealing tries, for each step.
CHUNK = 20_000  # Changes between looks at the budget.
FIRST_HEAT, LATER_HEAT, LAST_HEAT = 0.12, 0.05, 0.004  # Seconds.
TOURS, TOURS_AFTER_SLIDING = 8, 3  # Without a fault.
SLIDINGS = 2
SETTLED = 0.002  # The share by which a route must promise to beat the best, to be planned.
NO_ROOM = "no placeholder is left that it can be carried to"


class MotionPricing:
    def __init__(self, cell: Cell, task: Task, at_tray: list[Grasps], budget: Budget) -> None:
        self._cell, self._task, self._budget, self._seed = cell, task, budget, np.array([2_718])
        self._options = options = Options(cell, task, at_tray, budget)
        self._shape, surroundings = free_legs(task), cell.surroundings
        self._start, self._stuck = self._find_start()
        stops = [*(stop for stop, _ in task.sightings), surroundings.reached]
        sizes = size_numbers([cell.handling.size_of(item) for _, item in task.sightings])
        self._findings = Findings(self._shape, stops, sizes, task.held is not None)
        self._feedback = Feedback(cell, task, options, self._findings)
        self._dropped: dict[str, str] = {}
        self._best: tuple[float, Array] | None = None  # Its cost with the charges, and its route.
        self._best_hints = cell.hints
        self._estimate()
        self.legs = self._estimates.bounds(self._shape)

    def solver_budget(self) -> Budget:
        return self._budget.share(FIRST_SHARE / 2)

    def out_of_reach(self) -> dict[str, str]:
        if self._stuck:
            return {item.id: self._stuck for _, item in self._task.sightings}
        return self._options.lost() | self._dropped

    def choose(
        self, first: Choice, legs: Legs, solver: str, charges: Charges | None
    ) -> Choice | None:
        route = np.zeros((legs.picks, 4), np.int64)
        route[:, 0], route[:, 1] = first.route
        bound, keeps_order = first.bound, solver == "greedy"
        tours, changes = (1, 0) if keeps_order else (TOURS, FIRST_CHANGES)
        self._search(route, charges, tours, changes)
        if self._best is None:
            self._settle_dropped(first.route.order, [])
            return None
        if self._cell.postures.can_slide and not keeps_order and not self._budget.spent():
            for _ in range(SLIDINGS):
                self._options.add_slid_postures(self._best[1], self._start)
                self._estimate()
                self._search(self._best[1].copy(), charges, TOURS_AFTER_SLIDING, 0)
            # The bound must hold over the new postures too.
            legs = replace(self._estimates.bounds(self._shape), picks=legs.picks)
            bound = run_checked("auto", legs, self._budget.share(0.5))[1].bound
        route = self._best[1]
        has_all = len(route) == legs.picks
        self._settle_dropped([] if has_all else first.route.order, route[:, 0])
        self._cell.hints = self._best_hints  # With these, no leg of it can fail.
        motions = tuple(self._tour(route, is_final=True).motions())
        ends = [motion.positions[-1] for motion in motions if motion.kind != "park"]
        ends = [self._task.held or ()] * (len(ends) % 2) + ends  # An item in hand has no fetch.
        return Choice(
            Route(route[:, 0].copy(), route[:, 1].copy()),
            list(zip(ends[::2], ends[1::2], strict=True)),
            sum(motion.times[-1] for motion in motions),
            bound if has_all else 0.0,
            motions,
        )

    def _settle_dropped(self, wanted: Iterable[int], picked: Iterable[int]) -> None:
        """Annealing may have swapped an item that was dropped for another."""
        ids = [item.id for _, item in self._task.sightings]
        reasons = {
            ids[i]: self._dropped.get(ids[i], _gave_up(self._feedback.faults.get(ids[i], NO_ROOM)))
            for i in wanted
        }
        kept = {ids[i] for i in picked}
        self._dropped = {item: why for item, why in reasons.items() if item not in kept}

    def _find_start(self) -> tuple[Lines, str]:
        """The line on which the arm leaves, and why it cannot, if so."""
        cell, task, hand = self._cell, self._task, self._cell.surroundings.in_hand
        tour = Tour(cell, task.start.joints, self._budget)
        self._is_parked = cell.surroundings.reached < 0 or tour.is_parked()
        lines = tour.start_line()
        if isinstance(lines, str):
            self._options.at_items = [g.take(np.arange(0)) for g in self._options.at_items]
            reason = f"not planned, since where the arm is, {lines}"
            return empty_lines(cell.postures.home[None]), reason
        if hand:
            pick = np.array([hand[1]])
            self._options.at_items[0] = Grasps(
                pick, empty_lines(pick), lines, cell.held_box(*hand).row[None], [frozenset()], []
            )
        return lines, ""

    def _estimate(self) -> None:
        options = self._options
        self._estimates = Estimates(
            self._cell, options.at_items, options.at_tray, self._start, self._is_parked
        )
        self._findings.item_rules |= options.rules()

    def _search(self, route: Array, charges: Charges | None, tours: int, changes: int) -> None:
        """A route is as `anneal` has it. `changes` are for each step, in the first annealing."""
        heat, failures = FIRST_HEAT, 0
        while tours and len(route):
            tables = self._findings.tables(self._estimates, charges)
            promised = self._anneal(tables, route, changes, heat)
            if promised >= BLOCKED:
                promised = self._anneal(tables, route, FIRST_CHANGES, FIRST_HEAT)
            is_endless = failures > 20 + 2 * len(route)
            is_over = is_endless or self._budget.spent()
            if self._best and (is_over or promised > self._best[0] * (1 - SETTLED)):
                return
            if promised >= BLOCKED:
                route = self._without(route, self._worst_step(tables, route))
                continue
            tour = self._tour(route, is_final=False)
            self._feedback.learn(tour, route)
            if tour.seconds < np.inf:
                tours, cost = tours - 1, tour.seconds + self._charged(tour, route, charges)
                if self._best is None or cost < self._best[0]:
                    self._best, self._best_hints = (cost, route.copy()), self._cell.hints.copy()
            elif is_endless:
                route = self._without(route, max(0, tour.first_failure().step))
            failures += tour.seconds == np.inf
            changes, heat = LATER_CHANGES if tours > 1 or changes else 0, LATER_HEAT

    def _anneal(self, tables: Tables, route: Array, changes: int, heat: float) -> float:
        cost, total = anneal(tables, route, 0, heat, heat, self._seed), changes * len(route)
        heats = np.geomspace(heat, LAST_HEAT, -(-total // CHUNK) + 1).tolist()
        for hot, cool in pairwise(heats):
            self._budget.raise_if_cancelled()
            if cost < BLOCKED and self._budget.spent():
                break
            cost = anneal(tables, route, total // (len(heats) - 1), hot, cool, self._seed)
        return cost

    def _worst_step(self, tables: Tables, route: Array) -> int:
        """The one without which the least is blocked."""
        if len(route) == 1:
            return 0
        costs = [
            anneal(tables, np.delete(route, k, axis=0), 0, 1.0, 1.0, self._seed)
            for k in range(tables.fixed, len(route))
        ]
        return tables.fixed + int(np.argmin(costs))

    def _without(self, route: Array, step: int) -> Array:
        i = route[step, 0]
        item, blockers = self._task.sightings[i][1], self._options.at_items[i].blockers
        gone = {item_label(self._task.sightings[k][1]) for k in route[:step, 0]}
        fault = self._feedback.faults.get(item.id, NO_ROOM)
        if in_way := sorted(min((labels - gone for labels in blockers), key=len)):
            fault = f"{in_way[0]} is in the way, and is not picked before it"
        self._dropped[item.id] = _gave_up(fault)
        is_held = step == 0 and self._task.held is not None  # Then nothing else may go first.
        return route[:0] if is_held else np.delete(route, step, axis=0)

    def _tour(self, route: Array, is_final: bool) -> Tour:
        tour = Tour(self._cell, self._task.start.joints, self._budget, is_final)
        return tour.run(self._options.visits(route))

    def _charged(self, tour: Tour, route: Array, charges: Charges | None) -> float:
        """What look-ahead adds to this tour's seconds, as in the tables."""
        if charges is None:
            return 0.0
        park = self._findings.last[route[-1, 1], route[-1, 3]]
        return float(charges.prices[route[:, 1]].sum() + charges.onward[route[-1, 1]] - 0.99 * park)


def _gave_up(fault: str) -> str:
    fault = fault.replace(GAVE_UP, "no free path was found")
    return f"without a motion, as the search gave up: {fault}"
