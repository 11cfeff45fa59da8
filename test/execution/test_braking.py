"""SciPy's Hermite splines stand in for the controller."""

from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial import KDTree

from jra_planner import Motion, Problem, read_config, read_problems, solve
from jra_planner.execution.braking import braked

ROOT = Path(__file__).resolve().parents[2]
# One joint speeds up at 2 rad/s², cruises at 1 rad/s, and slows down.
TRAPEZOID = Motion(
    0, "park", "", (0, 0.5, 2.5, 3), ((0,), (0.25,), (2.25,), (2.5,)), ((0,), (1,), (1,), (0,))
)


def spline(motion):
    return CubicHermiteSpline(motion.times, motion.positions, motion.velocities)


def test_cruising_joint_stops_as_a_hand_calculation_says():
    slowed = braked(TRAPEZOID, 1.0)
    assert slowed.times[-1] == pytest.approx(1.5, abs=0.01)
    assert slowed.positions[-1] == pytest.approx((1.0,), abs=1e-3)


@pytest.mark.parametrize("start", [-1, 0, 1e-9, 0.5, 0.5 + 1e-10, 2.9995, 3, 9])
def test_brake_at_an_awkward_time_suits_a_controller(start):
    slowed = braked(TRAPEZOID, start)
    assert slowed.times[0] == 0 and np.diff(slowed.times).min() > 1e-6
    assert slowed.velocities[-1] == (0.0,)


@pytest.mark.needs_numba
def test_planned_motions_brake_on_their_paths_within_the_limits():
    pytest.importorskip("coal")
    arm = read_config(ROOT / "config" / "sample_robot.yaml").arm
    (whole,) = read_problems(ROOT / "jra_planner" / "samples" / "sample_robot.jsonl")
    for motion in solve(Problem(whole.start, whole.placeholders, whole.stops[:1]), arm=arm).motions:
        original, duration = spline(motion), motion.times[-1]
        path = KDTree(original(np.linspace(0, duration, 20_000)))
        for start in np.linspace(0.05, 0.95, 7) * duration:
            slowed = braked(motion, start)
            curve, times = spline(slowed), np.linspace(0, slowed.times[-1], 500)
            early = times[times < start - 1e-3]
            assert np.abs(curve(early) - original(early)).max() < 1e-9
            assert path.query(curve(times))[0].max() < 5e-4
            assert np.abs(curve(times, 2)).max() < 3.0 * 1.1
            assert slowed.times[-1] - start < 1.0 and not any(slowed.velocities[-1])
