"""Stacks, flipped poses and leaping joints."""

import pytest
from straight_line import line_mission

from jra_planner import Arm, Mission

UP, DOWN = [0, 0, 0, 1], [1, 0, 0, 0]


def arm_mission(**options):
    pytest.importorskip("pinocchio")
    urdf = "package://jra_planner/config/sample_arm.urdf"
    arm = Arm(urdf, "tool", [0, 0, 1.57, 0, 1.57, 0], **options)
    return Mission([{"position": [-0.4, y, 0.03]} for y in (-0.1, 0.1)], arm=arm)


@pytest.mark.parametrize(
    ("other", "is_stack"),
    [([1.01, 0, 0.04], True), ([1, 0, -0.1], True), ([1.05, 0, 0.04], False), ([1, 0, 0.3], False)],
)
def test_item_on_another_is_named(other, is_stack, caplog):
    line_mission().add_stop([{"position": [1, 0, 0]}, {"position": other}])
    assert ("lie on" in caplog.text) == is_stack


@pytest.mark.parametrize(
    ("orientation", "options", "is_from_below"),
    [(DOWN, {}, True), (UP, {}, False), (DOWN, {"upright": True}, False)],
)
def test_grasp_from_below_is_named(orientation, options, is_from_below, caplog):
    arm_mission(**options).add_stop([{"position": [0.7, 0.1, 0.4], "orientation": orientation}])
    assert ("from below" in caplog.text) == is_from_below


@pytest.mark.parametrize("name", ["a", ""])
def test_flipping_pose_loses_no_placeholder(name):
    mission = arm_mission(symmetry=2)
    for orientation in [UP, DOWN] * 3 + [UP]:
        item = {"id": name, "position": [0.5, 0.1, 0.03], "orientation": orientation}
        assert len(mission.add_stop([item], 0).steps) == (orientation == UP)
    assert sorted(entry.state for entry in mission.tray.values()) == ["free", "planned"]


@pytest.mark.parametrize(("orientation", "leaps"), [(UP, False), ([0, 0, 1, 1], True)])
def test_leap_of_a_started_step_is_named(orientation, leaps, caplog):
    mission = arm_mission()
    mission.add_stop([{"id": "a", "position": [0.5, 0.1, 0.03]}])
    before = mission.report_step("a", "started").steps[0].pick_joints
    item = {"id": "a", "position": [0.5, 0.104, 0.03], "orientation": orientation}
    after = mission.add_stop([item], 0).steps[0].pick_joints
    assert (max(abs(a - b) for a, b in zip(after, before, strict=True)) > 0.2) == leaps
    assert ("changes by" in caplog.text) == leaps
