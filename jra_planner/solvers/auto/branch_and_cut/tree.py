"""The exact method for any shape: branch, cut and price on the arc model.

Every route lies in a node that waits, is at work or is settled, so the least of their bounds is a
bound. Branching ends, at the latest, when it is known which item follows which. Then one
assignment problem finds the best placeholders for that order.
"""

import copy
import heapq
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from ...compiler.kernel import Interrupted
from ...contract import Budget, Result
from ...legs import Legs, Route, Vector
from ...scaling import at_unit_scale
from .arc_model import build_model
from .branching import Brancher
from .incumbent import Incumbent
from .lagrangian import ascend
from .node import Node
from .population import Population, can_evolve
from .relaxation import Relaxation
from .workers import Workers

MAX_ROWS = 4_600  # Past this the factors' table takes too much memory, and nothing is proven.
LARGE = 150  # Items, from which routes are worth extra polish.
EVOLVE_FROM = 250  # Items; with fewer, a proof comes sooner than evolution's best route.
EVOLVE_RATE = 60_000  # Items squared per second. Under a shorter limit no pool would converge.
PARALLEL_FROM = 60  # Items; with fewer, a node's time goes to Python, which has one core.
KICKS = 5  # For each item, given to the best route after the root of a large problem.
FIRST_ARCS = 10  # For each item.
FOUNDING_PAIRS = 8  # For each item, from which evolution draws its first routes.
STEPS = 40  # Of evolution in one task, which then takes about as long as the others beside it.
MEMORY = 200e6  # Bytes of waiting nodes, past which the search goes depth first.


def branch_and_cut(legs: Legs, route: Route | None, bound: float, budget: Budget) -> Result:
    """Improve on a route, if there is one, and on a bound."""

    def attempt(scaled: Legs, route: Route | None, unit: float) -> Result:
        if budget.spent():
            return Result(route, bound / unit)
        return Tree(scaled, route, bound / unit, budget.in_units(unit)).search()

    result = at_unit_scale(legs, route, budget, attempt)
    return Result(result.route, max(bound, result.bound))


class Task(NamedTuple):
    node: Node | None  # None for a batch of evolution.
    best: Incumbent  # The task's own copy.
    finish: Callable[[], None]  # Waits for the task, and takes its results.


class Tree:
    """Costs are scaled so that some route costs `picks` or less, if there is any."""

    def __init__(self, legs: Legs, route: Route | None, bound: float, budget: Budget) -> None:
        self._model, self._has_ended = build_model(legs), threading.Event()
        self._budget = budget.until(self._has_ended)
        self._best = Incumbent(legs, self._model, route, self._budget)
        self._brancher = Brancher(self._model)
        self._workers = Workers(legs.picks >= PARALLEL_FROM)
        self._unsplit = bound  # The bound, until the root has given way to its children.
        self._queue: list[tuple[float, int, Node]] = []  # A heap, the least bound first.
        self._stack: list[Node] = []  # These go before the queue.
        self._tasks: deque[Task] = deque()
        self._settled = np.inf  # The least bound of any node that is finished with.
        self._serial = count()

    def search(self) -> Result:
        try:
            with suppress(Interrupted):
                duals = self._begin()
                if len(self._model.low) > MAX_ROWS:
                    self._best.improve(duals, KICKS * self._model.picks)
                elif self._unsplit < self._best.cutoff and self._should_continue():
                    self._explore_root(duals)
                    self._branch()
            is_late = self._budget.spent()
        finally:
            self._has_ended.set()
            self._workers.close()
        if is_late:  # How far a task has come depends on timing, but so does this end.
            for task in self._tasks:
                self._best.offer(task.best.route)
        bound = self._least_bound()
        return Result(self._best.route, bound if bound < self._model.picks + 1.0 else np.inf)

    def _should_continue(self) -> bool:
        return self._best.is_at_scale and not self._budget.spent()

    def _begin(self) -> Vector:
        """A fair route and a fair bound, well before the linear program has either."""
        model, polish = self._model, partial(self._best.improve, np.zeros(len(self._model.low)))
        wait = self._workers.begin_now(polish) if model.picks >= LARGE else lambda: None
        bound, duals = ascend(model, self._budget)
        wait()
        self._raise_root_bound(bound)
        return duals

    def _explore_root(self, duals: Vector) -> None:
        model = self._model
        relaxation = Relaxation(model, duals, self._best.route, self._budget)
        relaxation.price()
        if not self._should_continue():
            return
        has_time = model.picks**2 <= EVOLVE_RATE * self._budget.time_limit
        if model.picks >= EVOLVE_FROM and has_time and can_evolve(model):
            pairs = relaxation.cheapest_pairs(FOUNDING_PAIRS * model.picks)
            self._evolve(Population(model, duals, pairs, self._budget))
        relaxation.add_arcs(FIRST_ARCS)
        root, brancher = Node(relaxation, self._unsplit), self._brancher.fork()
        children = root.explore(self._best, brancher, self._budget, self._raise_root_bound)
        self._enqueue(root, children, brancher)
        self._unsplit = np.inf
        if children and model.picks >= LARGE:
            self._best.improve(relaxation.program.duals, KICKS * model.picks)

    def _branch(self) -> None:
        while self._should_continue():
            while len(self._tasks) < self._workers.ahead and (self._stack or self._queue):
                self._explore(self._stack.pop() if self._stack else heapq.heappop(self._queue)[2])
            if not any(task.node for task in self._tasks):
                return
            self._tasks[0].finish()
            self._tasks.popleft()
            self._budget.report(self._best.cost, self._least_bound())

    def _explore(self, node: Node) -> None:
        if node.bound >= self._best.cutoff:
            self._settled = min(self._settled, node.bound)
            return
        best, brancher = copy.copy(self._best), self._brancher.fork()
        wait = self._workers.begin(partial(node.explore, best, brancher, self._budget))

        def finish() -> None:
            self._enqueue(node, wait(), brancher)
            self._best.offer(best.route)

        self._tasks.append(Task(node, best, finish))

    def _evolve(self, population: Population) -> None:
        best = copy.copy(self._best)
        wait = self._workers.begin(partial(population.advance, STEPS, best))

        def finish() -> None:
            goes_on = wait()
            self._best.offer(best.route)
            if goes_on:
                self._evolve(population)

        self._tasks.append(Task(None, best, finish))

    def _enqueue(self, node: Node, children: list[Node], brancher: Brancher) -> None:
        self._brancher.learn(brancher)
        if not children:
            self._settled = min(self._settled, node.bound)
        elif len(self._queue) * node.relaxation.size > MEMORY:
            self._stack += reversed(children)
        else:
            for child in children:
                heapq.heappush(self._queue, (child.bound, next(self._serial), child))

    def _least_bound(self) -> float:
        nodes = [*self._stack, *(entry[2] for entry in self._queue[:1])]
        nodes += [task.node for task in self._tasks if task.node]
        return min(self._unsplit, self._settled, self._best.cost, *(node.bound for node in nodes))

    def _raise_root_bound(self, bound: float) -> None:
        self._unsplit = max(self._unsplit, bound)
        self._budget.report(self._best.cost, self._least_bound())
