"""Items obey friction and gravity, and the judge notices what must not happen."""

import numpy as np
import pytest

pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")

from jra_planner import Item, Obstacle, Placeholder, Stop, read_config
from jra_planner._runtime.share import share_folder
from jra_planner.cli.verdict import print_verdict
from jra_planner.physics.controllers import Trajectory
from jra_planner.physics.robot import SimulatedRobot

TIP = np.array([0.0, 0.42, 0.455])  # At home, by hand from the URDF. The fingers close along x.
STAND = Obstacle("stand", TIP - (0, 0, 0.04), (0.1, 0.1, 0.02))
AT_HAND = Stop([Item("cube", TIP)], [STAND])
PAN, LIFT = np.eye(6)[:2]


@pytest.fixture(scope="module")
def arm():
    return read_config(share_folder() / "config" / "sample_robot.yaml").arm


@pytest.fixture
def robot(arm):
    tray = [Placeholder("p", (-0.4, 0, 0.03))]
    return SimulatedRobot(arm, tray, [arm.joint_names], "left_finger_slide", stall_timeout=0.1)


def move(robot, change, seconds=1.0):
    (controller,), start = robot.arms, robot.world.positions[:6]
    times = [robot.time, robot.time + seconds]
    goal = Trajectory(controller.joint_names, times, [start, start + change], np.zeros((2, 6)))
    controller.follow(goal, robot.time, print)
    robot.advance(seconds + 0.1)


def grip(robot, position):
    robot.gripper.move(position, robot.time, print)
    robot.advance(0.6)


def test_friction_holds_an_item_through_a_swing_and_back_onto_its_stand(robot):
    robot.drive_to(AT_HAND)
    grip(robot, 0.0)
    move(robot, -0.1 * LIFT)
    move(robot, 2 * PAN, 2.0)
    assert robot.truth().held == "cube" and robot.truth().items["cube"].position[0] < -0.3
    move(robot, -2 * PAN, 2.0)
    move(robot, 0.1 * LIFT)
    grip(robot, 0.035)
    truth = robot.truth()
    assert truth.items["cube"].position == pytest.approx(TIP, abs=1e-3)
    assert (truth.held, truth.dropped, truth.contacts) == (None, (), ())


def test_item_without_a_support_falls_by_gravity(robot):
    robot.drive_to(Stop([Item("cube", (0.5, 0, 0.5))]))
    robot.advance(0.3)
    assert robot.truth().items["cube"].position[2] == pytest.approx(0.5 - 9.81 * 0.045, abs=0.005)


def test_item_released_in_the_air_counts_as_dropped(robot, capsys):
    robot.drive_to(AT_HAND)
    grip(robot, 0.0)
    move(robot, -0.1 * LIFT)
    grip(robot, 0.035)
    assert print_verdict(robot.truth(), ["cube"]) == 1
    assert "Dropped: cube" in capsys.readouterr().out


def test_item_that_falls_into_its_placeholder_is_not_well_placed(robot):
    robot.drive_to(Stop([Item("cube", (-0.4, 0, 0.05))]))
    robot.advance(0.5)
    assert robot.truth().tray == {"p": "cube"} and robot.truth().well_placed == []


@pytest.mark.parametrize(("offset", "status"), [(0.004, 0), (0.006, 1)])
def test_verdict_draws_the_line_at_5_mm(robot, capsys, offset, status):
    robot.drive_to(Stop([Item("cube", (-0.4, offset, 0.03))]))
    robot.advance(0.2)
    assert print_verdict(robot.truth(), ["cube"]) == status
    assert capsys.readouterr().out.startswith(f"{1 - status} of 1 ")


def test_link_that_hits_an_obstacle_is_a_collision(robot):
    robot.add_obstacle(Obstacle("post", (-0.15, 0.25, 0.5), (0.02, 0.02, 1.0)))
    move(robot, 0.5 * PAN)
    assert {"forearm", "post"} in map(set, robot.truth().contacts)
    assert print_verdict(robot.truth(), []) == 1


def test_arm_that_hits_itself_is_a_collision(robot):
    move(robot, np.array([0, 0, 1.12, 0, 0.6, 0]), 2.0)
    assert any("upper_arm" in pair for pair in robot.truth().contacts)


def test_finger_that_brushes_another_item_is_a_collision(robot):
    bench = Obstacle("bench", STAND.pose, (0.4, 0.2, 0.02))
    robot.drive_to(Stop([Item("neighbour", TIP - (0.08, 0, 0))], [bench]))
    move(robot, 0.06 * PAN)
    assert [item for item, _ in robot.truth().contacts] == ["neighbour"]


def test_item_in_hand_may_not_touch_down_on_another_support(robot):
    shelf = Obstacle("shelf", (-0.42, 0, STAND.pose.position[2] + 0.001), STAND.size)
    robot.drive_to(Stop(AT_HAND, [STAND, shelf]))
    grip(robot, 0.0)
    for change in (-0.1 * LIFT, np.pi / 2 * PAN, 0.1 * LIFT):
        move(robot, change, 2.0)
    assert robot.truth().contacts == (("cube", "shelf"),)


def test_driving_on_keeps_only_the_tray_and_the_item_in_hand(robot):
    others = [Item("loaded", (-0.4, 0, 0.03)), Item("left", (0.5, 0, 0.03))]
    robot.drive_to(Stop([*AT_HAND, *others], [STAND, Obstacle("table", (0.5, 0, -0.1), [0.2] * 3)]))
    grip(robot, 0.0)
    robot.drive_to(Stop())
    robot.advance(0.5)
    truth, history = robot.truth(), robot.recording()
    assert (set(truth.items), truth.held, truth.dropped) == ({"cube", "loaded"}, "cube", ())
    assert np.isnan(history.items["left"][:, 0]).tolist() == (history.stops != 0).tolist()
    robot.drive_to(Stop([Item("loaded", (0.5, 0, 0.03))]))
    assert robot.truth().tray == {"p": "loaded"} and len(robot.world.items) == 2
