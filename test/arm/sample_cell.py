"""The sample arm, problems for it, and checks that share no code with the planner."""

import functools
import math
import random
from pathlib import Path

import numpy as np
import pytest
from reference import fits
from scipy.spatial.transform import Rotation

from jra_planner import Arm, Problem

pinocchio = pytest.importorskip("pinocchio")

URDF = Path(__file__).resolve().parents[2] / "config" / "sample_arm.urdf"
HOME = (1.5708, 0.0, 1.5708, 0.0, 1.5708, 0.0)
ACCELERATION = 3.0
LIFT = """<link name="floor"/><joint name="lift" type="prismatic"><parent link="floor"/>
<child link="base_link"/><axis xyz="0 0 1"/>
<limit lower="-0.2" upper="0.2" velocity="0.4" effort="1"/></joint></robot>"""


class Cell:
    """With a `lift`, the arm has a joint to spare."""

    def __init__(self, symmetry=1, lift=False, scale=0.5):
        xml = URDF.read_text().replace("</robot>", LIFT) if lift else URDF.read_text()
        self.home, self.symmetry = (0.0,) * lift + HOME, symmetry
        self.arm = Arm(
            xml,
            "tool",
            self.home,
            base_frame="floor" if lift else "base_link",
            velocity_scale=scale,
            acceleration=ACCELERATION,
            symmetry=symmetry,
            clearance=0.03,
        )
        self.model = pinocchio.buildModelFromXML(xml)
        self.speeds = scale * self.model.velocityLimit

    def assert_grasps(self, pose, joints):
        values = []
        for joint, value in zip(self.model.joints[1:], joints, strict=True):
            values += [math.cos(value), math.sin(value)] if joint.nq == 2 else [value]
        values, data = np.array(values), self.model.createData()
        assert (self.model.lowerPositionLimit <= values).all()
        assert (values <= self.model.upperPositionLimit).all()
        pinocchio.framesForwardKinematics(self.model, data, values)
        tip = data.oMf[self.model.getFrameId("tool")]
        assert math.dist(tip.translation, pose.position) < 1e-3
        turn = Rotation.from_quat(pose.orientation).inv() * Rotation.from_matrix(tip.rotation)
        turns = np.arange(self.symmetry) * math.tau / self.symmetry
        grasps = Rotation.from_euler("xz", [(math.pi, angle) for angle in turns])
        assert (grasps.inv() * turn).magnitude().min() < 5e-3

    def seconds(self, origins, targets):
        """[origin, target]"""
        d, v = np.abs(np.asarray(origins)[:, None] - np.asarray(targets)), self.speeds
        ramp = v / ACCELERATION
        return np.where(d < v * ramp, 2 * np.sqrt(d / ACCELERATION), d / v + ramp).max(axis=2)

    def time_of(self, problem, steps, start=None):
        """Asserts that the joints serve their poses, and adds up the legs."""
        seen = {(k, item.id): item for k, stop in enumerate(problem.stops) for item in stop}
        free = {placeholder.id: placeholder for placeholder in problem.placeholders}
        path = [start or self.home]
        for step in steps:
            item, placeholder = seen[step.stop, step.item], free.pop(step.placeholder)
            assert fits(item, placeholder, step.stop)
            self.assert_grasps(item.pose, step.pick_joints)
            self.assert_grasps(placeholder.pose, step.place_joints)
            path += [step.pick_joints, step.place_joints]
        return self.seconds(path, [*path[1:], self.home]).trace()

    def brute_force(self, problem, picks=None):
        """The least time over all orders, placeholders and postures found."""
        picks = problem.item_count if picks is None else picks

        @functools.cache
        def postures(pose):
            return self.arm.postures.of([pose])[0] if pose else np.array([self.home])

        legs = functools.cache(lambda a, b: self.seconds(postures(a), postures(b)))

        @functools.cache
        def onwards(at, stop, picked, used):
            if len(picked) == picks:
                return legs(at, None)[:, 0]
            best = np.full(len(postures(at)), np.inf)
            for k in range(stop, len(problem.stops)):
                for item in problem.stops[k]:
                    for place in problem.placeholders:
                        if item.id not in picked and place.id not in used and fits(item, place, k):
                            rest = onwards(place.pose, k, picked | {item.id}, used | {place.id})
                            rest = (legs(item.pose, place.pose) + rest).min(axis=1)
                            best = np.minimum(best, (legs(at, item.pose) + rest).min(axis=1))
            return best

        return onwards(None, 0, frozenset(), frozenset())[0]


cell = functools.cache(Cell)


def problem_for(seed, sizes, spare=1, constrained=False):
    """Items on a table ahead and to the sides, and a tray behind."""
    draw = random.Random(seed)

    def item(name):
        angle, reach, yaw = draw.uniform(-2, 2), draw.uniform(0.35, 0.55), draw.uniform(0, 3.1)
        return {
            "id": f"i{name}",
            "type": "ab"[name % 2] if constrained else "",
            "position": [reach * math.cos(angle), reach * math.sin(angle), 0.1],
            "orientation": [0, 0, math.sin(yaw), math.cos(yaw)],
        }

    names = iter(range(sum(sizes)))
    stops = [[item(next(names)) for _ in range(size)] for size in sizes]
    tray = [
        {"id": f"p{k}", "position": [-0.33 - 0.09 * (k // 6), 0.09 * (k % 6) - 0.225, 0.03]}
        for k in range(sum(sizes) + spare)
    ]
    if constrained:
        tray[0]["accepts"], tray[-1]["stops"] = ["b"], [len(sizes) - 1]
        stops[-1].append(item(0))
    return Problem([0, 0], tray, stops)
