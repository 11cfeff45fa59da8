"""A time limit costs quality, never validity. Nothing here reads a clock."""

import pytest
from reference import random_problem, route_cost

from jra_planner import InputError, Mission, solve
from jra_planner.solvers import greedy, load_solver


def mission_for(problem, **options):
    return Mission(problem.placeholders, problem.start, problem.goal, **options)


def planned_by_a_mission(problem, **options):
    mission = mission_for(problem, **options)
    for stop in problem.stops:
        mission.add_stop(stop, forecast=True)
    return mission.plan


both_ways = pytest.mark.parametrize("plan_of", [solve, planned_by_a_mission])


@both_ways
@pytest.mark.parametrize("limit", [0, 0.002, 0.02, 0.1])
@pytest.mark.parametrize("sizes", [[40], [12, 12, 12], [5] * 12])
@pytest.mark.needs_numba
def test_time_limit_gives_a_valid_plan_and_bound(plan_of, sizes, limit):
    problem = random_problem(2, sizes, 6, types=2)
    optimum, plan = solve(problem).cost, plan_of(problem, time_limit=limit)
    assert route_cost(problem, plan.steps) == pytest.approx(plan.cost)
    assert 0 < plan.lower_bound <= optimum * (1 + 1e-9)
    assert plan.status == ("optimal" if plan.gap <= 1e-6 else "feasible")


@both_ways
def test_no_time_at_all_proves_nothing_about_a_large_stop(plan_of):
    assert plan_of(random_problem(3, [200]), time_limit=0).status == "feasible"


@both_ways
@pytest.mark.parametrize(("limit", "given"), [(None, float("inf")), (0, 0), (7.5, 7.5)])
def test_solver_is_given_the_limit(plan_of, limit, given, monkeypatch):
    limits, solve_greedily = set(), greedy.solve

    def noting(legs, budget):
        limits.add(budget.time_limit)
        return solve_greedily(legs, budget)

    monkeypatch.setattr(greedy, "solve", noting)
    load_solver.cache_clear()
    try:
        plan_of(random_problem(0, [2, 2]), solver="greedy", time_limit=limit)
    finally:
        load_solver.cache_clear()
    assert limits == {given}


@both_ways
@pytest.mark.parametrize("limit", [-1, float("nan"), "soon"])
def test_bad_limit_is_refused(plan_of, limit):
    with pytest.raises(InputError, match="time_limit"):
        plan_of(random_problem(0, [2]), time_limit=limit)


def test_replanning_without_time_keeps_every_item_and_avoids_the_taken_placeholders():
    problem = random_problem(3, [60], 2)
    mission = mission_for(problem, time_limit=0)
    first, second = mission.add_stop(problem.stops[0]).steps[:2]
    mission.report_step(first.item, "placed")
    plan = mission.report_step(second.item, "placeholder_blocked", second.placeholder)
    used = {step.placeholder for step in plan.steps} - {first.placeholder, second.placeholder}
    assert len(used) == len({step.item for step in plan.steps}) == 59
    assert plan.lower_bound <= plan.cost
