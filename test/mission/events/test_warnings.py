"""Input that is accepted, though it is probably a mistake."""

import pytest
from straight_line import line_mission, pairs, scan


@pytest.fixture
def warnings(caplog):
    return lambda: [record.message for record in caplog.records if record.name == "jra_planner"]


@pytest.mark.parametrize("outcomes", [(), ("placed",), ("started", "placed")])
def test_clean_stops_give_no_warning(outcomes, warnings):
    mission = line_mission()
    for name in "abc":
        mission.add_stop(scan(name), forecast=True)
        mission.add_stop(scan(name))
        for outcome in outcomes:
            mission.report_step(name, outcome)
    mission.add_stop([])
    assert (len(mission.placed), warnings()) == (3, [])


@pytest.mark.parametrize(
    ("others", "text"),
    [
        ({"d": 1.0019}, "2 mm"),
        ({"d": 1.0021}, ""),
        ({"d": 350}, "millimetres"),
        ({"d": 99}, ""),
    ],
)
def test_suspicious_positions_are_planned_with_a_warning(others, text, warnings):
    assert len(line_mission().add_stop(scan("a", **others)).steps) == 2
    assert [text in warning for warning in warnings()] == [True] * bool(text)


def test_bypassed_forecast_is_named(warnings):
    mission = line_mission()
    mission.add_stop(scan("a"), forecast=True)
    plan = mission.add_stop(scan("b"), index=1)
    assert [step.item for step in plan.steps] == ["b"]
    assert any("forecast" in warning for warning in warnings())


@pytest.mark.parametrize(("x", "count"), [(1.005, 0), (2.5, 1)])
def test_placed_id_far_from_where_it_was_picked_is_named(line, x, count, warnings):
    line.report_step("a", "placed")
    line.add_stop(scan("bc", a=x), index=0)
    assert (pairs(line.placed), line.tray["p0"].state) == ("a>p0", "full")
    assert sum("far from" in warning for warning in warnings()) == count


@pytest.mark.parametrize("is_unloaded", [False, True])
def test_new_mission_that_drops_a_load_says_so(tmp_path, is_unloaded, warnings):
    with line_mission(journal=tmp_path / "journal") as mission:
        mission.add_stop(scan("a"))
        mission.report_step("a", "placed", "p0")
        mission.update_tray(free=["p0"] * is_unloaded)
    with line_mission(journal=tmp_path / "journal", mission_id="next") as mission:
        assert mission.placed == ()
    assert ["drops" in warning for warning in warnings()] == [True] * (not is_unloaded)
