"""Edge assembly crossover (Nagata and Kobayashi) on tours of two colours. It gives no bound.

The legs that only one of two parents has fall into cycles, which alternate between the parents.
A child is the first parent with the legs of one cycle exchanged, and its subtours then joined.
Both steps join items to placeholders only, so the colours keep alternating.

The nodes are the rows of `costs` and then its columns. A tour lists the two neighbours of each
node, and a spare placeholder is its own neighbour.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiler.kernel import inner_kernel, kernel
from ...legs import Indices, Matrix, Vector

Tour = NDArray[np.int32]  # [node, 2]

CHILDREN = 20  # Of each pair of parents.
index: Any = np.int64  # Given a literal or a narrower type, numba compiles the callee once more.
OPEN = index(-1)  # In place of a neighbour.


class Pool(NamedTuple):
    costs: Matrix  # [item or goal, placeholder or start]
    near: Indices  # [node, rank]: nodes of the other colour that are worth joining.
    tours: NDArray[np.int32]  # [member, node, 2]
    lengths: Vector
    uses: NDArray[np.int16]  # How many members have each leg, shaped as `costs`.
    entropy: Vector  # A leg's share of the pool's entropy, by its uses.


@inner_kernel
def relink(tour: Tour, node: int, old: int, new: int) -> None:
    tour[node, 0 if tour[node, 0] == old else 1] = new


@inner_kernel
def find_cycles(
    parents: NDArray[np.int32], seed: int, path: Indices, nodes: Indices, starts: Indices
) -> int:
    """Use up the legs of two `parents` on random alternating walks. Return the count of cycles.

    Cycle k is `nodes[starts[k]:starts[k + 1]]`. It begins with a leg of the first parent.
    """
    size, count = parents.shape[1], 0
    for v in range(size):
        for side in range(2):
            w = index(parents[0, v, side])
            if w >= 0 and (parents[1, v, 0] == w or parents[1, v, 1] == w):
                parents[0, v, side] = OPEN
                relink(parents[1], v, w, OPEN)
    seen = path[-2 * size :]  # Where on the path a node is, at an even and at an odd place.
    seen[:] = -1
    for origin in range(size):
        path[0], seen[2 * origin], last = origin, 0, 0
        while last or max(parents[0, origin, 0], parents[0, origin, 1]) >= 0:
            v, legs = path[last], parents[last % 2]
            seed = seed * 48271 % 2147483647
            side = seed >> 8 & 1
            w = index(legs[v, side] if legs[v, side] >= 0 else legs[v, 1 - side])
            relink(legs, v, w, OPEN)
            relink(legs, w, v, OPEN)
            last += 1
            path[last], begin = w, seen[2 * w + last % 2]
            if begin < 0:
                seen[2 * w + last % 2] = last
                continue
            for k in range(last - begin):
                nodes[starts[count] + k] = path[begin + begin % 2 + k]
            starts[count + 1] = starts[count] + last - begin
            for k in range(begin + 1, last):
                seen[2 * path[k] + k % 2] = -1
            count, last = count + 1, begin
        seen[2 * origin] = -1
    return count


@inner_kernel
def exchange_legs(tour: Tour, cycle: Indices) -> None:
    for k in range(len(cycle)):
        relink(tour, cycle[k], cycle[k ^ 1], OPEN)
    for k in range(1, len(cycle), 2):
        v, w = cycle[k], cycle[(k + 1) % len(cycle)]
        relink(tour, v, OPEN, w)
        relink(tour, w, OPEN, v)


@inner_kernel
def label_subtour(tour: Tour, origin: int, label: int, labels: Indices, members: Indices) -> int:
    """Label and list the nodes of the subtour through `origin`. Return their count."""
    before, v, count = index(tour[origin, 0]), origin, 0
    while not count or v != origin:
        labels[v], members[count] = label, v
        before, v, count = v, tour[v, 0] + tour[v, 1] - before, count + 1
    return count


@inner_kernel
def join_nearby(pool: Pool, tour: Tour, members: Indices, labels: Indices) -> int:
    """Join a subtour to another by the cheapest exchange of two legs. Return that one's label."""
    costs, near, rows = pool.costs, pool.near, len(pool.costs)
    least, best = np.inf, (0, 0, 0, 0)
    for v in members:
        for w in near[v]:
            if labels[w] == labels[v] or labels[w] < 0:
                continue
            i, q = min(v, w), max(v, w)
            for sides in range(4):
                p, j = index(tour[i, sides % 2]), index(tour[q, sides // 2])
                added = costs[i, q - rows] + costs[j, p - rows]
                added -= costs[i, p - rows] + costs[j, q - rows]
                if added < least:
                    least, best = added, (i, p, j, q)
    if least == np.inf:
        return OPEN
    i, p, j, q = best
    relink(tour, i, p, q)
    relink(tour, p, i, j)
    relink(tour, j, q, p)
    relink(tour, q, j, i)
    return labels[i] + labels[q] - labels[members[0]]


@inner_kernel
def join_subtours(pool: Pool, tour: Tour, scratch: Indices) -> bool:
    """Make one tour, from the smallest subtour up. Return False if one has no other nearby."""
    labels, members, origins, sizes, count = scratch[0], scratch[1], scratch[2], scratch[3], 0
    labels[:] = -1
    for v in range(len(pool.costs)):
        if labels[v] < 0:
            origins[count], sizes[count] = v, label_subtour(tour, v, count, labels, members)
            count += 1
    for _ in range(count - 1):
        small = 0
        for k in range(count):
            small = k if sizes[k] < sizes[small] else small
        size = label_subtour(tour, origins[small], small, labels, members)
        other = join_nearby(pool, tour, members[:size], labels)
        if other < 0:
            return False
        for v in members[:size]:
            labels[v] = other
        sizes[other], sizes[small] = sizes[other] + size, len(tour)
    return True


@inner_kernel
def compare(pool: Pool, parent: Tour, child: Tour, adopt: int) -> tuple[float, float]:
    """The length and the entropy lost if `child` replaces `parent`. With `adopt` 1, count it so."""
    costs, uses, entropy, rows = pool.costs, pool.uses, pool.entropy, len(pool.costs)
    saving = loss = 0.0
    for i in range(rows):
        if parent[i, 0] == child[i, 0] and parent[i, 1] == child[i, 1]:
            continue
        for side in range(2):
            for p, other, step in ((parent[i, side], child, -1), (child[i, side], parent, 1)):
                if p != other[i, 0] and p != other[i, 1]:
                    saving -= step * costs[i, p - rows]
                    loss += entropy[uses[i, p - rows]] - entropy[uses[i, p - rows] + step]
                    uses[i, p - rows] += step * adopt
    return saving, loss


@inner_kernel
def copy_tour(source: Tour, target: Tour) -> None:
    for v in range(len(source)):
        target[v, 0], target[v, 1] = source[v, 0], source[v, 1]


@kernel
def cross(pool: Pool, couples: Indices, seed: int) -> None:
    """Replace the first of each couple by the child that saves most for the entropy that it costs.

    Sparing the entropy keeps the members different, without which they stop improving.
    """
    size = pool.tours.shape[1]
    parents, children = np.empty((2, size, 2), np.int32), np.empty((2, size, 2), np.int32)
    path, nodes = np.empty(4 * size + 1, np.int64), np.empty(2 * size, np.int64)
    starts, scratch = np.zeros(size + 1, np.int64), np.empty((4, size), np.int64)
    child, best = children[0], children[1]
    for c in range(len(couples)):
        parent, top = pool.tours[couples[c, 0]], 0.0
        copy_tour(parent, parents[0])
        copy_tour(pool.tours[couples[c, 1]], parents[1])
        seed = seed * 16807 % 2147483647
        count = find_cycles(parents, seed, path, nodes, starts)
        for turn in range(min(count, CHILDREN)):
            k = (seed + turn * 7919) % count  # A prime stride meets no cycle twice.
            copy_tour(parent, child)
            exchange_legs(child, nodes[starts[k] : starts[k + 1]])
            if join_subtours(pool, child, scratch):
                saving, loss = compare(pool, parent, child, index(0))
                if saving > 1e-9 and saving / max(loss, 1e-9) > top:
                    top, child, best = saving / max(loss, 1e-9), best, child
        if top:
            pool.lengths[couples[c, 0]] -= compare(pool, parent, best, index(1))[0]
            copy_tour(best, parent)
