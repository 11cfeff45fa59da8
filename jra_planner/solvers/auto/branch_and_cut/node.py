"""One node of the search: it cuts and prices a relaxation of its own, and then splits in two.

Its bound is its parent's, or one that `Relaxation.price` summed, never the simplex's objective.
A node shares nothing that changes with any other, so nodes may be explored at the same time.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...contract import Budget
from .branching import Brancher
from .extra_rows import ExtraRows
from .incumbent import Incumbent
from .relaxation import Relaxation
from .rounding import round_to_order
from .support import Support

ARCS = 4  # For each item, in one round of pricing.
TAILING_OFF = 0.1  # Branch once three rounds of cuts close less than this share of the gap.

Report = Callable[[float], None]  # Takes the node's bound.


@dataclass(eq=False)
class Node:
    """The routes of `relaxation` that agree with `decision`: a flow, and whether it is used."""

    relaxation: Relaxation
    bound: float
    decision: tuple[ExtraRows, int] | None = None

    def explore(
        self, best: Incumbent, brancher: Brancher, budget: Budget, report: Report = lambda _: None
    ) -> list["Node"]:
        """Raise the bound, and improve `best`. Return the children, the more promising first."""
        if self.decision:
            self.relaxation = self.relaxation.copy()
            self.relaxation.decide(*self.decision)
        support = self._tighten(best, budget, report)
        if support is None or self.bound >= best.cutoff:
            return []
        choice = brancher.choose(self.relaxation, support, self.bound, best.cutoff)
        if choice is None:
            return []
        (flow, gains), parent = choice, self.relaxation.copy()
        return [Node(parent, self.bound, (flow, int(v))) for v in gains.argsort()]

    def _tighten(self, best: Incumbent, budget: Budget, report: Report) -> Support | None:
        """Cut and price. Return the solution that is left, if there is one."""
        relaxation, is_root = self.relaxation, not self.decision
        noise = 1e-8 * relaxation.model.picks
        trail: list[float] = []
        overshoot = 10 * noise  # The bound lags the objective by its rounding errors.
        while self.bound < best.cutoff and best.is_at_scale and not budget.spent():
            objective, support = relaxation.solve(best.cutoff + overshoot)
            trail.append(objective)
            may_cut = support is not None and not self._tails_off(trail, support, best.cutoff)
            # The root prices now and then between cuts, for early routes and bounds.
            prices_first = is_root and len(trail) % 4 == 1
            if support and may_cut and not prices_first and relaxation.add_cuts(support):
                continue
            priced = relaxation.price()
            self.bound = max(self.bound, priced)
            converged = priced >= objective - noise
            if self.bound >= best.cutoff or budget.spent():
                break
            if support and (is_root or converged):
                duals = relaxation.program.duals
                best.offer_order(round_to_order(relaxation.model, support, duals), duals)
            relaxation.eliminate(best.cutoff - priced)
            report(self.bound)
            if support and converged:
                if not (may_cut and prices_first and relaxation.add_cuts(support)):
                    return support
            elif not relaxation.add_arcs(ARCS):
                # Only rounding keeps the two bounds apart. Rather end unproven than never.
                overshoot *= 30
                if support or overshoot > relaxation.model.picks:
                    return support
        return None

    def _tails_off(self, trail: list[float], support: Support, cutoff: float) -> bool:
        if len(trail) < 4 or np.abs(support.values - 0.5).min() > 0.49:
            return False  # A solution of whole pairs cannot be branched on.
        share = TAILING_OFF if self.decision else TAILING_OFF / 10
        return abs(trail[-1] - trail[-4]) < share * (cutoff - trail[-1])
