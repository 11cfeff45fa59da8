"""Finds blossom cuts that a fractional solution violates.

Add up the degrees of a handle's nodes and the limit of 1 on each tooth, and halve: where the sum
is odd, rounding it down cuts off solutions that are made of halves. Handles are tried among the
connected parts of the fractional pairs, from the most fractional outwards.

A route enters and leaves a stop once at most. So all that comes before the stop counts as one node
of degree 1, and so does all that comes after: one cut then covers every way of crossing over.
"""

import numpy as np
from numpy.typing import NDArray

from ...compiler.kernel import inner_kernel, kernel
from ...legs import Indices, Vector
from .arc_model import ABSENT, BEYOND
from .extra_rows import ExtraRows
from .support import Support

VIOLATION = 0.02


@inner_kernel
def try_handle(
    tails: Indices, heads: Indices, values: Vector, sightings: int, roles: NDArray[np.int16]
) -> int:
    """Give the handle in `roles` its teeth. Return the cut's limit if it is violated, else -1."""
    grown = True
    while grown:  # A node outside joins the handle if teeth would use up its degree.
        grown, teeth = False, 0
        for v in range(len(roles)):
            roles[v] = 0 if roles[v] >= 0 else ABSENT
        for k in range(len(values)):
            i, j = (tails[k], heads[k]) if roles[tails[k]] >= 0 else (heads[k], tails[k])
            if roles[i] == 0 and roles[j] < 0 and values[k] > 0.5:
                if roles[j] != ABSENT or j >= sightings:
                    roles[j], grown = 0, True
                elif i < sightings:
                    teeth += 1
                    roles[i], roles[j] = teeth, -teeth
    total, load = teeth, 0.0
    for v in range(len(roles)):
        total += (roles[v] >= 0) * (2 if v < sightings else 1)
    for k in range(len(values)):
        a, b = roles[tails[k]], roles[heads[k]]
        if min(a, b) >= 0 or a == -b:
            load += values[k]
    return total // 2 if total % 2 and load > total // 2 + VIOLATION else -1


@kernel
def separate(
    sightings: int, nodes: int, tails: Indices, heads: Indices, values: Vector, ranked: Indices
) -> tuple[NDArray[np.int16], Indices]:
    """Grow parts along the `ranked` pairs, and try each. A part yields at most one cut."""
    roles, limits, found = np.empty((nodes, nodes), np.int16), np.empty(nodes, np.int64), 0
    part, has_cut = np.arange(nodes), np.zeros(nodes, np.int64)
    for k in ranked:
        a, b = part[tails[k]], part[heads[k]]
        if a == b:
            continue
        for v in range(nodes):
            part[v] = a if part[v] == b else part[v]
            roles[found, v] = 0 if part[v] == a else ABSENT
        has_cut[a] += has_cut[b]
        if not has_cut[a]:
            limits[found] = try_handle(tails, heads, values, sightings, roles[found])
            has_cut[a] = limits[found] >= 0
            found += has_cut[a]
    return roles[:found], limits[:found]


def find_blossoms(stop: Indices, support: Support) -> ExtraRows:
    n, (tails, heads, values) = len(support.picked), support.by_stop(stop)
    distance = np.abs(values - 0.5)
    ranked = np.argsort(distance, kind="stable")[: np.count_nonzero(distance < 0.49)]
    found, limits = separate(n, n + 2 * int(stop[n]), tails, heads, values, ranked)
    home, cuts = stop[(found >= 0).argmax(axis=1), None], np.arange(len(found))[:, None]
    before, after = (found[cuts, n + 2 * home + side] >= 0 for side in range(2))
    roles = np.full((len(found), n + 2), ABSENT, np.int16)
    roles[:, :n] = found[:, :n]
    roles[(before & (stop < home)) | (after & (stop > home))] = BEYOND
    return ExtraRows(roles, np.full(len(limits), -1), limits)
