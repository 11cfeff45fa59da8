#!/usr/bin/env python3
"""Check plans made for an arm, independently of the planner.

    arm_check.py config CELL.json > arm.yaml
    jra-planner solve CELL.jsonl --config arm.yaml --json > plans.jsonl
    arm_check.py plans CELL.json plans.jsonl

CELL.json holds the arm's parameters and reference times; CELL.jsonl, beside it, the problems.
Needs NumPy, SciPy and `pip install example-robot-data` for the URDFs. Exits 1 on any fault.
"""

import json
import statistics
import sys
import sysconfig
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from check_plan import read_lines, route_cost
from scipy.spatial.transform import Rotation

SHARE = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share")
METRES, RADIANS = 1e-3, 5e-3  # How far the tip may be from its target.
CLEARANCE = 0.03  # Joints from the third on stay this far above the item, which rests on something.


def transform(
    xyz: Sequence[float] = (0, 0, 0),
    rpy: Sequence[float] = (0, 0, 0),
    quaternion: Sequence[float] | None = None,
) -> np.ndarray:
    matrix = np.eye(4)
    turn = Rotation.from_quat(quaternion) if quaternion else Rotation.from_euler("xyz", rpy)
    matrix[:3, :3], matrix[:3, 3] = turn.as_matrix(), [*xyz, 0][:3]
    return matrix


def numbers(joint: ET.Element, tag: str, key: str, default: str) -> np.ndarray:
    element = joint.find(tag)
    return np.array((default if element is None else element.get(key, default)).split(), float)


class Arm:
    def __init__(self, cell: dict) -> None:
        self.cell, self.arm = cell, cell["arm"]
        root = ET.parse(SHARE / self.arm["urdf"]).getroot()
        above = {joint.find("child").get("link"): joint for joint in root.findall("joint")}
        self.chain, link = [], self.arm["tip"]
        while link != cell["base_frame"]:
            self.chain.insert(0, above[link])
            link = above[link].find("parent").get("link")
        moving = [joint for joint in self.chain if joint.get("type") != "fixed"]
        self.names = [joint.get("name") for joint in moving]
        self.lower, self.upper, self.velocity = (
            np.array([float(joint.find("limit").get(key)) for joint in moving])
            for key in ("lower", "upper", "velocity")
        )

    def frames(self, joints: list[float]) -> list[np.ndarray]:
        """Each moving joint's frame, then the tip's."""
        pose, found, values = np.eye(4), [], iter(joints)
        for joint in self.chain:
            pose = pose @ transform(*(numbers(joint, "origin", k, "0 0 0") for k in ("xyz", "rpy")))
            if joint.get("type") != "fixed":
                motion, step = numbers(joint, "axis", "xyz", "1 0 0") * next(values), np.eye(4)
                if joint.get("type") == "prismatic":
                    step[:3, 3] = motion
                else:
                    step[:3, :3] = Rotation.from_rotvec(motion).as_matrix()
                found.append(pose := pose @ step)
        return [*found, pose]

    def targets(self, entry: dict) -> list[np.ndarray]:
        """The tip poses that grasp an item, or fill a placeholder."""
        pose = transform(entry["position"], quaternion=entry.get("orientation"))
        turns = np.arange(self.arm["symmetry"]) * 2 * np.pi / self.arm["symmetry"]
        return [
            pose @ transform(rpy=(0, 0, turn)) @ transform(**self.arm["grasp"]) for turn in turns
        ]

    def check(self, entry: dict, joints: list[float]) -> None:
        if not ((self.lower - 1e-9 <= joints) & (joints <= self.upper + 1e-9)).all():
            raise ValueError(f"{entry['id']}: a joint is past its limit")
        *frames, tip = self.frames(joints)
        misses = (np.linalg.inv(target) @ tip for target in self.targets(entry))
        if not any(
            np.linalg.norm(miss[:3, 3]) <= METRES
            and Rotation.from_matrix(miss[:3, :3]).magnitude() <= RADIANS
            for miss in misses
        ):
            raise ValueError(f"{entry['id']}: the joints do not put the tip on a grasp")
        if (
            self.cell["on_a_deck"]
            and min(f[2, 3] for f in frames[2:]) < entry["position"][2] + CLEARANCE
        ):
            raise ValueError(f"{entry['id']}: the elbow or wrist is in the table")

    def seconds(self, path: list[list[float]]) -> float:
        """From rest to rest; the slowest joint's trapezoid decides each leg."""
        d = np.abs(np.diff(path, axis=0))
        v, a = self.arm["velocity_scale"] * self.velocity, self.arm["acceleration"]
        return float(np.where(d < v * v / a, 2 * np.sqrt(d / a), d / v + v / a).max(axis=1).sum())

    def plan_seconds(self, problem: dict, plan: dict) -> float:
        """The plan's true time, or ValueError naming the broken rule."""
        route_cost(problem, plan["steps"])
        if plan.get("joint_names") != self.names:
            raise ValueError(f"joint_names is not {self.names}")
        items = {(k, i["id"]): i for k, stop in enumerate(problem["stops"]) for i in stop["items"]}
        placeholders, path = {p["id"]: p for p in problem["placeholders"]}, [self.arm["home"]]
        for step in plan["steps"]:
            self.check(items[step["stop"], step["item"]], step["pick_joints"])
            self.check(placeholders[step["placeholder"]], step["place_joints"])
            path += [step["pick_joints"], step["place_joints"]]
        seconds = self.seconds([*path, self.arm["home"]])
        if abs(seconds - plan["cost"]) > 1e-4 * seconds:
            raise ValueError(f"reports {plan['cost']} s, but takes {seconds} s")
        if not 0 <= plan["lower_bound"] <= plan["cost"]:
            raise ValueError("the bound is not between 0 and the cost")
        return seconds


def config(cell: dict) -> str:
    arm = {**cell["arm"], "urdf": str(SHARE / cell["arm"]["urdf"])}
    if cell["on_a_deck"]:
        arm["clearance"] = CLEARANCE
    return json.dumps(
        {"/**": {"ros__parameters": {"base_frame": cell["base_frame"], "arm": arm}}}, indent=1
    )


def judge(path: Path, plans: list[dict]) -> tuple[list[str], dict[str, float]]:
    """The faults, and the mean ratio of the plans' times to each kind of reference."""
    cell = json.loads(path.read_text())
    arm, faults, times = Arm(cell), [], {}
    for problem, plan in zip(read_lines(path.with_suffix(".jsonl")), plans, strict=True):
        try:
            times[problem["name"]] = arm.plan_seconds(problem, plan)
        except (KeyError, ValueError) as error:
            faults.append(f"{problem['name']}: {error!r}")
    ratios = {
        kind: statistics.mean(seconds / known[name] for name, seconds in times.items())
        for kind, known in cell["seconds"].items()
        if times
    }
    return faults, ratios


def main() -> int:
    match sys.argv[1:]:
        case ["config", cell]:
            print(config(json.loads(Path(cell).read_text())))
            return 0
        case ["plans", cell, plans]:
            faults, ratios = judge(Path(cell), read_lines(plans))
            print(*faults, f"{len(faults)} at fault", sep="\n")
            for kind, ratio in ratios.items():
                print(f"{ratio - 1:+.2%} against {kind}")
            return 1 if faults else 0
    sys.exit(__doc__)


if __name__ == "__main__":
    sys.exit(main())
