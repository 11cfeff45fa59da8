"""Checks what remains of a motion against a scene that may have changed since it was planned."""

import numpy as np

from ...arm.chain import Array
from ...model.plan import Joints, Motion
from ...model.problem import Item
from ...motion.lines import ASIDE, PARTS
from ...solvers.contract import Budget
from .cell import Cell, item_label
from .tour import AT_END, Tour

AT_GRASP = 0.02  # Radians that the tip may be turned from a grasp.
NO_TIME = 1e-6  # Seconds. A cubic that is shorter is mostly rounding.


class Recheck(Tour):
    """A tour that stands at the motion's start, and plans nothing."""

    def __init__(self, cell: Cell, motion: Motion) -> None:
        super().__init__(cell, motion.positions[0], Budget())
        self._motion = motion
        self._points = np.column_stack([motion.times, motion.positions, motion.velocities])

    def fault(self, elapsed: float, grasped: tuple[Item, Joints] | None) -> str:
        """`grasped` is the motion's item, and the joints at which it is picked."""
        cell, (kind, stop), held = self._cell, (self._motion.kind, self._motion.stop), None
        if grasped and kind != "fetch":
            held = cell.held_box(*grasped)
            self._gone.add(held.label)
        elif grasped and not self._ends_at_grasp(grasped[0]):
            return f"{item_label(grasped[0])} has moved away from that grasp"
        self._load += map(cell.load_box, cell.surroundings.doubtful)
        scene, points = self.scene_at(stop, held), self._points
        targets = [self._line_under_tip(stop, held is not None)[1]]
        targets += [item_label(grasped[0])] if grasped else []
        last = len(points) - 1
        leaves = PARTS if self._is_line(points[: PARTS + 1]) else 0
        arrives = max(leaves, last - PARTS) if self._is_line(points[-PARTS - 1 :]) else last
        parts = (0, leaves, True), (leaves, arrives, False), (arrives, last, True)
        for start, end, is_on_line in parts:
            if start < end and elapsed < points[end, 0] - NO_TIME:
                rest = _from_time(points[start : end + 1], elapsed)
                if fault := cell.planner.fault_on(scene, rest, targets, is_on_line):
                    return fault
        return ""

    def _ends_at_grasp(self, item: Item) -> bool:
        cell = self._cell
        gripped = cell.tip(self._motion.positions[-1]) @ np.linalg.inv(cell.handling.grasp)
        miss, turns = np.linalg.solve(cell.item_frame(item), gripped), cell.postures.turns
        turn = np.arctan2(miss[1, 0], miss[0, 0]) * turns
        return bool(
            np.linalg.norm(miss[:3, 3]) <= AT_END
            and miss[2, 2] >= np.cos(AT_GRASP)
            and abs(np.arctan2(np.sin(turn), np.cos(turn))) <= AT_GRASP * turns
        )

    def _is_line(self, points: Array) -> bool:
        """A line's points are evenly spaced, for the tip or, out of the padding, for the joints."""
        if len(points) <= PARTS:
            return False
        joints = points[:, 1 : 1 + len(self._start)]
        tips = self._cell.postures.chain.frames(joints)[-1, :, :3, 3]
        return any(
            np.abs(rows - np.linspace(rows[0], rows[-1], len(rows))).max() <= most
            for rows, most in ((tips, ASIDE), (joints, NO_TIME))
        )


def _from_time(points: Array, time: float) -> Array:
    """The same cubics from this time on, which becomes their time 0."""
    k = max(0, int(np.searchsorted(points[:, 0], time + NO_TIME)) - 1)
    rest, count = points[k:].copy(), points.shape[1] // 2
    span, t = rest[1, 0] - rest[0, 0], max(0.0, time - rest[0, 0])
    (x0, x1), (v0, v1) = rest[:2, 1 : 1 + count], rest[:2, 1 + count :]
    square = (3 * (x1 - x0) / span - 2 * v0 - v1) / span
    cube = (v0 + v1 - 2 * (x1 - x0) / span) / span**2
    positions = x0 + t * (v0 + t * (square + t * cube))
    rest[0] = [rest[0, 0] + t, *positions, *(v0 + t * (2 * square + 3 * t * cube))]
    rest[:, 0] -= rest[0, 0]
    return rest
