"""OMPL's RRT-Connect and simplifier, on Pinocchio and Coal with convex hulls of the links."""

from itertools import combinations

import coal
import numpy as np
import pinocchio as pin
from job import STEP, TIME_LIMIT, Entry, run_job
from ompl import base, geometric, util
from splines import SplineTiming

RANGE = 0.5  # Radians by which a tree grows. Longer steps gave slower motions.


class Ompl(SplineTiming):
    def __init__(self, job: Entry) -> None:
        self.job, self.model = job, pin.buildModelFromXML(job["urdf"])
        self.data, self.count = self.model.createData(), self.model.nq
        self.robot = pin.buildGeomFromUrdfString(self.model, job["urdf"], pin.COLLISION)
        for body in self.robot.geometryObjects:
            if isinstance(body.geometry, coal.BVHModelBase):
                body.geometry.buildConvexHull(False, "Qt")
                body.geometry = body.geometry.convex
        self.disabled = set(map(frozenset, job["disabled"]))
        space, bounds = base.RealVectorStateSpace(self.count), base.RealVectorBounds(self.count)
        for j in range(self.count):
            bounds.setLow(j, self.model.lowerPositionLimit[j])
            bounds.setHigh(j, self.model.upperPositionLimit[j])
        space.setBounds(bounds)
        space.setLongestValidSegmentFraction(STEP / space.getMaximumExtent())
        self.setup = geometric.SimpleSetup(space)
        self.setup.setStateValidityChecker(lambda s: self.is_free(np.array(s[0 : self.count])))
        self.space = self.setup.getSpaceInformation()
        planner = geometric.RRTConnect(self.space)
        planner.setRange(RANGE)
        self.setup.setPlanner(planner)
        self.setup.setup()

    def set_scene(self, leg: Entry) -> bool:
        self.scene = self.robot.copy()
        for box in leg["boxes"]:
            number = self.model.getFrameId(box["link"], pin.FrameType.BODY)
            frame, shape = self.model.frames[number], coal.Box(*box["size"])
            pose = frame.placement * pin.SE3(np.array(box["pose"]))
            body = pin.GeometryObject(box["name"], frame.parentJoint, number, pose, shape)
            self.scene.addGeometryObject(body)
        for (i, a), (j, b) in combinations(enumerate(self.scene.geometryObjects), 2):
            names = frozenset(body.name.rpartition("_")[0] for body in (a, b))
            if a.parentJoint != b.parentJoint and names not in self.disabled:
                self.scene.addCollisionPair(pin.CollisionPair(i, j))
        self.contacts = pin.GeometryData(self.scene)
        for request in self.contacts.collisionRequests:
            request.enable_contact = False
        self.tree = pin.BroadPhaseManager_DynamicAABBTreeCollisionManager(
            self.model, self.scene, self.contacts
        )
        self.setup.clear()
        return all(map(self.is_free, np.array(leg["ends"])))

    def is_free(self, joints: np.ndarray) -> bool:
        return not pin.computeCollisions(self.model, self.data, self.tree, joints, True)

    def find_path(self, start: np.ndarray, goal: np.ndarray) -> np.ndarray | None:
        ends = self.space.allocState(), self.space.allocState()
        ends[0][0 : self.count], ends[1][0 : self.count] = start.tolist(), goal.tolist()
        if self.space.checkMotion(*ends):
            return np.array([start, goal])
        self.setup.setStartAndGoalStates(*ends)
        self.setup.solve(TIME_LIMIT)
        if not self.setup.haveExactSolutionPath():
            return None
        self.setup.simplifySolution()
        return np.array([s[0 : self.count] for s in self.setup.getSolutionPath().getStates()])


if __name__ == "__main__":
    util.setLogLevel(util.LOG_ERROR)
    util.RNG.setSeed(1)
    run_job(Ompl)
