"""Reports that come late, out of turn, or from an executor that reports only its failures."""

import pytest
from straight_line import TRAY, left, line_mission, pairs, scan, states

from jra_planner import Step
from jra_planner.errors import ConflictError


@pytest.mark.parametrize(
    "report", [("c", "skipped"), ("c", "pick_failed"), ("", "placeholder_blocked", "p2")]
)
def test_trouble_with_a_later_step_keeps_the_unreported_steps_before_it(line, report):
    assert pairs(line.report_step(*report).steps[:2]) == "a>p0 b>p1"
    line.add_stop([])
    assert pairs(line.placed[:2]) == "a>p0 b>p1"


def test_steps_before_a_skip_stay_though_a_shorter_route_opens():
    mission = line_mission([{"id": "any", "position": [6, 0]}, {**TRAY[3], "accepts": ["can"]}])
    can, cup = ({"id": t, "type": t, "position": [x, 0]} for t, x in (("can", 1), ("cup", 5)))
    assert pairs(mission.add_stop([can, cup]).steps) == "can>spare cup>any"
    assert pairs(mission.report_step("cup", "skipped").steps) == "can>spare"


def test_placing_out_of_turn_keeps_the_steps_before_it(line):
    assert pairs(line.report_step("c", "placed").steps) == "a>p0 b>p1"


def test_closing_a_stop_presumes_its_steps_and_a_late_report_confirms_one(line):
    line.add_stop([])
    assert states(line) == "presumed presumed presumed free"
    line.report_step("b", "placed")
    assert states(line) == "presumed full presumed free"


def test_late_placing_takes_its_placeholder_back_from_the_next_stop():
    mission = line_mission(unreported_steps="missed")
    mission.add_stop(scan("a"))
    name = mission.plan.steps[0].placeholder
    mission.update_tray(blocked={"p0", "p1", "p2"} - {name})
    assert pairs(mission.add_stop(scan(d=1)).steps) == f"d>{name}"
    plan = mission.report_step("a", "placed")
    assert (mission.placed, pairs(plan.steps)) == ((Step(0, "a", name),), "d>spare")
    assert left(plan) == {}


def test_late_placing_elsewhere_moves_the_presumed_item(line):
    line.add_stop([])
    line.report_step("c", "placed", "spare")
    assert states(line) == "presumed presumed free full"


def test_placing_after_a_skip_is_a_fact(line):
    line.report_step("a", "skipped")
    plan = line.report_step("a", "placed", "p0")
    assert (pairs(line.placed), pairs(plan.steps), left(plan)) == ("a>p0", "b>p1 c>p2", {})


def test_started_step_is_presumed_at_the_close_even_if_the_others_count_as_missed():
    mission = line_mission(unreported_steps="missed")
    mission.add_stop(scan("abc"))
    mission.report_step("a", "started")
    assert set(left(mission.add_stop([]))) == {"b", "c"}
    assert states(mission) == "presumed free free free"


def test_failed_pick_may_have_been_repeated_by_an_executor_that_reports_only_failures(line):
    steps = line.report_step("a", "pick_failed").steps
    assert left(line.add_stop([])) == {}
    assert (line.placed, len(steps)) == (steps, 3)


@pytest.mark.parametrize("outcome", ["started", "placed"])
@pytest.mark.parametrize("is_closed", [False, True])
def test_placeholder_that_holds_an_item_takes_no_second(line, outcome, is_closed):
    line.report_step("a", "placed")
    if is_closed:
        line.add_stop(scan(d=3))
    before = line.plan, line.placed
    with pytest.raises(ConflictError, match="'p0' is taken by 'a'"):
        line.report_step("d" if is_closed else "b", outcome, "p0")
    assert (line.plan, line.placed) == before


def test_placeholder_that_awaits_a_started_item_takes_no_second(line):
    line.report_step("a", "started")
    with pytest.raises(ConflictError, match="'p0' is taken by 'a'"):
        line.report_step("b", "started", "p0")


@pytest.mark.parametrize("reports_starts", [False, True])
def test_held_item_without_a_placeholder_stops_the_plan_until_it_is_put_back(reports_starts):
    mission = line_mission([{**TRAY[0], "accepts": ["cup"]}, {**TRAY[1], "accepts": ["can"]}])
    cup, can = {**scan("a")[0], "type": "cup"}, {**scan("b")[0], "type": "can"}
    mission.add_stop([cup, can])
    if reports_starts:
        mission.report_step("a", "started")
    plan = mission.report_step("a", "placeholder_blocked", "p0")
    assert (plan.steps, plan.status) == ((), "partial")
    assert "put it back" in plan.reason
    assert mission.add_stop([can], index=0).steps == ()
    assert pairs(mission.report_step("a", "skipped").steps) == "b>p1"


def test_held_item_takes_the_placeholder_of_a_later_step():
    mission = line_mission(TRAY[:2])
    mission.add_stop(scan("ab"))
    mission.report_step("a", "started")
    plan = mission.report_step("a", "placeholder_blocked", "p0")
    assert (pairs(plan.steps), list(left(plan))) == ("a>p1", ["b"])


def test_retry_puts_a_skipped_item_back_into_the_plan_once(line):
    line.report_step("c", "skipped")
    plan = line.report_step("c", "retry")
    assert (pairs(plan.steps), left(plan)) == ("a>p0 b>p1 c>p2", {})
    assert line.report_step("c", "retry") is plan


def test_retry_of_an_item_out_of_view_is_refused(line):
    line.report_step("c", "skipped")
    before = line.add_stop(scan("ab"), index=0)
    with pytest.raises(ConflictError, match="'c'"):
        line.report_step("c", "retry")
    assert line.plan is before


@pytest.fixture
def in_flight():
    """A rescan has missed b, which is in the hand. A forecast of the next stop still shows it."""
    mission = line_mission()
    mission.add_stop(scan("abc"))
    mission.report_step("a", "placed")
    mission.add_stop(scan(b=6.5), forecast=True)
    plan = mission.add_stop(scan("c"), index=0)
    assert [(step.stop, step.item) for step in plan.steps] == [(0, "c"), (1, "b")]
    return mission


def test_placing_of_an_item_that_a_forecast_still_shows_does_not_close_the_stop(in_flight):
    plan = in_flight.report_step("b", "placed", "p1")
    assert in_flight.placed == (Step(0, "a", "p0"), Step(0, "b", "p1"))
    assert [(step.stop, step.item) for step in plan.steps] == [(0, "c")]


def test_blocked_item_that_a_forecast_still_shows_goes_next(in_flight):
    plan = in_flight.report_step("b", "placeholder_blocked", "p1")
    assert [(step.stop, step.item) for step in plan.steps] == [(0, "b"), (0, "c")]
