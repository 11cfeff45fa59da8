"""No answer of a solver or a cost model becomes a plan unchecked."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from jra_planner import Mission, Problem, SolverError, solve
from jra_planner.planning.cost_models.metres import Metres
from jra_planner.planning.solve import solve_within
from jra_planner.solvers import load_solver, shaking
from jra_planner.solvers.contract import Budget, Result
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


class Meddling(Metres):
    """Replaces the solver's route and bound by its own."""

    def __init__(self, order, via, bound):
        self.answer = {"route": Route(np.array(order), np.array(via)), "bound": bound}

    def price(self, task, budget):
        return SimpleNamespace(
            legs=self.rough_legs(task, budget),
            solver_budget=lambda: budget,
            out_of_reach=dict,
            choose=lambda first, *_: first._replace(**self.answer),
        )


@pytest.mark.parametrize("fault", WRONG)
def test_wrong_choice_of_a_cost_model_is_refused(fault):
    with pytest.raises(SolverError, match="the cost model"):
        solve_within(PROBLEM, Meddling(*WRONG[fault]), "auto", Budget())


def test_right_choice_of_a_cost_model_passes():
    plan = solve_within(PROBLEM, Meddling(RIGHT, RIGHT, 6), "auto", Budget())
    assert (plan.status, plan.cost, plan.lower_bound) == ("feasible", 7, 6)
