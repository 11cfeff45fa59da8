import pytest
from straight_line import line_mission, pairs, scan


@pytest.fixture
def line():
    """The mission of straight_line.py, at its first stop."""
    mission = line_mission()
    assert pairs(mission.add_stop(scan("abc")).steps) == "a>p0 b>p1 c>p2"
    return mission
