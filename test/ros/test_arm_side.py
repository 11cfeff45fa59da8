"""The client, the example executor, perception, markers, diagnostics and parameters."""

import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from caller import Caller, NodeProcess, content, stop, stop_of, tray_of
from command import JRA_PLANNER
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Pose, PoseArray
from rclpy.parameter import Parameter
from reference import brute_force, random_problem
from test_docs import blocks
from visualization_msgs.msg import Marker, MarkerArray

from jra_planner import InputError, PlannerError
from jra_planner.ros import PlannerClient

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def client(node):
    with PlannerClient(node.name, timeout=30) as client:
        client.start_mission()
        yield client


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


def test_example_executor_recovers_from_failures(node, caller):
    output = subprocess.check_output(
        [sys.executable, EXAMPLES / "executor.py", node.name], text=True
    )
    state = caller.call("get_plan")
    assert "pick_failed" in output and "placeholder_blocked" in output
    assert (len(state.placed), len(state.blocked_placeholders), state.plan.steps) == (4, 1, [])
    assert [entry.reason for entry in state.plan.left_behind] == ["skipped"]


def test_live_demo_places_all_but_the_skipped_item():
    output = subprocess.check_output([*JRA_PLANNER, "demo", "--live"], text=True)
    assert output.count(": placed") == 15 and "pick_failed" in output
    assert output.endswith("Left behind: i12 (skipped)\n")


def test_detections_become_one_stop(caller):
    assert "no detections" in caller.call("capture_stop").message
    publisher = caller.node.create_publisher(PoseArray, f"{caller.planner}/detections", 1)
    caller.until(publisher.get_subscription_count)
    detections = PoseArray(poses=[item.pose for item in stop((0.4, 0), (0, 0.4)).items])

    def captured():
        publisher.publish(detections)
        return caller.call("capture_stop").success

    caller.until(captured)
    assert len(caller.call("get_plan").plan.steps) == 2


def test_markers_show_order_and_tray_and_clear_what_is_stale(caller, client):
    def count(group):
        markers = [marker for marker in arrays[-1].markers if marker.ns == group]
        return sum(len(marker.points) or 1 for marker in markers)

    step = client.add_stop([(0.5, 0.0), (0.3, 0.3)]).steps[0]
    arrays = caller.listen("markers", MarkerArray)
    caller.until(lambda: (count("order"), count("tray/planned"), count("tray/free")) == (2, 2, 16))
    client.report_step(step.item_id, "placed")
    caller.until(lambda: count("tray/full"))
    assert (count("order"), count("route"), count("tray/full")) == (1, 4, 1)
    assert arrays[-1].markers[0].action == Marker.DELETEALL


def test_diagnostics_show_a_refusal_until_the_next_change(caller):
    reports = caller.listen("/diagnostics", DiagnosticArray, 10)
    caller.call("add_stop", stop=stop((math.nan, 0)))
    caller.until(lambda: reports[-1].status[0].level == DiagnosticStatus.WARN)
    assert "NaN" in reports[-1].status[0].message
    caller.call("add_stop", stop=stop((1, 0)))
    caller.until(lambda: reports[-1].status[0].level == DiagnosticStatus.OK)


def set_parameter(caller, name, value):
    change = Parameter(name, value=value).to_parameter_msg()
    return caller.call("set_parameters", parameters=[change]).results[0]


def test_cost_function_is_used_and_cannot_be_changed(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(EXAMPLES), prepend=":")
    with NodeProcess(cost_function="joint_space:travel_time") as node, Caller(node) as caller:
        plan = caller.call("add_stop", stop=stop((0.4, 0.1), (5, 5), ids=["near", "far"])).plan
        assert [entry.item_id for entry in plan.left_behind] == ["far"]
        assert not set_parameter(caller, "cost_function", "math:dist").successful


def test_late_failure_of_the_cost_function_takes_the_stop_back(monkeypatch, tmp_path):
    code = """if True:
        import time

        def cost(a, b):
            time.sleep(0.2 * (b.position[0] == 7))
            return 1 / abs(b.position[0] - 7)
    """
    (tmp_path / "slow.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with NodeProcess(cost_function="slow:cost") as node, Caller(node) as caller:
        before = caller.call("add_stop", stop=stop((1, 0))).plan
        assert "ZeroDivisionError" in caller.call("add_stop", stop=stop((7, 0))).error_msg
        assert content(caller.call("get_plan").plan) == content(before)


@pytest.mark.parametrize("solver", ["gurobi", "shaking"])
def test_solver_that_refuses_falls_back_and_the_plan_names_the_real_one(solver):
    problem = random_problem(0, [40])
    with NodeProcess() as node, Caller(node) as caller:
        assert "Did you mean" in set_parameter(caller, "solver", "shakin").reason
        assert set_parameter(caller, "solver", solver).successful
        caller.call("start_mission", **tray_of(problem))
        plan = caller.call("add_stop", stop=stop_of(problem.stops[0])).plan
        if plan.solver == "gurobi":
            pytest.skip("this Gurobi licence has no size limit")
        assert (plan.status, plan.solver) == (plan.OPTIMAL, "auto")
        assert "Falling back to the solver 'auto'" in node.output()


def test_client_example_in_the_docs_places_both_items(node, caller):
    (code,) = blocks("docs/robot.md")
    exec(code.replace('"/jra_planner"', repr(node.name)), {})
    assert len(caller.call("get_plan").placed) == 2
