"""No answer of a solver becomes a plan unchecked."""

import math

import numpy as np
import pytest

from jra_planner import Mission, Problem, SolverError, solve
from jra_planner.solvers import load_solver, shaking
from jra_planner.solvers.contract import Result
from jra_planner.solvers.legs import Route

# On a line: start, a, p0, b, p1, c, p2, goal. Taken in that order, they cost 7.
TRAY = [{"position": [2, 0]}, {"position": [4, 0]}, {"position": [6, 0], "accepts": ["can"]}]
A, B = {"id": "a", "position": [1, 0]}, {"id": "b", "position": [3, 0]}
C = {"id": "c", "position": [5, 0], "type": "can"}
PROBLEM = Problem([0, 0], TRAY, [[A, B], [C]], [7, 0])
RIGHT = [0, 1, 2]
WRONG = {
    "an item is missing": ([0, 1], [0, 1], 0),
    "an item comes twice": ([0, 0, 2], RIGHT, 0),
    "a placeholder comes twice": (RIGHT, [0, 0, 2], 0),
    "a placeholder is missing": (RIGHT, [0, 1], 0),
    "the stops are out of order": ([2, 0, 1], [2, 0, 1], 0),
    "the type is wrong": (RIGHT, [0, 2, 1], 0),
    "no such item": ([0, 1, 3], RIGHT, 0),
    "no such placeholder": (RIGHT, [0, 1, 3], 0),
    "an index counts from the end": (RIGHT, [0, 1, -1], 0),
    "the bound is above the cost": (RIGHT, RIGHT, 7.1),
    "the bound is infinite": (RIGHT, RIGHT, math.inf),
    "the bound is NaN": (RIGHT, RIGHT, math.nan),
}


@pytest.fixture
def answer(monkeypatch):
    """Sets what the solver "shaking" answers once it is given all three items."""
    solve_truly = shaking.solve

    def answer(order, via, bound):
        result = Result(Route(np.array(order), np.array(via)), bound)

        def solver(legs, budget):
            return result if len(legs.first) == 3 else solve_truly(legs, budget)

        monkeypatch.setattr(shaking, "solve", solver)
        load_solver.cache_clear()

    yield answer
    load_solver.cache_clear()


@pytest.mark.parametrize("fault", WRONG)
def test_solve_refuses_a_wrong_answer(answer, fault):
    answer(*WRONG[fault])
    with pytest.raises(SolverError):
        solve(PROBLEM, "shaking")


@pytest.mark.parametrize("fault", WRONG)
def test_mission_refuses_a_wrong_answer_and_changes_nothing(answer, fault):
    answer(*WRONG[fault])
    mission = Mission(TRAY, [0, 0], [7, 0], solver="shaking")
    before = mission.add_stop([A, B], forecast=True)
    with pytest.raises(SolverError):
        mission.add_stop([C], forecast=True)
    assert mission.plan is before


@pytest.mark.parametrize(
    ("bound", "status", "shown"),
    [(7 + 1e-12, "optimal", 7), (6, "feasible", 6), (-1, "feasible", 0)],
)
def test_right_answer_passes_with_its_bound_between_zero_and_the_cost(answer, bound, status, shown):
    answer(RIGHT, RIGHT, bound)
    plan = solve(PROBLEM, "shaking")
    assert (plan.status, plan.cost, plan.lower_bound) == (status, 7, shown)
