"""The MIP of Yuan and Pavelka, in their letters and under their labels. See docs/paper.md.

The goal is the last item, and the start is the last placeholder. A leg that is forbidden has no
variable. The paper's introduction lets an item choose among time frames, but its model does not:
here each sighting is an item, selected by s[i] just as Appendix A selects placeholders by c[p].
"""

from collections.abc import Iterable
from itertools import combinations, pairwise, product

import numpy as np

from ..contract import Budget
from ..legs import Legs, Route, Vector
from .program import Program, Row, row

Variables = dict[tuple[int, int], int]


def indices_where(variables: Variables, firsts: Iterable[int], seconds: Iterable[int]) -> list[int]:
    return [variables[pair] for pair in product(firsts, seconds) if pair in variables]


class PaperModel(Program):
    def __init__(self, legs: Legs, budget: Budget) -> None:
        super().__init__(budget)
        self.legs = legs
        self.goal = n = len(legs.item)
        self.I, self.P = range(n + 1), range(n + 1, n + 2 + legs.place.shape[1])
        self.start = self.P[-1]
        self._routing_and_assignment()
        if legs.stop[-1] == 0:
            self.has_lazy_rows = True  # g5
        else:
            self._time_frames()  # Section 2.2.2: with MTZ, g5 is redundant.

    def _routing_and_assignment(self) -> None:
        """Section 2.1, with Appendices A and B."""
        legs, I, P, goal, start = self.legs, self.I, self.P, self.goal, self.start
        # g3. Valid edges: only between an item and a placeholder.
        # Appendix B: an item goes only to a placeholder of its type (`place` is infinite for the
        # others). The edge from a placeholder on to the next item is free of types.
        costs = {(goal, start): 0.0} | {(start, i): legs.first[i] for i in I[:-1]}
        x = self.x = {edge: self.variable(cost) for edge, cost in costs.items() if cost < np.inf}
        for i, (k, p) in product(I, enumerate(P[:-1])):
            if i != goal and legs.place[i, k] < np.inf:
                x[i, p] = self.variable(legs.place[i, k])
            if legs.fetch[i, k] < np.inf:
                x[p, i] = self.variable(legs.fetch[i, k])
        a = {(i, p): self.variable() for i, p in product(I, P) if (i, p) in x or (p, i) in x}

        # Appendix A. Placeholder selection.
        c = {p: self.variable() for p in P}
        self.equal(c.values(), legs.picks + 1)
        if len(P) > legs.picks + 1:
            for (_, p), a_ip in a.items():
                self.at_most([a_ip], 0, [c[p]])
        # Beyond the paper: each item is picked in one of its time frames.
        s = self.s = {i: self.variable() for i in I}
        self.equal([s[goal]], 1)
        for item in range(legs.picks):
            self.equal([s[i] for i in np.flatnonzero(legs.item == item).tolist()], 1)

        # g1. Degree.
        for nodes, others, selected in ((I, P, s), (P, I, c)):
            for v in nodes:
                self.equal(indices_where(x, [v], others), 0, [selected[v]])
                self.equal(indices_where(x, others, [v]), 0, [selected[v]])
        # g2. Assignment: twice, once for each neighbour.
        for i in I:
            self.equal(indices_where(a, [i], P), 0, [s[i], s[i]])
        for p in P:
            self.equal(indices_where(a, I, [p]), 0, [c[p], c[p]])
        # g3. An edge needs its assignment.
        for (u, v), x_uv in x.items():
            self.at_most([x_uv], 0, [a[min(u, v), max(u, v)]])
        # g4. Fixed pair.
        self.equal([a[goal, start]], 1)
        self.equal([x[goal, start]], 1)

    def violated_rows(self, values: Vector) -> list[Row]:
        """g5. Subtour elimination, for each cycle of a whole solution."""
        following, cycles = self._following(values), []
        while following:
            cycle = [next(iter(following))]
            while (node := following.pop(cycle[-1], cycle[0])) in following:
                cycle.append(node)
            cycles.append(cycle)
        if len(cycles) == 1:
            return []
        return [row(indices_where(self.x, S, S), high=len(S) - 1) for S in cycles]

    def _time_frames(self) -> None:
        """Section 2.2.1."""
        I, P, x, s, goal = self.I, self.P, self.x, self.s, self.goal
        G = [range(a, b) for a, b in pairwise(self.legs.stop_edges().tolist())]
        M = len(I)
        y = {edge: self.variable() for edge in self._item_edges(G)}
        t = {i: self.variable(low=1, high=M) for i in I}

        # C1. Section-based temporal precedence.
        for section, following in pairwise(G):
            for i, k in product(section, following):
                self.at_most([t[i]], -1, [t[k]])
        # C2. The stop item comes last.
        for i in G[-1]:
            self.at_most([t[i]], 0, [t[goal]])
        # C3. Miller-Tucker-Zemlin.
        for (u, v), y_uv in y.items():
            if u != goal:
                self.add(Row({t[u]: 1, t[v]: -1, y_uv: M}, -np.inf, M - 1))
        # C4. Total edges.
        self.equal(y.values(), self.legs.picks + 1)
        for i in I:
            self.equal(indices_where(y, [i], I), 0, [s[i]])  # C5. Single successor.
            self.equal(indices_where(y, I, [i]), 0, [s[i]])  # C6. Single predecessor.
        # C7. No edge both ways. A single item and the goal need exactly that.
        for i, j in combinations(I if self.legs.picks > 1 else (), 2):
            if (i, j) in y and (j, i) in y:
                self.at_most([y[i, j], y[j, i]], 1)
        # C8. One placeholder links two items. z[i, p, j] stands for the product x[i, p] x[p, j].
        products: dict[tuple[int, int], list[int]] = {edge: [] for edge in x}
        for (i, j), y_ij in y.items():
            z = {p: self.variable(integer=False) for p in P if (i, p) in x and (p, j) in x}
            self.equal(z.values(), 0, [y_ij])
            for p, z_ipj in z.items():
                products[i, p].append(z_ipj)
                products[p, j].append(z_ipj)
        for edge, z_of_edge in products.items():
            self.equal(z_of_edge, 0, [x[edge]])

    def _item_edges(self, G: list[range]) -> list[tuple[int, int]]:
        """The y that C1 does not rule out: none goes back, or jumps a section that is needed."""
        seen_once = np.bincount(self.legs.item)[self.legs.item] == 1
        sections = [range(self.goal, self.goal + 1), *G, range(self.goal, self.goal + 1)]
        edges = [(i, j) for section in G for i, j in product(section, section) if i != j]
        for m, section in enumerate(sections[:-1]):
            for later in sections[m + 1 :]:
                self.keep_time()
                edges += [(i, j) for i, j in product(section, later) if i != j]
                if later[0] == self.goal or seen_once[later].any():
                    break
        return edges

    def route(self, values: Vector) -> Route:
        following = self._following(values)
        path = [following[self.start]]
        while path[-1] != self.goal:
            path.append(following[path[-1]])
        return Route(np.array(path[:-1:2]), np.array(path[1::2]) - self.P[0])

    def _following(self, values: Vector) -> dict[int, int]:
        chosen = (values > 0.5).tolist()
        return dict(edge for edge, variable in self.x.items() if chosen[variable])
