"""Finds the subtour cuts that a fractional solution violates, by maximum flows.

A set of sightings at one stop needs a flow of 2 across its border, less twice the share by which
its anchor is passed over. Routes never go back, so no subtour spans two stops.
"""

import numpy as np

from ..compiler.kernel import kernel
from ..legs import Indices, Mask, Vector

VIOLATION = 1e-3


@kernel
def violated_sets(
    stop: Indices, tails: Indices, heads: Indices, values: Vector, demand: Vector
) -> tuple[Mask, Indices]:
    """The sets, as rows over all nodes, and their anchors. The first nodes have a `demand`."""
    nodes, n = len(stop), len(demand)
    # Arc 2k runs along pair k and arc 2k + 1 against it.
    newest, older = np.full(nodes, -1), np.empty(2 * len(tails), np.int64)
    target, room = np.empty(2 * len(tails), np.int64), np.empty(2 * len(tails))
    for arc in range(2 * len(tails)):
        i, j = tails[arc // 2], heads[arc // 2]
        origin, target[arc] = (j, i) if arc % 2 else (i, j)
        older[arc], newest[origin] = newest[origin], arc
    sets, anchors, found = np.zeros((n, nodes), np.bool_), np.empty(n, np.int64), 0
    # A sighting that is tried already joins the sink, which keeps later searches short.
    sink, covered = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    queue, came_by = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    visit, search = np.zeros(nodes, np.int64), 0
    for source in range(n):
        if covered[source]:
            continue
        for arc in range(len(room)):
            room[arc] = values[arc // 2]
        flow, size = 0.0, 0
        while flow < demand[source] - VIOLATION:
            search += 1
            queue[0], visit[source], size, k, end = source, search, 1, 0, -1
            while k < size and end < 0:
                arc = newest[queue[k]]
                k += 1
                while arc >= 0 and end < 0:
                    j = target[arc]
                    if room[arc] > 1e-9 and visit[j] != search:
                        visit[j], came_by[j], queue[size] = search, arc, j
                        size += 1
                        if sink[j] or stop[j] != stop[source]:
                            end = j
                    arc = older[arc]
            if end < 0:
                for j in queue[:size]:
                    sets[found, j] = covered[j] = True
                anchors[found] = source
                found += 1
                break
            push, j = np.inf, end
            while j != source:
                push, j = min(push, room[came_by[j]]), target[came_by[j] ^ 1]
            while end != source:
                room[came_by[end]] -= push
                room[came_by[end] ^ 1] += push
                end = target[came_by[end] ^ 1]
            flow += push
        sink[source] = demand[source] > 2 - VIOLATION and not covered[source]
    return sets[:found], anchors[:found]
