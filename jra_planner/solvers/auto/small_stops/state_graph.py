"""Every order of the picks, as a path through a graph of moves.

A state is a stop and the set of items that still wait. A move picks one sighting, at that stop or a
later one, and leads to another state. The base passes a stop only if no waiting item is seen there
for the last time, so each path picks each item exactly once.

An item is *in play* from its first stop to its last, and has a bit in the states of those stops.
Sighting n stands for the goal. Moves lead to states of lower number, and state 0 has none.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiler.kernel import inner_kernel, kernel, trailing_zeros
from ...legs import Indices

Numbers = NDArray[np.uint32]  # Unsigned, so that numba indexes without a test for negatives.
MOST_IN_PLAY = 20


class StateGraph(NamedTuple):
    """State s has the moves from `begin[s]` up to `begin[s + 1]`. The last state is the start."""

    begin: Numbers
    pick: Numbers
    target: Numbers
    follows: Numbers  # Sighting i can only be followed by those from [i, 0] up to [i, 1].


class Stops(NamedTuple):
    """The goal is one more stop."""

    edges: Indices  # Stop k holds the sightings from `edges[k]` up to `edges[k + 1]`.
    items: Indices  # [k, bit]: the items in play. Those that stay in play come first.
    in_play: Indices
    staying: Indices
    horizon: Indices  # The end of the sightings that a move from this stop can pick.


@kernel
def index_stops(stop: Indices, item: Indices) -> Stops:
    n, count = len(stop), stop[-1] + 2
    edges, first, last = np.full(count + 1, n), np.full(n, -1), np.full(n, -1)
    for i in range(n - 1, -1, -1):
        edges[stop[i]], first[item[i]] = i, stop[i]
        last[item[i]] = max(last[item[i]], stop[i])
    items, horizon = np.empty((count, MOST_IN_PLAY), np.int64), np.full(count, n + 1)
    in_play, staying = np.full(count, 0), np.full(count, 0)
    for leaves in range(2):
        for one in range(item.max() + 1):
            for k in range(last[one] if leaves else first[one], last[one] + leaves):
                items[k, min(in_play[k], MOST_IN_PLAY - 1)] = one
                in_play[k] += 1
                staying[k] += 1 - leaves
            if first[one]:
                horizon[first[one] - 1] = min(horizon[first[one] - 1], edges[last[one] + 1])
    for k in range(count - 2, -1, -1):
        horizon[k] = min(horizon[k], horizon[k + 1])
    return Stops(edges, items, in_play, staying, horizon)


@kernel
def graph_size(stop: Indices, item: Indices) -> tuple[int, float]:
    """Its arcs, and about how many pairs of moves follow each other: the work of one pass."""
    stops, arcs, pairs, choices = index_stops(stop, item), 0, 0.0, 1.0
    for k in range(len(stops.in_play) - 2, -1, -1):
        if stops.in_play[k] > MOST_IN_PLAY:
            return arcs, np.inf
        seen, leaving = stops.edges[k + 1] - stops.edges[k], stops.in_play[k] - stops.staying[k]
        choices = seen + choices / (1 << leaving)
        pairs += choices * choices * (1 << stops.in_play[k]) / 4
        arcs += seen * (stops.horizon[k] - stops.edges[k])
    return arcs, pairs


@inner_kernel
def bit_of(stops: Stops, k: int, item: int) -> int:
    bit = 0
    while stops.items[k, bit] != item:
        bit += 1
    return 1 << bit


@kernel
def build_state_graph(stops: Stops, item: Indices) -> StateGraph:
    edges, items, in_play, staying, horizon = stops
    n, states, room = len(item), 2, 1
    for k in range(len(in_play) - 1):
        states += 1 << in_play[k]
        room += (edges[k + 1] - edges[k]) << (in_play[k] - 1)
        room += (horizon[k] - edges[k + 1]) << staying[k]
    begin, follows = np.empty(states + 1, np.uint32), np.empty((n, 2), np.uint32)
    pick, target = np.empty(room, np.uint32), np.empty(room, np.uint32)
    begin[0], begin[1], begin[2], pick[0], target[0] = 0, 0, 1, n, 0
    sighting, next_bit = np.full(MOST_IN_PLAY, 0), np.full(MOST_IN_PLAY, 0)
    base, count = 2, 1  # The state of this stop at which nothing waits, and the moves so far.
    for k in range(len(in_play) - 2, -1, -1):
        seen, arrival = 0, base - 1  # At the next stop, with all its newcomers waiting.
        for i in range(edges[k], edges[k + 1]):
            bit = bit_of(stops, k, item[i])
            seen, sighting[trailing_zeros(bit)] = seen | bit, i
            follows[i, 0], follows[i, 1] = edges[k], horizon[k]
        for b in range(staying[k]):
            next_bit[b] = bit_of(stops, k + 1, items[k, b])
            arrival -= next_bit[b]
        for waiting in range(1 << in_play[k]):
            choices = waiting & seen
            while choices:
                b = trailing_zeros(choices)
                choices &= choices - 1
                pick[count], target[count] = sighting[b], base + waiting - (1 << b)
                count += 1
            if waiting >> staying[k] == 0:
                later = arrival
                for b in range(staying[k]):
                    later += next_bit[b] * (waiting >> b & 1)
                for move in range(begin[later], begin[later + 1]):
                    pick[count], target[count] = pick[move], target[move]
                    count += 1
            begin[base + waiting + 1] = count
        base += 1 << in_play[k]
    return StateGraph(begin, pick, target, follows)
