"""The exact method for any shape: branch, cut and price on the link model.

It branches on whether one item follows another, or a sighting is passed over. Once those are whole
the order is known, and one assignment problem finds the best placeholders for it.
"""

import heapq
from contextlib import suppress
from itertools import count

import numpy as np

from ....costs import Legs, Route, Vector
from ...contract import Budget, Result
from ...kernels.compiled import Interrupted, on_second_core
from ...scaling import RESCALE, at_unit_scale
from .ascent import ascend
from .branching import Brancher
from .extra_rows import Pair
from .incumbent import Incumbent
from .links import build_model
from .relaxation import Relaxation
from .rounding import round_to_order
from .support import Support

TOLERANCE = 3e-7
MAX_ROWS = 4_600  # Past this the basis inverse takes too much memory, and nothing is proven.
LARGE = 150  # Items, from which routes are worth extra polish, partly on a second core.
KICKS = 5  # For each item, given to the best route after the root of a large problem.
FIRST_LINKS, LATER_LINKS = 10, 3  # For each item, in one round of pricing.
TAILING_OFF = 0.1  # Branch once three rounds of cuts close less than this share of the gap.

Node = tuple[float, int, dict[Pair, int]]  # Bound, tie-break, decisions.


def branch_and_cut(legs: Legs, route: Route | None, bound: float, budget: Budget) -> Result:
    """Improve on a route, if there is one, and on a bound."""

    def attempt(scaled: Legs, route: Route | None, unit: float) -> Result:
        if budget.spent():
            return Result(route, bound / unit)
        return Tree(scaled, route, bound / unit, budget.in_units(unit)).search()

    result = at_unit_scale(legs, route, budget, attempt)
    return Result(result.route, max(bound, result.bound))


class Tree:
    """Costs are scaled so that some route costs `picks` or less, if there is any."""

    def __init__(self, legs: Legs, route: Route | None, bound: float, budget: Budget) -> None:
        self._model, self._budget = build_model(legs), budget
        self._best = Incumbent(legs, self._model, route, budget)
        self._queue: list[Node] = [(bound, 0, {})]
        self._settled = np.inf  # The least bound of any node that is finished with.
        self._current = np.inf  # The bound of the node at hand.

    @property
    def _cutoff(self) -> float:
        return min(self._best.cost * (1 - TOLERANCE), self._model.picks + 1.0)

    def _goes_on(self) -> bool:
        return self._best.cost >= RESCALE * self._model.picks and not self._budget.spent()

    def search(self) -> Result:
        with suppress(Interrupted):
            duals = self._begin()
            if len(self._model.low) > MAX_ROWS:
                self._best.improve(duals, KICKS * self._model.picks)
            elif self._queue[0][0] < self._cutoff and self._goes_on():
                self._branch(Relaxation(self._model, duals, self._best.route, self._budget))
        bound = self._least_bound()
        return Result(self._best.route, bound if bound < self._model.picks + 1.0 else np.inf)

    def _begin(self) -> Vector:
        """A fair route and a fair bound, well before the linear program has either."""
        model, is_large = self._model, self._model.picks >= LARGE
        polishing = is_large and on_second_core(self._best.improve, np.zeros(len(model.low)))
        bound, duals = ascend(model, self._budget)
        if polishing:
            polishing.result()
        self._queue[0] = (max(bound, self._queue[0][0]), 0, {})
        self._budget.report(self._best.cost, self._least_bound())
        return duals

    def _branch(self, relaxation: Relaxation) -> None:
        brancher, serial = Brancher(relaxation, self._budget), count(1)
        relaxation.price()
        if self._goes_on():
            relaxation.add_links(FIRST_LINKS)
        while self._queue and self._goes_on():
            self._current, _, decisions = heapq.heappop(self._queue)
            bound, support = self._tighten(relaxation, self._current, decisions)
            if support and not decisions and self._model.picks >= LARGE:
                self._best.improve(relaxation.program.duals, KICKS * self._model.picks)
            if pair := support and brancher.choose(support, decisions, bound, self._cutoff):
                for branch in (0, 1):
                    heapq.heappush(self._queue, (bound, -next(serial), {**decisions, pair: branch}))
            else:
                self._settled = min(self._settled, bound)
            self._current = np.inf

    def _least_bound(self) -> float:
        waiting = self._queue[0][0] if self._queue else np.inf
        return min(self._current, waiting, self._settled, self._best.cost)

    def _tighten(
        self, relaxation: Relaxation, bound: float, decisions: dict[Pair, int]
    ) -> tuple[float, Support | None]:
        """Cut and price a node. Return its bound, and its solution if it must be branched."""
        noise, is_root = 1e-8 * self._model.picks, not decisions
        if bound < self._cutoff:
            relaxation.decide(decisions)
        trail: list[float] = []
        overshoot = 10 * noise  # The bound lags the objective by its rounding errors.
        while bound < self._cutoff and self._goes_on():
            objective, support = relaxation.solve(self._cutoff + overshoot)
            trail.append(objective)
            may_cut = support is not None and not self._tails_off(trail, support, is_root)
            # The root prices now and then between cuts, for early routes and bounds.
            prices_first = is_root and len(trail) % 4 == 1
            if support and may_cut and not prices_first and relaxation.add_cuts(support):
                continue
            priced = relaxation.price()
            bound = self._current = max(bound, priced)
            converged = priced >= objective - noise
            if bound >= self._cutoff or self._budget.spent():
                break
            if is_root and support:
                relaxation.remember_root(priced)
            if support and (is_root or converged):
                duals = relaxation.program.duals
                self._best.offer_order(round_to_order(self._model, support, duals), duals)
                relaxation.eliminate(self._cutoff)
            self._budget.report(self._best.cost, self._least_bound())
            if support and converged:
                if not (may_cut and prices_first and relaxation.add_cuts(support)):
                    return bound, support if bound < self._cutoff else None
            elif not relaxation.add_links(LATER_LINKS):
                # Only rounding keeps the two bounds apart. Rather end unproven than never.
                overshoot *= 30
                if support or overshoot > self._model.picks:
                    return bound, support
        return bound, None

    def _tails_off(self, trail: list[float], support: Support, is_root: bool) -> bool:
        if len(trail) < 4 or np.abs(support.values - 0.5).min() > 0.49:
            return False  # A solution of whole pairs cannot be branched on.
        share = TAILING_OFF / 10 if is_root else TAILING_OFF
        return abs(trail[-1] - trail[-4]) < share * (self._cutoff - trail[-1])
