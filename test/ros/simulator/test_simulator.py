"""The simulator does what ros2_control's controllers were seen to do, over real DDS."""

import os
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")

import jra_planner.action  # noqa: F401  It builds control_msgs, where ROS lacks that.
import rclpy
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.time import Time
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectoryPoint

# isort: split
from control_msgs.action import FollowJointTrajectory, GripperCommand, ParallelGripperCommand
from control_msgs.msg import JointTolerance

from jra_planner import InputError, Item, Obstacle, Stop
from jra_planner._runtime.share import share_folder
from jra_planner.ros.simulator.process import SimulatorProcess

JOINTS = ["shoulder_pan", "shoulder_lift", "elbow_bend", "forearm_roll", "wrist_bend", "wrist_roll"]
HOME = np.array([1.5708, 0, 1.5708, 0, 1.5708, 0])
TIP = (0.0, 0.42, 0.455)  # At home, by hand from the URDF.
AT_HAND = Stop([Item("cube", TIP)], [Obstacle("stand", (0, 0.42, 0.415), (0.1, 0.1, 0.02))])
CONTROLLERS = share_folder() / "config" / "sample_robot_controllers.yaml"


class Rig:
    def __init__(self, robot, namespace, gripper=GripperCommand):
        self.robot, self.states, self.context = robot, [], rclpy.Context()
        self.context.init(args=[])
        self.node = rclpy.create_node("rig", namespace=namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.node.create_subscription(JointState, "joint_states", self.states.append, 10)
        name = "arm_controller/follow_joint_trajectory"
        self.arm = ActionClient(self.node, FollowJointTrajectory, name)
        self.gripper = ActionClient(self.node, gripper, "gripper_controller/gripper_cmd")
        assert self.arm.wait_for_server(30) and self.gripper.wait_for_server(30)
        self.spin_until(lambda: self.states)

    def spin_until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline
            self.executor.spin_once(timeout_sec=0.01)

    def pass_time(self, seconds):
        end = self.robot.truth().time + seconds
        self.spin_until(lambda: self.robot.truth().time > end)

    def wait(self, future):
        self.spin_until(future.done)
        return future.result()

    def send(self, goal):
        client = self.arm if isinstance(goal, FollowJointTrajectory.Goal) else self.gripper
        return self.wait(client.send_goal_async(goal))

    def run(self, goal):
        return self.wait(self.send(goal).get_result_async())

    def pan(self):
        return self.robot.truth().joints["shoulder_pan"] - HOME[0]


def turn(*points, stamp=0.0, tolerance=0.0):
    """Each point is a time, and how far the first joint is from home."""
    goal = FollowJointTrajectory.Goal()
    goal.trajectory.joint_names = JOINTS[::-1]
    goal.trajectory.header.stamp = Time(nanoseconds=round(stamp * 1e9)).to_msg()
    goal.trajectory.points = [
        JointTrajectoryPoint(
            positions=(HOME + np.eye(6)[0] * angle)[::-1].tolist(),
            velocities=[0.0] * 6,
            time_from_start=Duration(seconds=seconds).to_msg(),
        )
        for seconds, angle in points
    ]
    goal.path_tolerance = [JointTolerance(name=name, position=tolerance) for name in JOINTS]
    return goal


def grip(position):
    goal = GripperCommand.Goal()
    goal.command.position = position
    return goal


@pytest.fixture(scope="module")
def shared_rig():
    namespace = f"/simulated_{os.getpid()}"
    with SimulatorProcess(namespace, stall_timeout=0.2) as robot:
        rig = Rig(robot, namespace)
        yield rig
        rig.context.shutdown()


@pytest.fixture
def rig(shared_rig):
    shared_rig.robot.reset()
    return shared_rig


def test_arm_follows_the_cubic_from_its_stamp(rig):
    start = time.time() + 0.5
    assert rig.run(turn((0, 0), (1, 0.4), stamp=start)).status == GoalStatus.STATUS_SUCCEEDED
    history = rig.robot.recording()
    s = (history.times - start).clip(0, 1)
    error = history.positions[:, 0] - HOME[0] - 0.4 * s * s * (3 - 2 * s)
    assert 1e-6 < np.abs(error).max() < 2e-3


def test_goal_with_the_same_stamp_replaces_the_running_one(rig):
    start = time.time()
    first = rig.send(turn((0, 0), (1.5, 0.2), (30, 1), stamp=start))
    rig.pass_time(0.3)
    second = rig.run(turn((0, 0), (1.5, 0.2), stamp=start, tolerance=0.05))
    assert second.status == GoalStatus.STATUS_SUCCEEDED
    assert rig.wait(first.get_result_async()).status == GoalStatus.STATUS_ABORTED
    assert rig.pan() == pytest.approx(0.2, abs=1e-3)


def test_goals_that_ros2_control_rejects_are_rejected(rig):
    moving, stranger = turn((1, 0.1)), turn((1, 0.1))
    moving.trajectory.points[-1].velocities[0] = 1e-6
    stranger.trajectory.joint_names[0] = "torso"
    past = turn((1, 0.1), stamp=time.time() - 5)
    for goal in (moving, stranger, past, turn((1, 0.1), (1, 0.2)), turn()):
        assert not rig.send(goal).accepted
    assert rig.pan() == pytest.approx(0, abs=1e-4)


def test_far_start_is_a_jump_unless_a_path_tolerance_is_sent(rig):
    guarded = rig.run(turn((0, 0.3), (0.5, 0.3), tolerance=0.05))
    assert guarded.result.error_code == guarded.result.PATH_TOLERANCE_VIOLATED
    assert rig.run(turn((0, 0.3), (0.5, 0.3))).status == GoalStatus.STATUS_SUCCEEDED


@pytest.mark.parametrize("is_cancel", [True, False])
def test_cancel_and_protective_stop_halt_the_arm(rig, is_cancel):
    handle = rig.send(turn((0, 0), (6, 2)))
    rig.spin_until(lambda: rig.pan() > 0.03)
    rig.wait(handle.cancel_goal_async()) if is_cancel else rig.robot.protective_stop()
    reply, halted = rig.wait(handle.get_result_async()), rig.pan()
    expected = (GoalStatus.STATUS_CANCELED, 0) if is_cancel else (GoalStatus.STATUS_ABORTED, -4)
    assert (reply.status, reply.result.error_code) == expected
    rig.pass_time(0.3)
    assert rig.pan() == pytest.approx(halted, abs=0.01)


def test_good_grasp_is_aborted_as_stalled_and_a_miss_reaches_its_goal(rig):
    rig.robot.drive_to(AT_HAND)
    good = rig.run(grip(0.0))
    assert (good.status, good.result.stalled) == (GoalStatus.STATUS_ABORTED, True)
    assert good.result.position == pytest.approx(0.02, abs=5e-4)
    assert rig.robot.truth().held == "cube"
    rig.robot.remove_item("cube")
    miss = rig.run(grip(0.0))
    assert (miss.status, miss.result.reached_goal) == (GoalStatus.STATUS_SUCCEEDED, True)


def test_joint_states_can_be_stopped(rig):
    assert {*JOINTS, "left_finger_slide"} <= set(rig.states[-1].name)
    rig.robot.publish_joint_states(False)
    stopped = rig.robot.truth().time
    rig.pass_time(0.3)
    assert Time.from_msg(rig.states[-1].header.stamp).nanoseconds < 1e9 * (stopped + 0.001)


def test_own_clock_hurries_only_while_a_goal_runs(tmp_path):
    controllers = tmp_path / "controllers.yaml"
    controllers.write_text(CONTROLLERS.read_text().replace("GripperC", "ParallelGripperC"))
    namespace = f"/hurried_{os.getpid()}"
    options = {"speed": 5, "clock": "clock", "allow_stalling": True, "controllers": controllers}
    with SimulatorProcess(namespace, **options) as robot:
        rig = Rig(robot, namespace, ParallelGripperCommand)
        robot.drive_to(AT_HAND)
        began = time.monotonic()
        rig.pass_time(0.5)
        assert time.monotonic() - began > 0.4
        began = time.monotonic()
        rig.run(turn((8, 0)))
        assert time.monotonic() - began < 7
        reply = rig.run(ParallelGripperCommand.Goal(command=JointState(position=[0.0])))
        assert (reply.status, reply.result.stalled) == (GoalStatus.STATUS_SUCCEEDED, True)
        rig.context.shutdown()


def test_unknown_joint_of_a_controller_is_named(tmp_path):
    controllers = tmp_path / "controllers.yaml"
    controllers.write_text(CONTROLLERS.read_text().replace("elbow_bend", "elbow_band"))
    with pytest.raises(InputError, match="elbow_band"):
        SimulatorProcess("/misspelt", controllers=controllers).__enter__()
