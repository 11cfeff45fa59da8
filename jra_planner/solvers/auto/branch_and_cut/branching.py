"""Chooses the pair to branch on, by trying both branches of a few pairs for a few pivots.

The two branches are tried on two cores. Neither sees the other, so timing cannot change the choice.
"""

import numpy as np

from ...contract import Budget
from ...kernels.compiled import on_second_core
from .extra_rows import Pair
from .relaxation import Relaxation
from .support import Support

CANDIDATES = 8
PROBE_PIVOTS = 30
TRUSTED_AFTER = 2  # Probes of a pair, after which its record stands in for another.
PARALLEL_FROM = 400  # Rows; below this a probe is quicker than a handover between threads.


class Brancher:
    def __init__(self, relaxation: Relaxation, budget: Budget) -> None:
        self._relaxation, self._budget = relaxation, budget
        # For each probe of a pair, the gain of each branch per unit of change in its flow.
        self._record: dict[Pair, list[tuple[float, float]]] = {}
        self._merit: dict[Pair, float] = {}  # The geometric mean of the two mean gains.

    def choose(
        self, support: Support, decisions: dict[Pair, int], bound: float, cutoff: float
    ) -> Pair | None:
        passed_over = {
            (s, s): 1 - share for s, share in enumerate(support.picked.tolist()) if share < 1
        }
        linked = {
            (i, j): flow for i, j, flow in zip(*(a.tolist() for a in support[:3]), strict=True)
        }
        flows = {
            pair: flow
            for pair, flow in (passed_over | linked).items()
            if 1e-6 < flow < 1 - 1e-6 and pair not in decisions
        }
        untried = sum(self._merit.values()) / len(self._merit) if self._merit else 1.0
        scores = {
            pair: (flow * (1 - flow)) ** 0.5 * self._merit.get(pair, untried)
            for pair, flow in flows.items()
        }
        candidates = sorted(scores, key=lambda pair: -scores[pair])[:CANDIDATES]
        doubtful = [pair for pair in candidates if len(self._record.get(pair, ())) < TRUSTED_AFTER]
        if len(candidates) > 1 and doubtful:
            for pair, *objectives in zip(doubtful, *self._probe(doubtful, cutoff), strict=False):
                down, up = (max(min(objective, cutoff) - bound, 1e-6) for objective in objectives)
                scores[pair] = (down * up) ** 0.5
                self._record.setdefault(pair, []).append(
                    (down / flows[pair], up / (1 - flows[pair]))
                )
                self._merit[pair] = float(np.mean(self._record[pair], axis=0).prod() ** 0.5)
        return max(candidates, key=scores.__getitem__, default=None)

    def _probe(self, pairs: list[Pair], cutoff: float) -> list[list[float]]:
        rows, program = self._relaxation.add_pairs(pairs), self._relaxation.program

        def probe(value: int) -> list[float]:
            return program.probe(rows, value, cutoff, PROBE_PIVOTS, self._budget)

        if program.rows < PARALLEL_FROM:
            return [probe(0), probe(1)]
        up = on_second_core(probe, 1)
        return [probe(0), up.result()]
