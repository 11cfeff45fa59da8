"""A fractional solution of the link model, with the placeholders summed away."""

from typing import NamedTuple

import numpy as np

from ....costs import Indices, Vector


class Support(NamedTuple):
    tails: Indices
    heads: Indices
    values: Vector  # The flow along each pair.
    picked: Vector  # (n,) how far each sighting is picked.

    def merged(self) -> "Support":
        """With each pair listed once."""
        nodes = len(self.picked) + 2
        keys, which = np.unique(self.tails * nodes + self.heads, return_inverse=True)
        values = np.bincount(which, self.values).astype(np.float64)
        return Support(keys // nodes, keys % nodes, values, self.picked)

    def undirected(self) -> "Support":
        """With both directions of a pair added up, and the smaller node as its tail."""
        ends = np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads)
        return Support(*ends, self.values, self.picked).merged()
