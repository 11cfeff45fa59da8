"""Ramps against hand calculations and a linear program."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import linprog

from jra_planner.motion.ramps import ramp_seconds, write_ramp

SPEED, ACCELERATION = np.array([1.0, 2.0, 1.5]), np.array([2.0, 3.0, 8.0])


def can_be_driven(start, end, seconds, steps=200):
    """With a constant acceleration in each of many steps."""
    step = seconds / steps
    speeds, way = np.tri(steps) * step, step**2 * (np.arange(steps)[::-1] + 0.5)
    for x0, v0, x1, v1, speed, limit in zip(
        *start.reshape(2, -1), *end.reshape(2, -1), SPEED, ACCELERATION, strict=True
    ):
        within = np.vstack([speeds, -speeds]), np.repeat([speed - v0, speed + v0], steps)
        arrives = [speeds[-1], way], [v1 - v0, x1 - x0 - v0 * seconds]
        if not linprog(np.zeros(steps), *within, *arrives, (-limit, limit)).success:
            return False
    return True


def test_rest_to_rest_is_the_slowest_joints_trapezoid():
    end = np.array([3.0, 1.0, 1.0, 0, 0, 0])
    assert ramp_seconds(np.zeros(6), end, SPEED, ACCELERATION) == pytest.approx(3.0 + 0.5)


@pytest.mark.parametrize("seed", range(12))
def test_ramp_joins_moving_states_within_the_limits_and_none_is_quicker(seed):
    random = np.random.default_rng(seed)
    scale = np.append(np.full(3, random.choice([0.1, 1.5])), SPEED)
    start, end = random.uniform(-1, 1, (2, 6)) * scale
    seconds, points = ramp_seconds(start, end, SPEED, ACCELERATION), np.empty((8, 7))
    points = points[: write_ramp(start, end, seconds, SPEED, points)]
    assert points[0, 1:] == pytest.approx(start) and points[-1] == pytest.approx([seconds, *end])
    curve, times = (
        CubicHermiteSpline(points[:, 0], points[:, 1:4], points[:, 4:]),
        np.linspace(0, seconds, 999),
    )
    assert (np.abs(curve(times, 1)) <= SPEED * 1.0001).all()
    assert (np.abs(curve(times, 2)) <= ACCELERATION * 1.0001).all()
    assert not any(
        can_be_driven(start, end, share * seconds, 60) for share in (0.99, 0.9, 0.7, 0.5)
    )
    assert can_be_driven(start, end, 1.02 * seconds)
