"""Stops made from ~/detections_3d, with the real vision_msgs."""

import math
import time

import pytest
from caller import pairs

from jra_planner import Placeholder, PlannerError, Pose
from jra_planner.ros.conversions import pose_to_msg

vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")

A, B, EMPTY = (0.5, 0.1), (-0.4, 0.3), (0, 0)


def detection(*hypotheses, centre=EMPTY, name="", frame=""):
    message = vision.Detection3D(id=name)
    message.header.frame_id, message.bbox.center = frame, pose_to_msg(Pose(centre))
    for kind, score, position in hypotheses:
        result = vision.ObjectHypothesisWithPose()
        result.hypothesis.class_id, result.hypothesis.score = kind, score
        result.pose.pose = pose_to_msg(Pose(position))
        message.results.append(result)
    return message


@pytest.fixture
def detect(caller):
    topic = f"{caller.planner}/detections_3d"
    publisher = caller.node.create_publisher(vision.Detection3DArray, topic, 1)
    caller.until(publisher.get_subscription_count)

    def detect(*detections):
        for _ in range(3):  # The topic is best effort.
            publisher.publish(vision.Detection3DArray(detections=list(detections)))
            time.sleep(0.03)
            caller.call("get_plan")

    time.sleep(0.2)  # The node may discover the publisher later than the other way round.
    yield detect
    caller.set_parameter("detections.min_score", 0)
    caller.set_parameter("detections.tracked", False)


def picks(plan):
    return {(step.pick.pose.position.x, step.pick.pose.position.y) for step in plan.steps}


def test_best_hypothesis_gives_the_type_and_the_pose(client, detect):
    tray = [Placeholder("cans", Pose(A), ("can",)), Placeholder("cups", Pose(EMPTY), ("cup",))]
    client.start_mission(placeholders=tray)
    detect(detection(("can", 0.2, B), ("cup", 0.7, A), ("box", 0.1, B), centre=B))
    plan = client.capture_stop()
    assert (picks(plan), plan.steps[0].placeholder_id) == ({A}, "cups")


def test_box_gives_the_pose_that_a_hypothesis_lacks(client, detect):
    detect(detection(("cup", 0.7, EMPTY), centre=A), detection(centre=B))
    assert picks(client.capture_stop()) == {A, B}


def test_scores_below_the_least_are_dropped(caller, client, detect):
    caller.set_parameter("detections.min_score", 0.5)
    detect(detection(("cup", 0.5, A)), detection(("cup", 0.49, B)), detection(centre=(1, 1)))
    assert picks(client.capture_stop()) == {A}


def test_ids_are_used_only_if_tracked(caller, client, detect):
    detect(detection(centre=A, name="0"), detection(centre=B, name="1"))
    first = client.capture_stop()
    detect(detection(centre=B, name="0"), detection(centre=A, name="1"))
    again = client.recapture_stop()
    assert pairs(again.steps) == pairs(first.steps)
    assert [step.pick.pose for step in again.steps] == [step.pick.pose for step in first.steps]
    client.start_mission()
    caller.set_parameter("detections.tracked", True)
    detect(detection(centre=A, name="track7"))
    assert client.capture_stop().steps[0].item_id == "track7"


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (detection(("cup", 0.9, EMPTY), frame="base_link"), r"detections\[1\]: has no position"),
        (detection(("cup", math.nan, B)), r"detections\[1\]: a score is NaN"),
        (detection(centre=B, frame="camera"), r"detections\[1\]: is in 'camera'"),
    ],
)
def test_bad_detection_is_named_and_changes_nothing(client, detect, bad, message):
    detect(detection(centre=A, frame="base_link"), bad)
    with pytest.raises(PlannerError, match=message):
        client.capture_stop()
    assert client.get_plan().revision == 0


def test_frame_that_only_the_detections_name_is_not_taken_for_the_base_frame(client, detect):
    detect(detection(centre=A, frame="nowhere"))
    with pytest.raises(PlannerError, match="Poses are in 'nowhere'"):
        client.capture_stop()
