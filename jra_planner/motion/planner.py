"""Plans one motion in one scene: out along a line, a free way, and in along another line."""

from collections.abc import Container
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arm.chain import Array
from ..arm.ik import TURN
from ..arm.robot import Robot
from .lines import PARTS, Lines, concatenated, empty_lines, joint_line, write_line
from .ramps import write_ramp
from .rrt import FOUND, grow_trees
from .scene import Scene
from .screening import ENDS_TOO_NEAR, FREE, TOUCHES, screen_lines
from .sweeps import BOX, CONTACT, HIT_ONE, HIT_OTHER, is_free, new_world, set_boxes, set_held
from .ways import MOST_STATES, Leg, Way, find_way, fit_way, shorten_way

SAMPLES = 1_500  # After which RRT-Connect gives up.
ESCAPES = (0.01, 0.03, 0.08, 0.2)  # Seconds at the speed limits, of a move out of the padding.
SURE_PADDING = 0.9  # The share of it that a second check asks for.
LEAVING, ARRIVING = 0, 1


class Path(NamedTuple):
    points: Array  # As in `cubics`.
    way: Way
    rounds: int  # That have gone into shortening it.
    ideal: float  # The seconds that it would take with nothing in the way.

    @property
    def seconds(self) -> float:
        return float(self.points[-1, 0])


class Fault(NamedTuple):
    end: int  # LEAVING or ARRIVING: the one that is to blame.
    text: str = ""  # What is in the way of its line. Empty if it was the search that gave up.


class Screening(NamedTuple):
    faults: list[str]  # For each line. Empty if it is free once its blockers are gone.
    blockers: Array  # (lines, boxes)


class MotionPlanner:
    """It serves one thread. Equal calls give equal paths."""

    def __init__(self, robot: Robot, padding: float) -> None:
        self.linkage, self._robot, self._padding = robot.linkage, robot, max(padding, CONTACT)
        self._world, self._room = new_world(robot, 0), 0
        count = len(robot.linkage.speed)
        self._points = np.empty((2 * count + 2, 1 + 2 * count))

    def screen(
        self,
        scene: Scene,
        lines: Lines,
        targets: Container[str] = (),
        may_go: Container[str] = (),
        held: Array | None = None,
    ) -> Screening:
        """`held` has the item in hand for each line, if that is not the scene's for all."""
        count, boxes = len(lines.seconds), self._fit(scene, targets)
        held = self._held(scene).repeat(count, axis=0) if held is None else held
        can_go = np.array([box.label in may_go for box in scene.boxes], np.bool_)
        verdicts, blockers = np.zeros((count, 3), np.int64), np.zeros((count, len(boxes)), np.bool_)
        screen_lines(self._world, boxes, can_go, held, lines, self._padding, verdicts, blockers)
        return Screening([self._describe(scene, *row) for row in verdicts.tolist()], blockers)

    def way_out(self, scene: Scene, joints: Array, targets: Container[str] = ()) -> Lines | str:
        """A line from these joints out of the padding, mostly of no length. Or else a fault."""
        lines = empty_lines(joints[None])
        if not (fault := self.screen(scene, lines, targets).faults[0]):
            return lines
        moves = np.random.default_rng(0).uniform(-1, 1, (32, len(joints))) * self.linkage.speed
        for move in np.multiply.outer(ESCAPES, moves).reshape(-1, len(joints)):
            move = (joints + move).clip(self.linkage.lower, self.linkage.upper) - joints
            lines = joint_line(self.linkage, joints, move)
            if not self.screen(scene, lines, targets).faults[0]:
                return lines
        return fault

    def plan(
        self,
        scene: Scene,
        leaving: Lines,
        arriving: Lines | None,
        targets: Container[str] = (),
        hint: Path | None = None,
        rounds: int = 0,
    ) -> Path | Fault:
        """With no line to arrive on, the arm stops at the end of the one that it leaves on."""
        lines = leaving if arriving is None else self._both(leaving, arriving)
        for end, text in enumerate(self.screen(scene, lines, targets).faults):
            if text:
                return Fault(end, text)
        way = Way(
            np.zeros((MOST_STATES, lines.knots.shape[2])),
            np.zeros(MOST_STATES),
            np.zeros(3, np.int64),
        )
        if arriving is None:
            return Path(self._points_of(lines, way), way, rounds, 0.0)
        ends = np.array([lines.ends[0, LEAVING], lines.ends[1, ARRIVING]])
        leg, world = (
            Leg(ends, lines.seconds, self._padding, np.array([12_345]), self._points),
            self._world,
        )
        done, ideal = 0, 0.0
        if hint and fit_way(world, leg, way := Way(*map(np.copy, hint.way))):
            done, ideal = hint.rounds, hint.ideal
        else:
            is_found, ideal = find_way(world, leg, way)
            if not is_found:
                if (end := grow_trees(world, leg, way, SAMPLES)) != FOUND:
                    return Fault(end)
                shorten_way(world, leg, way, ideal, 40 * int(way.sizes[2]))
        if rounds > done:
            leg.seed[0] += done
            shorten_way(world, leg, way, ideal, rounds - done)
        return Path(self._points_of(lines, way), way, max(rounds, done), ideal)

    def crossed_by(self, scene: Scene, path: Path) -> list[str]:
        """The boxes that a path, which was planned without some of them, comes too near."""
        labels, way, speed = [], path.way, self.linkage.speed
        for k in range(1, way.sizes[2]):
            size = write_ramp(way.states[k - 1], way.states[k], way.seconds[k], speed, self._points)
            while True:
                set_boxes(self._world, self._fit(scene))
                set_held(self._world, self._held(scene))
                if is_free(self._world, self._points[:size], self._padding, False):
                    break
                labels.append(self._name(scene, self._world.status[HIT_OTHER]))
                if self._world.status[HIT_OTHER] < len(self._world.levers):
                    return labels[:-1]
                scene = scene.without(labels)
        return labels

    def fault_on(
        self, scene: Scene, points: Array, targets: Container[str], is_on_line: bool
    ) -> str:
        """What these cubics come too near. Empty if they are free."""
        boxes = self._fit(scene, targets)
        set_boxes(self._world, boxes)
        set_held(self._world, self._held(scene))
        # A way was proven with little to spare, and a part of it is cut into other ticks.
        padding = CONTACT / 2 if is_on_line else SURE_PADDING * self._padding
        if is_free(self._world, points, padding, is_on_line):
            return ""
        bodies = self._world.status[[HIT_ONE, HIT_OTHER]]
        return self._describe(scene, TOUCHES if is_on_line else ENDS_TOO_NEAR, *bodies)

    def _both(self, leaving: Lines, arriving: Lines) -> Lines:
        """Each continuous joint goes the short way round."""
        lines = concatenated([leaving, arriving])
        for j in np.flatnonzero(np.isinf(self.linkage.lower)):
            turns = TURN * np.floor((lines.knots[1, -1, j] - lines.knots[0, -1, j]) / TURN + 0.5)
            lines.knots[1, :, j] -= turns
            lines.ends[1, :, :, j] -= turns
        return lines

    def _points_of(self, lines: Lines, way: Way) -> Array:
        count, parts = len(self.linkage.speed), []
        for k in range(1, way.sizes[2]):
            start, end = way.states[k - 1], way.states[k]
            size = write_ramp(start, end, way.seconds[k], self.linkage.speed, self._points)
            parts.append(self._points[:size].copy())
        for end in np.flatnonzero(lines.seconds[:, 0]):
            part = np.empty((PARTS + 1, 1 + 2 * count))
            write_line(lines.knots[end], lines.rates[end, way.sizes[end]], part)
            if end == ARRIVING:
                part = part[::-1]
                part[:, 0], part[:, 1 + count :] = (
                    part[0, 0] - part[:, 0],
                    0.0 - part[:, 1 + count :],
                )
            parts.insert(len(parts) * end, part)
        for before, part in pairwise(parts):
            part[:, 0] += before[-1, 0]
        points = np.vstack([parts[0], *(part[1:] for part in parts[1:])])
        # ROS counts in nanoseconds, and between near points, less than one is a jolt.
        times = points[:, 0].round(9)
        points[:, 1 : 1 + count] += (times - points[:, 0])[:, None] * points[:, 1 + count :]
        points[:, 0] = times
        return points

    def _fit(self, scene: Scene, targets: Container[str] = ()) -> Array:
        if len(scene.boxes) > self._room:
            self._room = 2 * len(scene.boxes)
            self._world = new_world(self._robot, self._room)
        return scene.rows(targets)

    def _held(self, scene: Scene) -> Array:
        return np.empty((0, BOX)) if scene.held is None else scene.held.row[None]

    def _describe(self, scene: Scene, verdict: int, one: int, other: int) -> str:
        if verdict == FREE:
            return ""
        verb = (
            "touches"
            if verdict == TOUCHES or other < len(self._robot.levers)
            else "comes within arm.padding of"
        )
        return f"{self._name(scene, one)} {verb} {self._name(scene, other)}"

    def _name(self, scene: Scene, body: int) -> str:
        links = self._robot.links
        if body < len(links):
            return f"the link '{links[body]}'"
        return (
            "the item in hand" if body == len(links) else scene.boxes[body - len(links) - 1].label
        )
