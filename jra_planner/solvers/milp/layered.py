"""The layered MIP: one unit of flow from start to goal, through a copy of the tray at each stop.

    x[i, p]   sighting i goes into placeholder p
    u[p, j]   from p on to sighting j at the stop where p was filled
    v[p, j]   from p on to sighting j at a later stop, or to the goal

Flow is balanced for each placeholder at each stop and never goes back, so the stops come in order
and a subtour can only lie within one stop. Those are cut lazily.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from ..contract import Budget
from ..kernels.min_cuts import violated_sets
from ..legs import Legs, Route, Vector
from .program import Program, Row, row


class Layered(Program):
    has_lazy_rows = is_tight = True

    def __init__(self, legs: Legs, budget: Budget) -> None:
        super().__init__(budget)
        self.n, self.m = n, m = legs.place.shape
        edges = legs.stop_edges().tolist()
        stops = [range(a, b) for a, b in pairwise(edges)]
        # Nodes: the sightings, then placeholder p at stop k as n + k * m + p, then start and goal.
        self.start, self.goal = n + len(stops) * m, n + len(stops) * m + 1
        self.stop = np.r_[legs.stop, np.arange(len(stops)).repeat(m), -1, len(stops)]
        self.arcs: list[tuple[int, int]] = []  # The tail and head of each variable.
        self.into: dict[int, list[int]] = defaultdict(list)
        self.out_of: dict[int, list[int]] = defaultdict(list)

        seen = np.bincount(legs.item)[legs.item]
        optional = [bool((seen[stop] > 1).all()) for stop in stops]
        filled: list[list[int]] = [[] for _ in range(m)]
        for k, stop in enumerate(stops):
            later = next((j for j in range(k + 1, len(stops)) if not optional[j]), len(stops))
            onward = list(range(stop.stop, edges[later + 1] if later < len(stops) else n + 1))
            if all(optional[:k]):
                for j in stop:
                    self._arc(self.start, j, legs.first[j])
            for p in range(m):
                copy = n + k * m + p
                x = {i: self._arc(i, copy, legs.place[i, p]) for i in stop}
                if not (placing := self.into[copy]):
                    continue
                filled[p] += placing
                for j in stop:
                    others = [arc for arc in placing if [arc] != x[j]]
                    if others and (u := self._arc(copy, j, legs.fetch[j, p])) and x[j]:
                        self.at_most(u, 0, others)  # The subtour of one item and one placeholder.
                for j in onward:
                    self._arc(copy, j if j < n else self.goal, legs.fetch[j, p])
                self.equal(placing, 0, self.out_of[copy])

        self.equal(self.out_of[self.start], 1)
        for i in range(n):
            self.equal(self.into[i], 0, self.out_of[i])
        for item in range(legs.picks):
            sightings = np.flatnonzero(legs.item == item).tolist()
            self.equal([arc for i in sightings for arc in self.out_of[i]], 1)
        for placing in filled:
            self.at_most(placing, 1)
        self.tails, self.heads = np.array(self.arcs, np.int64).reshape(-1, 2).T

    def _arc(self, tail: int, head: int, cost: float) -> list[int]:
        """The new variable in a list, which is empty if the leg is forbidden."""
        if cost == np.inf:
            return []
        arc = self.variable(cost)
        self.arcs.append((tail, head))
        self.out_of[tail].append(arc)
        self.into[head].append(arc)
        return [arc]

    def violated_rows(self, values: Vector) -> list[Row]:
        """If its anchor is picked, a set of nodes needs a way in."""
        used = np.flatnonzero(values > 1e-6)
        tails, heads, flows = self.tails[used], self.heads[used], values[used]
        picked = np.bincount(tails, flows, self.n)[: self.n].astype(np.float64)
        sets, anchors = violated_sets(self.stop, tails, heads, flows, 2 * picked)
        rows = []
        for members, anchor in zip(sets, anchors, strict=True):
            entering = np.flatnonzero(members[self.heads] & ~members[self.tails])
            rows.append(row(entering.tolist(), self.into[anchor], low=0))
        return rows

    def route(self, values: Vector) -> Route:
        following = dict(self.arcs[arc] for arc in np.flatnonzero(values > 0.5))
        path = [following[self.start]]
        while path[-1] != self.goal:
            path.append(following[path[-1]])
        return Route(np.array(path[:-1:2]), (np.array(path[1::2]) - self.n) % self.m)


# Compiled on import, so that no time limit pays for it.
_NONE = np.zeros(0, np.int64)
violated_sets(_NONE, _NONE, _NONE, np.zeros(0), np.zeros(0))
