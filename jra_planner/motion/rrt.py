"""Finds some way where one via does not, by RRT-Connect (Kuffner and LaValle, 2000)."""

import numpy as np

from ..arm.chain import Array
from ..solvers.compiler.kernel import inner_kernel, kernel
from .chance import below, normal, uniform
from .ramps import SHORTEST
from .sweeps import World, is_free
from .ways import MOST_STATES, Leg, Way, ramp_is_free, set_ends

STRIDE = 0.35  # Seconds at the speed limits.
FOUND = -1


@kernel
def grow_trees(world: World, leg: Leg, way: Way, samples: int) -> int:
    """Fill in a way that rests at each via, and return FOUND. Or else the end that is hemmed in."""
    linkage, count = world.linkage, len(world.linkage.speed)
    nodes, parents = np.zeros((2, samples + 1, 2 * count)), np.zeros((2, samples + 1), np.int64)
    sizes, target, spans = np.ones(2, np.int64), np.zeros(2 * count), np.zeros(2)
    for j in range(count):
        nodes[0, 0, j], nodes[1, 0, j] = leg.ends[0, 0, j], leg.ends[1, 0, j]
    for sample in range(samples):
        tree = 0 if sizes[0] <= sizes[1] else 1
        tree = 1 - tree if sample % 4 == 3 else tree
        # Near the ends at first, so that the way is not wild; often near a node, for niches.
        near, is_local = nodes[tree, below(leg.seed, sizes[tree])], uniform(leg.seed) < 0.5
        width, reach = 0.25 * uniform(leg.seed) ** 2, min(0.6 + sample / 100, np.pi)
        for j in range(count):
            low = max(linkage.lower[j], min(nodes[0, 0, j], nodes[1, 0, j]) - reach)
            high = min(linkage.upper[j], max(nodes[0, 0, j], nodes[1, 0, j]) + reach)
            target[j] = low + (high - low) * uniform(leg.seed)
            if is_local:
                target[j] = min(
                    max(near[j] + width * linkage.speed[j] * normal(leg.seed), low), high
                )
        if _extend(world, leg, nodes[tree], parents[tree], sizes[tree:], target) < 0:
            continue
        newest, other, gap = nodes[tree, sizes[tree] - 1], 1 - tree, 1.0
        spans[tree] = max(spans[tree], _distance(linkage.speed, newest, nodes[tree, 0]))
        while gap > 0:
            gap = _extend(world, leg, nodes[other], parents[other], sizes[other:], newest)
        if gap == 0 and _write_way(world, leg, way, nodes, parents, sizes):
            return FOUND
    return 0 if spans[0] < spans[1] else 1


@inner_kernel
def _distance(speed: Array, one: Array, other: Array) -> float:
    total = 0.0
    for j in range(len(speed)):
        total += ((one[j] - other[j]) / speed[j]) ** 2
    return float(total**0.5)


@inner_kernel
def _extend(
    world: World, leg: Leg, nodes: Array, parents: Array, size: Array, target: Array
) -> float:
    """One stride towards the target. Return how far that still is, or -1 if the stride collides."""
    speed, nearest, least = world.linkage.speed, 0, np.inf
    if size[0] == len(nodes):
        return -1.0
    for k in range(size[0]):
        distance = _distance(speed, nodes[k], target)
        if distance < least:
            nearest, least = k, distance
    share, edge, count = min(1.0, STRIDE / (least + 1e-12)), leg.points[:2], len(speed)
    edge[0, 0], edge[1, 0] = 0.0, 1.0
    for j in range(count):
        move = share * (target[j] - nodes[nearest, j])
        edge[0, 1 + j], edge[0, 1 + count + j], edge[1, 1 + count + j] = (
            nodes[nearest, j],
            move,
            move,
        )
        edge[1, 1 + j] = nodes[size[0], j] = nodes[nearest, j] + move
    if not is_free(world, edge, leg.padding, False):
        return -1.0
    parents[size[0]] = nearest
    size[0] += 1
    return least * (1 - share)


@kernel
def _write_way(
    world: World, leg: Leg, way: Way, nodes: Array, parents: Array, sizes: Array
) -> bool:
    """Join the trees at their newest nodes, and skip as many nodes as straight moves allow."""
    path, middle = np.empty((2 * nodes.shape[1], nodes.shape[2])), nodes.shape[1]
    ends = np.empty(2, np.int64)
    for tree in range(2):
        k, place = sizes[tree] - 1, middle
        while True:
            for j in range(nodes.shape[2]):
                path[place, j] = nodes[tree, k, j]
            if k == 0:
                break
            k, place = parents[tree, k], place + 2 * tree - 1
        ends[tree] = place
    here, size = ends[0], 1
    while here < ends[1]:
        there = ends[1]
        while not ramp_is_free(
            world, leg, path[here], path[there], _straight_seconds(world, path[here], path[there])
        ):
            there -= 1
            if there == here:
                return False
        if size == MOST_STATES:
            return False
        for j in range(nodes.shape[2]):
            way.states[size, j] = path[there, j]
        way.seconds[size] = _straight_seconds(world, path[here], path[there])
        here, size = there, size + 1
    set_ends(leg, way, 0, 0, size)
    return size > 1


@inner_kernel
def _straight_seconds(world: World, start: Array, end: Array) -> float:
    """So long that no joint cruises. Then all ramps are alike, and the move is straight."""
    seconds, linkage = SHORTEST, world.linkage
    for j in range(len(linkage.speed)):
        way = abs(end[j] - start[j])
        seconds = max(
            seconds, 2 * way / linkage.speed[j], 2 * (way / linkage.acceleration[j]) ** 0.5
        )
    return seconds
