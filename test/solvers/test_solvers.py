"""The solvers other than the default."""

import math
import os
import subprocess
import sys

import pytest
from command import JRA_PLANNER
from hypothesis import given, settings
from pricing import priced
from reference import (
    assert_proven,
    brute_force,
    costs,
    random_cost,
    random_problem,
    route_cost,
    small_problems,
)

from jra_planner import Problem, SolverError, Step, solve
from jra_planner._runtime.share import SAMPLES
from jra_planner.solvers.contract import Budget
from jra_planner.solvers.milp.paper_model import PaperModel
from jra_planner.solvers.milp.program import solve_with

EXACT = ["gurobi", "mip", "paper", "shaking"]
LIBRARY = {"gurobi": "gurobipy", "mip": "pyscipopt", "paper": "pyscipopt"}


def need(solver):
    pytest.importorskip(LIBRARY.get(solver, "numpy"))
    if solver == "gurobi":
        try:
            solve(random_problem(0, [1]), solver)
        except SolverError as error:  # The free licence expires.
            pytest.skip(str(error))


@pytest.mark.parametrize("solver", EXACT)
def test_exact_solver_equals_brute_force(solver):
    need(solver)

    @settings(max_examples=120)
    @given(small_problems, costs)
    def check(problem, cost):
        plan = solve(problem, solver, cost=cost)
        assert_proven(problem, plan, brute_force(problem, cost), cost)
        assert plan.solver == solver

    check()


@settings(max_examples=50)
@given(small_problems.filter(lambda p: 0 < p.item_count <= len(p.placeholders)), costs)
def test_papers_model_on_the_open_solver_equals_brute_force(problem, cost):
    need("mip")
    from jra_planner.solvers.milp import on_scip

    legs = priced(problem, cost).legs
    optimum = brute_force(problem, cost)
    if optimum < math.inf:
        assert legs.cost(
            solve_with(PaperModel, on_scip.solve, legs, Budget()).route
        ) == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("solver", "name", "count"),
    [
        *[(solver, "constrained_small", None) for solver in EXACT],
        *[(s, name, None) for s in ("gurobi", "mip") for name in ("paper_like", "constrained")],
        pytest.param("shaking", "paper_like", 5, marks=pytest.mark.needs_numba),
    ],
)
def test_exact_solver_proves_the_known_optima(cases, solver, name, count):
    need(solver)
    for problem, optimum in cases(name)[:count]:
        assert_proven(problem, solve(problem, solver), optimum)


@pytest.mark.parametrize("solver", ["gurobi", "mip"])
@pytest.mark.parametrize("sizes", [[14], [11, 11]])
def test_layered_mip_agrees_with_the_default_beyond_brute_force(solver, sizes):
    need(solver)
    for seed in range(4):
        problem = random_problem(seed, sizes, seed % 2, types=seed & 2, twice=0.1 * (seed == 1))
        assert_proven(problem, solve(problem), solve(problem, solver).cost)


@pytest.mark.parametrize("solver", EXACT)
def test_huge_penalties_do_not_fake_a_proof(solver):
    need(solver)
    for seed in range(8):
        problem, cost = random_problem(seed, [3, 2], 1), random_cost(seed, 0.3, 1e12)
        assert_proven(problem, solve(problem, solver, cost=cost), brute_force(problem, cost), cost)


@pytest.mark.parametrize("limit", [0, 0.03])
@pytest.mark.parametrize("solver", EXACT)
def test_time_limit_gives_a_valid_plan_and_bound(solver, limit):
    need(solver)
    problem = random_problem(1, [6, 6, 4], 2)
    plan = solve(problem, solver, limit)
    assert route_cost(problem, plan.steps) == pytest.approx(plan.cost)
    assert 0 < plan.lower_bound <= solve(problem).cost * (1 + 1e-6)
    assert limit or plan.status == "feasible"


@given(small_problems)
def test_greedy_is_valid_and_never_claims_a_proof(problem):
    plan, optimum = solve(problem, "greedy"), brute_force(problem)
    assert plan.status == ("feasible" if optimum < math.inf else "infeasible")
    if plan.cost is not None:
        assert route_cost(problem, plan.steps) == pytest.approx(plan.cost)
        assert plan.lower_bound <= optimum * (1 + 1e-9)


def test_greedy_takes_the_nearest_placeholder_that_strands_no_item():
    tray = [
        {"position": [1, 0]},
        {"position": [2, 0], "accepts": ["cup"]},
        {"position": [3, 0], "accepts": ["cup"]},
    ]
    cup, box = ({"id": name, "type": name, "position": [0, 0]} for name in ("cup", "box"))
    assert solve(Problem([0, 0], tray, [[cup]]), "greedy").steps == (Step(0, "cup", "p0"),)
    steps = solve(Problem([0, 0], tray, [[cup, box]]), "greedy").steps
    assert steps == (Step(0, "cup", "p1"), Step(0, "box", "p0"))


def test_shaking_refuses_a_hopeless_count():
    with pytest.raises(SolverError, match=f"{math.factorial(15) * 2:,} orders"):
        solve(random_problem(0, [15, 2]), "shaking")


def test_gurobis_size_limit_is_named_and_paper_moves_to_the_open_solver():
    need("gurobi")
    need("mip")
    problem = random_problem(0, [32])
    try:
        solve(problem, "gurobi")
    except SolverError as error:
        assert "size limit" in str(error) and "'auto'" in str(error)
    else:
        pytest.skip("this Gurobi licence has no size limit")
    assert solve(problem, "paper", 1).backend == "scip"
    assert solve(random_problem(0, [3]), "paper").backend == "gurobi"


@pytest.mark.parametrize(
    ("solver", "advice"),
    [("gurobi", "pip install gurobipy"), ("mip", "[mip]"), ("paper", "Gurobi or SCIP")],
)
def test_missing_library_is_named_with_the_alternative(solver, advice):
    code = (
        "import sys; sys.modules.update(gurobipy=None, pyscipopt=None); import jra_planner.__main__"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, "solve", SAMPLES, "--solver", solver],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert advice in done.stderr and "'auto'" in done.stderr


def test_bad_gurobi_licence_is_named_and_stdout_stays_clean(tmp_path):
    need("gurobi")
    (tmp_path / "gurobi.lic").write_text("TYPE=NODE\nVERSION=1\nEXPIRATION=2001-01-01\n")
    environment = {**os.environ, "GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")}
    command = [*JRA_PLANNER, "solve", SAMPLES, "--solver", "gurobi", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stdout) == (2, "")
    assert "licence is expired, missing or invalid" in done.stderr
