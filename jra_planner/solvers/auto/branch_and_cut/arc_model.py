"""The arc model: a column takes the arm from item i through placeholder p to item j.

Its rows say that each sighting is entered and left once, and that each placeholder is used at most
once. Arcs never go back to an earlier stop, so the stops come in order by themselves. Subtours
are sets of items alone: one cut covers every choice of placeholders between them.

Node n is the goal and node n + 1 the start. A column is (tail, head, via):

    (i, j, p)    an arc; (start, j, -1) is the first leg
    (s, s, -1)   sighting s is passed over
    (-1, -1, p)  placeholder p stays empty

Where both directions of each arc within a stop cost the same, the model is undirected: it keeps
tail < head, entering and leaving share one row, and one more row crosses each stop boundary once.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiler.kernel import inner_kernel, kernel, lesser, trailing_zeros
from ...legs import Indices, Legs, Matrix, Vector

ARCS_PER_PAIR = 3  # The most that one round of pricing adds.
ABSENT, BEYOND, TAIL, HEAD = range(-32_000, -32_004, -1)  # Roles in a set.


class RowSets(NamedTuple):
    """Further rows, one for each set of nodes. Set k has the k-th row after the model's.

    A row counts the arcs within its handle, whose nodes have roles from 0 up, those between the
    handle and the nodes BEYOND it, and those along its teeth. A tooth joins the node with role
    t > 0 to the one with role -t. A row without a handle counts the arcs from a TAIL to a HEAD.
    A set with an anchor also counts its other sightings that are passed over, so it needs a way
    in if the anchor is picked.
    """

    members: NDArray[np.uint32]  # [node, word]: bits of the sets that hold the node.
    roles: NDArray[np.int16]  # [set, node]
    anchors: Indices  # -1 for none.


class Model(NamedTuple):
    first: Vector
    place: Matrix
    fetch: Matrix
    stop: Indices  # (n + 2,); the goal is past the last stop, and the start before the first.
    item: Indices
    edges: Indices
    picks: int
    directed: bool
    leave_row: Indices  # (n + 2,); placeholder p has row p.
    enter_row: Indices  # (n + 2,)
    cross_row: Indices  # (n + 2,) for an arc from this node to a later stop, or -1.
    item_row: Indices  # (n,) counts the passed-over sightings of an item, or -1.
    count_row: int  # Counts all passed-over sightings, or -1.
    low: Vector
    high: Vector


def build_model(legs: Legs) -> Model:
    n, m = legs.place.shape
    edges, stops = legs.stop_edges(), int(legs.stop[-1]) + 1
    directed = legs.has_choice or not _is_symmetric(legs, edges)
    low, high = [np.ones(m)], [np.ones(m)]

    def new_rows(least: np.ndarray, most: np.ndarray) -> Indices:
        begin = sum(map(len, low))
        low.append(least)
        high.append(most)
        return np.arange(begin, begin + len(least))

    degree = np.append(np.full(n, 1.0 if directed else 2.0), [1.0, 1.0])
    leave_row = new_rows(degree, degree)
    enter_row, cross_row, count_row = leave_row.copy(), np.full(n + 2, -1), -1
    if directed:
        enter_row[:n] = new_rows(np.ones(n), np.ones(n))
    else:
        rows = new_rows(np.ones(stops - 1), np.ones(stops - 1))
        cross_row[:n] = np.append(rows, -1)[legs.stop]
    seen = np.bincount(legs.item)
    partial = legs.picks < len(seen)
    if partial:
        count_row = int(new_rows(*[np.array([n - legs.picks])] * 2)[0])
    rows = np.full(len(seen), -1)
    rows[seen > 1] = new_rows(seen[seen > 1] - 1, seen[seen > 1] - 1 + partial)
    costs, stop = (legs.first, legs.place, legs.fetch), np.append(legs.stop, [stops, -1])
    numbering = leave_row, enter_row, cross_row, rows[legs.item], count_row
    ranges = np.concatenate(low), np.concatenate(high)
    return Model._make([*costs, stop, legs.item, edges, legs.picks, directed, *numbering, *ranges])


def optional_sightings(model: Model) -> np.ndarray:
    return (model.item_row >= 0) | (model.count_row >= 0)


def all_pairs(model: Model) -> tuple[Indices, Indices]:
    """The tail and head of every arc that a route might use."""
    n, stop = len(model.first), model.stop
    # An arc may jump a stop only if all of that stop's sightings are optional.
    required = np.append(np.unique(stop[:n][~optional_sightings(model)]), stop[n])
    furthest = required[np.minimum(required.searchsorted(stop, "right"), len(required) - 1)]
    usable = (stop[:, None] <= stop[: n + 1]) & (stop[: n + 1] <= furthest[:, None])
    usable[:n, :n] &= model.item[:, None] != model.item
    usable[n] = usable[n + 1, n] = False
    if not model.directed:
        usable[:n] = np.triu(usable[:n])
    tails, heads = np.nonzero(usable)
    return tails.copy(), heads.copy()


def _is_symmetric(legs: Legs, edges: Indices) -> bool:
    """Whether placing costs the same as fetching, up to a charge per placeholder and stop."""
    if np.isinf(legs.fetch[:-1]).any():
        return False
    charges = legs.place - legs.fetch[:-1]
    least, most = np.minimum.reduceat(charges, edges[:-1]), np.maximum.reduceat(charges, edges[:-1])
    return bool((most <= least + 1e-12).all())


@inner_kernel
def counts(role: int, other_role: int) -> bool:
    """Whether a set's row counts the arc between two of its members."""
    low, high = min(role, other_role), max(role, other_role)
    if high >= 0:
        return low >= 0 or low == -high or low == BEYOND
    return role == TAIL and other_role == HEAD


@kernel
def column_ones(model: Model, sets: RowSets, columns: Indices) -> tuple[Indices, Indices]:
    """The rows in which each column has a one."""
    members, roles, anchors = sets
    start, ones = np.zeros(len(columns) + 1, np.int64), np.empty(8 * len(columns), np.int64)
    count, base = 0, len(model.low)
    for c in range(len(columns)):
        if count + 4 + len(anchors) > len(ones):
            grown = np.empty(2 * len(ones) + 4 + len(anchors), np.int64)
            for k in range(count):
                grown[k] = ones[k]
            ones = grown
        i, j, extra, other = columns[c, 0], columns[c, 1], columns[c, 2], -1
        if i >= 0:
            ones[count], ones[count + 1] = model.leave_row[i], model.enter_row[j]
            count += 2
            if i == j:
                extra, other = model.item_row[i], model.count_row
            elif model.stop[i] != model.stop[j]:
                other = model.cross_row[i]
            for word in range(members.shape[1]):
                shared: Any = np.int64(members[i, word] & members[j, word])
                while shared:
                    k = 32 * word + trailing_zeros(shared)
                    shared &= shared - 1
                    if counts(roles[k, i], roles[k, j]) if i != j else -1 != anchors[k] != i:
                        ones[count] = base + k
                        count += 1
        for row in (extra, other):
            if row >= 0:
                ones[count] = row
                count += 1
        start[c + 1] = count
    return start, ones[:count]


@kernel
def pair_duals(
    model: Model, sets: RowSets, tails: Indices, heads: Indices, duals: Vector
) -> Vector:
    """The duals of all the rows that a pair's arcs share."""
    members, roles, _ = sets
    shares, base = np.empty(len(tails)), len(model.low)
    for k in range(len(tails)):
        i, j = tails[k], heads[k]
        total = duals[model.leave_row[i]] + duals[model.enter_row[j]]
        if model.stop[i] != model.stop[j] and model.cross_row[i] >= 0:
            total += duals[model.cross_row[i]]
        for word in range(members.shape[1]):
            shared: Any = np.int64(members[i, word] & members[j, word])
            while shared:
                s = 32 * word + trailing_zeros(shared)
                shared &= shared - 1
                if counts(roles[s, i], roles[s, j]):
                    total += duals[base + s]
        shares[k] = total
    return shares


@kernel
def cheapest_of_pairs(model: Model, tails: Indices, heads: Indices, duals: Vector) -> Vector:
    """The cost of each pair's best arc, less its placeholder's dual."""
    first, place, fetch = model.first, model.place, model.fetch
    costs = np.empty(len(tails))
    for k in range(len(tails)):
        i, j, best = tails[k], heads[k], np.inf
        if i > len(first):
            best = first[j]
        else:
            for p in range(place.shape[1]):
                best = lesser(best, place[i, p] + fetch[j, p] - duals[p])
        costs[k] = best
    return costs


@kernel
def best_arcs(
    model: Model, tails: Indices, heads: Indices, duals: Vector, ceilings: Vector
) -> tuple[Indices, Vector]:
    """A few cheapest arcs of each pair below its ceiling, and their distance from it."""
    first, place, fetch, room = model.first, model.place, model.fetch, ARCS_PER_PAIR * len(tails)
    columns, margins = np.empty((room, 3), np.int64), np.empty(room)
    count, costs = 0, np.empty(place.shape[1])
    for k in range(len(tails)):
        i, j = tails[k], heads[k]
        if i > len(first):
            columns[count, 0], columns[count, 1], columns[count, 2] = i, j, -1
            margins[count] = first[j] - ceilings[k]
            count += 1
            continue
        for p in range(len(costs)):
            costs[p] = place[i, p] + fetch[j, p] - duals[p]
        for _ in range(ARCS_PER_PAIR):
            least, via = np.inf, 0
            for p in range(len(costs)):
                least = lesser(least, costs[p])
            if least > ceilings[k]:
                break
            while costs[via] != least:
                via += 1
            columns[count, 0], columns[count, 1], columns[count, 2] = i, j, via
            margins[count], costs[via] = least - ceilings[k], np.inf
            count += 1
    return columns[:count], margins[:count]
