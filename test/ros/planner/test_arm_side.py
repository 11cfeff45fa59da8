"""The example executor, the live demo, markers, diagnostics and parameters."""

import math
import re
import subprocess
import sys
from pathlib import Path

import pytest
from caller import Caller, NodeProcess, stop, stop_of, tray_of
from command import JRA_PLANNER
from diagnostic_msgs.msg import DiagnosticStatus
from reference import random_problem
from test_docs import blocks
from visualization_msgs.msg import Marker, MarkerArray

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"


def test_example_executor_recovers_from_failures(node, caller):
    output = subprocess.check_output(
        [sys.executable, EXAMPLES / "executor.py", node.name], text=True
    )
    state = caller.call("get_plan")
    assert all(word in output for word in ("pick_failed", "placeholder_blocked", "rescanned"))
    (unloaded,) = re.findall("unloaded: (.*)", output)
    assert (output.count(": placed"), len(unloaded.split())) == (4, 2)
    assert (len(state.placed), len(state.blocked_placeholders), state.plan.steps) == (2, 1, [])
    assert [entry.reason for entry in state.plan.left_behind] == ["skipped"]


def test_live_demo_places_all_but_the_skipped_item():
    output = subprocess.check_output([*JRA_PLANNER, "demo", "--live"], text=True)
    assert output.count(": placed") == 15 and "pick_failed" in output
    assert all(text in output for text in ("rescan: ", "unloading: p", "placeholder_blocked"))
    assert output.endswith("Left behind: i12 (skipped)\n")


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
    client.add_stop([])
    caller.until(lambda: count("tray/presumed"))
    assert [count(f"tray/{state}") for state in ("full", "presumed", "planned")] == [1, 1, 0]


def test_diagnostics_show_a_refusal_until_the_next_change(caller):
    health = caller.health()
    caller.call("add_stop", stop=stop((math.nan, 0)))
    caller.until(lambda: "NaN" in health().message)
    assert health().level == DiagnosticStatus.WARN
    caller.call("add_stop", stop=stop((1, 0)))
    caller.until(lambda: health().level == DiagnosticStatus.OK)


def test_cost_function_is_used_and_cannot_be_changed(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(EXAMPLES), prepend=":")
    with NodeProcess(cost_function="joint_space:travel_time") as node, Caller(node) as caller:
        plan = caller.call("add_stop", stop=stop((0.4, 0.1), (5, 5), ids=["near", "far"])).plan
        assert [entry.item_id for entry in plan.left_behind] == ["far"]
        assert not caller.set_parameter("cost_function", "math:dist").successful


@pytest.mark.parametrize("solver", ["gurobi", "shaking"])
def test_solver_that_refuses_falls_back_and_the_plan_names_the_real_one(solver):
    problem = random_problem(0, [40])
    with NodeProcess() as node, Caller(node) as caller:
        assert "Did you mean" in caller.set_parameter("solver", "shakin").reason
        assert caller.set_parameter("solver", solver).successful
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
