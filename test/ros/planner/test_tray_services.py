"""The tray's truth through the node: its state, the operator's word, rescans and late reports."""

import pytest
from caller import content, msg, pairs, srv, stop, used
from diagnostic_msgs.msg import DiagnosticStatus

from jra_planner.errors import ConflictError

CODES = srv.AddStop.Response
STATE = msg.PlaceholderState
TABLE = {"a": (0.5, 0.1), "b": (0.4, -0.3), "c": (-0.4, 0.3)}


def scan(*names):
    return [{"id": name, "position": TABLE[name]} for name in names]


def test_tray_is_latched_and_shows_every_state(caller, client):
    client.add_stop(scan("a"))
    client.add_stop(scan("b", "c"))
    client.report_step(client.get_plan().steps[0].item_id, "placed")
    plan = client.update_tray(blocked=["p0"], full=["p17"])
    presumed, full = [step for step in client.get_placed() if step.item_id]
    (planned,) = plan.steps
    trays = caller.listen("tray", msg.Tray)
    caller.until(lambda: trays[-1].revision == plan.revision)
    assert (trays[-1].mission_id, trays[-1].header.frame_id) == (plan.mission_id, "base_link")
    assert used(trays[-1]) == {
        presumed.placeholder_id: (STATE.PRESUMED, "a"),
        full.placeholder_id: (STATE.FULL, full.item_id),
        planned.placeholder_id: (STATE.PLANNED, planned.item_id),
        "p0": (STATE.BLOCKED, ""),
        "p17": (STATE.FULL, ""),
    }
    reply = caller.call("get_tray")
    assert reply.tray.placeholders == trays[-1].placeholders == client.get_tray().placeholders
    assert [entry.id for entry in reply.placeholders] == [f"p{k}" for k in range(18)]
    assert reply.placeholders[0].pose.position.x == pytest.approx(-2.5 * 0.09)


def test_unloading_makes_room_and_repeating_it_changes_nothing(client):
    client.start_mission(placeholders=[(0.1, 0)])
    client.add_stop(scan("a"))
    client.report_step("a", "placed")
    assert client.add_stop(scan("b")).steps == []
    plan = client.update_tray(free=["p0"])
    assert (pairs(plan.steps), client.get_placed()) == ([("b", "p0")], [])
    assert content(client.update_tray(free=["p0"])) == content(plan)


def test_block_is_lifted_by_freeing_its_placeholder(client):
    client.start_mission(placeholders=[(0.1, 0)])
    client.add_stop(scan("a"))
    assert client.update_tray(blocked=["p0"]).steps == []
    assert pairs(client.update_tray(free=["p0"]).steps) == [("a", "p0")]


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ({"full": ["p0", "p99"]}, CODES.UNKNOWN_ID),
        ({"full": ["p0"], "mission_id": "another"}, CODES.UNKNOWN_ID),
        ({"full": ["p0"], "free": ["p0"]}, CODES.INVALID_INPUT),
    ],
)
def test_bad_tray_update_changes_nothing(caller, values, code):
    reply = caller.call("update_tray", **values)
    assert (reply.error_code, reply.plan.revision, caller.tray()) == (code, 0, {})


def test_rescan_without_the_first_item_presumes_it_placed_until_it_is_seen_again(caller, client):
    (item, placeholder), *rest = pairs(client.add_stop(scan(*TABLE)).steps)
    plan = client.add_stop(scan(*(name for name, _ in rest)), 0)
    assert "presumed" in client.warnings[0]
    assert caller.tray()[placeholder] == (STATE.PRESUMED, item)
    assert placeholder not in [step.placeholder_id for step in plan.steps]
    assert len(client.add_stop(scan(*TABLE), 0).steps) == 3
    assert client.get_placed() == []


def test_rescan_presumes_nothing_of_an_executor_that_reports_its_placings(caller, client):
    first, _, last = client.add_stop(scan(*TABLE)).steps
    client.report_step(first.item_id, "placed")
    client.add_stop(scan(last.item_id), 0)
    assert sorted(state for state, _ in caller.tray().values()) == [STATE.PLANNED, STATE.FULL]


@pytest.mark.parametrize("outcome", ["skipped", "pick_failed", "placeholder_blocked"])
def test_failure_of_a_later_step_keeps_the_steps_before_it(client, outcome):
    *before, (item, placeholder) = pairs(client.add_stop(scan(*TABLE)).steps)
    assert pairs(client.report_step(item, outcome, placeholder).steps)[:2] == before


def test_placed_is_accepted_after_its_stop_closed(caller, client):
    client.start_mission(placeholders=[(0.1, 0)])
    client.add_stop(scan("a"))
    client.report_step("a", "started")
    client.report_step("a", "pick_failed")
    assert pairs(client.add_stop(scan("b")).steps) == [("b", "p0")]
    assert client.report_step("a", "placed", "p0").steps == []
    assert caller.tray() == {"p0": (STATE.FULL, "a")}


def test_held_item_without_a_placeholder_stops_the_arm_until_it_is_put_back(client):
    tray = [{"position": (0.1, 0), "accepts": ["a"]}, {"position": (0.2, 0), "accepts": ["b"]}]
    client.start_mission(placeholders=tray)
    held, other = pairs(client.add_stop([e | {"type": e["id"]} for e in scan("a", "b")]).steps)
    client.report_step(held[0], "started")
    plan = client.report_step(held[0], "placeholder_blocked", held[1])
    assert (plan.steps, plan.status) == ([], plan.PARTIAL) and "put it back" in plan.reason.lower()
    assert pairs(client.report_step(held[0], "skipped").steps) == [other]


def test_jitter_keeps_ids_and_skips_and_a_new_item_gets_a_new_id(client):
    first, second = client.add_stop([(0.5, 0.1), (0.4, -0.3)]).steps
    client.report_step(first.item_id, "skipped")
    plan = client.add_stop([(-0.4, 0.3), (0.41, -0.3), (0.5, 0.11)], 0)
    names = {step.item_id for step in plan.steps}
    assert (len(names), second.item_id in names, first.item_id in names) == (2, True, False)


def test_match_distance_can_be_changed(caller, client):
    (step,) = client.add_stop([(0.5, 0.1)]).steps
    assert not caller.set_parameter("match_distance", -1.0).successful
    assert caller.set_parameter("match_distance", 0.1).successful
    try:
        assert [s.item_id for s in client.add_stop([(0.55, 0.1)], 0).steps] == [step.item_id]
    finally:
        caller.set_parameter("match_distance", 0.02)


def test_started_step_follows_its_item(client):
    client.add_stop(scan("a"))
    client.report_step("a", "started")
    (step,) = client.add_stop([{"id": "a", "position": (0.6, 0.1)}], 0).steps
    assert (step.started, step.pick.pose.position.x) == (True, 0.6)


def test_retry_plans_a_skipped_item_while_it_is_in_view(client):
    client.add_stop(scan("a"))
    assert client.report_step("a", "skipped").steps == []
    plan = client.report_step("a", "retry")
    assert ([step.item_id for step in plan.steps], plan.left_behind) == (["a"], [])
    client.report_step("a", "skipped")
    client.add_stop(scan("b"))
    with pytest.raises(ConflictError):
        client.report_step("a", "retry")


def test_skip_holds_while_500_other_items_are_left_behind(client):
    client.start_mission(placeholders=[{"position": (0.1, 0), "accepts": ["cup"]}])
    cup = {"id": "cup", "type": "cup", "position": (0.5, 0)}
    client.add_stop([cup])
    client.report_step("cup", "skipped")
    for _ in range(7):
        others = [{"type": "can", "position": (1, k / 20)} for k in range(100)]
        assert client.add_stop([cup, *others]).steps == []


def test_next_stop_with_the_same_stamp_and_items_is_a_resend(caller):
    first = caller.call("add_stop", stop=stop((0.5, 0), second=5)).plan
    assert content(caller.call("add_stop", stop=stop((0.5, 0), second=5)).plan) == content(first)
    later = [stop((0.5, 0), second=6), stop((0.5, 0)), stop((0.5, 0))]
    assert [caller.call("add_stop", stop=s).plan.reached_stop for s in later] == [1, 2, 3]


def test_resend_is_known_behind_another_senders_stop(caller):
    caller.call("add_stop", stop=stop((0.5, 0), second=5))
    latest = caller.call("add_stop", stop=stop((0, 0.5), second=6)).plan
    reply = caller.call("add_stop", stop=stop((0.5, 0), second=5))
    assert content(reply.plan) == content(latest)


@pytest.mark.parametrize("index", [-1, 2])
def test_late_stop_of_a_finished_mission_does_not_empty_the_tray(caller, index):
    old, new = f"old{index}", f"new{index}"
    for name, x in ((old, 0.5), (old, 0.6), (new, 0.7), (new, 0.8)):
        before = caller.call("add_stop", stop=stop((x, 0), mission_id=name)).plan
    reply = caller.call("add_stop", stop=stop((0.9, 0), mission_id=old, index=index))
    assert (reply.error_code, content(reply.plan)) == (CODES.CONFLICT, content(before))
    again = caller.call("add_stop", stop=stop((0.9, 0), mission_id=old, index=0))
    assert (again.error_code, again.plan.mission_id) == (CODES.OK, old)


@pytest.mark.parametrize(
    ("stops", "text"),
    [
        ([stop((0.5, 0)), stop((0.6, 0)), stop((0.7, 0), mission_id="unloaded")], "drops"),
        ([stop((0.5, 0), forecast=True), stop((0.6, 0), index=1)], "forecast"),
        ([stop((0.5, 0), (0.5, 0.001))], "2 mm"),
        ([stop((500, 100))], "millimetres"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_likely_mistake_is_accepted_with_a_warning(node, caller, stops, text):
    *clean, last = stops
    assert [w for s in clean for w in caller.call("add_stop", stop=s).warnings] == []
    logged = len(node.output())
    reply = caller.call("add_stop", stop=last)
    (warning,) = [warning for warning in reply.warnings if text in warning]
    assert reply.error_code == CODES.OK and warning in node.output()[logged:]


def test_id_far_from_where_it_was_picked_warns_and_gets_no_step(client):
    client.add_stop(scan("a"))
    client.report_step("a", "placed")
    assert client.add_stop([{"id": "a", "position": TABLE["c"]}], 0).steps == []
    assert "far from" in client.warnings[0]


def test_diagnostics_show_a_warning_until_the_next_change(caller):
    health = caller.health()
    caller.call("add_stop", stop=stop((0.5, 0), (0.5, 0.001)))
    caller.until(lambda: "2 mm" in health().message)
    assert health().level == DiagnosticStatus.WARN
    caller.call("add_stop", stop=stop((0.3, 0.3)))
    caller.until(lambda: health().level == DiagnosticStatus.OK)


def test_start_mission_logs_that_it_drops_a_load(node, client):
    client.update_tray(full=["p0"])
    logged = len(node.output())
    client.start_mission()
    assert "drops" in node.output()[logged:]


def test_new_id_on_the_topic_warns_that_the_configured_tray_is_back(node, caller):
    caller.call("start_mission", placeholders=[msg.Placeholder(id="only")])
    logged = len(node.output())
    publisher = caller.stop_publisher(f"{node.name}/stops", 30)
    publisher.publish(stop((0.5, 0), mission_id="from the topic"))
    caller.until(lambda: "configured tray" in node.output()[logged:])
    assert len(caller.call("get_tray").placeholders) == 18
