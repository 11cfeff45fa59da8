"""A small arm of our own with a gripper, and the independent checker set up for it."""

import math
import sys
from pathlib import Path

import numpy as np
import pytest

from jra_planner import Arm, Problem, solve

pytest.importorskip("pinocchio", reason="the extra [arm] is not installed")
pytest.importorskip("coal", reason="the checker needs Coal")
sys.path.append(str(Path(__file__).resolve().parents[2] / "benchmarks" / "checkers"))

from cell_world import Robot
from motion_check import Run

Y, Z = "0 1 0", "0 0 1"
# Each joint's axis, the length of the link before it, and its limit.
JOINTS = [
    (Z, 0.06, 6.2),
    (Y, 0.14, 2.2),
    (Y, 0.42, 2.7),
    (Z, 0.12, 3.1),
    (Y, 0.28, 2.2),
    (Z, 0.06, 3.1),
]
HAND = [
    ("0 0 0.03", "0.03 0.09 0.03"),
    *((f"0 {y} 0.085", "0.02 0.008 0.08") for y in (-0.034, 0.034)),
]
SIZE = [0.04, 0.04, 0.06]
TABLE = {"id": "table", "position": [0.55, 0, -0.02], "size": [0.6, 1.0, 0.04]}
TRAY = [
    {"id": f"p{k}", "position": [-0.4 - 0.11 * (k // 3), 0.12 * (k % 3 - 1), 0.03]}
    for k in range(6)
]
SETTINGS = {
    "tip": "tip",
    "home": [1.5, 0.0, 1.5, 0.0, 1.6, 0.0],
    "velocity_scale": 0.5,
    "acceleration": 4.0,
    "grasp": {"xyz": [0, 0, 0], "rpy": [math.pi, 0, 0]},
    "symmetry": 2,
    "approach": 0.1,
    "item_size": SIZE,
    "obstacles": {"deck": {"xyz": [-0.45, 0, -0.02], "size": [0.5, 0.6, 0.04]}},
}


def collision(xyz, shape):
    return f'<collision><origin xyz="{xyz}"/><geometry>{shape}</geometry></collision>'


def urdf(kinds=("revolute",) * 6):
    text, parent = '<robot name="toy"><link name="base_link"/>', "base_link"
    lengths = [length for _, length, _ in JOINTS[1:]]
    for k, ((axis, length, limit), kind) in enumerate(zip(JOINTS, kinds, strict=True)):
        shape = "".join(collision(xyz, f'<box size="{size}"/>') for xyz, size in HAND)
        if k < len(lengths):
            tube = f'<cylinder radius="0.03" length="{lengths[k] - 0.02}"/>'
            shape = collision(f"0 0 {lengths[k] / 2}", tube)
        text += (
            f'<link name="l{k}">{shape}</link><joint name="j{k}" type="{kind}">'
            f'<parent link="{parent}"/><child link="l{k}"/><origin xyz="0 0 {length}"/>'
            f'<axis xyz="{axis}"/><limit lower="{-limit}" upper="{limit}" velocity="3"/>'
            "</joint>"
        )
        parent = f"l{k}"
    mount = '<parent link="l5"/><child link="tip"/><origin xyz="0 0 0.11"/>'
    return f'{text}<link name="tip"/><joint name="mount" type="fixed">{mount}</joint></robot>'


def srdf():
    pairs = [(k, k + 1) for k in range(5)] + [(3, 5)]
    lines = "".join(f'<disable_collisions link1="l{a}" link2="l{b}"/>' for a, b in pairs)
    return f'<robot name="toy">{lines}</robot>'


def item(name, x, y, z=0.03, yaw=0.0, **more):
    turn = [0, 0, math.sin(yaw / 2), math.cos(yaw / 2)]
    return {"id": name, "position": [x, y, z], "orientation": turn, **more}


def box(name, position, size, yaw=0.0):
    return item(name, *position, yaw, size=list(size))


def problem_of(*stops, tray=TRAY):
    """Each stop is its items, and its obstacles apart from the table."""
    stops = [{"items": items, "obstacles": [TABLE, *boxes]} for items, boxes in stops]
    return {"name": "toy", "start": [0, 0, 0], "placeholders": tray, "stops": stops}


class Cell:
    def __init__(self, folder, text=None, **changes):
        (folder / "toy.urdf").write_text(text or urdf())
        (folder / "toy.srdf").write_text(srdf())
        files = {"urdf": str(folder / "toy.urdf"), "srdf": str(folder / "toy.srdf")}
        settings = SETTINGS | files | changes
        self.arm = Arm(**settings, plan_motions=True)
        self.robot = Robot({"base_frame": "base_link", "arm": settings})

    def solve(self, problem, **options):
        return solve(Problem.from_dict(problem), arm=self.arm, **options)

    def checked_plan(self, problem, **options):
        """The checker raises on any fault."""
        plan = self.solve(problem, **options)
        assert plan.status in ("feasible", "optimal"), plan.reason
        assert Run(self.robot, problem).seconds(plan.to_dict()) == pytest.approx(plan.cost)
        return plan


def random_problem(seed):
    """Two stops with posts and thin sheets at any angle, clear of the grasps and of home."""
    random, stops = np.random.default_rng(seed), []
    for stop in range(2):
        spots = random.permutation([(x, y) for x in (0.4, 0.6) for y in (-0.3, -0.1, 0.1, 0.3)])[:3]
        items = [
            item(f"i{stop}{k}", *spot, yaw=random.uniform(-3, 3))
            for k, spot in enumerate(spots.tolist())
        ]
        boxes = []
        for k in range(4):
            angle, distance = (
                -random.uniform(1.0, 2.2) if k % 2 else random.uniform(2.2, 2.4),
                random.uniform(0.35, 0.6),
            )
            size = random.uniform(0.05, 0.2), random.choice([0.002, 0.05]), random.uniform(0.3, 0.9)
            boxes.append(
                box(
                    f"b{k}",
                    [distance * math.cos(angle), distance * math.sin(angle), size[2] / 2],
                    size,
                    angle + random.normal(0, 0.3),
                )
            )
        stops.append((items, boxes))
    return problem_of(*stops)
