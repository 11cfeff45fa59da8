"""Times a path with toppra, along the smoothest of a few splines that is free."""

from collections.abc import Callable

import numpy as np
import toppra
from job import SAMPLE_TIME, STEP, Entry

SPACINGS = (0.8, 0.4, 0.2, 0.1, 0.04)  # Radians between knots.
GRID = 100


class SplineTiming:
    job: Entry
    is_free: Callable[[np.ndarray], bool]

    def time_path(self, path: np.ndarray) -> toppra.interpolator.AbstractGeometricPath:
        lengths = np.r_[0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()]
        total = lengths[-1]
        for spacing in SPACINGS:
            at = np.linspace(0, total, 2 + int(total / spacing))
            knots = np.column_stack([np.interp(at, lengths, joint) for joint in path.T])
            spline = toppra.SplineInterpolator(at, knots, bc_type="natural")
            if len(path) == 2 or all(map(self.is_free, spline(np.arange(0, total, STEP)))):
                break
        limits = [
            toppra.constraint.JointVelocityConstraint(np.array(self.job["speed"])),
            toppra.constraint.JointAccelerationConstraint(np.array(self.job["acceleration"])),
        ]
        grid = np.linspace(0, total, GRID + 1)
        return toppra.algorithm.TOPPRA(
            limits, spline, grid, solver_wrapper="seidel", parametrizer="ParametrizeConstAccel"
        ).compute_trajectory()

    def sample(
        self, trajectory: toppra.interpolator.AbstractGeometricPath
    ) -> tuple[float, np.ndarray]:
        return trajectory.duration, trajectory(np.arange(0, trajectory.duration, SAMPLE_TIME))
