"""The flows that a fractional solution could be branched on.

A flow counts the arcs from some sightings to some others. A route has none of them or at least
one, so the two branches lose no route. Forbidding a single pair gains little where sightings lie
close together, since a neighbour stands in. So wider flows are offered too: into or out of a stop
by one region, and one way through the surroundings of a pair.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...legs import Indices, Mask, Vector
from .arc_model import Model
from .support import Support

PAIR, PASSAGE, ENTRY, EXIT = range(4)
SURROUNDINGS = 12  # Sightings.
PASSAGES = 40  # The most fractional pairs, whose surroundings are tried.
LANDMARKS = 32  # Placeholders, whose costs tell how far apart two sightings are.


class Flows(NamedTuple):
    names: Indices  # [flow, 3]: its kind, and its pair or stop. Alike flows have the same name.
    tails: Mask  # [flow, node]. A sighting that is in both stands for passing it over.
    heads: Mask
    values: Vector

    def only(self, keep: Mask) -> "Flows":
        return Flows(self.names[keep], self.tails[keep], self.heads[keep], self.values[keep])


class FlowFinder:
    def __init__(self, model: Model) -> None:
        self._model = model

    def fractional(self, support: Support) -> Flows:
        kinds = [self._pairs(support), self._regions(support, ENTRY), self._regions(support, EXIT)]
        if self._model.directed:
            kinds.append(self._passages(support))
        flows = Flows(*map(np.concatenate, zip(*kinds, strict=True)))
        return flows.only(_is_fractional(flows.values))

    @cached_property
    def _distances(self) -> NDArray[np.float32]:
        """Between the sightings of each stop; infinite for all other nodes."""
        model, nodes = self._model, len(self._model.stop)
        step = 1 + model.fetch.shape[1] // LANDMARKS
        distances = np.zeros((nodes - 2, nodes), np.float32)
        for costs in np.minimum(model.fetch[:-1, ::step].T, model.picks).astype(np.float32):
            np.maximum(distances[:, :-2], np.abs(costs[:, None] - costs), out=distances[:, :-2])
        distances[model.stop[:-2, None] != model.stop] = np.inf
        return distances

    def _pairs(self, support: Support) -> Flows:
        passed, has_arc = np.flatnonzero(support.picked < 1), _is_fractional(support.values)
        tails, heads = (np.concatenate([passed, ends[has_arc]]) for ends in support[:2])
        values = np.concatenate([1 - support.picked[passed], support.values[has_arc]])
        nodes = np.arange(len(self._model.stop))
        names = np.column_stack([np.full(len(tails), PAIR), tails, heads])
        return Flows(names, tails[:, None] == nodes, heads[:, None] == nodes, values)

    def _passages(self, support: Support) -> Flows:
        """From the sightings around a pair that are nearer its tail, to those nearer its head."""
        stop = self._model.stop
        pairs = np.flatnonzero(stop[support.tails] == stop[support.heads])
        pairs = pairs[np.abs(support.values[pairs] - 0.5).argsort(kind="stable")[:PASSAGES]]
        i, j = support.tails[pairs], support.heads[pairs]
        to_tail, to_head = self._distances[i], self._distances[j]
        detours = to_tail + to_head
        rank = min(SURROUNDINGS, len(stop) - 1)
        around = detours < np.partition(detours, rank)[:, rank, None]
        tails, heads = around & (to_tail < to_head), around & (to_tail >= to_head)
        values = ((tails[:, support.tails] & heads[:, support.heads]) * support.values).sum(axis=1)
        return Flows(np.column_stack([np.full(len(i), PASSAGE), i, j]), tails, heads, values)

    def _regions(self, support: Support, kind: int) -> Flows:
        """For each stop, the ball around its busiest door that takes about half the flow."""
        stop, edges = self._model.stop, self._model.edges
        crosses = stop[support.tails] != stop[support.heads]
        doors = (support.heads if kind == ENTRY else support.tails)[crosses]
        shares = np.bincount(doors, support.values[crosses], len(stop))
        stops = np.arange(len(edges) - 1)
        distances = self._distances[np.lexsort((-shares[:-2], stop[:-2]))[edges[:-1]]]
        order = distances.argsort(axis=1, kind="stable")[:, : np.diff(edges).max()]
        radii = np.take_along_axis(distances, order, axis=1)
        misses = np.where(radii < np.inf, np.abs(shares[order].cumsum(axis=1) - 0.5), np.inf)
        is_best = misses <= misses.min(axis=1, keepdims=True) + 1e-9
        middle = is_best.argmax(axis=1) + is_best.sum(axis=1) // 2
        region = distances <= radii[stops, middle, None]
        ends = (stop < stops[:, None], region) if kind == ENTRY else (region, stop > stops[:, None])
        names = np.column_stack([np.full(len(stops), kind), stops, stops])
        return Flows(names, *ends, (region * shares).sum(axis=1))


def _is_fractional(values: Vector) -> Mask:
    return (values > 1e-6) & (values < 1 - 1e-6)
