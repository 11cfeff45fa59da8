"""Chooses the pair to branch on, by trying both branches of a few pairs for a few pivots."""

import numpy as np

from ..contract import Budget
from .extra_rows import Pair
from .relaxation import Relaxation
from .support import Support

CANDIDATES = 8
PROBE_PIVOTS = 30


class Brancher:
    def __init__(self, relaxation: Relaxation, budget: Budget) -> None:
        self._relaxation, self._budget = relaxation, budget
        self._merit: dict[Pair, float] = {}  # How far each pair raised the bound when last tried.

    def choose(
        self, support: Support, decisions: dict[Pair, int], bound: float, cutoff: float
    ) -> tuple[Pair, int] | None:
        """A fractional pair, and its more promising value."""
        candidates = self._candidates(support, decisions)
        if len(candidates) < 2:
            return (candidates[0], 1) if candidates else None
        relaxation, program = self._relaxation, self._relaxation.program
        relaxation.add_pairs(candidates)
        saved, trials = program.snapshot(), []
        for pair in candidates:
            gains = []
            for value in (0, 1):
                relaxation.decide({**decisions, pair: value})
                _, objective = program.solve(cutoff, self._budget, PROBE_PIVOTS)
                program.restore(saved)
                gains.append(max(min(objective, cutoff) - bound, 1e-6))
            self._merit[pair] = (gains[0] * gains[1]) ** 0.5
            trials.append((self._merit[pair], pair, int(gains[1] <= gains[0])))
            if min(gains) >= cutoff - bound or self._budget.spent():
                break
        return max(trials)[1:]

    def _candidates(self, support: Support, decisions: dict[Pair, int]) -> list[Pair]:
        tails, heads, values, _ = support.undirected()
        # Untried pairs get the benefit of the doubt.
        untried = 2 * sum(self._merit.values()) / len(self._merit) if self._merit else 1.0
        scores = {}
        for k in np.flatnonzero(np.abs(values - 0.5) < 0.5 - 1e-6):
            if (pair := (int(tails[k]), int(heads[k]))) not in decisions:
                scores[pair] = values[k] * (1 - values[k]) * self._merit.get(pair, untried)
        return sorted(scores, key=lambda pair: -scores[pair])[:CANDIDATES]
