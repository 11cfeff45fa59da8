"""The operator's word on the tray, and the tray as the mission tells it."""

import pytest
from straight_line import TRAY, left, line_mission, pairs, scan, states

from jra_planner import InputError


def test_tray_gives_each_state_with_its_item(line):
    line.update_tray(blocked=["spare"])
    line.add_stop(scan("c"), index=0)
    line.report_step("a", "placed")
    assert {name: (entry.state, entry.item) for name, entry in line.tray.items()} == {
        "p0": ("full", "a"),
        "p1": ("presumed", "b"),
        "p2": ("planned", "c"),
        "spare": ("blocked", ""),
    }


def test_tray_may_start_part_full():
    mission = line_mission()
    mission.update_tray(full=["p0", "p1"], blocked=["p2"])
    assert states(mission) == "full full blocked free"
    assert pairs(mission.add_stop(scan("a")).steps) == "a>spare"


def test_unloading_makes_room_for_an_item_that_was_left():
    mission = line_mission(TRAY[:1])
    mission.add_stop(scan("a"))
    assert list(left(mission.add_stop(scan("b")))) == ["b"]
    plan = mission.update_tray(free=["p0"])
    assert (pairs(plan.steps), left(plan), mission.placed) == ("b>p0", {}, ())


def test_block_can_be_lifted():
    mission = line_mission(TRAY[:1])
    mission.report_step("", "placeholder_blocked", "p0")
    assert mission.add_stop(scan("a")).steps == ()
    assert pairs(mission.update_tray(free=["p0"]).steps) == "a>p0"


@pytest.mark.parametrize(("word", "state"), [("free", "free"), ("full", "full")])
def test_operator_settles_a_presumption(line, word, state):
    line.add_stop([])
    line.update_tray(**{word: ["p1"]})
    assert states(line) == f"presumed {state} presumed free"


@pytest.mark.parametrize("word", ["full", "blocked"])
def test_update_moves_only_the_step_that_it_touches(line, word):
    assert pairs(line.update_tray(**{word: ["p2"]}).steps) == "a>p0 b>p1 c>spare"


def test_repeated_update_changes_nothing(line):
    line.report_step("a", "placed")
    words = {"free": ["p0"], "full": ["p1"], "blocked": ["p2"]}
    plan = line.update_tray(**words)
    assert line.update_tray(**words) is plan
    assert line.update_tray() is plan


def test_unloaded_item_stays_gone_for_a_resend_but_its_id_is_new_at_the_next_stop(line):
    for name in "abc":
        line.report_step(name, "placed")
    line.update_tray(free=["p0", "p1", "p2"])
    assert line.add_stop(scan("abc"), index=0).steps == ()
    line.report_step("a", "placed", "p0")
    assert states(line) == "free free free free"
    assert pairs(line.add_stop(scan("abc")).steps) == "a>p0 b>p1 c>p2"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ({"blocked": ["p0"], "free": ["p9"]}, "p9"),
        ({"free": ["p0"], "full": ["p0"]}, "p0"),
        ({"full": "p0"}, "full"),
        ({"blocked": [None]}, "blocked"),
    ],
)
def test_bad_update_is_refused_and_changes_nothing(line, words, message):
    before = line.plan
    with pytest.raises(InputError, match=message):
        line.update_tray(**words)
    assert (line.plan, states(line)) == (before, "planned planned planned free")


@pytest.mark.parametrize("word", ["full", "blocked"])
def test_step_that_may_be_under_way_keeps_its_turn_when_it_loses_its_placeholder(line, word):
    assert pairs(line.update_tray(**{word: ["p0"]}).steps) == "a>spare b>p1 c>p2"


def test_item_that_lost_its_step_in_flight_stops_the_plan_once_the_executor_says_so(line):
    assert pairs(line.update_tray(blocked=["p1", "spare"]).steps) == "a>p0"
    plan = line.report_step("b", "placeholder_blocked", "p1")
    assert (plan.steps, "put it back" in plan.reason) == ((), True)
    assert line.report_step("b", "placeholder_blocked", "p1") is plan
    assert pairs(line.report_step("b", "skipped").steps) == "a>p0 c>p2"


@pytest.mark.parametrize(("blocked", "to_do"), [("p0", ""), ("p1", "a>p0"), ("p2", "a>p0 b>p1")])
def test_plan_ends_before_an_item_that_may_be_in_hand_with_nowhere_to_go(line, blocked, to_do):
    plan = line.update_tray(blocked=[blocked, "spare"])
    assert (pairs(plan.steps), len(plan.steps) + len(left(plan))) == (to_do, 3)
    assert pairs(line.update_tray(free=[blocked]).steps) == "a>p0 b>p1 c>p2"


def test_steps_that_wait_behind_a_block_may_be_done_all_the_same(line):
    line.update_tray(blocked=["p0", "spare"])
    assert pairs(line.add_stop(scan("c"), index=0).steps) == "c>p2"
    assert pairs(line.placed) == "b>p1"


def test_rescan_that_shows_the_item_ends_the_wait(line):
    line.update_tray(blocked=["p0", "spare"])
    assert pairs(line.add_stop(scan("bc", a=1.001), index=0).steps) == "b>p1 c>p2"


def test_item_that_a_rescan_missed_in_flight_goes_next_after_a_block(line):
    line.add_stop(scan("bc"), index=0)
    assert pairs(line.update_tray(blocked=["p0"]).steps) == "a>spare b>p1 c>p2"


def test_unloading_that_cannot_free_pinned_placeholders_says_what_to_do(line, caplog):
    assert pairs(line.update_tray(free=["p0", "p1"]).steps) == "a>p0 b>p1 c>p2"
    assert "p0, p1" in caplog.text and "next stop" in caplog.text


def test_unloaded_guess_that_a_forecast_still_lists_is_named(line, caplog):
    line.add_stop(scan("bc"), index=0)
    line.add_stop(scan("a"), forecast=True)
    line.update_tray(free=["p0"])
    assert "still lists them: a" in caplog.text
