"""Joint states as drivers send them: in parts, in any order, and with NaN."""

import math
import os

import pytest

pytest.importorskip("rclpy")

import rclpy
from sensor_msgs.msg import JointState

from jra_planner.execution.faults import ExecutionError
from jra_planner.ros.bootstrap.interfaces import ensure
from jra_planner.ros.executor.joint_states import JointStates
from jra_planner.ros.executor.spinner import Spinner


@pytest.fixture
def listener():
    ensure()
    rclpy.init(context=(context := rclpy.Context()))
    node = rclpy.create_node("listener", namespace=f"/joints_{os.getpid()}", context=context)
    yield node
    node.destroy_node()
    context.shutdown()


def test_parts_from_two_publishers_are_joined_and_nan_is_no_position(listener):
    states = JointStates(listener, Spinner(listener, 60.0), max_age=60.0, patience=60.0)
    arm, torso = (listener.create_publisher(JointState, "joint_states", 10) for _ in range(2))

    def publish():
        arm.publish(JointState(name=["wrist", "elbow", "finger"], position=[0.3, 0.2, math.nan]))
        torso.publish(JointState(name=["torso", "elbow", "head"], position=[0.1, math.nan]))

    listener.create_timer(0.01, publish)
    assert states.positions(["torso", "elbow", "wrist"], timeout=60.0) == (0.1, 0.2, 0.3)
    with pytest.raises(ExecutionError, match="no fresh position of finger, head"):
        states.positions(["elbow", "finger", "head"])
