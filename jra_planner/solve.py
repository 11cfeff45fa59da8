"""From a problem to a plan: price the legs, check that the items fit, run a solver."""

import functools
import math
import time

import numpy as np

from .costs import CostFunction, build_legs, leg_cost, sightings_of
from .model.plan import PROOF_TOLERANCE, Plan, Status, Step
from .model.problem import Problem
from .solvers import load_solver
from .solvers.checking import run_checked
from .solvers.contract import Budget
from .solvers.kernels.matching import match, shortage

UNREACHABLE = "every route needs a leg that the cost function calls unreachable"


def solve(
    problem: Problem,
    solver: str = "auto",
    time_limit: float | None = None,
    cost: CostFunction | None = None,
) -> Plan:
    """Plan the shortest route, or prove that there is none.

    After `time_limit` seconds the best plan so far is returned, with a lower bound. `cost` prices
    the move from one `Pose` to another; it may be asymmetric, and infinite for "unreachable".
    """
    began = time.perf_counter()
    if time_limit is not None:
        load_fully(solver)  # Else the first call would spend its limit on loading.
    budget = Budget(time_limit)
    budget.began = began
    return solve_within(problem, solver, budget, cost)


def solve_within(problem: Problem, solver: str, budget: Budget, cost: CostFunction | None) -> Plan:
    """`solve` for callers that cancel it or follow its progress."""
    load_solver(solver)  # An unknown name is refused even if there is nothing to solve.

    def infeasible(reason: str) -> Plan:
        return Plan(problem.name, "infeasible", None, None, budget.elapsed(), solver, (), reason)

    sightings = sightings_of(problem)
    if not sightings:
        direct = leg_cost(problem.start, problem.goal, cost)
        if direct == math.inf:
            return infeasible(UNREACHABLE)
        status = status_of(solver, direct, direct)
        return Plan(problem.name, status, direct, direct, budget.elapsed(), solver)

    placeholders = problem.placeholders
    legs = build_legs(
        problem.start, sightings, placeholders, problem.goal, cost, budget.raise_if_cancelled
    )
    if reason := shortage(legs, sightings, placeholders):
        return infeasible(reason)
    total, result = run_checked(solver, legs, budget)
    if result.route is None:
        return infeasible(UNREACHABLE)
    steps = [
        Step(sightings[i][0], sightings[i][1].id, placeholders[p].id)
        for i, p in zip(result.route.order.tolist(), result.route.via.tolist(), strict=True)
    ]
    return Plan(
        name=problem.name,
        status=status_of(solver, total, result.bound),
        cost=total,
        lower_bound=result.bound,
        solver=solver,
        steps=tuple(steps),
        backend=result.backend,
        solve_time=budget.elapsed(),
    )


def status_of(solver: str, cost: float, bound: float) -> Status:
    proven = solver != "greedy" and bound >= cost * (1 - PROOF_TOLERANCE)
    return "optimal" if proven else "feasible"


def load_fully(solver: str) -> None:
    load_solver(solver)
    if solver == "auto":
        warm_up()


@functools.cache
def warm_up() -> None:
    """Compile the default solver, or load it from the cache, so that no later call has to."""
    from .solvers.auto.warming import warm_up as warm_kernels

    warm_kernels()
    match(np.eye(2, dtype=np.bool_))
    # Python, too, is slow the first few times through a loop.
    row = [{"position": [k, 1 + k % 3]} for k in range(12)]
    problem = Problem.from_dict({"start": [0, 0], "placeholders": row, "stops": [row[:4]] * 3})
    for _ in range(3):
        solve(problem)
