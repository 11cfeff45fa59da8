"""Captures after simulated time has jumped back."""

import time
from itertools import count

import pytest
from caller import Caller, NodeProcess, stop
from geometry_msgs.msg import PoseArray
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

EPOCHS = count(1000, 1000)


class Simulator(Caller):
    def __init__(self, node):
        super().__init__(node)
        self._publishers = {}

    def tick(self, seconds):
        topic = f"{self.planner.rpartition('/')[0]}/clock"
        self._repeat(topic, Clock(clock=Time(seconds=self.epoch + seconds).to_msg()))

    def scan(self, seconds=None, topic="detections"):
        pose = stop((0.5, 0.1)).items[0].pose
        message = PoseArray(poses=[pose])
        if topic == "detections_3d":
            vision = pytest.importorskip("vision_msgs.msg")
            message = vision.Detection3DArray(detections=[vision.Detection3D()])
            message.detections[0].bbox.center = pose
        if seconds is not None:
            message.header.stamp = Time(seconds=self.epoch + seconds).to_msg()
        self._repeat(f"{self.planner}/{topic}", message)

    def _repeat(self, topic, message):
        """The topics are best effort."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, 1)
            self.until(self._publishers[topic].get_subscription_count)
            time.sleep(0.5)  # The node may discover a publisher later than the other way round.
        for _ in range(3):
            self._publishers[topic].publish(message)
            time.sleep(0.03)
            self.call("get_plan")


@pytest.fixture(scope="module")
def shared_world():
    with NodeProcess("-r", "/clock:=clock", use_sim_time=True) as node, Simulator(node) as world:
        yield world


@pytest.fixture
def world(shared_world):
    shared_world.epoch = next(EPOCHS)
    shared_world.call("start_mission")
    shared_world.tick(500)
    return shared_world


@pytest.mark.parametrize("topic", ["detections", "detections_3d"])
@pytest.mark.parametrize(("stamp", "back_to"), [(500, 1), (None, 1), (500, 499.75)])
def test_scan_from_before_the_jump_is_dropped(world, topic, stamp, back_to):
    world.scan(stamp, topic)
    world.tick(back_to)
    world.tick(500)
    assert "the clock jumped back" in world.call("capture_stop").message
    world.scan(500, topic)
    assert world.call("capture_stop").success


def test_scan_that_was_under_way_during_the_jump_is_dropped(world):
    world.tick(1)
    world.scan(499)
    assert "the clock jumped back" in world.call("capture_stop").message
    world.scan(1.25)
    assert world.call("capture_stop").success


def test_placing_before_the_jump_outdates_no_scan_after_it(world):
    (step,) = world.call("add_stop", stop=stop((0.3, 0.3))).plan.steps
    world.call("report_step", item_id=step.item_id, outcome=2)
    world.tick(1)
    world.tick(501)
    world.scan(499)
    assert world.call("capture_stop").success


def test_same_stamp_is_a_resend_before_the_jump_and_a_new_scan_after_it(world):
    def stop_after_capture():
        world.scan(500)
        assert world.call("capture_stop").success
        return world.call("get_plan").plan.reached_stop

    assert (stop_after_capture(), stop_after_capture()) == (0, 0)
    world.tick(1)
    world.tick(500)
    assert stop_after_capture() == 1
