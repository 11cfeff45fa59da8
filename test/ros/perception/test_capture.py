"""Stops made from ~/detections."""

import math
import time

import pytest
from caller import msg, stop
from geometry_msgs.msg import PoseArray

from jra_planner import PlannerError

A, B = (0.5, 0.1), (-0.4, 0.3)


@pytest.fixture
def detect(caller):
    """Publishes detections until the node has them. Without an age, their stamp is zero."""
    publisher = caller.node.create_publisher(PoseArray, f"{caller.planner}/detections", 1)
    caller.until(publisher.get_subscription_count)

    def detect(*positions, age=None):
        detections = PoseArray(poses=[item.pose for item in stop(*positions).items])
        if age is not None:
            stamp = detections.header.stamp
            stamp.sec, stamp.nanosec = divmod(time.time_ns() - age * 10**9, 10**9)
        # The topic is best effort and has no reply, so send a few, each ahead of a round trip.
        for _ in range(3):
            publisher.publish(detections)
            time.sleep(0.03)
            caller.call("get_plan")

    time.sleep(0.2)  # The node may discover the publisher later than the other way round.
    return detect


def test_detections_become_one_stop(client, detect):
    detect(A, B)
    plan = client.capture_stop()
    assert (plan.reached_stop, len(plan.steps), client.warnings) == (0, 2, [])
    with pytest.raises(PlannerError, match="no detections"):
        client.capture_stop()


def test_recapture_corrects_the_reached_stop_and_warns(caller, client, detect):
    detect(A, B)
    first, second = client.capture_stop().steps
    x, y = second.pick.pose.position.x + 0.01, second.pick.pose.position.y
    detect((x, y))
    plan = client.recapture_stop()
    (step,) = plan.steps
    assert (plan.reached_stop, step.item_id, step.pick.pose.position.x) == (0, second.item_id, x)
    assert "presumed" in client.warnings[0]
    assert caller.tray()[first.placeholder_id] == (msg.PlaceholderState.PRESUMED, first.item_id)


def test_recapture_needs_a_reached_stop_and_keeps_the_detections(client, detect):
    detect(A)
    with pytest.raises(PlannerError, match="capture_stop"):
        client.recapture_stop()
    assert len(client.capture_stop().steps) == 1


@pytest.mark.parametrize("service", ["capture_stop", "recapture_stop"])
@pytest.mark.parametrize("is_stamped", [False, True])
def test_detections_from_before_the_last_placing_are_refused(client, detect, service, is_stamped):
    (step,) = client.add_stop([A]).steps
    detect(A)
    revision = client.report_step(step.item_id, "placed").revision
    if is_stamped:
        detect(A, age=60)  # They arrive after the placing, but show the table before it.
    with pytest.raises(PlannerError, match="before"):
        getattr(client, service)()
    assert client.get_plan().revision == revision
    detect(B, age=0 if is_stamped else None)
    assert [s.pick.pose.position.x for s in getattr(client, service)().steps] == [B[0]]


def test_old_detections_cannot_take_back_a_presumed_placing(caller, client, detect):
    client.add_stop([A])
    detect(A)
    client.add_stop([], 0)
    with pytest.raises(PlannerError, match="before the last placing"):
        client.recapture_stop()
    assert [state for state, _ in caller.tray().values()] == [msg.PlaceholderState.PRESUMED]


def test_frame_that_comes_late_cannot_take_back_what_a_newer_one_showed(caller, client, detect):
    client.add_stop([A])
    detect(age=0)
    client.recapture_stop()
    detect(A, age=60)
    with pytest.raises(PlannerError, match="before the last placing"):
        client.recapture_stop()
    assert [state for state, _ in caller.tray().values()] == [msg.PlaceholderState.PRESUMED]


def test_camera_clock_that_runs_ahead_does_not_hide_a_placing(client, detect):
    (step,) = client.add_stop([A]).steps
    detect(A, age=-600)
    client.report_step(step.item_id, "placed")
    with pytest.raises(PlannerError, match="before the last placing"):
        client.capture_stop()


def test_refused_capture_keeps_the_detections(client, detect):
    detect((math.nan, 0))
    for _ in range(2):
        with pytest.raises(PlannerError, match="NaN"):
            client.capture_stop()


def test_detections_past_their_greatest_age_are_refused(caller, client, detect):
    detect(A, age=120)
    assert not caller.set_parameter("detections.max_age", -1).successful
    assert caller.set_parameter("detections.max_age", 60).successful
    try:
        with pytest.raises(PlannerError, match=r"detections\.max_age"):
            client.capture_stop()
        detect(A, age=0)
        assert len(client.capture_stop().steps) == 1
    finally:
        caller.set_parameter("detections.max_age", 0)
