"""The grasps that a task can choose from, and the items that have none or that nothing frees."""

import math
from collections.abc import Sequence

import numpy as np

from ...arm.chain import Array
from ...model import fields
from ...model.problem import Placeholder
from ...motion.lines import Lines
from ...motion.scene import Scene
from ...solvers.contract import Budget
from ..cost_model import Task, Visit
from ..postures.pricing import lost_items
from .cell import Cell, frame_of, item_label
from .grasps import Grasps, find_grasps
from .sliding import slide_postures

PAIRS = 18_000  # Placeholders times the postures of a pose squared. A larger tray keeps fewer.
FEWEST, MOST = 6, 30


def postures_each(placeholders: int) -> int:
    """Sliding adds two, and the tables' rows are then as wide as the CPU likes them."""
    return max(FEWEST, min(MOST, round(math.sqrt(PAIRS / max(1, placeholders)) / 4) * 4 - 2))


def tray_grasps(cell: Cell, placeholder: Placeholder, postures: Array, most: int) -> Grasps:
    """With the least item that it takes, and with nothing around but what is fixed to the base."""
    size = tuple(np.min(cell.handling.sizes_in(placeholder), axis=0))
    return find_grasps(
        cell, postures, frame_of(placeholder.pose), size, Scene(cell.fixed), "", (), most
    )


class Options:
    def __init__(self, cell: Cell, task: Task, at_tray: list[Grasps], budget: Budget) -> None:
        self._cell, self._task, self.at_tray = cell, task, at_tray
        self._poses = [cell.postures.item_pose(item.pose) for _, item in task.sightings]
        self._postures = cell.postures.of(self._poses, budget.raise_if_cancelled)
        if task.held:
            self._postures[0] = np.array([task.held])
        # Each item's number, by its label.
        labels = dict.fromkeys(item_label(item) for _, item in task.sightings)
        self.numbers = {label: k for k, label in enumerate(labels)}
        self.at_items = []
        for i, postures in enumerate(self._postures):
            budget.raise_if_cancelled()
            self.at_items.append(self.item_grasps(i, postures, postures_each(len(at_tray))))
        self._drop_trapped()

    def item_grasps(self, i: int, postures: Array, most: int) -> Grasps:
        cell, (stop, item) = self._cell, self._task.sightings[i]
        scene, label = Scene([*cell.boxes_at(stop), *cell.load]), item_label(item)
        hand = cell.surroundings.in_hand
        if hand:
            scene = scene.without([item_label(hand[0])])
        may_go = () if i == 0 and self._task.held is not None else self.numbers
        return find_grasps(
            cell,
            postures,
            cell.item_frame(item),
            cell.handling.size_of(item),
            scene,
            label,
            may_go,
            most,
        )

    def visits(self, route: Array) -> list[Visit]:
        """Each row has a sighting, a placeholder, and the number of a posture for each."""
        visits = []
        for i, p, a, b in route.tolist():
            (stop, item), placeholder = self._task.sightings[i], self._task.placeholders[p]
            pick, place = (
                self.at_items[i].postures[a].tolist(),
                self.at_tray[p].postures[b].tolist(),
            )
            visits.append(Visit(stop, item, placeholder, tuple(pick), tuple(place)))
        return visits

    def add_slid_postures(self, route: Array, start: Lines) -> None:
        """One for each target of this route, if its lines are free."""
        cell, visits, is_fixed = self._cell, self.visits(route), self._task.held is not None
        joints = np.vstack([(visit.pick, visit.place) for visit in visits])
        frames = np.vstack(
            [(cell.item_frame(v.item), frame_of(v.placeholder.pose)) for v in visits]
        )
        slid = slide_postures(cell, start, joints, frames, is_fixed)
        for k, (i, p) in enumerate(route[:, :2].tolist()):
            pick, place = slid[2 * k : 2 * k + 2, None]
            if k or not is_fixed:
                self.at_items[i] = self.at_items[i].extended(self.item_grasps(i, pick, 1))
            more = tray_grasps(cell, visits[k].placeholder, place, 1)
            self.at_tray[p] = self.at_tray[p].extended(more)

    def lost(self) -> dict[str, str]:
        return lost_items(self._task, [len(g.postures) > 0 for g in self.at_items], self._why_none)

    def rules(self) -> set[tuple[int, ...]]:
        return {
            (i, a, self.numbers[label])
            for i, grasps in enumerate(self.at_items)
            for a, labels in enumerate(grasps.blockers)
            for label in labels
        }

    def _drop_trapped(self) -> None:
        """Keep the grasps whose blockers can all be picked, in some order."""
        labels = [item_label(item) for _, item in self._task.sightings]
        free = {item_label(hand[0])} if (hand := self._cell.surroundings.in_hand) else set()
        while freed := {
            label
            for label, grasps in zip(labels, self.at_items, strict=True)
            if label not in free and any(blockers <= free for blockers in grasps.blockers)
        }:
            free |= freed
        self._trapped_by = [
            min((b - free for b in g.blockers), key=len, default=()) for g in self.at_items
        ]
        self.at_items = [
            g.take(np.flatnonzero([b <= free for b in g.blockers])) for g in self.at_items
        ]

    def _why_none(self, i: int) -> str:
        if not len(self._postures[i]):
            return self._cell.postures.why_none(self._poses[i], is_item=True)
        if blockers := sorted(self._trapped_by[i]):
            return f"blocked by {fields.listed(blockers)}, which cannot be picked before it"
        return self.at_items[i].why_none()


def size_numbers(sizes: Sequence[tuple[float, ...]]) -> Array:
    known = list(dict.fromkeys(sizes))
    return np.array([known.index(size) for size in sizes], np.int64)
