"""The node with the sample robot. The benchmarks' checker, which uses Coal, judges its motions."""

import importlib
import math
import shutil
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from caller import Caller, NodeProcess, content, msg, srv, stop_of
from command import JRA_PLANNER
from geometry_msgs.msg import TransformStamped
from rclpy.time import Time
from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

from jra_planner import Item, Obstacle, Problem, read_problems
from jra_planner.errors import ConflictError, FrameError, InputError, LimitError
from jra_planner.formats.bags.bags import write_bag
from jra_planner.model.problem import Stop
from jra_planner.ros import PlannerClient, conversions

pytest.importorskip("pinocchio", reason="Pinocchio is missing: install the extra [arm]")

ROOT = Path(__file__).resolve().parents[3]
CONFIG = ROOT / "config/sample_robot.yaml"
SECTION = yaml.safe_load(CONFIG.read_text())["/**/jra_planner"]
ARM = SECTION["ros__parameters"]["arm"]
(SAMPLE,) = read_problems(ROOT / "jra_planner/samples/sample_robot.jsonl")
REPLY = srv.GetMotion.Response
TABLE = Obstacle("table", (0.55, 0, 0.03), (0.5, 0.8, 0.04))
CARTON = Obstacle("carton", (0.44, 0.1, 0.15), (0.14, 0.1, 0.2))
ON_ARM = Obstacle("crate", (0, 0.3, 0.6), (0.3, 0.3, 0.3))
ITEMS = [Item("a", (0.42, -0.24, 0.08)), Item("b", (0.58, 0.27, 0.08))]
KINDS = {msg.Motion.FETCH: "fetch", msg.Motion.CARRY: "carry", msg.Motion.PARK: "park"}


@contextmanager
def started(config=CONFIG, **parameters):
    with (
        NodeProcess("--params-file", str(config), **parameters) as node,
        PlannerClient(node.name, 60) as client,
    ):
        yield node, client


@pytest.fixture(scope="module")
def shared_robot():
    with started() as (node, client), Caller(node) as caller:
        yield node, client, caller


@pytest.fixture
def robot(shared_robot):
    """A client, in a new mission with the table as its standing obstacle."""
    _, client, caller = shared_robot
    client.start_mission()
    client.set_obstacles([TABLE])
    yield client
    caller.hang_up()


@pytest.fixture
def raw(shared_robot, robot):
    return shared_robot[2]


def nanoseconds(point):
    return point.time_from_start.sec * 10**9 + point.time_from_start.nanosec


def seconds(motion):
    return nanoseconds(motion.trajectory.points[-1]) / 1e9


def joints_at(motion, k=-1):
    trajectory = motion.trajectory
    return dict(zip(trajectory.joint_names, trajectory.points[k].positions, strict=True))


def as_data(motion):
    points = motion.trajectory.points
    return {
        "stop": motion.stop,
        "kind": KINDS[motion.kind],
        "item": motion.item_id,
        "times": [nanoseconds(point) / 1e9 for point in points],
        "positions": [list(point.positions) for point in points],
        "velocities": [list(point.velocities) for point in points],
    }


def drive(client):
    """Each motion of the reached stop, as an executor gets it."""
    joints = None
    while (reply := client.get_motion(joints)).status == REPLY.READY:
        yield (motion := reply.motions[0])
        joints = joints_at(motion)
        if outcome := {motion.FETCH: "picked", motion.CARRY: "placed"}.get(motion.kind):
            client.report_step(motion.item_id, outcome)
    assert reply.status == REPLY.DONE, reply.reason


def pick(client):
    fetch = client.get_motion().motions[0]
    client.report_step(fetch.item_id, "picked")
    return fetch


def boxes_shown(caller):
    """The sizes in the latest markers, as a function."""
    heard = caller.listen("markers", MarkerArray)
    return lambda: [
        (m.scale.x, m.scale.y, m.scale.z) for m in heard[-1].markers if m.ns == "obstacles"
    ][1:]  # The first is the deck.


def test_motions_of_a_mission_pass_the_independent_check(robot, checkers, monkeypatch):
    monkeypatch.syspath_prepend(checkers)
    check = importlib.import_module("motion_check")
    files = {key: str(CONFIG.parent / ARM[key]) for key in ("urdf", "srdf")}
    fingers = ARM["other_joints"] | {"right_finger_slide": ARM["other_joints"]["left_finger_slide"]}
    arm = ARM | files | {"grasp": {"rpy": [math.pi, 0, 0]}, "other_joints": fingers}
    run = check.Run(check.Robot({"base_frame": "base_link", "arm": arm}), SAMPLE.to_dict())
    robot.set_obstacles([])
    for stop in SAMPLE.stops:
        robot.add_stop(list(stop), obstacles=stop.obstacles)
        *motions, park = drive(robot)
        leaving = None
        for fetch, carry in zip(motions[::2], motions[1::2], strict=True):
            step = {"stop": fetch.stop, "item": fetch.item_id, "placeholder": carry.placeholder_id}
            step["pick_joints"], step["place_joints"] = (
                list(joints_at(each).values()) for each in (fetch, carry)
            )
            run.do_step(step, as_data(fetch), as_data(carry), leaving)
            leaving = run.line(run.tray[carry.placeholder_id], False)
        run.follow(as_data(park), None, leaving, None)
        for motion in motions:
            assert not any(motion.trajectory.points[-1].velocities)
    assert len(run.placed) == len(robot.get_placed()) == SAMPLE.item_count


def test_each_motion_stays_valid_while_it_is_driven(robot):
    robot.set_obstacles([])
    for stop in SAMPLE.stops:
        robot.add_stop(list(stop), obstacles=stop.obstacles)
        for motion in drive(robot):
            for share in (0, 0.07, 0.5, 0.93, 1.1):
                reply = robot.check_motion(motion, share * seconds(motion))
                assert reply.is_valid, reply.reason


def test_reply_names_the_next_two_motions_and_the_hand(robot):
    assert robot.get_motion().status == REPLY.DONE
    plan = robot.add_stop(ITEMS)
    fetch, carry = robot.get_motion().motions
    step = plan.steps[0]
    assert (fetch.kind, carry.kind) == (fetch.FETCH, fetch.CARRY)
    assert (carry.item_id, carry.placeholder_id) == (step.item_id, step.placeholder_id)
    assert (fetch.mission_id, fetch.revision) == (plan.mission_id, plan.revision)
    assert robot.check_motion(carry).is_valid
    pick(robot)
    reply = robot.get_motion()
    assert (reply.item_in_hand, reply.motions[0].kind) == (step.item_id, fetch.CARRY)


def test_motion_starts_at_measured_joints_in_any_order(robot):
    robot.add_stop(ITEMS)
    joints = {n: v + 0.05 for n, v in joints_at(robot.get_motion().motions[0], 0).items()}
    names = [*reversed(joints), "wheel"]
    state = JointState(name=names, position=[joints.get(name, math.nan) for name in names])
    assert joints_at(robot.get_motion(state).motions[0], 0) == pytest.approx(joints)


def test_forecast_has_no_motion_until_it_is_reached(robot):
    robot.add_stop([])
    assert robot.add_stop(ITEMS, forecast=True).steps
    assert robot.get_motion().status == REPLY.DONE


def test_box_on_the_arm_halts_it_until_the_box_is_gone(robot):
    robot.add_stop(ITEMS)
    robot.set_obstacles([TABLE, ON_ARM])
    reply = robot.get_motion()
    assert (reply.status, list(reply.motions)) == (REPLY.HALTED, [])
    assert "'crate'" in reply.reason
    robot.set_obstacles([TABLE])
    assert robot.get_motion().status == REPLY.READY


def test_started_item_without_a_placeholder_is_named(robot):
    item = robot.add_stop(ITEMS[:1]).steps[0].item_id
    robot.report_step(item, "started")
    robot.update_tray(blocked=[entry.id for entry in SAMPLE.placeholders])
    reply = robot.get_motion()
    assert (reply.status, reply.unplaced_item) == (REPLY.NO_PLACEHOLDER, item)
    robot.report_step(item, "picked")
    put_back = robot.get_motion().motions[0]
    assert put_back.kind == put_back.PUT_BACK and robot.check_motion(put_back).is_valid


def test_new_sheet_ends_only_the_part_of_a_motion_that_meets_it(robot):
    robot.add_stop(ITEMS[:1])
    pick(robot)
    carry = robot.get_motion().motions[0]
    robot.set_obstacles([TABLE, Obstacle("sheet", (0.42, -0.24, 0.17), (0.2, 0.2, 0.002))])
    early = robot.check_motion(carry)
    assert not early.is_valid and "'sheet'" in early.reason
    assert robot.check_motion(carry, 0.9 * seconds(carry)).is_valid


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda c: c.start_mission("other"), "mission is now 'other'"),
        (lambda c: c.add_stop([]), "base is at stop 1"),
        (lambda c: c.report_step("a", "skipped"), "no step"),
        (lambda c: c.report_step("a", "picked"), "in hand"),
        (lambda c: c.add_stop([Item("a", (0.43, -0.24, 0.08))], 0), "moved"),
    ],
)
def test_fetch_that_lost_its_purpose_says_why(robot, change, reason):
    robot.add_stop(ITEMS[:1])
    fetch = robot.get_motion().motions[0]
    change(robot)
    reply = robot.check_motion(fetch, 0.1)
    assert not reply.is_valid and reason in reply.reason


def test_carry_to_a_blocked_placeholder_is_invalid(robot):
    robot.add_stop(ITEMS[:1])
    pick(robot)
    carry = robot.get_motion().motions[0]
    robot.update_tray(blocked=[carry.placeholder_id])
    assert "now goes to" in robot.check_motion(carry).reason


def bad_joints(client, **values):
    home = joints_at(client.get_motion().motions[0], 0)
    return client.get_motion({name: v for name, v in (home | values).items() if v is not None})


def bad_motion(client, spoil):
    motion = client.get_motion().motions[0]
    spoil(motion.trajectory)
    return client.check_motion(motion)


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda c: c.set_obstacles([CARTON] * 201), LimitError, "Merge some"),
        (lambda c: c.set_obstacles([CARTON], frame="nowhere"), FrameError, "'nowhere'"),
        (lambda c: c.add_stop(ITEMS, obstacles=[TABLE]), InputError, "another id"),
        (lambda c: c.add_stop(ITEMS, 0, obstacles=[CARTON] * 200), LimitError, "Merge some"),
        (lambda c: bad_joints(c, wrist_roll=None), InputError, "wrist_roll"),
        (lambda c: bad_joints(c, wrist_roll=math.nan), InputError, "'wrist_roll' is NaN"),
        (lambda c: bad_joints(c, elbow_bend=2.7, wrist_bend=2.2), InputError, "in collision"),
        (lambda c: c.get_motion(JointState(name=["a"])), InputError, "0 positions"),
        (lambda c: c.get_motion([0.0] * 6), InputError, "JointState"),
        (lambda c: c.check_motion(msg.Motion()), InputError, "kind"),
        (lambda c: bad_motion(c, lambda t: t.points.reverse()), InputError, "rise"),
        (lambda c: bad_motion(c, lambda t: t.points[1].positions.pop()), InputError, "finite"),
    ],
)
def test_bad_input_changes_nothing(robot, call, error, text):
    before = content(robot.add_stop(ITEMS))
    with pytest.raises(error, match=text):
        call(robot)
    assert content(robot.get_plan()) == before


def test_malformed_box_is_refused_with_its_place(robot, raw):
    raw.clients["set"] = raw.node.create_client(srv.SetObstacles, f"{raw.planner}/set_obstacles")
    raw.shake_hands(raw.node.create_client(srv.GetPlan, f"{raw.planner}/get_plan"), 60)
    before = content(robot.add_stop(ITEMS))
    reply = raw.call("set", obstacles=[conversions.obstacle_to_msg(TABLE), msg.Obstacle()])
    assert reply.error_code == reply.INVALID_INPUT and "obstacles[1].size" in reply.error_msg
    assert content(reply.plan) == before


def test_node_without_motions_says_so(client):
    for call in (client.get_motion, lambda: client.set_obstacles([TABLE])):
        with pytest.raises(ConflictError, match="plan_motions"):
            call()


def test_standing_boxes_outlast_stops_and_missions_and_own_ones_do_not(robot, raw):
    shown = boxes_shown(raw)
    robot.add_stop(ITEMS, obstacles=[CARTON])
    robot.add_stop(ITEMS[:1], 0)
    raw.until(lambda: shown() == [TABLE.size, CARTON.size])
    robot.set_obstacles([])
    raw.until(lambda: shown() == [CARTON.size])
    robot.set_obstacles([TABLE])
    robot.start_mission()
    raw.until(lambda: shown() == [])
    robot.add_stop(ITEMS)
    raw.until(lambda: shown() == [TABLE.size])


def test_boxes_in_the_map_are_transformed_anew_at_each_stop():
    pytest.importorskip("tf2_ros", reason="tf2 is not installed")
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    with started(transform_timeout=10.0) as (node, client), Caller(node) as caller:
        publisher = caller.stop_publisher("/tf", 60, kind)
        time.sleep(0.5)  # The node may discover a publisher later than the other way round.
        for second, x in ((1, 0.0), (2, 3.0)):
            base = TransformStamped(child_frame_id="base_link")
            base.header.frame_id, base.header.stamp.sec = "map", second
            base.transform.translation.x, base.transform.rotation.w = x, 1.0
            publisher.publish(kind(transforms=[base]))
        client.set_obstacles([replace(CARTON, pose=(3.42, -0.24, 0.15))], frame="map")
        assert client.add_stop(ITEMS[:1], stamp=Time(seconds=1)).steps
        plan = client.add_stop([replace(ITEMS[0], id="c")], stamp=Time(seconds=2))
        assert "'carton'" in plan.left_behind[-1].reason


def test_markers_follow_the_tip_to_the_item(robot, raw):
    heard = raw.listen("markers", MarkerArray)
    robot.add_stop(ITEMS[1:])

    def ends():
        points = [m.points[-1] for m in heard[-1].markers if m.ns == "tip_path"]
        return [(point.x, point.y, point.z) for point in points]

    raw.until(lambda: len(ends()) == 3)
    assert ends()[0] == pytest.approx(ITEMS[1].pose.position, abs=1e-3)


@pytest.mark.parametrize("is_early", [True, False])
def test_obstacles_on_the_topic_may_come_before_or_after_their_stop(robot, raw, is_early):
    shown, name = boxes_shown(raw), f"early-{is_early}"
    publisher = raw.stop_publisher(f"{raw.planner}/obstacles", 60, msg.StopObstacles)
    boxes = msg.StopObstacles(mission_id=name, obstacles=[conversions.obstacle_to_msg(CARTON)])
    if not is_early:
        raw.call("add_stop", stop=stop_of(ITEMS, mission_id=name))
    publisher.publish(boxes)
    publisher.wait_for_all_acked()
    raw.call("add_stop", stop=stop_of(ITEMS, mission_id=name, index=0))
    raw.until(lambda: shown() == [TABLE.size, CARTON.size])
    assert robot.get_motion().status == REPLY.READY


def test_replayed_bag_brings_its_obstacles(robot, raw, tmp_path):
    shown = boxes_shown(raw)
    robot.set_obstacles([])
    stops = [Stop(ITEMS[:1], [TABLE]), Stop(ITEMS[1:], [TABLE, CARTON])]
    problem = Problem(SAMPLE.start, SAMPLE.placeholders, stops, name="bagged")
    write_bag(tmp_path / "bag", [problem], live=True)
    subprocess.check_call([*JRA_PLANNER, "replay", tmp_path / "bag", "--node", raw.planner])
    raw.until(lambda: shown() == [TABLE.size, CARTON.size])
    assert [step.item_id for step in robot.get_plan().steps] == ["b"]


def test_start_up_says_that_it_waits_for_the_compiler(shared_robot):
    assert "for the compiler" in shared_robot[0].output()


def test_restart_goes_on_with_the_carry_and_the_standing_boxes(tmp_path):
    journal = tmp_path / "mission.journal"
    with started(journal=journal) as (_, client):
        client.set_obstacles([TABLE, CARTON])
        client.add_stop(ITEMS)
        fetch = pick(client)
        before = client.get_motion().motions[0]
    with started(journal=journal) as (_, client):
        reply = client.get_motion(joints_at(fetch))
        assert reply.item_in_hand == fetch.item_id
        assert reply.motions[0].trajectory == before.trajectory
        assert len(list(drive(client))) == 4
        client.add_stop([Item("c", CARTON.pose)])
        assert "'carton'" in client.get_plan().left_behind[0].reason


def test_item_of_unknown_size_is_refused(tmp_path):
    arm = {key: value for key, value in ARM.items() if key != "item_size"}
    parameters = SECTION["ros__parameters"] | {"arm": arm | {"item_sizes": {"cup": [0.04] * 3}}}
    (config := tmp_path / "robot.yaml").write_text(
        yaml.safe_dump({"/**": {"ros__parameters": parameters}})
    )
    for key in ("urdf", "srdf"):
        shutil.copy(CONFIG.parent / ARM[key], tmp_path)
    with started(config) as (_, client):
        with pytest.raises(InputError, match="no size"):
            client.add_stop(ITEMS)
        assert client.add_stop([replace(ITEMS[0], type="cup")]).reached_stop == 0
