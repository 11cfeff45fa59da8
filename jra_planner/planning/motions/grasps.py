"""The postures at one target whose straight lines are free, or are once other items are gone."""

from collections import Counter
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from ...arm.chain import Array
from ...motion.lines import Lines, concatenated
from ...motion.scene import Scene
from .cell import Cell

NO_LINE = "in reach, but the joints cannot follow its line: shorten arm.approach or arm.lift"


class Grasps(NamedTuple):
    postures: Array
    empty: Lines  # The line of each with an empty gripper.
    loaded: Lines
    held: Array  # The item in hand, as a box for each.
    blockers: list[frozenset[str]]
    faults: list[str]  # Of the postures that were dropped.

    def take(self, which: Array) -> "Grasps":
        lines = self.empty.take(which), self.loaded.take(which)
        blockers = [self.blockers[k] for k in which]
        return Grasps(self.postures[which], *lines, self.held[which], blockers, self.faults)

    def extended(self, more: "Grasps") -> "Grasps":
        return Grasps(
            np.vstack([self.postures, more.postures]),
            concatenated([self.empty, more.empty]),
            concatenated([self.loaded, more.loaded]),
            np.vstack([self.held, more.held]),
            self.blockers + more.blockers,
            self.faults + more.faults,
        )

    def why_none(self) -> str:
        """The words that follow "it is". What the gripper itself runs into says the most."""
        counts = Counter(fault for fault in self.faults if fault)
        nearest = next((fault for fault in self.faults if fault), "")
        if not nearest:
            return NO_LINE
        causes = dict.fromkeys([counts.most_common(1)[0][0], nearest])
        text = f"blocked on its straight line, where {', or '.join(causes)}"
        return text + " (lower that, or lengthen the line)" * ("arm.padding" in text)


def find_grasps(
    cell: Cell,
    postures: Array,
    frame: Array,
    size: tuple[float, ...],
    scene: Scene,
    label: str,
    may_go: Container[str],
    most: int,
) -> Grasps:
    """The first `most` that serve. `label` is that of the target's own box."""
    found = None
    for begin in range(0, max(1, len(postures)), most):
        some = postures[begin : begin + most]
        empty, loaded, usable = cell.lines(some, frame)
        grasps = Grasps(
            some, empty, loaded, cell.held_rows(some, frame, size), [frozenset()] * len(some), []
        )
        grasps = screened(cell, grasps.take(usable), scene, label, may_go)[0]
        found = grasps if found is None else found.extended(grasps)
        if len(found.postures) >= 0.75 * most:
            break
    assert found is not None
    return found.take(np.arange(min(most, len(found.postures))))


def screened(
    cell: Cell, grasps: Grasps, scene: Scene, label: str, may_go: Container[str]
) -> tuple[Grasps, Array]:
    """Those that serve in this scene, with their blockers, and which of the given ones they are."""
    others = scene.without([label])
    loaded = cell.planner.screen(others, grasps.loaded, (), may_go, grasps.held)
    empty = cell.planner.screen(
        scene, grasps.empty, [label], {b.label for b in others.boxes if b.label in may_go}
    )
    blockers: list[frozenset[str]] = [frozenset()] * len(grasps.postures)
    for boxes, screening in (others.boxes, loaded), (scene.boxes, empty):
        for line, box in np.argwhere(screening.blockers).tolist():
            blockers[line] |= {boxes[box].label}
    faults = [a or b for a, b in zip(loaded.faults, empty.faults, strict=True)]
    kept = np.flatnonzero([not fault for fault in faults])
    return grasps._replace(blockers=blockers, faults=faults).take(kept), kept
