import math

import pytest
from caller import Caller, NodeProcess, content, msg, srv, stop, stop_of, tray_of
from reference import brute_force, random_problem

from jra_planner.model import limits

CODES = srv.AddStop.Response
REPORT = srv.ReportStep.Request


def test_positions_alone_give_a_plan_with_stamped_poses(caller):
    reply = caller.call("add_stop", stop=stop((0.5, 0.0)))
    (step,) = reply.plan.steps
    assert (reply.error_code, reply.plan.status) == (CODES.OK, msg.Plan.OPTIMAL)
    assert reply.plan.cost == pytest.approx(1.0)  # Out and back, past a placeholder on the way.
    assert (step.pick.header.frame_id, step.pick.pose.position.x) == ("base_link", 0.5)
    assert step.item_id and step.place.header.stamp.sec > 0
    assert step.place.pose.position.y == pytest.approx(0.0)


@pytest.mark.parametrize(
    ("bad", "code", "message"),
    [
        (stop((0, 0), (0, math.nan)), CODES.INVALID_INPUT, "items[1].position: y is NaN"),
        (stop((0, 0), frame="camera_link"), CODES.WRONG_FRAME, "'camera_link'"),
        (stop((0, 0), (1, 1), ids="aa"), CODES.INVALID_INPUT, "duplicate id 'a'"),
        (stop((0, 0), (1, 1), ids="aa", mission_id="new"), CODES.INVALID_INPUT, "duplicate id"),
        (stop((1, 1), index=0), CODES.CONFLICT, "stop 0 is closed"),
        (stop(index=-2), CODES.INVALID_INPUT, "index"),
        (stop(index=2**31 - 1), CODES.LIMIT_EXCEEDED, "open stops"),
        (stop((1e300, 0)), CODES.LIMIT_EXCEEDED, "x is 1e+300"),
        (stop(*[(0, 0)] * (limits.ITEMS + 1)), CODES.LIMIT_EXCEEDED, "items, but the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_stop_is_named_and_the_mission_unchanged(caller, bad, code, message):
    caller.call("add_stop", stop=stop((0.4, 0.1)))
    before = caller.call("add_stop", stop=stop((0.3, 0.3))).plan
    reply = caller.call("add_stop", stop=bad)
    assert reply.error_code == code and message in reply.error_msg
    assert content(caller.call("get_plan").plan) == content(before)


def test_late_subscriber_gets_the_current_plan_only(caller):
    caller.call("add_stop", stop=stop((0.4, 0.1)))
    plan = caller.call("add_stop", stop=stop((0.3, 0.3))).plan
    assert content(caller.listen()[0]) == content(plan)


def test_topic_survives_a_bad_stop_and_a_new_id_starts_a_new_mission(caller):
    caller.call("add_stop", stop=stop((0.4, 0.1)))
    plans, publisher = caller.listen(), caller.stop_publisher(f"{caller.planner}/stops", 30)
    publisher.publish(stop((math.nan, 0)))
    publisher.publish(stop((0.4, 0.1), mission_id="next"))
    caller.until(lambda: plans[-1].mission_id == "next")
    assert (plans[-1].revision, caller.call("get_plan").placed) == (1, [])


def test_solve_is_exact_and_leaves_the_mission_alone(caller):
    problem = random_problem(3, [2, 3], 1, types=2, twice=0.3, axes=3)
    before = caller.call("get_plan").plan
    stops = [stop_of(items) for items in problem.stops]
    assert caller.call("solve", stops=stops, **tray_of(problem)).plan.cost == pytest.approx(
        brute_force(problem)
    )
    crowded = caller.call("solve", stops=[stop(*[(0, 1)] * 19)]).plan
    assert (crowded.status, crowded.reason) == (
        crowded.INFEASIBLE,
        "19 items, but only 18 placeholders",
    )
    assert "Did you mean 'auto'" in caller.call("solve", solver="auot").error_msg
    assert content(caller.call("get_plan").plan) == content(before)


def test_full_tray_gives_a_partial_plan(caller):
    caller.call("start_mission", placeholders=[msg.Placeholder(id="only")])
    plan = caller.call("add_stop", stop=stop((2, 0), (1, 0), ids=["far", "near"])).plan
    assert (plan.status, plan.steps[0].item_id, plan.left_behind[0].item_id) == (
        plan.PARTIAL,
        "near",
        "far",
    )


def test_reports_fill_the_tray_and_bad_ones_get_their_codes(caller):
    step = caller.call("add_stop", stop=stop((0.4, 0.1), (0.3, 0.3))).plan.steps[0]
    assert (
        caller.call("report_step", item_id=step.item_id, outcome=REPORT.STARTED)
        .plan.steps[0]
        .started
    )
    caller.call("report_step", item_id=step.item_id, outcome=REPORT.PLACED)
    caller.call("report_step", placeholder_id="p0", outcome=REPORT.PLACEHOLDER_BLOCKED)
    state = caller.call("get_plan")
    assert [done.placeholder_id for done in state.placed] == [step.placeholder_id]
    assert (state.blocked_placeholders, len(state.plan.steps)) == (["p0"], 1)
    for values, code in [
        ({"item_id": step.item_id}, CODES.INVALID_INPUT),
        ({"item_id": "ghost", "outcome": REPORT.PLACED}, CODES.UNKNOWN_ID),
        (
            {"mission_id": "old", "item_id": step.item_id, "outcome": REPORT.PLACED},
            CODES.UNKNOWN_ID,
        ),
        ({"item_id": step.item_id, "outcome": REPORT.SKIPPED}, CODES.CONFLICT),
    ]:
        assert caller.call("report_step", **values).error_code == code


def test_every_service_has_the_same_error_codes():
    def codes(service):
        return {
            name: getattr(service.Response, name)
            for name in dir(type(service.Response))
            if name.isupper() and name[0] != "_" and name != "SLOT_TYPES"
        }

    assert len(codes(srv.AddStop)) == 9
    for service in (
        srv.ReportStep,
        srv.StartMission,
        srv.GetPlan,
        srv.Solve,
        srv.GetTray,
        srv.UpdateTray,
    ):
        assert codes(service) == codes(srv.AddStop)


def test_two_namespaced_nodes_do_not_interfere(caller):
    before = caller.call("add_stop", stop=stop((0.4, 0.1))).plan
    with (
        NodeProcess(**{"tray.rows": 1, "tray.pitch": 1, "time_limit": 1}) as node,
        Caller(node) as other,
    ):
        assert other.call("add_stop", stop=stop((0.5, 0), (1.5, 0))).plan.cost == pytest.approx(3)
    assert content(caller.call("get_plan").plan) == content(before)


def test_solve_leaves_no_trace_in_the_missions_plan(caller):
    before = caller.call("add_stop", stop=stop((0.5, 0.1), (0.3, -0.4))).plan
    assert len(caller.call("solve", stops=[stop((-0.7, 0.2))]).plan.steps) == 1
    assert content(caller.call("get_plan").plan) == content(before)
