import math
from dataclasses import replace
from statistics import mean

import pytest
from reference import random_problem, route_cost

from jra_planner import Mission, Problem, solve
from jra_planner._runtime.share import SAMPLES
from jra_planner.mission.simulation import simulate
from jra_planner.reading import read_problems

PROBLEMS = read_problems(SAMPLES)


@pytest.mark.needs_numba
def test_look_ahead_removes_a_quarter_of_the_excess_on_the_synthetic_samples():
    def excess(look_ahead):
        plans = [simulate(problem, look_ahead) for problem in PROBLEMS]
        for problem, plan in zip(PROBLEMS, plans, strict=True):
            assert route_cost(problem, plan.steps) == pytest.approx(plan.cost)
        return mean(plan.cost / solve(p).cost - 1 for p, plan in zip(PROBLEMS, plans, strict=True))

    assert excess(True) <= 0.75 * excess(False)


def test_later_stops_do_not_change_earlier_steps():
    problem = PROBLEMS[0]
    moved = [replace(item, pose=(0.5, 0.01 * k)) for k, item in enumerate(problem.stops[-1])]
    other = Problem(problem.start, problem.placeholders, [*problem.stops[:-1], moved])
    assert simulate(other).steps[: -len(moved)] == simulate(problem).steps[: -len(moved)]


def test_hedged_plan_says_so_and_keeps_the_bound_of_the_known_items():
    problem = PROBLEMS[0]
    plan = Mission(problem.placeholders, expected_items=16).add_stop(problem.stops[3])
    alone = solve(Problem(problem.start, problem.placeholders, [problem.stops[3]]))
    assert plan.status == "feasible" and "hedged" in plan.reason
    assert plan.cost > plan.lower_bound == pytest.approx(alone.cost)


def test_last_expected_items_are_planned_exactly():
    problem = PROBLEMS[0]
    assert (
        Mission(problem.placeholders, expected_items=5).add_stop(problem.stops[3]).status
        == "optimal"
    )


def test_look_ahead_copes_with_items_that_it_guesses_out_of_reach():
    def cost(a, b):
        return math.inf if b.position[0] < -0.3 else math.dist(a.position, b.position)

    mission = Mission(PROBLEMS[0].placeholders, expected_items=16, cost=cost)
    assert len(mission.add_stop([{"position": [0.5, y]} for y in (-0.2, 0.2)]).steps) == 2


@pytest.mark.parametrize("seed", [1, 3, 4, 5])
def test_simulation_obeys_types_and_windows_and_accounts_for_every_item(seed):
    problem = random_problem(seed, [3, 0, 8, 2], 2, types=2, windows=0.3, twice=0.1)
    plan = simulate(problem)
    assert route_cost(problem, plan.steps, complete=False) == pytest.approx(plan.cost)
    assert len(plan.steps) + len(plan.left_behind) == problem.item_count
    assert (plan.status == "partial") == bool(plan.left_behind)
