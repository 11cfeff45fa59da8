import math

import pytest
from reference import brute_force, random_problem, route_cost

from jra_planner import InputError, Mission, Problem, Step, solve

TRAY = [{"id": f"p{k}", "position": [k, 0]} for k in range(4)]


def items(**positions):
    return [{"id": name, "position": position} for name, position in positions.items()]


@pytest.fixture
def mission():
    mission = Mission(TRAY)
    mission.add_stop(items(a=[0, 1], b=[3, 1]))
    return mission


def placeholders(plan):
    return {step.placeholder for step in plan.steps}


def test_forecasts_give_the_plan_of_the_whole_problem():
    problem = random_problem(4, [3, 0, 4, 2], 1, types=2, twice=0.2)
    mission = Mission(problem.placeholders, problem.start, problem.goal)
    for stop in problem.stops:
        plan = mission.add_stop(stop, forecast=True)
    assert (plan.status, plan.revision) == ("optimal", 4)
    assert route_cost(problem, plan.steps) == pytest.approx(solve(problem).cost)


def test_unreported_steps_count_as_placed_when_the_stop_closes(mission):
    first = mission.plan
    second = mission.add_stop(items(c=[0, 1], d=[3, 1]))
    assert mission.placed == first.steps
    assert placeholders(first) | placeholders(second) == {"p0", "p1", "p2", "p3"}


def test_unreported_steps_can_count_as_missed():
    mission = Mission(TRAY, unreported_steps="missed")
    mission.add_stop(items(a=[0, 1]))
    plan = mission.add_stop(items(b=[0, 1]))
    assert plan.steps == (Step(1, "b", "p0"),)
    assert [(entry.item, entry.stop) for entry in plan.left_behind] == [("a", 0)]
    assert [entry.item for entry in mission.add_stop(items(a=[1, 1])).left_behind] == ["b"]


@pytest.mark.parametrize("stop", [items(a=[0, 1]), [{"position": [0, 1]}, {"position": [0, 1]}]])
def test_resent_stop_keeps_the_revision_even_once_closed(stop):
    mission = Mission(TRAY)
    first = mission.add_stop(stop, index=0)
    assert mission.add_stop(stop, index=0) is first
    second = mission.add_stop([])
    assert mission.add_stop(stop, index=0) is second


def test_correction_replaces_the_stop_but_a_closed_one_is_refused(mission):
    assert [step.item for step in mission.add_stop(items(c=[1, 1]), index=0).steps] == ["c"]
    before = mission.add_stop([])
    with pytest.raises(InputError, match="stop 0 is closed"):
        mission.add_stop(items(d=[1, 1]), index=0)
    assert mission.plan is before


def test_correction_without_ids_does_not_mistake_an_item_for_a_placed_one():
    mission = Mission(TRAY)
    first = mission.add_stop([{"position": [0, 1]}, {"position": [3, 1]}]).steps[0]
    mission.report_step(first.item, "placed")
    assert len(mission.add_stop([{"position": [3, 1.01]}], index=0).steps) == 1


def test_skipped_indices_are_empty_stops_with_a_warning(mission, caplog):
    assert mission.add_stop(items(c=[1, 1]), index=3).steps[0].stop == 3
    assert "count as empty" in caplog.text


def test_next_reached_stop_replaces_its_forecast():
    mission = Mission(TRAY)
    mission.add_stop(items(a=[0, 1]), forecast=True)
    mission.add_stop(items(b=[3, 1]), forecast=True)
    plan = mission.add_stop(items(c=[0, 1]))
    assert [(step.stop, step.item) for step in plan.steps] == [(0, "c"), (1, "b")]


def test_published_steps_stay_when_a_forecast_comes_and_the_plan_admits_the_price():
    mission = Mission(TRAY[:2])
    first = mission.add_stop(items(a=[0.4, 0.1]))
    plan = mission.add_stop(items(b=[0, 0.1]), forecast=True)
    whole = Problem([0, 0], TRAY[:2], [items(a=[0.4, 0.1]), items(b=[0, 0.1])])
    assert plan.steps[0] == first.steps[0]
    assert plan.cost >= plan.lower_bound == pytest.approx(brute_force(whole))


def test_too_many_items_give_the_cheapest_largest_set_with_reasons():
    problem = random_problem(5, [3, 3], -2, types=2)
    mission = Mission(problem.placeholders, problem.start, problem.goal)
    for stop in problem.stops:
        plan = mission.add_stop(stop, forecast=True)
    picks = max(k for k in range(5) if brute_force(problem, picks=k) < math.inf)
    assert (plan.status, len(plan.steps), len(plan.left_behind)) == ("partial", picks, 6 - picks)
    assert plan.cost == pytest.approx(brute_force(problem, picks=picks))
    assert all("placeholder" in entry.reason for entry in plan.left_behind)


def test_unreachable_item_is_left_behind():
    def cost(a, b):
        return math.inf if b.position[1] > 5 else math.dist(a.position, b.position)

    plan = Mission(TRAY, cost=cost).add_stop(items(a=[0, 1], far=[0, 9]))
    assert (plan.status, plan.steps) == ("partial", (Step(0, "a", "p0"),))


def test_failed_pick_is_retried_from_the_item_or_else_frees_its_placeholder():
    mission = Mission(TRAY[:1])
    mission.add_stop(items(a=[0, 1]))
    mission.report_step("a", "started")
    assert mission.report_step("a", "pick_failed").cost == pytest.approx(1)
    plan = mission.add_stop(items(b=[0, 2]))
    assert plan.steps == (Step(1, "b", "p0"),)
    assert plan.left_behind[0].reason == "the pick failed"


def test_item_in_hand_goes_first_when_its_placeholder_is_blocked(mission):
    step = mission.plan.steps[1]
    mission.report_step(step.item, "started")
    plan = mission.report_step("", "placeholder_blocked", step.placeholder)
    assert plan.steps[0].item == step.item
    assert step.placeholder not in placeholders(plan)


def test_skipped_item_stays_out_when_perception_repeats_it(mission):
    mission.report_step("a", "skipped")
    plan = mission.add_stop(items(a=[0, 1.1], b=[3, 1]), index=0)
    assert [step.item for step in plan.steps] == ["b"]
    assert [(entry.item, entry.reason) for entry in plan.left_behind] == [("a", "skipped")]


def test_report_on_a_forecast_stop_reaches_it():
    mission = Mission(TRAY)
    mission.add_stop(items(a=[0, 1]), forecast=True)
    steps = mission.add_stop(items(b=[3, 1]), forecast=True).steps
    assert not mission.report_step("b", "placed").steps
    assert mission.placed == steps


@pytest.mark.parametrize(
    ("report", "message"),
    [
        (("z", "placed"), "no open stop has an item 'z'"),
        (("b", "placed", "p9"), "no placeholder 'p9'"),
        (("b", "placed", "p2"), "'p2' is taken by 'a'"),
        (("a", "pick_failed"), "already counts as placed in 'p2'"),
        (("b", "plased"), "Did you mean 'placed'"),
        (("b", "placeholder_blocked"), "needs the id of the placeholder"),
    ],
)
def test_bad_report_is_refused_and_changes_nothing(mission, report, message):
    before = mission.report_step("a", "placed", "p2")
    with pytest.raises(InputError, match=message):
        mission.report_step(*report)
    assert mission.plan is before


@pytest.mark.needs_numba
def test_plan_of_a_large_stop_stays_optimal_and_unchanged_as_it_is_carried_out():
    problem = random_problem(1, [70], 3)
    mission = Mission(problem.placeholders, problem.start, problem.goal)
    steps = mission.add_stop(problem.stops[0]).steps
    for done, step in enumerate(steps, 1):
        plan = mission.report_step(step.item, "placed")
        assert (plan.status, plan.steps) == ("optimal", steps[done:])


def test_failing_cost_function_changes_nothing():
    mission = Mission(TRAY, cost=lambda a, b: 1 / abs(b.position[1] - 7))
    before = mission.add_stop(items(a=[0, 1]))
    with pytest.raises(InputError, match="ZeroDivisionError"):
        mission.add_stop(items(b=[0, 7]))
    assert (mission.plan, mission.placed) == (before, ())
