"""Chooses the flow to branch on, by trying both branches of a few flows for a few pivots.

The flows that are tried are those that gained most before. A probe sees only the arcs at hand, so
it guides the choice, and is never taken for a bound.
"""

import copy

import numpy as np

from ...legs import Vector
from .arc_model import Model
from .extra_rows import ExtraRows
from .flows import PAIR, FlowFinder
from .relaxation import Relaxation
from .support import Support

CANDIDATES = 6
PROBE_PIVOTS = 40
WIDE = 2.0  # What an untried flow is expected to gain if it is wider than a pair, against a pair.


class Brancher:
    def __init__(self, model: Model) -> None:
        self._finder = FlowFinder(model)
        # By the name of a flow: the geometric mean of its gains, per unit of change.
        self._merits: dict[tuple[int, ...], float] = {}
        self._news: dict[tuple[int, ...], float] = {}

    def fork(self) -> "Brancher":
        """One that knows as much, and that may choose on another thread."""
        twin = copy.copy(self)
        twin._news = {}
        return twin

    def learn(self, fork: "Brancher") -> None:
        old = self._merits
        self._merits = old | {name: (m + old.get(name, m)) / 2 for name, m in fork._news.items()}

    def choose(
        self, relaxation: Relaxation, support: Support, bound: float, cutoff: float
    ) -> tuple[ExtraRows, Vector] | None:
        """The flow, and its gains as probed: without it, and with it."""
        flows = self._finder.fractional(support)
        if not len(flows.values):
            return None
        names = [tuple(name) for name in flows.names.tolist()]
        spreads = np.sqrt(flows.values * (1 - flows.values))
        usual = sum(self._merits.values()) / len(self._merits) if self._merits else 1.0
        merits = [self._merits.get(n, usual * (1 if n[0] == PAIR else WIDE)) for n in names]
        tried = np.argsort(-spreads * merits, kind="stable")[:CANDIDATES]
        rows = ExtraRows.of_flows(flows.tails[tried], flows.heads[tried])
        gains = np.minimum(relaxation.probe(rows, cutoff, PROBE_PIVOTS), cutoff) - bound
        scores = np.sqrt(np.maximum(gains, 1e-6).prod(axis=1))
        self._news.update((names[k], s / spreads[k]) for k, s in zip(tried, scores, strict=True))
        best = scores.argmax()
        return rows.only(np.arange(len(tried)) == best), gains[best]
