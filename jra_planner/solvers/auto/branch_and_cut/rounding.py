"""Turns a fractional solution into an order. A solution that is an order comes back unchanged."""

import numpy as np

from ...compiler.kernel import inner_kernel, kernel
from ...legs import Indices, Vector
from .arc_model import Model, cheapest_of_pairs
from .support import Support

Paths = tuple[Indices, Indices, Indices, Indices, Indices, bool]  # See `join_pairs`.


def round_to_order(model: Model, support: Support, duals: Vector) -> Indices:
    """Join sightings greedily: along the largest flows first, then by the lowest reduced cost."""
    n = len(model.first)
    ranked = np.argsort(-support.picked, kind="stable")
    chosen = ranked[np.sort(np.unique(model.item[ranked], return_index=True)[1])[: model.picks]]
    active = np.zeros(n + 2, np.bool_)
    active[chosen] = active[n:] = True
    # The stops that remain, numbered from the start's 0 to the goal's.
    level = np.unique(model.stop[active]).searchsorted(model.stop)
    # Undirected, a node fills its two ports in turn; directed, port 0 leaves and port 1 enters.
    ports, far_end = np.full((n + 2, 2), -1), np.arange(n + 2)
    ports[~active] = ports[n, 0] = ports[n + 1, 1] = n + 2
    crossing = np.full((level[n] + 1, 2), -1)
    paths = (level, np.bincount(level[active]), ports, far_end, crossing, model.directed)
    ranked = np.argsort(-support.values, kind="stable")
    join_pairs(support.tails[ranked], support.heads[ranked], paths)
    ends = np.flatnonzero((ports < 0).any(axis=1))
    if len(ends):
        rise = level[ends] - level[ends, None]
        tails, heads = (ends[k] for k in np.nonzero((rise == 0) | (rise == 1)))
        keep = (tails != heads) & (tails != n) & (heads <= n)
        tails, heads = tails[keep], heads[keep]
        costs = cheapest_of_pairs(model, tails, heads, duals)
        costs -= duals[model.leave_row[tails]] + duals[model.enter_row[heads]]
        crosses = (level[tails] != level[heads]) & (model.cross_row[tails] >= 0)
        ranked = np.argsort(costs - crosses * duals[model.cross_row[tails]], kind="stable")
        for _ in range(2):  # A pair that would have closed its stop too early may fit afterwards.
            join_pairs(tails[ranked], heads[ranked], paths)
    return walk(ports, model.picks)


@inner_kernel
def join_pairs(tails: Indices, heads: Indices, paths: Paths) -> None:
    """Take each pair that keeps every stop on its way to being one path.

    `pieces` counts the paths of each stop, `far_end` pairs the two ends of a path within its stop,
    and `crossing` holds the nodes at which a stop is entered and left.
    """
    level, pieces, ports, far_end, crossing, directed = paths
    for k in range(len(tails)):
        i, j = tails[k], heads[k]
        out = 0 if directed or ports[i, 0] < 0 else 1
        into = 1 if directed or ports[j, 1] < 0 else 0
        if ports[i, out] >= 0 or ports[j, into] >= 0:
            continue
        a, b = level[i], level[j]
        if a == b:
            ends = (far_end[i], far_end[j])
            closes = crossing[a, 0] in ends and crossing[a, 1] in ends
            if far_end[i] == j or (closes and pieces[a] > 2):
                continue
            far_end[ends[0]], far_end[ends[1]] = ends[1], ends[0]
            pieces[a] -= 1
        else:
            if b != a + 1 or crossing[a, 1] >= 0:
                continue
            ends_early = far_end[i] == crossing[a, 0] and pieces[a] > 1
            if ends_early or (far_end[j] == crossing[b, 1] and pieces[b] > 1):
                continue
            crossing[a, 1], crossing[b, 0] = i, j
        ports[i, out], ports[j, into] = j, i


@kernel
def walk(ports: Indices, picks: int) -> Indices:
    order = np.empty(picks, np.int64)
    before, node = len(ports), len(ports) - 1
    for k in range(picks):
        before, node = node, ports[node, 0] if ports[node, 0] != before else ports[node, 1]
        order[k] = node
    return order
