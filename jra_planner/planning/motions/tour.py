"""Plans the motions of given steps, each in the scene that the steps before it leave."""

import hashlib
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...arm.chain import Array
from ...arm.ik import TURN
from ...model.plan import Joints, Motion, MotionKind
from ...model.problem import Item
from ...motion.lines import Lines, empty_lines
from ...motion.planner import ARRIVING, LEAVING, Fault, Path
from ...motion.scene import Box, Scene
from ...solvers.contract import Budget
from ..cost_model import Load, Visit
from .cell import Cell, frame_of, item_label, load_label

ON_LINE = 0.008  # Metres that a measured tip may be off a line, and still count as on it.
AT_REST = 0.01  # Radians that measured joints may be off a posture, and still count as at it.
AT_END = 0.002  # Metres, likewise, from the end of a line.
AT_FOOT = 0.002  # The share of a line within which all of it remains, so its motion stays the same.
ROUGH_ROUNDS, FINE_ROUNDS = 50, 250  # Of shortening a path: during the search, and at its end.
NO_LINE = "the joints cannot follow the straight line"


class Leg(NamedTuple):
    kind: MotionKind
    stop: int
    step: int  # The one that it belongs to or, for a park, follows. -1 if there is none.
    item: str
    scene: Scene
    ends: tuple[Lines | str, Lines | str | None]  # Text says why there is no such line.
    targets: tuple[str, ...]
    result: Path | Fault


class Tour:
    """After a leg that fails it goes on as if the arm had got there, and so finds all faults."""

    def __init__(self, cell: Cell, start: Joints, budget: Budget, is_final: bool = True) -> None:
        self._cell, self._budget, self._is_final = cell, budget, is_final
        self._start = np.array(start or cell.postures.home)
        self._joints = self._canonical(self._start)
        self._load, hand = list(cell.load), cell.surroundings.in_hand
        self._gone = {item_label(hand[0])} if hand else set()
        # The line that the arm is known to stand on, and the item at its foot.
        self._line: tuple[Array, str] | None = None
        self.legs: list[Leg] = []
        self.paths: dict[bytes, Path] = {}  # The final ones, for `Surroundings.paths`.

    @property
    def seconds(self) -> float:
        """Infinite if a leg has failed."""
        return sum(
            leg.result.seconds if isinstance(leg.result, Path) else np.inf for leg in self.legs
        )

    def first_failure(self) -> Leg:
        return next(leg for leg in self.legs if isinstance(leg.result, Fault))

    def run(self, visits: Sequence[Visit]) -> "Tour":
        surroundings = self._cell.surroundings
        hand, reached = surroundings.in_hand, surroundings.reached
        if hand and not (visits and visits[0].item.id == hand[0].id):
            frame, held = self._cell.item_frame(hand[0]), self._cell.held_box(*hand)
            self._move("put_back", reached, -1, *hand, frame, held)
            return self
        if reached >= 0 and not (visits and visits[0].stop == reached) and not self.is_parked():
            self._park(reached, -1, is_last=False)
        for stop, group in groupby(enumerate(visits), lambda each: each[1].stop):
            for k, visit in group:
                self._step(k, visit, hand if k == 0 else None)
            self._park(stop, k, is_last=k == len(visits) - 1)
        return self

    def motions(self) -> Iterator[Motion]:
        """Up to the first that fails. A continuous joint goes on from the turn that it is at."""
        joints, count = self._start, len(self._start)
        for leg in self.legs:
            if not isinstance(leg.result, Path):
                return
            points = leg.result.points
            turns = TURN * np.rint((joints - points[0, 1 : 1 + count]) / TURN)
            positions = points[:, 1 : 1 + count] + turns
            joints, rows = positions[-1], (positions.tolist(), points[:, 1 + count :].tolist())
            yield Motion(
                leg.stop,
                leg.kind,
                leg.item,
                tuple(points[:, 0].tolist()),
                *(tuple(map(tuple, each)) for each in rows),
            )

    def scene_at(self, stop: int, held: Box | None = None) -> Scene:
        boxes = [box for box in self._cell.boxes_at(stop) if box.label not in self._gone]
        load = self._load if self.legs or held is None else self._load_under(stop, held)
        return Scene([*boxes, *load], held)

    def start_line(self) -> Lines | str:
        """The one on which the arm leaves where it is, or why there is none."""
        hand = self._cell.surroundings.in_hand
        held = hand and self._cell.held_box(*hand)
        return self._leaving(self._cell.surroundings.reached, held)[0]

    def _load_under(self, stop: int, held: Box) -> list[Box]:
        """Whatever blocks a placeholder that the arm has entered lies below the item in hand."""
        cell = self._cell
        unknown = [load_label(e.placeholder) for e in cell.surroundings.load if e.item is None]
        if not unknown:
            return self._load
        label, here = self._line_under_tip(stop, True)[1], empty_lines(self._joints[None])
        centre = cell.held_centre(tuple(self._joints.tolist()), held)

        def is_entered(box: Box) -> bool:
            fault = cell.planner.screen(Scene([box], held), here).faults[0]
            return box.label == label or fault.endswith(f"touches {box.label}")

        def sunk(box: Box) -> Box:
            row, up = box.row.copy(), box.row[2:12:4]
            risen = (centre - row[3:12:4]) @ up
            row[3:12:4] -= up * max(0.0, row[14] + held.row[14] + ON_LINE - risen)
            return Box(box.label, row)

        return [sunk(b) if b.label in unknown and is_entered(b) else b for b in self._load]

    def _leaving(self, stop: int, held: Box | None = None) -> tuple[Lines | str, str]:
        """The line on which the arm leaves where it is, and the item that it may touch on that."""
        scene, line = self.scene_at(stop, held), self._line
        if line is not None:
            return self._cell.line(self._joints, line[0]) or NO_LINE, line[1]
        shift, label, _ = self._line_under_tip(stop, held is not None)
        if np.linalg.norm(shift) > AT_END:
            lines = self._cell.line(self._joints, shift)
            if lines and not self._cell.planner.screen(scene, lines, [label]).faults[0]:
                return lines, label
        return self._cell.planner.way_out(scene, self._joints, [label]), label

    def is_parked(self) -> bool:
        stow, home = self._cell.handling.stow, self._cell.postures.home
        if any(self._is_at(rest) for rest in (home, stow) if rest is not None):
            return True
        shift, _, is_at_tray = self._line_under_tip(self._cell.surroundings.reached, False)
        return stow is None and is_at_tray and bool(np.linalg.norm(shift) <= AT_END)

    def _step(self, k: int, visit: Visit, hand: tuple[Item, Joints] | None) -> None:
        cell, (stop, item, placeholder, pick, place) = self._cell, visit
        doubtful = [cell.load_box(load) for load in cell.surroundings.doubtful] if k == 0 else []
        self._load += doubtful
        if hand is None:
            self._move("fetch", stop, k, item, pick, cell.item_frame(item), None)
            self._line = cell.shift(cell.item_frame(item), True), ""
        item, pick = hand or (item, pick)
        self._gone.add(item_label(item))
        self._move(
            "carry", stop, k, item, place, frame_of(placeholder.pose), cell.held_box(item, pick)
        )
        self._load[len(self._load) - len(doubtful) :] = [
            cell.load_box(Load(placeholder, item, pick, place))
        ]
        self._line = cell.shift(frame_of(placeholder.pose), False), load_label(placeholder)

    def _move(
        self,
        kind: MotionKind,
        stop: int,
        k: int,
        item: Item,
        goal: Joints,
        frame: Array,
        held: Box | None,
    ) -> None:
        joints = self._canonical(np.array(goal))
        arriving = self._cell.line(joints, self._cell.shift(frame, held is not None)) or NO_LINE
        self._plan(kind, stop, k, item, held, arriving)
        self._joints = joints

    def _park(self, stop: int, k: int, is_last: bool) -> None:
        cell = self._cell
        rest = (
            cell.postures.home if is_last and cell.surroundings.ends_at_home else cell.handling.stow
        )
        if rest is None and k < 0 and not self._line_under_tip(stop, False)[2]:
            rest = cell.postures.home  # The base must not drive off with the arm over the table.
        arriving = (
            None
            if rest is None
            else cell.planner.way_out(self.scene_at(stop), self._canonical(rest))
        )
        leaving = self._plan("park", stop, k, None, None, arriving)
        if rest is not None:
            self._joints = self._canonical(rest)
        elif isinstance(leaving, Lines):
            self._joints = self._canonical(leaving.knots[0, -1, : len(self._joints)])
        self._line = None

    def _plan(
        self,
        kind: MotionKind,
        stop: int,
        k: int,
        item: Item | None,
        held: Box | None,
        arriving: Lines | str | None,
    ) -> Lines | str:
        self._budget.raise_if_cancelled()
        scene, (leaving, label) = self.scene_at(stop, held), self._leaving(stop, held)
        targets = (label, item_label(item)) if item else (label,)
        result: Path | Fault
        if isinstance(leaving, str):
            result = Fault(LEAVING, leaving)
        elif isinstance(arriving, str):
            result = Fault(ARRIVING, arriving)
        else:
            result = self._path(scene, leaving, arriving, targets)
        self.legs.append(
            Leg(kind, stop, k, item.id if item else "", scene, (leaving, arriving), targets, result)
        )
        return leaving

    def _path(
        self, scene: Scene, leaving: Lines, arriving: Lines | None, targets: tuple[str, ...]
    ) -> Path | Fault:
        """A final path depends on its leg and scene alone, so a restart makes the same again.

        Only if that search fails does it start from a path of an earlier scene. So does `solve`
        when it has no time, since nothing is ever made again there.
        """
        cell, is_hurried = self._cell, self._budget.spent()
        ends = (
            leaving.knots.tobytes(),
            b"" if arriving is None else arriving.knots.tobytes(),
            scene.held is None,
        )
        if not self._is_final:
            result = cell.planner.plan(
                scene,
                leaving,
                arriving,
                targets,
                cell.hints.get(ends),
                0 if is_hurried else ROUGH_ROUNDS,
            )
            if isinstance(result, Path):
                cell.hints[ends] = result
            return result
        held = scene.held.row.tobytes() if scene.held else b""
        key = hashlib.sha256(b"".join([*ends[:2], held, scene.rows(targets).tobytes()])).digest()
        if key in cell.surroundings.paths:
            result = cell.surroundings.paths[key]
        else:
            is_hurried &= cell.surroundings.ends_at_home
            hint, rounds = cell.hints.get(ends), 0 if is_hurried else FINE_ROUNDS
            result = cell.planner.plan(
                scene, leaving, arriving, targets, hint if is_hurried else None, rounds
            )
            if isinstance(result, Fault) and hint:
                result = cell.planner.plan(scene, leaving, arriving, targets, hint, rounds)
        if isinstance(result, Path):
            cell.surroundings.paths[key] = self.paths[key] = result
        return result

    def _line_under_tip(self, stop: int, is_loaded: bool) -> tuple[Array, str, bool]:
        """What remains of the line that the tip is on, its item, and whether it is the tray's."""
        cell, surroundings = self._cell, self._cell.surroundings
        items = [*surroundings.stops.get(stop, ()), *(surroundings.in_hand or ())[:1]]
        frames = np.array(
            [*(frame_of(p.pose) for p in surroundings.tray), *map(cell.item_frame, items)]
        ).reshape(-1, 4, 4)
        gripped = cell.tip(tuple(self._joints.tolist())) @ np.linalg.inv(cell.handling.grasp)
        shifts = frames[:, :3, :3] @ (cell.handling.lift if is_loaded else cell.handling.approach)
        offsets = gripped[:3, 3] - frames[:, :3, 3]
        shares = (offsets * shifts).sum(axis=1) / (shifts**2).sum(axis=1)
        aside = np.linalg.norm(offsets - shares.clip(0, 1)[:, None] * shifts, axis=1)
        on = np.flatnonzero((aside < ON_LINE) & (frames[:, :3, 2] @ gripped[:3, 2] > 0.99))
        if not len(on):
            return np.zeros(3), "", False
        k, count = on[shares[on].argmin()], len(surroundings.tray)
        label = load_label(surroundings.tray[k]) if k < count else item_label(items[k - count])
        rest = 1.0 if abs(shares[k]) < AT_FOOT else max(0.0, 1 - shares[k])
        return cell.shift(frames[k], is_loaded) * rest, label, bool(k < count)

    def _is_at(self, posture: Array) -> bool:
        return bool(np.abs(self._canonical(posture - self._joints)).max() <= AT_REST)

    def _canonical(self, joints: Array) -> Array:
        return self._cell.postures.timing.short_way(joints)
