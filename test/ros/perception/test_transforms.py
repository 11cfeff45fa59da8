"""Poses in other frames, through the real tf2.

The base drives along the map's y axis at 1 m/s, facing that way. Its camera is 0.2 m ahead and
1 m up, and looks down: half a turn about x.
"""

import math
import time
from itertools import count

import pytest
from caller import Caller, NodeProcess, content, msg, pairs, srv, stop
from geometry_msgs.msg import PoseArray, PoseStamped, TransformStamped
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from jra_planner import Pose
from jra_planner.errors import FrameError
from jra_planner.ros import PlannerClient, qos
from jra_planner.ros.conversions import pose_to_msg

pytest.importorskip("tf2_ros", reason="tf2 is not installed")
TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage

CODES = srv.AddStop.Response
HALF = math.sqrt(0.5)
IN_BASE = [(0.5, 0.1), (0.3, -0.4), (-0.4, 0.3)]


def link(parent, child, xyz, quaternion=(0, 0, 0, 1), second=0):
    message, pose = TransformStamped(child_frame_id=child), pose_to_msg(Pose(xyz, quaternion))
    message.header.frame_id, message.header.stamp.sec = parent, second
    shift = message.transform.translation
    shift.x, shift.y, shift.z = pose.position.x, pose.position.y, pose.position.z
    message.transform.rotation = pose.orientation
    return TFMessage(transforms=[message])


class Robot(Caller):
    """Its node is namespaced with /tf remapped, and its simulated time mostly stands still."""

    def __init__(self, node):
        super().__init__(node)
        namespace = node.name.rpartition("/")[0]
        self.tf, static, self.clock, self.detections = publishers = [
            self.node.create_publisher(TFMessage, f"{namespace}/tf", 100),
            self.node.create_publisher(TFMessage, f"{namespace}/tf_static", qos.LATCHED),
            self.node.create_publisher(Clock, f"{namespace}/clock", 1),
            self.node.create_publisher(PoseArray, f"{node.name}/detections", 1),
        ]
        self.stops = self.stop_publisher(f"{node.name}/stops", 30)
        self.until(lambda: all(publisher.get_subscription_count() for publisher in publishers))
        static.publish(link("base_link", "camera", (0.2, 0, 1), (1, 0, 0, 0)))
        time.sleep(0.3)  # The node may discover a publisher later than the other way round.
        self.epochs, self.now = count(100, 100), 0

    def drive(self, *seconds):
        for t in seconds:
            self.tf.publish(link("map", "base_link", (0, t), (0, 0, HALF, HALF), self.now + t))

    def seen(self, positions=IN_BASE, at=1, **values):
        """A stop in the map, whose items lie at `positions` from the base at that time."""
        in_map = [(-y, at + x) for x, y in positions]
        return stop(*in_map, frame="map", second=self.now + at, **values)

    def repeat(self, publisher, message):
        """For topics that are best effort."""
        for _ in range(3):
            publisher.publish(message)
            time.sleep(0.03)
            self.call("get_plan")

    def send_in_order(self, service, **values):
        """The node has taken this request before any later one."""
        future = self.send(service, **values)
        self.call("get_plan")
        return future


def start_node():
    remaps = [word for name in ("tf", "tf_static", "clock") for word in ("-r", f"/{name}:={name}")]
    return NodeProcess(*remaps, use_sim_time=True)


@pytest.fixture(scope="module")
def shared_robot():
    with start_node() as node, Robot(node) as robot:
        yield robot


@pytest.fixture
def robot(shared_robot):
    shared_robot.now = next(shared_robot.epochs)
    shared_robot.set_parameter("transform_timeout", 10)
    shared_robot.call("start_mission")
    return shared_robot


def xyz(point):
    return point.x, point.y, point.z


def assert_picks(plan, positions=IN_BASE):
    picks = sorted(xyz(step.pick.pose.position) for step in plan.steps)
    assert picks == [pytest.approx((x, y, 0)) for x, y in sorted(positions)]


def assert_turn(pose, expected):
    q = pose.orientation
    alike = sum(a * b for a, b in zip((q.x, q.y, q.z, q.w), expected, strict=True))
    assert abs(alike) == pytest.approx(1)


@pytest.mark.parametrize("frame", ["camera", "/camera"])
def test_stop_in_the_cameras_frame_gives_the_plan_of_the_base_frame(robot, frame):
    direct = robot.call("add_stop", stop=stop(*IN_BASE)).plan
    robot.call("start_mission")
    seen = stop(*[(x - 0.2, -y) for x, y in IN_BASE], frame=frame, second=5)
    for item in seen.items:
        item.pose.position.z = 1.0
        item.pose.orientation.z = item.pose.orientation.w = HALF
    plan = robot.call("add_stop", stop=seen).plan
    assert (pairs(plan.steps), plan.cost) == (pairs(direct.steps), pytest.approx(direct.cost))
    assert_picks(plan)
    assert_turn(plan.steps[0].pick.pose, (HALF, -HALF, 0, 0))


def test_first_stop_finds_the_transforms_from_before_it():
    with start_node() as node, Robot(node) as robot:
        robot.now = 100
        robot.drive(0, 2, 4)
        time.sleep(0.1)
        assert_picks(robot.call("add_stop", stop=robot.seen(at=1)).plan)


def test_zero_stamp_takes_the_latest_transform(robot):
    robot.drive(0, 3)
    robot.call("solve", stops=[robot.seen(at=3)])  # The node has both now.
    seen = robot.seen(at=3)
    seen.header.stamp.sec = 0
    assert_picks(robot.call("add_stop", stop=seen).plan)


@pytest.mark.parametrize(
    ("frame", "second", "reason"),
    [("nowhere", 1, "does not exist"), ("map", 10**6, "extrapolation"), ("map", -1, "negative")],
)
def test_missing_transform_is_refused_and_changes_nothing(robot, frame, second, reason):
    robot.drive(0, 2)
    before = robot.call("add_stop", stop=robot.seen()).plan
    robot.set_parameter("transform_timeout", 0.1)
    reply = robot.call("add_stop", stop=stop((1, 0), frame=frame, second=second, mission_id="new"))
    assert reply.error_code == CODES.WRONG_FRAME and reason in reply.error_msg
    assert content(robot.call("get_plan").plan) == content(before)


def test_changes_keep_their_order_behind_a_stop_that_waits(robot):
    calls = [
        robot.send_in_order("add_stop", stop=robot.seen(IN_BASE[:1], ids="a")),
        robot.send_in_order("report_step", item_id="a", outcome=srv.ReportStep.Request.PLACED),
        robot.send_in_order("add_stop", stop=stop(IN_BASE[1], ids="b")),
    ]
    assert robot.call("solve", stops=[stop((1, 0))]).plan.steps
    assert not any(call.done() for call in calls)
    robot.drive(0, 2)
    assert [robot.reply(call).error_code for call in calls] == [CODES.OK] * 3
    state = robot.call("get_plan")
    assert [(s.stop, s.item_id) for s in (*state.placed, *state.plan.steps)] == [(0, "a"), (1, "b")]


def test_stops_on_the_topic_keep_their_order(robot):
    robot.stops.publish(robot.seen(IN_BASE[:1], ids="a"))
    robot.stops.publish(stop(IN_BASE[1], ids="b"))
    time.sleep(0.1)
    robot.drive(0, 2)
    robot.until(lambda: robot.call("get_plan").plan.reached_stop == 1)
    (placed,) = robot.call("get_plan").placed
    assert xyz(placed.pick.pose.position) == pytest.approx((*IN_BASE[0], 0))


def test_resend_in_the_line_shares_the_refusal(robot):
    robot.set_parameter("transform_timeout", 1)
    first = robot.send_in_order("add_stop", stop=robot.seen())
    robot.set_parameter("transform_timeout", 10)
    resend = robot.send_in_order("add_stop", stop=robot.seen())
    assert robot.reply(first).error_code == CODES.WRONG_FRAME
    robot.drive(0, 2)
    assert robot.reply(resend).error_code == CODES.WRONG_FRAME


def test_resend_is_known_after_tf2_has_dropped_its_time(robot):
    robot.drive(0, 2)
    first = robot.call("add_stop", stop=robot.seen()).plan
    robot.drive(50, 52)
    robot.call("solve", stops=[robot.seen(at=51)])
    reply = robot.call("add_stop", stop=robot.seen())
    assert (reply.error_code, content(reply.plan)) == (CODES.OK, content(first))


def test_only_a_forecast_in_a_frame_that_moves_is_warned_of(robot):
    robot.drive(0, 2)
    assert not robot.call("add_stop", stop=robot.seen()).warnings
    assert not robot.call("add_stop", stop=stop((0, 0), frame="camera", forecast=True)).warnings
    (warning,) = robot.call("add_stop", stop=robot.seen(forecast=True)).warnings
    assert "forecast is in 'map'" in warning


def test_transforms_from_before_a_jump_back_in_time_are_forgotten(robot):
    robot.repeat(robot.clock, Clock(clock=Time(seconds=robot.now + 50).to_msg()))
    robot.drive(0, 2)
    robot.call("add_stop", stop=robot.seen())
    robot.drive(50)
    robot.repeat(robot.clock, Clock(clock=Time(seconds=robot.now).to_msg()))
    robot.tf.publish(link("map", "base_link", (1, 0), second=robot.now + 1))
    plan = robot.call("add_stop", stop=stop((1.5, 0), frame="map", second=robot.now + 1)).plan
    assert_picks(plan, [(0.5, 0)])
    assert robot.call("add_stop", stop=stop((0, 0), frame="camera")).error_code == CODES.OK


def test_transform_that_was_under_way_during_a_jump_back_hides_no_new_one(robot):
    for seconds in (50, 0):
        robot.repeat(robot.clock, Clock(clock=Time(seconds=robot.now + seconds).to_msg()))
    robot.drive(50, 0, 2)
    assert_picks(robot.call("add_stop", stop=robot.seen()).plan)


def test_capture_and_recapture_transform_and_a_refusal_keeps_the_detections(robot):
    def detect(seen):
        poses = [item.pose for item in seen.items]
        robot.repeat(robot.detections, PoseArray(header=seen.header, poses=poses))

    detect(robot.seen())
    robot.set_parameter("transform_timeout", 0)
    assert "tf2 had no transform" in robot.call("capture_stop").message
    robot.set_parameter("transform_timeout", 10)
    capture = robot.send_in_order("capture_stop")
    robot.drive(0, 4)
    assert robot.reply(capture).success
    first = robot.call("get_plan").plan
    assert_picks(first)
    detect(robot.seen(at=3))
    assert robot.call("recapture_stop").success
    assert pairs(robot.call("get_plan").plan.steps) == pairs(first.steps)


def test_given_tray_and_ends_are_transformed_but_configured_ones_are_not(robot):
    robot.drive(0, 4)
    seen = robot.seen([(0.1, 0), (0.3, 0), (0.5, 0)])
    slot, start, item = (entry.pose for entry in seen.items)
    tray = {"placeholders": [msg.Placeholder(pose=slot)], "header": seen.header}
    plain = stop((0.5, 0))
    robot.call("start_mission", start=[start], goal=[slot], **tray)
    assert robot.call("add_stop", stop=plain).plan.cost == pytest.approx(0.2 + 0.4)
    robot.call("start_mission", **tray)
    assert robot.call("add_stop", stop=plain).plan.cost == pytest.approx(0.5 + 0.4 + 0.1)
    setup = msg.Setup(placeholders=tray["placeholders"], start=start, goal=start)
    opening = msg.Stop(header=seen.header, items=[msg.Item(pose=item)], setup=[setup])
    assert robot.call("add_stop", stop=opening).plan.cost == pytest.approx(0.2 + 0.4 + 0.2)


def test_solve_takes_each_stop_in_its_own_frame_or_else_the_requests(robot):
    robot.drive(0, 4)
    inherits = robot.seen(IN_BASE[:1])
    header, inherits = inherits.header, msg.Stop(items=inherits.items)
    stops = [inherits, robot.seen(IN_BASE[1:2], at=3), stop(IN_BASE[2], frame="base_link")]
    assert_picks(robot.call("solve", header=header, stops=stops).plan)


def test_client_sends_the_frame_and_the_stamp(robot):
    robot.drive(0, 4)
    early, late = robot.seen(), robot.seen(at=3)
    poses = [PoseStamped(header=early.header, pose=item.pose) for item in early.items]
    with PlannerClient(robot.planner, timeout=30) as client:
        assert_picks(client.add_stop(poses))
        assert client.warnings == []
        assert_picks(client.add_stop(late.items, frame="map", stamp=late.header.stamp))
        poses[0].header = late.header
        client.add_stop(poses)
        assert "2.00 s apart" in client.warnings[0]
        robot.set_parameter("transform_timeout", 0)
        with pytest.raises(FrameError, match="does not exist"):
            client.add_stop([(1, 0)], frame="nowhere")
