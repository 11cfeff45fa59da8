"""The node with the sample arm. Pinocchio and the URDF's numbers give the right answers."""

import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from caller import Caller, NodeProcess, msg, pairs, stop
from rclpy.clock import Clock
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from jra_planner import Arm
from jra_planner.errors import ConflictError, RosError
from jra_planner.mission.driver import Driver
from jra_planner.mission.events.reports import report_step
from jra_planner.mission.events.stops import add_stop
from jra_planner.mission.settings import Settings
from jra_planner.mission.state import new_state
from jra_planner.planning.cost_models import pick_model
from jra_planner.ros import PlannerClient, qos
from jra_planner.ros.planner.arm_plans import ArmPlanWriter
from jra_planner.ros.planner.robot_description import wait_for_description

pin = pytest.importorskip("pinocchio", reason="Pinocchio is missing: install the extra [arm]")
yaml = pytest.importorskip("yaml")

ROOT = Path(__file__).resolve().parents[3]
CONFIG, URDF = ROOT / "config/sample_arm.yaml", ROOT / "config/sample_arm.urdf"
SAMPLE = ("--params-file", str(CONFIG))
(SECTION,) = yaml.safe_load(CONFIG.read_text()).values()
ARM = SECTION["ros__parameters"]["arm"]
MODEL = pin.buildModelFromUrdf(str(URDF))
TABLE = [(0.5, 0.1), (0.4, -0.3), (0.3, 0.35)]


@pytest.fixture(scope="module")
def shared_arm():
    with (
        NodeProcess(*SAMPLE) as node,
        Caller(node) as caller,
        PlannerClient(node.name, 60) as client,
    ):
        yield caller, client


@pytest.fixture
def with_arm(shared_arm):
    """A caller and a client of a node with the sample arm, in a new mission."""
    caller, client = shared_arm
    client.timeout = 60
    client.start_mission()
    yield caller, client
    caller.hang_up()


def tip_at(joints):
    data = MODEL.createData()
    pin.framesForwardKinematics(MODEL, data, np.array(joints))
    return data.oMf[MODEL.getFrameId(ARM["tip"])].homogeneous


def xyz(point):
    return point.x, point.y, point.z


def seconds(plan, start):
    speeds, rate = ARM["velocity_scale"] * MODEL.velocityLimit, ARM["acceleration"]
    path = [start, *[q for s in plan.steps for q in (s.pick_joints, s.place_joints)], plan.home]
    steps = np.abs(np.diff(path, axis=0))
    cruising, peaking = steps / speeds + speeds / rate, 2 * np.sqrt(steps / rate)
    return np.where(steps >= speeds**2 / rate, cruising, peaking).max(axis=1).sum()


def targets(plan):
    return [(s.item_id, s.started, list(s.pick_joints), list(s.place_joints)) for s in plan.steps]


def params_file(folder, arm, **others):
    """The sample's tray, and an arm with no collision checks."""
    arm = {"tip": ARM["tip"], "home": ARM["home"], **arm}
    values = {"tray": SECTION["ros__parameters"]["tray"], "arm": arm, **others}
    (folder / "node.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
    return "--params-file", str(folder / "node.yaml")


def test_joint_targets_put_the_tip_on_each_item_and_placeholder(with_arm):
    _, client = with_arm
    client.add_stop(TABLE)
    plan = client.get_arm_plan()
    assert (plan.joint_names, plan.tip) == (list(MODEL.names)[1:], ARM["tip"])
    assert (list(plan.home), len(plan.steps)) == (ARM["home"], 3)
    for step in plan.steps:
        for joints, tip, target in [
            (step.pick_joints, step.pick_tip, step.pick),
            (step.place_joints, step.place_tip, step.place),
        ]:
            turn = tip.pose.orientation
            told = pin.XYZQUATToSE3([*xyz(tip.pose.position), *xyz(turn), turn.w]).homogeneous
            assert told == pytest.approx(tip_at(joints), abs=1e-9)
            assert math.dist(xyz(tip.pose.position), xyz(target.pose.position)) < 1e-3
            assert tip.header == plan.header and tip.header.frame_id == "base_link"
    assert plan.cost == pytest.approx(seconds(plan, plan.home))
    assert 0 < plan.lower_bound <= plan.cost


def test_both_topics_and_the_service_carry_the_same_revision(with_arm):
    def common(plan):
        names = "mission_id revision status reason cost lower_bound reached_stop left_behind"
        return [getattr(plan, name) for name in names.split()], pairs(plan.steps)

    caller, client = with_arm
    plans, arm_plans = caller.listen(), caller.listen("arm_plan", msg.ArmPlan)
    first = client.add_stop([*TABLE, (5, 5)]).steps[0]
    for outcome, at in [
        ("started", ""),
        ("placeholder_blocked", first.placeholder_id),
        ("placed", ""),
    ]:
        plan = client.report_step(first.item_id, outcome, at)
        caller.until(lambda plan=plan: common(plans[-1]) == common(arm_plans[-1]) == common(plan))
        asked = client.get_arm_plan()
        assert (common(asked), targets(asked)) == (common(plan), targets(arm_plans[-1]))
    assert [entry.reason for entry in asked.left_behind] == ["out of the arm's reach"]


def test_started_step_keeps_its_joints_and_the_next_plan_starts_from_them(with_arm):
    _, client = with_arm
    client.add_stop(TABLE[:2])
    item, _, pick, place = targets(client.get_arm_plan())[0]
    client.report_step(item, "started")
    client.add_stop(TABLE, 0)
    assert targets(client.get_arm_plan())[0] == (item, True, pick, place)
    client.report_step(item, "placed")
    plan = client.get_arm_plan()
    assert plan.cost == pytest.approx(seconds(plan, place))


def test_client_never_takes_an_unfinished_plan_for_the_arms(with_arm):
    caller, client = with_arm
    ring = [(0.5 * math.cos(k / 8), 0.5 * math.sin(k / 8)) for k in range(-9, 9)]
    sent = caller.send("add_stop", stop=stop(*ring))
    while (raw := caller.call("get_arm_plan").plan).reached_stop < 0:
        assert not raw.steps
    assert len(raw.steps) == (0 if raw.status == raw.PLANNING else 18)
    plan = client.get_arm_plan()
    assert pairs(plan.steps) == pairs(caller.reply(sent).plan.steps) and len(plan.steps) == 18


def test_no_step_goes_out_with_stale_or_missing_joints():
    arm = Arm(URDF, ARM["tip"], ARM["home"])
    driver = Driver(
        new_state([{"position": (-0.4, y)} for y in (0, 0.1)], (0, 0)),
        Settings(model=pick_model(None, arm)),
        None,
    )
    driver.apply(add_stop, [{"position": spot} for spot in TABLE[:2]], -1, False)
    driver.apply(report_step, driver.state.open_steps[0].item.id, "started", "")
    state, writer = driver.state, ArmPlanWriter(arm, ARM["tip"], Clock())
    first, second = state.open_steps
    assert len(writer.mission_plan(state).steps) == 2
    assert (
        state.next_revision().current_steps()
        and not writer.mission_plan(state.next_revision()).steps
    )
    unknown = replace(state, open_steps=(first, replace(second, pick_joints=())))
    assert [step.item_id for step in writer.mission_plan(unknown).steps] == [first.item.id]


def test_tray_out_of_reach_is_refused_and_the_mission_goes_on(with_arm):
    caller, client = with_arm
    before = client.add_stop(TABLE)
    far = msg.Placeholder(id="far")
    far.pose.position.x = 5.0
    for reply in [
        caller.call("start_mission", placeholders=[far]),
        caller.call("add_stop", stop=stop(*TABLE, setup=[msg.Setup(placeholders=[far])])),
        caller.call("solve", placeholders=[far], stops=[stop(TABLE[0])]),
    ]:
        assert reply.error_code == reply.INVALID_INPUT
        assert "'far' is out of the arm's reach" in reply.error_msg
    after = client.get_arm_plan()
    assert (after.mission_id, after.revision) == (before.mission_id, before.revision)


def test_solve_plans_for_the_arm(with_arm):
    caller, client = with_arm
    client.add_stop(TABLE)
    plan = client.get_arm_plan()
    solved = caller.call("solve", stops=[stop(*TABLE)]).plan
    assert solved.cost == pytest.approx(seconds(plan, plan.home), rel=0.01)
    refused = caller.call("solve", stops=[stop((5, 5), ids=["far"])]).plan
    assert refused.status == refused.INFEASIBLE and "far" in refused.reason


def test_route_is_drawn_from_home_to_home(with_arm):
    def route():
        return [xyz(p) for m in arrays[-1].markers if m.ns == "route" for p in m.points]

    caller, client = with_arm
    client.add_stop(TABLE)
    arrays = caller.listen("markers", MarkerArray)
    caller.until(lambda: len(route()) == 8)
    assert [*route()[0], *route()[-1]] == pytest.approx([*tip_at(ARM["home"])[:3, 3]] * 2)


@pytest.mark.parametrize("name", ["arm.velocity_scale", "arm.obstacles.deck.size"])
def test_arm_cannot_be_changed(with_arm, name):
    assert "read-only" in with_arm[0].set_parameter(name, 0.1).reason


def test_example_executor_sends_joint_goals(with_arm):
    command = [sys.executable, ROOT / "examples/executor.py", with_arm[0].planner]
    output = subprocess.check_output(command, text=True)
    assert output.count(": placed") == 4
    # Four items are picked and placed, three picks fail, and one placeholder is blocked.
    assert output.count(f"joint goal: {MODEL.names[1]}=") == 8 + 3 + 1


def test_node_without_an_arm_says_so(caller, client):
    with pytest.raises(ConflictError, match="has no arm"):
        client.get_arm_plan()
    assert caller.node.count_publishers(f"{caller.planner}/arm_plan") == 0


def test_journal_resumes_with_the_joints_and_a_slower_arm_takes_longer(tmp_path):
    journal = tmp_path / "journal"
    with NodeProcess(*SAMPLE, journal=journal) as node, PlannerClient(node.name, 60) as client:
        plan = client.report_step(client.add_stop(TABLE).steps[0].item_id, "placed")
        client.report_step(plan.steps[0].item_id, "started")
        before = client.get_arm_plan()
    with NodeProcess(*SAMPLE, journal=journal) as node, Caller(node) as caller:
        after = caller.listen("arm_plan", msg.ArmPlan)[0]
    assert (after.revision, after.cost) == (before.revision, before.cost)
    assert targets(after) == targets(before)
    slower = NodeProcess(*SAMPLE, "-p", "arm.velocity_scale:=0.1", journal=journal)
    with slower, PlannerClient(slower.name, 60) as client:
        after = client.get_arm_plan()
    assert targets(after)[0] == targets(before)[0] and after.cost > before.cost


@pytest.mark.parametrize("source", ["relative path", "parameter", "topic"])
def test_urdf_comes_from(source, tmp_path, caller):
    arm, others, remap = {}, {}, ()
    if source == "relative path":
        (tmp_path / "own.urdf").write_text(URDF.read_text())
        arm = {"urdf": "own.urdf"}
    elif source == "parameter":
        others = {"robot_description": URDF.read_text()}
    else:
        topic = f"{caller.planner}/urdf"
        caller.node.create_publisher(String, topic, qos.LATCHED).publish(
            String(data=URDF.read_text())
        )
        remap = "-r", f"robot_description:={topic}"
    with NodeProcess(*params_file(tmp_path, arm, **others), *remap) as node:
        assert f"for the joints {', '.join(list(MODEL.names)[1:])}." in node.output()
        assert ("Waiting for the arm's URDF" in node.output()) == (source == "topic")
        assert "WARN" not in node.output()


def test_wait_for_a_description_ends_with_the_way_out(caller):
    with pytest.raises(RosError, match=r"nothing came on /robot_description.*Set arm\.urdf"):
        wait_for_description(caller.node, timeout=0.1)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("tray.xyz:=[3.0, 0.0, 0.0]", "out of the arm's reach"),
        ("arm.tip:=nowhere", "nowhere"),
        ("arm.home:=[0.0, 0.0]", "home"),
        ("cost_function:=math:dist", "cost"),
    ],
)
def test_bad_arm_stops_the_start_with_its_cause(setting, cause):
    node = NodeProcess(*SAMPLE, "-p", setting)
    with pytest.raises(RosError, match="ended with status 2") as raised, node:
        pass
    assert cause in str(raised.value).splitlines()[-1] and "Traceback" not in str(raised.value)
