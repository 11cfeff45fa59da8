"""From a problem to a plan."""

import math
import time
from dataclasses import replace

from ..arm.arm import Arm
from ..model.plan import Plan, Step
from ..model.problem import Problem, check_problem, sightings_of
from ..solvers import load_solver
from ..solvers.contract import Budget
from .cost_model import CostModel, Task, Waypoint
from .cost_models import pick_model
from .cost_models.function import CostFunction
from .flow import UNREACHABLE, Warn, choose_route, status_of
from .warm_up import load_fully


def solve(
    problem: Problem,
    solver: str = "auto",
    time_limit: float | None = None,
    cost: CostFunction | None = None,
    *,
    arm: Arm | None = None,
) -> Plan:
    """Plan the shortest route, or prove that there is none.

    Args:
        problem: The items at their stops, and the placeholders.
        solver: "auto", "gurobi", "mip", "paper", "shaking" or "greedy".
        time_limit: Seconds after which the best plan so far is returned, with a lower bound.
        cost: Prices the move from one `Pose` to another, in place of metres. It may be
            asymmetric, and infinite for "unreachable".
        arm: Minimise this arm's travel time from home to home, with joints for each step.

    Returns:
        The plan. If there is none, its status is "infeasible" and its reason says why.

    Raises:
        InputError: If an argument is malformed, the cost function fails, or a placeholder is out
            of the arm's reach.
        SolverError: If the solver is missing, or gives no answer.
    """
    began = time.perf_counter()
    check_problem(problem)
    if time_limit is not None:
        load_fully(solver)  # Else the first call would spend its limit on loading.
    budget = Budget(time_limit)
    budget.began = began
    return solve_within(problem, pick_model(cost, arm), solver, budget)


def solve_within(
    problem: Problem, model: CostModel, solver: str, budget: Budget, on_fallback: Warn | None = None
) -> Plan:
    """`solve` for callers that cancel it or follow its progress."""
    load_solver(solver)  # An unknown name is refused even if there is nothing to solve.
    model.check_tray(problem.placeholders)
    task = Task(Waypoint(problem.start), sightings_of(problem), problem.placeholders, problem.goal)
    if not task.sightings:
        return _direct(problem, model, solver, budget)
    outcome = choose_route(task, model, solver, budget, on_fallback)
    if (choice := outcome.choice) is None:
        return _infeasible(problem, model, solver, budget, outcome.reason)
    return Plan(
        name=problem.name,
        status=status_of(outcome.solver, choice.cost, choice.bound),
        cost=choice.cost,
        lower_bound=choice.bound,
        solver=outcome.solver,
        steps=tuple([Step(k, item.id, p, a, b) for k, item, p, a, b in choice.steps(task)]),
        reason=model.proviso,
        backend=outcome.backend,
        joint_names=model.joint_names,
        solve_time=budget.elapsed(),
    )


def _direct(problem: Problem, model: CostModel, solver: str, budget: Budget) -> Plan:
    cost = model.cost_of([Waypoint(problem.start), Waypoint(problem.goal)])
    if cost == math.inf:
        return _infeasible(problem, model, solver, budget, UNREACHABLE)
    status, seconds = status_of(solver, cost, cost), budget.elapsed()
    return Plan(problem.name, status, cost, cost, seconds, solver, joint_names=model.joint_names)


def _infeasible(problem: Problem, model: CostModel, solver: str, budget: Budget, why: str) -> Plan:
    plan = Plan(problem.name, "infeasible", solve_time=budget.elapsed(), solver=solver)
    return replace(plan, reason=why, joint_names=model.joint_names)
