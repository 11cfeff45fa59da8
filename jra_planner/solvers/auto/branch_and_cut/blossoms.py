"""Finds blossom cuts that a fractional solution violates.

Add up the degrees of a handle's nodes and the limit of 1 on each tooth, and halve: where the sum
is odd, rounding it down cuts off solutions that are made of halves. Handles are tried among the
connected parts of the fractional pairs, from the most fractional outwards.
"""

import numpy as np
from numpy.typing import NDArray

from ....costs import Indices, Mask, Vector
from ...kernels.compiled import inner_kernel, kernel
from .extra_rows import NewRows
from .support import Support

VIOLATION = 0.05


@inner_kernel
def try_handle(
    tails: Indices, heads: Indices, values: Vector, members: Mask, roles: NDArray[np.int16]
) -> int:
    """Give the handle in `members` its teeth. Return the cut's limit if it is violated, else -1."""
    nodes, grown = len(members), True
    while grown:  # A node outside with two teeth joins the handle instead.
        grown, teeth = False, 0
        for v in range(nodes):
            roles[v] = 0
        for k in range(len(values)):
            i, j = (tails[k], heads[k]) if members[tails[k]] else (heads[k], tails[k])
            if members[i] and not members[j] and values[k] > 0.5 and not roles[i]:
                if roles[j]:
                    members[j] = grown = True
                teeth += 1
                roles[i], roles[j] = teeth, -teeth
    total, load = teeth, 0.0
    for v in range(nodes):
        total += members[v] * (2 if v < nodes - 2 else 1)
    for k in range(len(values)):
        i, j = tails[k], heads[k]
        if (members[i] and members[j]) or (roles[i] and roles[i] == -roles[j]):
            load += values[k]
    for v in range(nodes):
        members[v] |= roles[v] < 0
    return total // 2 if load > total // 2 + VIOLATION else -1


@kernel
def separate(
    nodes: int, tails: Indices, heads: Indices, values: Vector, ranked: Indices
) -> tuple[Mask, NDArray[np.int16], Indices]:
    """Grow parts along the `ranked` pairs, and try each. A part yields at most one cut."""
    sets, roles = np.zeros((nodes, nodes), np.bool_), np.zeros((nodes, nodes), np.int16)
    limits, found = np.empty(nodes, np.int64), 0
    part, has_cut = np.arange(nodes), np.zeros(nodes, np.int64)
    for k in ranked:
        a, b = part[tails[k]], part[heads[k]]
        if a == b:
            continue
        for v in range(nodes):
            part[v] = a if part[v] == b else part[v]
            sets[found, v] = part[v] == a
        has_cut[a] += has_cut[b]
        if not has_cut[a]:
            limits[found] = try_handle(tails, heads, values, sets[found], roles[found])
            has_cut[a] = limits[found] >= 0
            found += has_cut[a]
    return sets[:found], roles[:found], limits[:found]


def find_blossoms(support: Support) -> NewRows:
    tails, heads, values, picked = support.undirected()
    distance = np.abs(values - 0.5)
    ranked = np.argsort(distance, kind="stable")[: np.count_nonzero(distance < 0.49)]
    members, roles, limits = separate(len(picked) + 2, tails, heads, values, ranked)
    return NewRows(members, roles, np.full(len(limits), -1), limits)
