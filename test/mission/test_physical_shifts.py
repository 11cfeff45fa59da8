"""Seeded shifts against a physical model. JRA_SHIFTS sets how many, in all."""

import math
import os
from collections import Counter

import pytest
from physical_shift import ROBOTS, Shift

SHIFTS = int(os.environ.get("JRA_SHIFTS", "560"))
EACH = math.ceil(SHIFTS / len(ROBOTS) / 2)


@pytest.mark.parametrize("operator", [False, True], ids=["alone", "with an operator"])
@pytest.mark.parametrize("robot", ROBOTS)
def test_robot_comes_to_no_harm_whatever_it_reports(robot, operator, tmp_path):
    counts = Counter()
    for seed in range(operator, 2 * EACH, 2):
        counts += Shift(seed, robot, tmp_path, operator).run()
    assert counts["placings"] > 3 * EACH
    events = {"rescans", "restarts", "forecasts", "thefts", "creeps", *ROBOTS[robot]}
    assert events | ({"unloadings", "blocks"} if operator else set()) <= set(counts)
