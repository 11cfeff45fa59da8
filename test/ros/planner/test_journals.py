"""The node and `Mission` open each other's journals."""

import math

import pytest
from caller import Caller, NodeProcess, msg, pairs, srv, stop

from jra_planner import Mission

STATE = msg.PlaceholderState
TRAY = [{"id": f"p{k}", "position": (k - 2, 0)} for k in range(5)]
SAME_TRAY = {"tray.rows": 1, "tray.columns": 5, "tray.pitch": 1}


def test_mission_and_node_take_turns_on_one_journal(tmp_path):
    journal = tmp_path / "journal"
    with Mission(TRAY, mission_id="shared", journal=journal) as mission:
        mission.update_tray(full=["p0"], blocked=["p4"])
        mission.add_stop([{"id": "a", "position": (0, 1)}])
        mission.add_stop([{"id": "b", "position": (1, 1)}])
    with NodeProcess(journal=journal, **SAME_TRAY) as node, Caller(node) as caller:
        assert caller.tray() == {
            "p0": (STATE.FULL, ""),
            "p2": (STATE.PRESUMED, "a"),
            "p3": (STATE.PLANNED, "b"),
            "p4": (STATE.BLOCKED, ""),
        }
        caller.call("report_step", item_id="b", outcome=srv.ReportStep.Request.PLACED)
        plan = caller.call("add_stop", stop=stop((-1, 1), ids="c", second=3)).plan
    with Mission(TRAY, journal=journal) as mission:
        states = [entry.state for entry in mission.tray.values()]
        assert states == ["full", "planned", "presumed", "full", "blocked"]
        assert (mission.plan.name, mission.plan.revision) == ("shared", plan.revision)
    with NodeProcess(journal=journal, **SAME_TRAY) as node, Caller(node) as caller:
        resent = caller.call("add_stop", stop=stop((-1, 1), ids="c", second=3)).plan
        assert (resent.reached_stop, pairs(resent.steps)) == (2, [("c", "p1")])


def test_resume_under_another_cost_function_claims_no_false_optimum(tmp_path):
    def prefers_p4(a, b):
        return math.dist(a.position, b.position) + 100 * (b.position[0] != 2)

    with Mission(TRAY, cost=prefers_p4, journal=tmp_path / "journal") as mission:
        plan = mission.add_stop([{"id": "a", "position": (0, 1)}])
        assert (plan.status, plan.steps[0].placeholder) == ("optimal", "p4")
    with NodeProcess(journal=tmp_path / "journal", **SAME_TRAY) as node, Caller(node) as caller:
        plan = caller.listen()[0]
    # The arm may be on its way, so the step stands. In metres, p2 would have been best.
    assert (pairs(plan.steps), plan.status) == ([("a", "p4")], plan.FEASIBLE)
    assert plan.cost == pytest.approx(1 + math.sqrt(5) + 2)
    assert plan.lower_bound <= 2 + 1e-9
