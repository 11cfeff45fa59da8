"""From a problem to a plan."""

import math
import time
from dataclasses import replace

from ..arm.arm import Arm
from ..model.plan import LeftBehind, Plan, Step
from ..model.problem import Problem, check_problem, sightings_of
from ..solvers import load_solver
from ..solvers.contract import Budget
from .cost_model import Choice, CostModel, Surroundings, Task, Waypoint
from .cost_models import pick_model
from .cost_models.function import CostFunction
from .flow import UNREACHABLE, Outcome, Warn, choose_route, describe_lost, status_of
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
            If it has `plan_motions`, the plan has the motions too.

    Returns:
        The plan. If there is none, its status is "infeasible" and its reason says why.

    Raises:
        InputError: If an argument is malformed, the cost function fails, or a placeholder is out
            of the arm's reach.
        SolverError: If the solver is missing, or gives no answer.
    """
    check_problem(problem)
    model, began = pick_model(cost, arm), time.perf_counter()
    if time_limit is not None:
        load_fully(solver)  # Else the first call would spend its limit on loading.
    budget = Budget(time_limit)
    budget.began = began
    return solve_within(problem, model, solver, budget)


def solve_within(
    problem: Problem, model: CostModel, solver: str, budget: Budget, on_fallback: Warn | None = None
) -> Plan:
    """`solve` for callers that cancel it or follow its progress."""
    load_solver(solver)  # An unknown name is refused even if there is nothing to solve.
    model.check_tray(problem.placeholders)
    task = task_of(problem)
    if not task.sightings:
        return _direct(problem, model, solver, budget)
    outcome = choose_route(task, model, solver, budget, on_fallback)
    choice = outcome.choice
    if choice is None or len(choice.joints) < outcome.pricing.legs.picks:
        return _incomplete(problem, task, model, solver, budget, outcome)
    return Plan(
        name=problem.name,
        status=status_of(outcome.solver, choice.cost, choice.bound),
        cost=choice.cost,
        lower_bound=choice.bound,
        solver=outcome.solver,
        steps=steps_of(choice, task),
        reason=model.proviso,
        backend=outcome.backend,
        joint_names=model.joint_names,
        motions=choice.motions,
        solve_time=budget.elapsed(),
    )


def task_of(problem: Problem) -> Task:
    def surroundings() -> Surroundings:
        return Surroundings(dict(enumerate(problem.stops)), problem.placeholders, ends_at_home=True)

    start, sightings = Waypoint(problem.start), sightings_of(problem)
    return Task(start, sightings, problem.placeholders, problem.goal, surroundings)


def steps_of(choice: Choice, task: Task) -> tuple[Step, ...]:
    seen, tray = task.sightings, task.placeholders
    rows = zip(choice.route.order.tolist(), choice.route.via.tolist(), choice.joints, strict=True)
    return tuple([Step(seen[i][0], seen[i][1].id, tray[p].id, a, b) for i, p, (a, b) in rows])


def _incomplete(
    problem: Problem, task: Task, model: CostModel, solver: str, budget: Budget, outcome: Outcome
) -> Plan:
    """Infeasible where that is proven. Otherwise the search for motions gave up on some items."""
    lost = outcome.pricing.out_of_reach() if model.plans_motions else {}
    stops = {item.id: stop for stop, item in task.sightings}
    left = tuple(LeftBehind(stops[item], item, reason) for item, reason in lost.items())
    plan = replace(_infeasible(problem, model, solver, budget, outcome.reason), left_behind=left)
    if outcome.reason:
        return plan
    plan = replace(plan, status="partial", reason=describe_lost("item", lost))
    if choice := outcome.choice:
        plan = replace(
            plan,
            cost=choice.cost,
            lower_bound=0.0,
            steps=steps_of(choice, task),
            motions=choice.motions,
        )
    return plan


def _direct(problem: Problem, model: CostModel, solver: str, budget: Budget) -> Plan:
    cost = model.cost_of([Waypoint(problem.start), Waypoint(problem.goal)])
    if cost == math.inf:
        return _infeasible(problem, model, solver, budget, UNREACHABLE)
    status, seconds = status_of(solver, cost, cost), budget.elapsed()
    return Plan(problem.name, status, cost, cost, seconds, solver, joint_names=model.joint_names)


def _infeasible(problem: Problem, model: CostModel, solver: str, budget: Budget, why: str) -> Plan:
    plan = Plan(problem.name, "infeasible", solve_time=budget.elapsed(), solver=solver)
    return replace(plan, reason=why, joint_names=model.joint_names)
