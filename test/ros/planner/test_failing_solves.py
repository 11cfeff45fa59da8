"""What the node does while its cost function stalls or fails."""

from caller import content, msg, pairs, srv, stop
from diagnostic_msgs.msg import DiagnosticStatus

from jra_planner.ros import PlannerClient

CODES = srv.AddStop.Response
REPORT = srv.ReportStep.Request
THREE = stop((0.5, 0.1), (0.4, -0.3), (-0.4, 0.3))


def fail_in_the_background(caller, switches, service, **values):
    """The plan that stands after a change was accepted and its replan failed."""
    switches.stall()
    reply = caller.call(service, **values)
    assert (reply.error_code, reply.plan.status) == (CODES.OK, msg.Plan.PLANNING)
    switches.fail()
    caller.until(lambda: caller.call("get_plan").plan.status != msg.Plan.PLANNING)
    return caller.call("get_plan").plan


def start_first_step(caller):
    """The steps of a new stop. With the first one started, no other item can be in hand."""
    item = caller.call("add_stop", stop=THREE).plan.steps[0].item_id
    return pairs(caller.call("report_step", item_id=item, outcome=REPORT.STARTED).plan.steps)


def test_failed_replan_leaves_the_safe_steps_and_is_tried_again(switched):
    caller, switches = switched
    health, plans = caller.health(), caller.listen()
    (item, _), *rest = pairs(caller.call("add_stop", stop=THREE).plan.steps)
    plan = fail_in_the_background(
        caller, switches, "report_step", item_id=item, outcome=REPORT.SKIPPED
    )
    assert (pairs(plan.steps), plan.status, plan.cost) == (rest, plan.FEASIBLE, -1)
    assert plan.reason.startswith("replanning failed")
    caller.until(lambda: content(plans[-1]) == content(plan))
    caller.until(lambda: health().level == DiagnosticStatus.ERROR)
    assert "the motion planner is down" in health().message
    switches.work()
    caller.until(lambda: plans[-1].cost > 0 and health().level == DiagnosticStatus.OK)
    assert (len(plans[-1].steps), plans[-1].status) == (2, plan.OPTIMAL)


def test_step_withdrawn_by_a_failed_replan_never_counts_as_placed(switched):
    caller, switches = switched
    *kept, (_, placeholder) = start_first_step(caller)
    plan = fail_in_the_background(caller, switches, "update_tray", blocked=[placeholder])
    assert pairs(plan.steps) == kept
    switches.stall()
    closing = caller.send("add_stop", stop=stop((0.3, 0.3)))
    caller.until(lambda: caller.call("get_plan").plan.reached_stop == 1)
    switches.work()
    assert caller.reply(closing).error_code == CODES.OK
    assert pairs(caller.call("get_plan").placed) == kept


def test_latched_plan_loses_a_blocked_step_before_the_replan_ends(switched):
    caller, switches = switched
    *kept, (_, placeholder) = start_first_step(caller)
    switches.stall()
    revision = caller.call("update_tray", blocked=[placeholder]).plan.revision
    plans = caller.listen()
    caller.until(lambda: plans[-1].revision == revision)
    assert (plans[-1].status, pairs(plans[-1].steps)) == (msg.Plan.PLANNING, kept)


def test_operators_block_stands_while_the_cost_function_fails(switched):
    caller, switches = switched
    placeholder = caller.call("add_stop", stop=THREE).plan.steps[-1].placeholder_id
    switches.fail()
    reply = caller.call("update_tray", blocked=[placeholder])
    assert reply.error_code == CODES.OK
    assert placeholder not in [step.placeholder_id for step in reply.plan.steps]


def test_arm_goes_on_reporting_while_replanning_fails(switched):
    caller, switches = switched
    (skipped, _), done, last = pairs(caller.call("add_stop", stop=THREE).plan.steps)
    fail_in_the_background(caller, switches, "report_step", item_id=skipped, outcome=REPORT.SKIPPED)
    with PlannerClient(caller.planner, timeout=30) as client:
        assert pairs(client.report_step(done[0], "placed").steps) == [last]
        assert client.warnings[0].startswith("replanning failed")
        assert pairs(client.get_placed()) == [done]


def test_stop_that_is_taken_back_fails_its_waiting_resend_too(switched):
    caller, switches = switched
    before = caller.call("add_stop", stop=THREE).plan
    switches.stall()
    calls = [caller.send("add_stop", stop=stop((0.3, 0.3), second=9)) for _ in range(2)]
    # One service takes its requests in order, so this refusal shows that both have arrived.
    reply = caller.call("add_stop", stop=stop(index=-2))
    assert (reply.plan.status, reply.plan.reached_stop) == (msg.Plan.PLANNING, 1)
    switches.fail()
    for reply in map(caller.reply, calls):
        assert reply.error_code == CODES.INVALID_INPUT and "is down" in reply.error_msg
    state = caller.call("get_plan")
    assert (content(state.plan), state.placed) == (content(before), [])
    switches.work()
    assert caller.call("add_stop", stop=stop((0.3, 0.3), second=9)).plan.reached_stop == 1


def test_ninth_waiting_solve_is_refused_and_the_others_finish(switched):
    caller, switches = switched
    switches.stall()
    waiting = [caller.send("solve", stops=[THREE]) for _ in range(8)]
    assert caller.call("solve", stops=[THREE]).error_code == CODES.LIMIT_EXCEEDED
    switches.work()
    assert [caller.reply(call).plan.status for call in waiting] == [msg.Plan.OPTIMAL] * 8
    assert caller.call("solve", stops=[THREE]).error_code == CODES.OK
