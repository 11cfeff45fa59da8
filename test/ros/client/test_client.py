"""`PlannerClient`: what it takes, what it gives, and how it bears a slow node."""

import math
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from caller import msg
from geometry_msgs.msg import Pose, PoseArray, PoseStamped
from rclpy.time import Time
from reference import brute_force, random_problem

import jra_planner
from jra_planner import InputError, PlannerError
from jra_planner.errors import FrameError, RosError, UnknownIdError
from jra_planner.ros import PlannerClient
from jra_planner.ros.client.connection import RESEND_AFTER


def pose(x, y):
    """Keeps integers, as Jazzy does when it checks no fields."""
    message = Pose()
    message.position._x, message.position._y = x, y
    return message


def stamped(x, y, frame="base_link", second=0):
    message = PoseStamped(pose=pose(x, y))
    message.header.frame_id, message.header.stamp.sec = frame, second
    return message


def array(*positions, frame="base_link", second=0):
    header = stamped(0, 0, frame, second).header
    return PoseArray(header=header, poses=[pose(*position) for position in positions])


def picks(plan):
    return sorted((s.pick.pose.position.x, s.pick.pose.position.y) for s in plan.steps)


@contextmanager
def frozen(node):
    node.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        node.process.send_signal(signal.SIGCONT)


def test_client_plans_reports_and_raises_refusals(client):
    step = client.add_stop([(0.5, 0.0), {"id": "b", "position": [0.3, 0.3]}, Pose()]).steps[0]
    assert len(client.report_step(step.item_id, "placed").steps) == 2
    with pytest.raises(InputError, match="'camera_link'"):
        client.add_stop([(0, 0)], frame="camera_link")
    problem = random_problem(0, [2, 2], 1)
    assert client.solve(problem).cost == pytest.approx(brute_force(problem))


def test_client_times_out_when_no_node_is_there():
    with (
        PlannerClient("/nobody", timeout=0.2) as client,
        pytest.raises(PlannerError, match="/nobody/get_plan"),
    ):
        client.get_plan()


def test_client_works_from_inside_a_callback(caller, client):
    plans = []
    caller.node.create_timer(0.01, lambda: plans.append(client.add_stop([(0.5, 0)], index=0)))
    caller.until(lambda: plans)
    assert len(plans[0].steps) == 1


def test_stops_from_two_threads_are_all_counted(client):
    with ThreadPoolExecutor(2) as threads:
        plans = list(threads.map(lambda _: client.add_stop([(0.5, 0)]), range(100)))
    assert sorted(plan.reached_stop for plan in plans) == list(range(100))


@pytest.mark.parametrize(
    "items",
    [
        [pose(1, 0), pose(0, 2)],
        [msg.Item(pose=pose(1, 0)), jra_planner.Pose((0, 2))],
        [stamped(1, 0), (0, 2)],
        [stamped(1.0, 0.0, "/base_link"), stamped(0.0, 2.0, "")],
        array((1, 0), (0, 2)),
        np.array([[1, 0], [0, 2]]),
        np.array([[1, 0, 0], [0, 2, 0]], dtype=np.float32),
        {"a": (1, 0), "b": (0, 2)}.values(),
    ],
)
def test_items_in_any_form_give_the_same_picks(client, items):
    plan = client.add_stop(items, np.int64(0), np.False_)
    assert (picks(plan), plan.reached_stop, client.warnings) == ([(0, 2), (1, 0)], 0, [])


def test_tray_and_ends_may_be_arrays_or_stamped_poses(client):
    client.start_mission("m", np.int32(1), np.array([[1, 0]]), stamped(3, 0), np.zeros(3))
    assert client.add_stop([(2, 0)]).cost == pytest.approx(3)
    with pytest.raises(FrameError, match="'map'"):
        client.start_mission(placeholders=array((1, 0), frame="map"))


@pytest.mark.parametrize(
    ("method", "values", "error", "message"),
    [
        ("add_stop", [[stamped(1, 0, "camera")]], FrameError, "'camera'"),
        ("add_stop", [array((1, 0), frame="camera")], FrameError, "'camera'"),
        ("add_stop", [[stamped(1, 0, "camera"), (0, 1)]], FrameError, "several frames"),
        ("add_stop", [[stamped(1, 0)], 0, False, "camera"], FrameError, "several frames"),
        ("add_stop", [[(1, 0), pose(math.nan, 0)]], InputError, r"items\[1\].*NaN"),
        ("add_stop", [np.zeros(2)], InputError, r"items\[0\]"),
        ("add_stop", [[], 0, False, "", 1.5], InputError, "stamp: expected a header's stamp"),
        ("add_stop", [None], InputError, "items: expected a list"),
        ("add_stop", [[], 0.5], InputError, "index"),
        ("add_stop", [[], 2**31], InputError, "index"),
        ("report_step", ["a", 2], InputError, "unknown outcome"),
        ("report_step", [None, "placed"], InputError, "item: expected text"),
        ("update_tray", ["p0"], InputError, "free: expected a list"),
        ("update_tray", [["p99"]], UnknownIdError, "p99"),
        ("start_mission", ["", -1], InputError, "expected_items"),
    ],
)
def test_bad_argument_is_named_and_changes_nothing(client, method, values, error, message):
    before = client.get_plan()
    with pytest.raises(error, match=message):
        getattr(client, method)(*values)
    after = client.get_plan()
    assert (after.mission_id, after.revision) == (before.mission_id, before.revision)


def test_warnings_are_those_of_the_threads_last_call_and_are_logged(client, caplog):
    client.add_stop([(0.5, 0), (0.501, 0)])
    (warning,) = client.warnings
    assert "2 mm" in warning and caplog.messages == [warning]
    with ThreadPoolExecutor(1) as other:
        assert other.submit(lambda: client.warnings).result() == []
    client.add_stop([(0.3, 0.3)])
    assert client.warnings == []


def test_same_items_twice_are_two_stops_unless_they_bear_the_same_stamp(client):
    assert [client.add_stop([(1, 0)]).reached_stop for _ in range(2)] == [0, 1]
    scans = [array((1, 0), second=second) for second in (7, 7, 8)]
    assert [client.add_stop(scan).reached_stop for scan in scans] == [2, 2, 3]


def test_stamp_may_be_given_apart_from_the_items(client):
    stamps = [Time(seconds=7), Time(seconds=7).to_msg(), Time(seconds=8)]
    assert [client.add_stop([(1, 0)], stamp=stamp).reached_stop for stamp in stamps] == [0, 0, 1]


def test_copy_of_an_overdue_stop_is_not_a_second_stop(node, client):
    thaw = threading.Timer(1.3 * RESEND_AFTER, node.process.send_signal, [signal.SIGCONT])
    with frozen(node):
        thaw.start()
        plan = client.add_stop([(1, 0)])
    assert (plan.reached_stop, client.get_plan().revision, client.get_placed()) == (0, 1, [])


def test_stop_repeated_after_a_time_out_is_not_a_second_stop(node, client):
    client.timeout = 0.2
    with frozen(node), pytest.raises(RosError, match="add_stop did not answer"):
        client.add_stop([(1, 0)])
    client.timeout = 30
    assert (client.add_stop([(1, 0)]).reached_stop, client.get_placed()) == (0, [])
    assert client.add_stop([(1, 0)]).reached_stop == 1


def test_replan_that_outlasts_the_time_out_raises(switched):
    caller, switches = switched
    with PlannerClient(caller.planner, timeout=30) as client:
        first, second = client.add_stop([(0.5, 0.1), (0.3, 0.4)]).steps
        switches.stall()
        client.timeout = 0.5
        with pytest.raises(RosError, match="accepted, but its plan was not ready"):
            client.report_step(first.item_id, "skipped")
        client.timeout = 30
        threading.Timer(0.2, switches.work).start()
        plan = client.report_step(first.item_id, "skipped")
    assert (plan.status, [step.item_id for step in plan.steps]) == (plan.OPTIMAL, [second.item_id])
