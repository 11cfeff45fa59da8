"""An arm among tables, items and a tray as they really are. It shares no code with the planner."""

import json
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from arm_check import transform
from cell_world import SHARE, Robot, World, box, pose_of
from motion_check import OVER_LIMIT, RESTING, STEP, write_config
from scipy.interpolate import CubicHermiteSpline

from jra_planner import read_config

CELLS = Path(__file__).resolve().parents[3] / "benchmarks" / "data" / "cells"
SIZES = {"tall": [0.03, 0.04, 0.08]}
STOW = {"ur5": [0.3, -1.9, 1.5, -1.2, -1.5708, 0.0], "panda": [0.3, -0.6, 0, -2.2, 0, 1.7, 0.8]}


class Fault(AssertionError):
    """Its arguments are the kind of fault and the calls that led to it."""

    def __str__(self):
        return "\n".join(self.args)


@cache
def load_cell(name, stows=False, has_default_size=True):
    """The planner's arm, the true robot, and the cell's problems."""
    cell = json.loads((CELLS / f"{name}.json").read_text())
    if not (SHARE / cell["arm"]["urdf"]).exists():
        pytest.skip("example-robot-data is not installed")
    cell["arm"]["item_sizes"] = SIZES
    if not has_default_size:
        del cell["arm"]["item_size"]
    if stows:
        cell["arm"]["stow"] = STOW[name.split("-")[0]]
    with tempfile.TemporaryDirectory() as folder:
        write_config(cell, Path(folder))
        arm = read_config(Path(folder, "arm.yaml")).arm
    lines = (CELLS / f"{name}.jsonl").read_text().splitlines()
    return arm, Robot(cell), [json.loads(line) for line in lines]


class TrueCell:
    """Items and obstacles are in their JSON form. What goes wrong raises `Fault`."""

    def __init__(self, robot, placeholders):
        self.robot, self.joints = robot, np.array(robot.arm["home"], float)
        self.placeholders = {entry["id"]: entry for entry in placeholders}
        self.table, self.obstacles, self.tray = {}, [], {}
        self.held = self.grip = None  # The item, and its pose in the tip's frame.

    def tip(self):
        return self.robot.frames(self.joints[None])[self.robot.tip][0]

    def body(self, item, pose, link=None):
        size = SIZES.get(item.get("type"), self.robot.arm["item_size"])
        return box(item["id"], np.array(size) - 2 * RESTING, pose, link)

    def world(self):
        fixed = [*self.robot.arm.get("obstacles", {}).items()]
        fixed += [(entry["id"], entry) for entry in self.obstacles]
        bodies = [box(name, entry["size"], pose_of(entry)) for name, entry in fixed]
        bodies += [self.body(item, pose_of(item)) for item in self.table.values()]
        bodies += [self.body(self.held, self.grip, self.robot.tip)] if self.held else []
        return World(self.robot, [*bodies, *self.tray.values()])

    def is_clear_of(self, obstacle, margin=0.015):
        bodies = [box("new", np.add(obstacle["size"], 2 * margin), pose_of(obstacle))]
        bodies += [self.body(self.held, self.grip, self.robot.tip)] if self.held else []
        return not World(self.robot, bodies).first_hit(self.joints[None])

    def drive(self, motion, share=1.0, tolerance=1e-6):
        """Follow this share of its time, as a controller does."""
        robot, times = self.robot, np.array(motion.times)
        if times[0] or np.abs(motion.positions[0] - self.joints).max() > tolerance:
            raise Fault("the motion does not start where the arm is")
        if np.any(motion.velocities[0]) or np.any(motion.velocities[-1]):
            raise Fault("the motion does not start and end at rest")
        curve = CubicHermiteSpline(times, motion.positions, motion.velocities)
        end = share * times[-1]
        at = np.union1d(times[times < end], [*np.arange(0, end, STEP / robot.speed.max()), end])
        path, bends = curve(at), 2 * curve.c[1]
        accelerations = np.vstack([bends, bends + 6 * curve.c[0] * np.diff(times)[:, None]])
        if (path < robot.lower - tolerance).any() or (path > robot.upper + tolerance).any():
            raise Fault("a joint passes its limit")
        loads = np.abs(curve(at, 1)) / robot.speed, np.abs(accelerations) / robot.acceleration
        if max(load.max() for load in loads) > OVER_LIMIT:
            raise Fault("a joint is too quick")
        if hit := self.world().first_hit(path):
            raise Fault("collision", f"{hit[1]} hits {hit[2]} at {at[hit[0]]:.2f} s of {motion}")
        self.joints = path[-1]

    def item_at_tip(self):
        tip = (self.tip() @ np.linalg.inv(transform(**self.robot.arm["grasp"])))[:3, 3]
        near = [i for i in self.table.values() if np.linalg.norm(tip - i["position"]) < 0.002]
        return near[0] if near else None

    def grasp(self):
        if not (item := self.item_at_tip()):
            raise Fault("pick of an absent item")
        self.held, self.grip = self.table.pop(item["id"]), np.linalg.inv(self.tip()) @ pose_of(item)

    def place(self, name):
        pose, target = self.tip() @ self.grip, self.placeholders[name]
        if name in self.tray:
            raise Fault("double fill")
        if np.linalg.norm(pose[:3, 3] - target["position"]) > 0.002:
            raise Fault("the carry does not end at its placeholder")
        if target.get("accepts") and self.held.get("type") not in target["accepts"]:
            raise Fault("wrong type")
        self.tray[name], self.held = self.body(self.held, pose), None

    def put_back(self):
        pose = self.tip() @ self.grip
        if np.linalg.norm(pose[:3, 3] - self.held["position"]) > 0.002:
            raise Fault("the item is not put back where it was")
        self.table[self.held["id"]], self.held = self.held, None

    def fill(self, name):
        """With what the operator has at hand."""
        entry = self.placeholders[name]
        item = {"id": f"in {name}", "type": (entry.get("accepts") or [""])[0]}
        self.tray[name] = self.body(item, pose_of(entry))
