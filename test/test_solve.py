import dataclasses
import math
import pickle
import subprocess
import sys

import pytest
from hypothesis import given, settings
from reference import assert_proven, brute_force, costs, random_problem, small_problems

from jra_planner import InputError, Problem, Step, solve


@settings(max_examples=400)
@given(small_problems, costs)
def test_default_solver_equals_brute_force(problem, cost):
    assert_proven(problem, solve(problem, cost=cost), brute_force(problem, cost), cost)


def test_steps_are_the_same_as_those_from_the_constructor():
    (step,) = solve(Problem([0, 0], [{"position": [1, 0]}], [[], [{"position": [0, 1]}]])).steps
    assert type(step) is Step and {step} == {Step(1, "i0", "p0")}
    assert pickle.loads(pickle.dumps(step)) == dataclasses.replace(step) == step
    with pytest.raises(dataclasses.FrozenInstanceError):
        step.stop = 0


@pytest.mark.parametrize(
    "name",
    [
        "paper_like",
        "constrained_small",
        "constrained",
        "chess",
        "tables",
        pytest.param("crowded", marks=pytest.mark.needs_numba),
    ],
)
def test_default_solver_proves_the_known_optima(cases, name):
    for problem, optimum in cases(name):
        assert_proven(problem, solve(problem), optimum)


@pytest.mark.parametrize(
    "sizes",
    [
        [4, 5, 3],
        pytest.param([30], marks=pytest.mark.needs_numba),
        pytest.param([14, 14], marks=pytest.mark.needs_numba),
    ],
)
def test_equal_input_gives_an_equal_plan(sizes):
    assert solve(random_problem(1, sizes, 2, grid=5)) == solve(random_problem(1, sizes, 2, grid=5))


def test_shortage_names_the_items_that_compete():
    cups = [{"id": name, "position": [1, 1], "type": "cup"} for name in "abc"]
    tray = [
        {"position": [0, k], "accepts": [t]} for k, t in enumerate(["cup", "box", "cup", "box"])
    ]
    box = {"position": [2, 2], "type": "box"}
    plan = solve(Problem.from_dict({"start": [0, 0], "placeholders": tray, "stops": [[box], cups]}))
    assert plan.reason == (
        "3 items of type 'cup' (a, b, c), but only 2 placeholders can take them (p0, p2)"
    )


@pytest.mark.parametrize("answer", [math.nan, -1.0, -math.inf, None, "far"])
def test_bad_answer_of_a_cost_function_is_refused(answer):
    with pytest.raises(InputError, match="the cost function, from"):
        solve(random_problem(0, [2]), cost=lambda a, b: answer)


def test_misspelt_solver_is_refused():
    with pytest.raises(InputError, match="Did you mean 'greedy'"):
        solve(random_problem(0, [2]), solver="gredy")


def test_core_solves_without_ros_or_a_mip_library():
    code = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["rclpy", "std_msgs", "gurobipy", "pyscipopt"]))
        import jra_planner.cli
        print(jra_planner.Mission([{"position": [1, 0]}]).add_stop([{"position": [2, 0]}]).cost)
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "4.0\n"


def test_list_of_problems_is_refused_with_the_way_out():
    with pytest.raises(InputError, match="expected one Problem"):
        solve([random_problem(0, [2])])
