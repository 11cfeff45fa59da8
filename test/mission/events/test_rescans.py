"""The reached stop is sent again, and the table has changed."""

import pytest
from straight_line import left, line_mission, pairs, scan, scan_without_ids, states

from jra_planner import InputError


@pytest.mark.parametrize(
    ("seen", "done", "to_do"),
    [("bc", "a>p0", "b>p1 c>p2"), ("c", "a>p0 b>p1", "c>p2"), ("", "a>p0 b>p1 c>p2", "")],
)
def test_items_gone_from_the_front_are_presumed_placed(line, caplog, seen, done, to_do):
    plan = line.add_stop(scan(seen), index=0)
    assert (pairs(line.placed), pairs(plan.steps)) == (done, to_do)
    assert (line.tray["p0"].state, line.tray["p0"].item) == ("presumed", "a")
    assert "presumed" in caplog.text


def test_presumed_placeholder_is_not_offered_to_a_new_item_beside_it(line):
    plan = line.add_stop(scan("bc", d=1.9), index=0)
    assert {step.placeholder for step in plan.steps} == {"p1", "p2", "spare"}


def test_executor_that_reports_its_placings_is_not_second_guessed(line):
    line.report_step("a", "placed")
    assert pairs(line.add_stop(scan("c"), index=0).steps) in ("c>p2", "c>p1")
    assert pairs(line.placed) == "a>p0"
    assert "presumed" not in states(line)


def test_nothing_is_presumed_if_unreported_steps_count_as_missed():
    mission = line_mission(unreported_steps="missed")
    mission.add_stop(scan("abc"))
    mission.add_stop(scan("bc"), index=0)
    assert mission.placed == ()


def test_item_gone_from_behind_a_present_one_loses_its_step_but_may_still_be_reported(line, caplog):
    plan = line.add_stop(scan("ac"), index=0)
    assert ([step.item for step in plan.steps], line.placed) == (["a", "c"], ())
    assert "out of the plan: b" in caplog.text
    line.report_step("b", "placed")
    assert pairs(line.placed) == "b>p1"


def test_failed_pick_does_not_hide_the_steps_done_after_it(line):
    assert pairs(line.report_step("a", "pick_failed").steps) == "a>p0 b>p1 c>p2"
    plan = line.add_stop(scan("ac"), index=0)
    assert (pairs(line.placed), pairs(plan.steps)) == ("b>p1", "a>p0 c>p2")


def test_jitter_does_not_tip_a_close_call():
    mission = line_mission([{"position": [2, 1]}, {"position": [2, -1]}])
    before = mission.add_stop([{"position": [1, 0.001]}])
    assert mission.add_stop([{"position": [1, -0.001]}], index=0).steps == before.steps


def test_item_seen_again_on_its_spot_undoes_the_presumption(line):
    line.add_stop(scan("bc"), index=0)
    plan = line.add_stop(scan("abc"), index=0)
    assert (line.placed, states(line).count("planned")) == ((), 3)
    assert {step.item for step in plan.steps} == {"a", "b", "c"}


@pytest.mark.parametrize(
    ("outcome", "state"), [("placed", "full"), ("skipped", "free"), ("pick_failed", "free")]
)
def test_report_settles_a_presumption(line, outcome, state):
    line.add_stop(scan(""), index=0)
    line.report_step("c", outcome)
    assert states(line) == f"presumed presumed {state} free"


def test_jitter_without_ids_keeps_ids_steps_and_skips(caplog):
    mission = line_mission()
    mission.add_stop(scan_without_ids(1, 3, 5))
    before = mission.report_step("s0-i1", "skipped")
    plan = mission.add_stop(scan_without_ids(5.019, 0.9995, 3.0005), index=0)
    assert (plan.steps, left(plan)) == (before.steps, {"s0-i1": "skipped"})
    assert not caplog.text


@pytest.mark.parametrize(("options", "is_same"), [({}, False), ({"match_distance": 0.05}, True)])
def test_match_distance_tells_a_moved_item_from_a_new_one(options, is_same):
    mission = line_mission(**options)
    mission.add_stop(scan_without_ids(1))
    mission.report_step("s0-i0", "skipped")
    assert len(mission.add_stop(scan_without_ids(1.021), index=0).steps) == (not is_same)


@pytest.mark.parametrize("distance", [-1, float("nan"), "near"])
def test_bad_match_distance_is_refused(distance):
    with pytest.raises(InputError, match="match_distance"):
        line_mission(match_distance=distance)


def test_close_neighbours_do_not_hide_that_one_of_them_is_gone():
    mission = line_mission()
    first, second = mission.add_stop(scan_without_ids(1, 1.015)).steps
    assert first.item == "s0-i0"
    # The one that is left lies within reach of both, and a new one within reach of it alone.
    plan = mission.add_stop(scan_without_ids(1.014, 1.03), index=0)
    assert (mission.placed, second.item in pairs(plan.steps)) == ((first,), True)


def test_item_of_another_type_on_the_same_spot_is_a_new_item():
    mission = line_mission()
    mission.add_stop([{"position": [1, 0], "type": "cup"}])
    mission.report_step("s0-i0", "skipped")
    (step,) = mission.add_stop([{"position": [1, 0], "type": "can"}], index=0).steps
    assert step.item != "s0-i0"


def test_generated_id_is_never_used_twice_even_after_a_restart(tmp_path):
    names = []
    for x in (1, 3, 5, 7):
        with line_mission(unreported_steps="missed", journal=tmp_path / "journal") as mission:
            names += [step.item for step in mission.add_stop(scan_without_ids(x), index=0).steps]
    assert len(set(names)) == 4


def test_started_step_follows_its_item(line):
    line.report_step("a", "started")
    plan = line.add_stop(scan("bc", a=-1), index=0)
    assert pairs(plan.steps) == "a>p0 b>p1 c>p2"
    assert line._state.current_steps()[0].item.pose.position == (-1, 0, 0)


def test_started_item_that_is_gone_is_in_the_gripper(line):
    line.report_step("a", "started")
    assert pairs(line.add_stop(scan("bc"), index=0).steps) == "a>p0 b>p1 c>p2"


def test_skip_holds_500_items_later_while_the_item_is_in_view():
    mission = line_mission([{"position": [2, 0], "accepts": ["cup"]}])
    cup = {"id": "cup", "type": "cup", "position": [1, 0]}
    mission.add_stop([cup])
    mission.report_step("cup", "skipped")
    for stop in range(7):
        others = [{"id": f"{stop}-{k}", "position": [k / 10, 1]} for k in range(100)]
        plan = mission.add_stop([cup, *others])
        assert (plan.steps, left(plan)["cup"]) == ((), "skipped")
