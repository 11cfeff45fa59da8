"""The rows that are added to the arc model as the search goes: cuts, and flows to branch on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...legs import Indices, Mask
from .arc_model import ABSENT, HEAD, TAIL, RowSets


class ExtraRows(NamedTuple):
    """See `arc_model.RowSets`. Each row counts at most its limit."""

    roles: NDArray[np.int16]
    anchors: Indices
    limits: Indices

    @classmethod
    def of_subtours(cls, members: Mask, anchors: Indices) -> "ExtraRows":
        roles = np.where(members, np.int16(0), np.int16(ABSENT))
        return cls(roles, anchors, members.sum(axis=1) - 1)

    @classmethod
    def of_flows(cls, tails: Mask, heads: Mask) -> "ExtraRows":
        """Each counts the arcs from its tails to its heads. See `flows.Flows`."""
        roles = np.full(tails.shape, ABSENT, np.int16)
        roles[tails], roles[heads] = TAIL, HEAD
        # With the goal as its anchor, a set counts the sightings that are passed over.
        anchors = np.where((tails & heads).any(axis=1), tails.shape[1] - 2, -1)
        return cls(roles, anchors, np.minimum(tails.sum(axis=1), heads.sum(axis=1)))

    def concatenate(self, other: "ExtraRows") -> "ExtraRows":
        fields: list[Any] = list(zip(self, other, strict=True))
        return ExtraRows(*map(np.concatenate, fields))

    def only(self, keep: Mask) -> "ExtraRows":
        return ExtraRows(self.roles[keep], self.anchors[keep], self.limits[keep])

    def sets(self) -> RowSets:
        count, nodes = self.roles.shape
        members = np.zeros((nodes, 32 * (count // 32 + 1)), np.bool_)
        members[:, :count] = self.roles.T != ABSENT
        bits = np.packbits(members, axis=1, bitorder="little").view(np.uint32)
        return RowSets(bits, self.roles, self.anchors)
