"""VAMP's RRT-Connect and simplifier, on its own spheres for the robot and the gripper."""

from itertools import product

import numpy as np
import vamp
from job import Entry, run_job
from scipy.spatial.transform import Rotation
from splines import SplineTiming

UR5_MOUNT = (0.9144, 1.57)  # Its UR5 stands this many metres high, turned by these radians.
PITCH = 0.025  # Metres between the spheres that enclose the item in hand, at most.


class Vamp(SplineTiming):
    def __init__(self, job: Entry) -> None:
        self.job, self.mount = job, np.eye(4)
        self.robot, self.search, self.settings, self.simplifying = (
            vamp.configure_robot_and_planner_with_kwargs(job["robot"], "rrtc")
        )
        self.settings.max_iterations = self.settings.max_samples = 100_000
        if job["robot"] == "ur5":
            self.mount[2, 3] = UR5_MOUNT[0]
            self.mount[:3, :3] = Rotation.from_euler("z", UR5_MOUNT[1]).as_matrix()

    def set_scene(self, leg: Entry) -> bool:
        self.scene, self.random, ends = vamp.Environment(), self.robot.halton(), leg["ends"]
        for box in leg["boxes"]:
            half = np.array(box["size"]) / 2
            if box["link"] != self.job["base"]:
                self._attach(self.mount @ leg["first_tip"] @ box["pose"], half, ends[0])
                continue
            pose = self.mount @ box["pose"]
            if box["name"] == "the obstacle 'deck'":
                self._add_deck(pose[:3, 3], pose[:3, :3], half)
            else:
                self._add_box(pose[:3, 3], pose[:3, :3], half)
        return all(map(self.is_free, np.array(ends)))

    def _add_box(self, centre: np.ndarray, turn: np.ndarray, half: np.ndarray) -> None:
        angles = Rotation.from_matrix(turn).as_euler("xyz")
        self.scene.add_cuboid(vamp.Cuboid(centre.tolist(), angles.tolist(), half.tolist()))

    def _add_deck(self, centre: np.ndarray, turn: np.ndarray, half: np.ndarray) -> None:
        """With a hole, since the spheres of the robot's base reach into it."""
        hole, middle = 0.11, turn.T @ (centre - self.mount[:3, 3])
        for axis, side in product((0, 1), (-1, 1)):
            edge, place, size = middle[axis] + side * half[axis], middle.copy(), half.copy()
            place[axis], size[axis] = (edge + side * hole) / 2, abs(edge - side * hole) / 2
            self._add_box(self.mount[:3, 3] + turn @ place, turn, size)

    def _attach(self, pose: np.ndarray, half: np.ndarray, joints: list[float]) -> None:
        held = np.linalg.solve(self.robot.eefk(joints), pose)
        item = vamp.Attachment(np.asfortranarray(held, np.float32))
        counts = np.ceil(2 * half / PITCH).astype(int)
        for index in np.ndindex(*counts):
            centre = (2 * np.array(index) + 1) * half / counts - half
            item.add_sphere(vamp.Sphere(centre.tolist(), np.linalg.norm(half / counts)))
        self.scene.attach(item)

    def is_free(self, joints: np.ndarray) -> bool:
        return self.robot.validate(joints.tolist(), self.scene)

    def find_path(self, start: np.ndarray, goal: np.ndarray) -> np.ndarray | None:
        found = self.search(start.tolist(), goal.tolist(), self.scene, self.settings, self.random)
        if not found.solved:
            return None
        simple = self.robot.simplify(found.path, self.scene, self.simplifying, self.random)
        return np.array(simple.path.numpy(), float)


if __name__ == "__main__":
    run_job(Vamp)
