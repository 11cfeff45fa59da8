"""Reports that cross a rescan, a new stop or the operator's word."""

import pytest
from straight_line import TRAY, line_mission, pairs, scan, states

from jra_planner.errors import ConflictError

FOR_CUPS = [TRAY[0], {**TRAY[1], "accepts": ["cup"]}]
CUP = {"id": "cup", "type": "cup", "position": [3, 0]}


@pytest.mark.parametrize("reports_starts", [False, True])
def test_item_to_put_back_holds_up_the_next_stops_too(reports_starts):
    mission = line_mission(FOR_CUPS)
    mission.add_stop(scan("a"))
    if reports_starts:
        mission.report_step("a", "started")
    mission.report_step("a", "placeholder_blocked", "p0")
    for _ in range(2):
        plan = mission.add_stop([CUP])
        assert not plan.steps and "'a': put it back" in plan.reason
    assert pairs(mission.report_step("a", "skipped").steps) == "cup>p1"


def test_item_that_the_next_stop_sees_is_not_in_the_hand():
    mission = line_mission(FOR_CUPS)
    mission.add_stop(scan("a"))
    mission.report_step("a", "placeholder_blocked", "p0")
    assert pairs(mission.add_stop([*scan("a"), CUP]).steps) == "cup>p1"


def test_held_item_goes_next_though_the_operator_told_of_the_block_first():
    mission = line_mission()
    mission.add_stop(scan("abc"))
    mission.add_stop(scan("bc"), 0)
    mission.update_tray(blocked=["p0"])
    plan = mission.report_step("a", "placeholder_blocked", "p0")
    assert plan.steps[0].item == "a" and len(plan.steps) == 3 and not mission.placed
    assert mission.report_step("a", "placeholder_blocked", "p0") is plan


def test_started_step_may_end_in_a_placeholder_that_was_blocked_meanwhile():
    mission = line_mission()
    mission.add_stop(scan("ab"))
    mission.report_step("a", "started")
    mission.update_tray(blocked=["p0"])
    assert pairs(mission.report_step("a", "placed", "p0").steps) == "b>p1"
    assert pairs(mission.placed) == "a>p0"
    with pytest.raises(ConflictError, match="'p0' is blocked"):
        mission.report_step("b", "started", "p0")
    with pytest.raises(ConflictError, match="'p0' is taken"):
        mission.report_step("b", "placed", "p0")


@pytest.mark.parametrize("blocked", [["p0"], ["p0", "spare"]])
def test_placing_into_a_blocked_placeholder_is_a_fact(line, blocked):
    line.update_tray(blocked=blocked)
    assert pairs(line.report_step("a", "placed", "p0").steps) == "b>p1 c>p2"
    assert (line.tray["p0"].state, line.tray["p0"].item) == ("blocked", "a")
    # It may have been the operator's word, so the guessing goes on.
    line.add_stop(scan("c"), 0)
    assert pairs(line.placed) == "a>p0 b>p1"


def test_late_placing_stands_though_its_placeholder_was_blocked_since():
    mission = line_mission(unreported_steps="missed")
    mission.add_stop(scan("a"))
    (step,) = mission.plan.steps
    mission.add_stop([])
    mission.update_tray(blocked=[step.placeholder, "spare"])
    assert not mission.report_step("a", "placed").left_behind and mission.placed == (step,)


def test_confirming_a_guess_does_not_end_the_guessing():
    mission = line_mission()
    mission.add_stop(scan("abc"))
    mission.add_stop(scan("bc"), 0)
    mission.report_step("a", "placed")
    mission.add_stop(scan("c"), 0)
    assert states(mission) == "full presumed planned free"


def test_item_that_is_gone_after_a_reported_attempt_costs_no_placeholder():
    mission = line_mission(TRAY[:1])
    mission.add_stop(scan("a"))
    mission.report_step("a", "started")
    mission.report_step("a", "pick_failed")
    assert pairs(mission.add_stop(scan("b"), 0).steps) == "b>p0"


def test_unloading_at_a_stop_of_its_own_frees_the_whole_tray():
    mission = line_mission(TRAY[:1])
    mission.add_stop(scan("ab"))
    mission.add_stop([])
    assert not mission.update_tray(free=["p0"]).steps
    assert pairs(mission.add_stop(scan("c")).steps) == "c>p0"
