"""The rows that are added to the link model as the search goes: cuts, and pairs to branch on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....costs import Indices, Mask
from ..lp.simplex import LinearProgram
from .links import HEAD, TAIL, Sets

Pair = tuple[int, int]  # Tail and head. (s, s) stands for passing over sighting s.

MAX_IDLE = 10  # Solves for which a row may be slack before it gives up its slot.


class NewRows(NamedTuple):
    """See `links.Sets`. Here the set comes first in each array."""

    members: Mask
    roles: NDArray[np.int16]
    anchors: Indices
    limits: Indices

    @classmethod
    def of_subtours(cls, members: Mask, anchors: Indices) -> "NewRows":
        return cls(members, np.zeros(members.shape, np.int16), anchors, members.sum(axis=1) - 1)


class ExtraRows:
    """Slot k is the k-th row of the program after the model's. Slots are reused."""

    def __init__(self, program: LinearProgram, nodes: int, directed: bool) -> None:
        self._program, self._base = program, program.rows
        self._directed = directed
        self._members = np.zeros((nodes, 0), np.bool_)
        self._idle = np.zeros(0, np.int64)  # -1 for a free slot.
        self._pair_slots: dict[Pair, int] = {}
        self._decided: dict[Pair, int] = {}
        empty = np.zeros((nodes, 0))
        self.sets = Sets(empty.astype(np.uint32), empty.astype(np.int16), np.zeros(0, np.int64))

    def add(self, rows: NewRows) -> Indices:
        """Return the program's rows that were filled. Its matrix must then be set anew."""
        self._free_slots(len(rows.limits))
        slots = np.flatnonzero(self._idle < 0)[: len(rows.limits)]
        self._members[:, slots], self.sets.roles[:, slots] = rows.members.T, rows.roles.T
        self.sets.anchors[slots], self._idle[slots] = rows.anchors, 0
        bits = np.packbits(self._members, axis=1, bitorder="little").view(np.uint32)
        self.sets = self.sets._replace(members=bits)
        for slot, limit in zip(slots.tolist(), rows.limits.tolist(), strict=True):
            self._program.set_range(self._base + slot, 0, limit)
        return self._base + slots

    def add_pairs(self, pairs: list[Pair]) -> Indices | None:
        """Give each pair a row that counts its links, as `add` does. None if all had one."""
        self._idle[[self._pair_slots[pair] for pair in pairs if pair in self._pair_slots]] = 0
        missing = [pair for pair in pairs if pair not in self._pair_slots]
        if not missing:
            return None
        members = np.zeros((len(missing), len(self._members)), np.bool_)
        ends = np.arange(len(missing))[:, None], np.array(missing)
        members[ends] = True
        # With the goal as its anchor, a set counts the sightings that are passed over.
        anchors = np.array([len(self._members) - 2 if i == j else -1 for i, j in missing])
        new = NewRows(members, np.zeros(members.shape, np.int16), anchors, np.ones_like(anchors))
        if self._directed:
            new.roles[ends] = TAIL, HEAD
        rows = self.add(new)
        self._pair_slots.update(zip(missing, (rows - self._base).tolist(), strict=True))
        return rows

    def row_of(self, pair: Pair) -> int:
        return self._base + self._pair_slots[pair]

    def decide(self, decisions: dict[Pair, int]) -> None:
        """Make these pairs neighbours (1) or not (0), and free all others."""
        for pair in self._decided:
            self._program.set_range(self.row_of(pair), 0, 1)
        for pair, value in decisions.items():
            self._program.set_range(self.row_of(pair), value, value)
        self._decided = decisions

    def age(self) -> None:
        """Call after each solve."""
        self._idle = np.where(self._idle < 0, -1, (self._idle + 1) * self._slack())
        self._idle[[self._pair_slots[pair] for pair in self._decided]] = 0

    def _slack(self) -> Mask:
        return self._program.basic()[0][self._base :]

    def _free_slots(self, needed: int) -> None:
        stale = (self._idle > MAX_IDLE) & self._slack()
        if stale.any():
            self._program.empty_rows(self._base + np.flatnonzero(stale))
            self._members[:, stale], self._idle[stale] = False, -1
            self._pair_slots = {pair: k for pair, k in self._pair_slots.items() if not stale[k]}
        short = needed - np.count_nonzero(self._idle < 0)
        if short > 0:
            count = -(-int(short) // 32) * 32  # Whole words of `Sets.members`.
            self._program.add_empty_rows(count)
            fresh, free = np.zeros((len(self._members), count), np.bool_), np.full(count, -1)
            self._members, self._idle = (
                np.hstack([self._members, fresh]),
                np.append(self._idle, free),
            )
            roles = np.hstack([self.sets.roles, fresh.astype(np.int16)])
            self.sets = Sets(self.sets.members, roles, np.append(self.sets.anchors, free))
