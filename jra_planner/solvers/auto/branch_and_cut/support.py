"""A fractional solution of the arc model, with the placeholders summed away."""

from typing import NamedTuple

import numpy as np

from ...legs import Indices, Vector


class Support(NamedTuple):
    tails: Indices
    heads: Indices
    values: Vector  # The flow along each pair.
    picked: Vector  # (n,) how far each sighting is picked.

    def merge_pairs(self) -> "Support":
        """With each pair listed once."""
        return Support(*_sum_by_pair(*self[:3], len(self.picked) + 2), self.picked)

    def by_stop(self, stop: Indices) -> tuple[Indices, Indices, Vector]:
        """Each stop as an undirected graph of its own, with the smaller node of a pair first.

        For stop k, node n + 2k stands for all that comes before, and the next for all after.
        """
        n, within = len(self.picked), stop[self.tails] == stop[self.heads]
        enters, leaves = ~within & (self.heads < n), ~within & (self.tails < n)
        entries, exits = self.heads[enters], self.tails[leaves]
        lows = np.concatenate([np.minimum(self.tails, self.heads)[within], entries, exits])
        doors = n + 2 * stop[entries], n + 2 * stop[exits] + 1
        highs = np.concatenate([np.maximum(self.tails, self.heads)[within], *doors])
        values = np.concatenate([self.values[within], self.values[enters], self.values[leaves]])
        return _sum_by_pair(lows, highs, values, n + 2 * stop[n])


def _sum_by_pair(
    tails: Indices, heads: Indices, values: Vector, nodes: int
) -> tuple[Indices, Indices, Vector]:
    keys, which = np.unique(tails * nodes + heads, return_inverse=True)
    return keys // nodes, keys % nodes, np.bincount(which, values).astype(np.float64)
