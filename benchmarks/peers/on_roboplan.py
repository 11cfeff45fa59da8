"""RoboPlan's RRT-Connect, shortcutting and TOPP-RA."""

import json
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
from job import SAMPLE_TIME, STEP, TIME_LIMIT, Entry, run_job
from roboplan import core
from roboplan.rrt import RRT, RRTOptions
from roboplan.toppra import PathParameterizerTOPPRA, SplineFittingMode, TOPPRAOptions

RANGE = 0.5  # Radians by which a tree grows. Longer steps gave slower motions.


class RoboPlan:
    def __init__(self, job: Entry) -> None:
        self.job, self.boxes = job, []
        self.scene = core.Scene("cell", core.loadUrdfSceneDescriptionFromXml(job["urdf"]))
        limits = {
            name: {"max_velocity": [speed], "max_acceleration": [acceleration]}
            for name, speed, acceleration in zip(
                job["joints"], job["speed"], job["acceleration"], strict=True
            )
        }
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "limits.yaml")
            path.write_text(json.dumps({"joint_limits": limits}))
            self.scene.importJointLimitsFromConfig(core.loadJointLimitsConfig(path))
        self.scene.setCollisions(list(map(tuple, job["disabled"])), False)

    def set_scene(self, leg: Entry) -> bool:
        for name in self.boxes:
            self.scene.removeGeometry(name)
        self.boxes, depth = [box["name"] for box in leg["boxes"]], self.job["depth"]
        for box in leg["boxes"]:
            frame, pose = "universe", np.array(box["pose"])
            if box["link"] != self.job["base"]:  # It takes a pose as relative to the joint.
                frame, joints = self.job["joints"][-1], np.array(leg["ends"][0])
                pose = self.scene.forwardKinematics(joints, box["link"], frame) @ pose
            shape = core.Box(*box["size"])
            self.scene.addBoxGeometry(
                box["name"], frame, shape, np.asfortranarray(pose), np.ones(4)
            )
        bodies = {link: depth[link] for link in self.job["solid_links"]}
        bodies |= {box["name"]: depth[box["link"]] for box in leg["boxes"]}
        rigid = [(a, b) for a, b in combinations(bodies, 2) if bodies[a] == bodies[b]]
        self.scene.setCollisions(rigid, False)
        options = RRTOptions(
            max_nodes=100_000,
            max_connection_distance=RANGE,
            collision_check_step_size=STEP,
            max_planning_time=TIME_LIMIT,
            rrt_connect=True,
        )
        self.rrt = RRT(self.scene, options)
        self.rrt.setRngSeed(1)
        shortcuts = core.PathShortcuttingOptions(max_step_size=STEP)
        self.shortcutter = core.PathShortcutter(self.scene, shortcuts)
        self.toppra = PathParameterizerTOPPRA(self.scene)
        return not any(map(self.scene.hasCollisions, np.array(leg["ends"])))

    def find_path(self, start: np.ndarray, goal: np.ndarray) -> core.JointPath | None:
        ends = (core.JointConfiguration(self.job["joints"], end) for end in (start, goal))
        try:
            path = self.rrt.plan(*ends)
        except RuntimeError:
            return None
        return self.shortcutter.shortcut(path) if len(path.positions) > 2 else path

    def time_path(self, path: core.JointPath) -> core.JointTrajectory:
        mode = SplineFittingMode.Adaptive
        options = TOPPRAOptions(SAMPLE_TIME, mode, max_adaptive_step_size=STEP)
        return self.toppra.generate(path, options)

    def sample(self, trajectory: core.JointTrajectory) -> tuple[float, np.ndarray]:
        return trajectory.times[-1], np.array(trajectory.positions)


if __name__ == "__main__":
    run_job(RoboPlan)
