"""The free part of each leg of a plan, in the forms that the peers and the checker take."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import tool

from jra_planner import Arm, Problem, solve
from jra_planner.motion.scene import Scene
from jra_planner.motion.sweeps import OBSTACLE
from jra_planner.planning.cost_model import Visit
from jra_planner.planning.motions.cell import Cell
from jra_planner.planning.motions.tour import Tour
from jra_planner.planning.solve import task_of
from jra_planner.solvers.contract import Budget

SLACK = 1.0  # Radians that the peers may sample beyond the ends of all legs.


class FreeLeg(NamedTuple):
    scene: Scene
    ends: np.ndarray  # The joints at the far ends of its two lines.


def free_legs(problem: Problem, arm: Arm) -> list[FreeLeg]:
    task = task_of(problem)
    items = {(stop, item.id): item for stop, item in task.sightings}
    tray = {placeholder.id: placeholder for placeholder in problem.placeholders}
    visits = [
        Visit(s.stop, items[s.stop, s.item], tray[s.placeholder], s.pick_joints, s.place_joints)
        for s in solve(problem, arm=arm).steps
    ]
    tour = Tour(Cell(arm, arm.handling, task.surroundings()), (), Budget()).run(visits)
    return [
        FreeLeg(leg.scene, np.array([line.knots[0, -1, : len(arm.home)] for line in leg.ends]))
        for leg in tour.legs
        if leg.ends[1] is not None
    ]


class Jobs:
    def __init__(self, cell: dict[str, Any], arm: Arm) -> None:
        self._cell, self._robot = cell, tool("cell_world").Robot(cell)
        self._mount = np.vstack([arm.handling.robot.linkage.tip, [0, 0, 0, 1]])

    def touches(self, leg: FreeLeg, postures: np.ndarray) -> bool:
        """By the independent checker's rules."""
        world, resting = tool("cell_world"), tool("motion_check").RESTING
        bodies = [
            world.box(name, size - 2 * resting * is_item, pose, link)
            for name, size, pose, link, is_item in self._boxes(leg.scene)
        ]
        return world.World(self._robot, bodies).first_hit(postures) is not None

    def job(self, legs: list[FreeLeg]) -> dict[str, Any]:
        robot = self._robot
        solid = sorted({body.name for body in robot.bodies})
        return {
            "robot": Path(self._cell["arm"]["urdf"]).stem.removesuffix("_robot"),
            "urdf": self._urdf(np.vstack([leg.ends for leg in legs])),
            "base": robot.base,
            "joints": robot.names,
            "speed": robot.speed.tolist(),
            "acceleration": robot.acceleration.tolist(),
            "depth": robot.depth,
            "solid_links": solid,
            "disabled": sorted(sorted(pair) for pair in robot.disabled if pair <= set(solid)),
            "legs": [self._leg(leg) for leg in legs],
        }

    def _leg(self, leg: FreeLeg) -> dict[str, Any]:
        """The peers have no padding, so what is not in hand grows by it."""
        padding, robot = self._cell["arm"]["padding"], self._robot
        boxes = [
            {
                "name": name,
                "size": (size + 2 * padding * (link is None)).tolist(),
                "pose": pose.tolist(),
                "link": link or robot.base,
            }
            for name, size, pose, link, _ in self._boxes(leg.scene)
        ]
        tip = robot.frames(leg.ends)[robot.tip][0]
        return {"ends": leg.ends.tolist(), "boxes": boxes, "first_tip": tip.tolist()}

    def _boxes(
        self, scene: Scene
    ) -> Iterator[tuple[str, np.ndarray, np.ndarray, str | None, bool]]:
        for box in [*scene.boxes, *filter(None, [scene.held])]:
            pose, link = np.vstack([box.row[:12].reshape(3, 4), [0, 0, 0, 1]]), None
            if box is scene.held:
                pose, link = np.linalg.solve(self._mount, pose), self._robot.tip
            yield box.label, 2 * box.row[12:15], pose, link, box.row[15] != OBSTACLE

    def _urdf(self, ends: np.ndarray) -> str:
        """With the fingers fixed, and each joint's range narrowed to what the legs need."""
        world, robot = tool("cell_world"), self._robot
        root, values = world.urdf_of(self._cell), self._cell["arm"].get("other_joints", {})
        lower = np.maximum(robot.lower, ends.min(axis=0) - SLACK)
        upper = np.minimum(robot.upper, ends.max(axis=0) + SLACK)
        for joint in root.findall("joint"):
            if (name := joint.get("name")) in robot.names:
                j = robot.names.index(name)
                joint.find("limit").attrib.update(lower=str(lower[j]), upper=str(upper[j]))
            elif name == robot.tip:  # RoboPlan refuses a joint with the name of a link.
                joint.set("name", f"{name}_joint")
            elif name in values:
                slide = values[name] * world.numbers(joint, "axis", "xyz", "1 0 0")
                place = (world.origin_of(joint) @ [*slide, 1])[:3]
                joint.find("origin").set("xyz", " ".join(map(str, place)))
                joint.set("type", "fixed")
                joint[:] = [child for child in joint if child.tag != "mimic"]
        return ET.tostring(root, encoding="unicode")
