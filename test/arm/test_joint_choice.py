import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from pricing import priced
from sample_cell import Cell, cell, problem_for

from jra_planner import InputError, Item, Mission, Placeholder, Plan, Pose, Problem, solve
from jra_planner.planning.postures import alternation, search
from jra_planner.planning.postures.pricing import seconds_for
from jra_planner.solvers.compiler import loading
from jra_planner.solvers.contract import Budget
from jra_planner.solvers.kernels import assignment, min_plus
from jra_planner.solvers.legs import Route

TINY = [
    ([1], False),
    ([3], False),
    ([2, 2], False),
    ([1, 0, 2], False),
    ([2, 1], True),
    ([2, 2], True),
]
FAR = Pose((3.0, 0.0, 0.1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("sizes", "constrained"), TINY)
def test_tiny_case_equals_brute_force(sizes, constrained, seed):
    own, problem = cell(1 + seed % 2), problem_for(seed, sizes, 1, constrained)
    plan, optimum = solve(problem, arm=own.arm), own.brute_force(problem)
    assert plan.status == "optimal" and "postures that were found" in plan.reason
    assert own.time_of(problem, plan.steps) == pytest.approx(plan.cost)
    assert plan.cost == pytest.approx(optimum, rel=1e-5)
    assert plan.lower_bound <= optimum * (1 + 1e-5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("without", ["TINY_NODES", "MOST_TRANSITIONS"])
def test_bound_holds_without_the_search_or_the_table(seed, without, monkeypatch):
    monkeypatch.setattr(search, without, 0)
    own, problem = cell(2), problem_for(seed, [2, 2], 0)
    plan, optimum = solve(problem, arm=own.arm), own.brute_force(problem)
    assert 0.8 * optimum < plan.lower_bound <= optimum * (1 + 1e-5) <= plan.cost * (1 + 2e-5)


@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ({}, [4, 5, 4]),
        ({"symmetry": 12}, [5, 5]),
        ({"lift": True}, [4, 4]),
        pytest.param({}, [13], marks=pytest.mark.needs_numba),
    ],
)
def test_plan_is_valid_repeats_and_beats_the_baselines(options, sizes):
    own, problem = cell(**options), problem_for(7, sizes, 2)
    plan, greedy = (solve(problem, name, arm=own.arm) for name in ("auto", "greedy"))
    assert len(plan.steps) == problem.item_count and plan.joint_names == own.arm.joint_names
    for each in plan, greedy:
        assert own.time_of(problem, each.steps) == pytest.approx(each.cost)
    assert plan.lower_bound <= plan.cost < seconds_for(own.arm, problem, solve(problem))
    assert plan.cost < greedy.cost and greedy.status == "feasible"
    assert plan == solve(problem, arm=Cell(**options).arm) == Plan.from_dict(plan.to_dict())


@pytest.mark.needs_numba
@pytest.mark.parametrize("sizes", [[2, 2], [4, 5, 4]])
def test_table_is_the_same_before_its_kernel_is_compiled(sizes, monkeypatch):
    own, problem = cell(2), problem_for(3, sizes, 2)
    compiled = solve(problem, arm=own.arm)
    Mission(problem.placeholders, expected_items=20, arm=own.arm).add_stop(problem.stops[0])
    assert len(min_plus.fused_step.run.signatures) == 1  # Nothing had to be compiled anew.
    monkeypatch.setattr(min_plus, "is_compiled", threading.Event())
    monkeypatch.setattr(min_plus, "fused_step", None)
    assert solve(problem, arm=own.arm) == compiled


def test_postures_do_not_depend_on_the_other_poses_asked_for():
    poses = [item.pose for seed in range(6) for item in problem_for(seed, [9]).stops[0]]
    together, alone = Cell(lift=True).arm.postures, Cell(lift=True).arm.postures
    for pose, found in zip(poses, together.of(poses), strict=True):
        assert np.array_equal(found, alone.of([pose])[0])


def test_each_turn_of_the_grasp_has_postures():
    own, pose = cell(12), problem_for(1, [1]).stops[0][0].pose
    found = own.arm.postures.of([pose])[0]
    for joints in found[::7]:
        own.assert_grasps(pose, joints)
    assert len({round(12 * (q[-1] - found[0, -1]) / math.tau) % 12 for q in found}) == 12


def test_no_time_still_gives_a_valid_plan():
    own, problem = cell(), problem_for(3, [6, 6])
    plan = solve(problem, time_limit=0, arm=own.arm)
    assert own.time_of(problem, plan.steps) == pytest.approx(plan.cost)
    assert plan.status == "feasible" and plan.lower_bound <= solve(problem, arm=own.arm).cost


def test_plain_kernels_end_when_time_runs_out_within_an_assignment(monkeypatch):
    own, problem, cancel = cell(), problem_for(3, [6, 6]), threading.Event()
    task = priced(problem, arm=own.arm)
    finished = []

    def assign_plainly(*arguments):
        cancel.set()
        finished.append(assignment.assign_rows._run_plainly(*arguments))
        return finished[-1]

    monkeypatch.setattr(alternation, "assign_rows", assign_plainly)
    monkeypatch.setattr(loading.SOLVER, "is_compiled", threading.Event())
    monkeypatch.setattr(loading.SOLVER, "start", lambda: False)
    chosen = task._graph.best_postures(Route(np.arange(12), np.arange(12)))
    assert (
        alternation.reassign_placeholders(task._graph, chosen, Budget(cancel=cancel))[0] is chosen
    )
    assert cancel.is_set() and not finished


def test_item_out_of_reach_is_named_unless_another_stop_reaches_it():
    base = problem_for(0, [1], 1)
    far, near = [*base.stops[0], Item("x", FAR)], [Item("x", Pose((0.4, 0.0, 0.1)))]
    plan = solve(Problem([0, 0], base.placeholders, [far]), arm=cell().arm)
    assert (plan.status, plan.reason) == ("infeasible", "item 'x' is out of the arm's reach")
    plan = solve(Problem([0, 0], base.placeholders, [far, near]), arm=cell().arm)
    assert [(step.stop, step.item) for step in plan.steps] == [(0, "i0"), (1, "x")]


def test_placeholder_out_of_reach_is_refused():
    base = problem_for(0, [1])
    problem = Problem([0, 0], [*base.placeholders, Placeholder("shelf", FAR)], base.stops)
    with pytest.raises(InputError, match=r"'shelf' is out of the arm's reach. Move it"):
        solve(problem, arm=cell().arm)


def test_arm_with_a_cost_function_is_refused():
    with pytest.raises(InputError, match="only one"):
        solve(problem_for(0, [1]), cost=lambda a, b: 1.0, arm=cell().arm)


def test_plan_without_an_arm_has_no_joints():
    plan = replace(solve(problem_for(0, [1])), name="")
    assert "joint" not in str(plan.to_dict()) + repr(plan.steps)
