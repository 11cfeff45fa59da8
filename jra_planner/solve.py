"""From a problem to a plan: price the legs, check that the items fit, run a solver."""

import functools
import math
import time
from itertools import chain

import numpy as np

from .arm.arm import Arm
from .costs import CostFunction, build_legs, leg_cost, sightings_of
from .errors import InputError
from .model import fields
from .model.plan import PROOF_TOLERANCE, Plan, Status, new_step
from .model.pose import Pose
from .model.problem import Problem, check_problem
from .solvers import load_solver
from .solvers.checking import run_checked
from .solvers.contract import Budget
from .solvers.kernels import loading
from .solvers.kernels.matching import match, shortage
from .solvers.with_arm.choice import (
    FIRST_SHARE,
    OVER_POSTURES,
    ArmProblem,
    Choice,
    check_tray,
    describe_lost,
)

UNREACHABLE = "every route needs a leg that the cost function calls unreachable"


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
        arm: Plan in seconds for this arm, from its home and back, with joints for each step.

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
    return solve_within(problem, solver, budget, cost, arm)


def solve_within(
    problem: Problem, solver: str, budget: Budget, cost: CostFunction | None, arm: Arm | None = None
) -> Plan:
    """`solve` for callers that cancel it or follow its progress."""
    load_solver(solver)  # An unknown name is refused even if there is nothing to solve.
    sightings, placeholders, task = sightings_of(problem), problem.placeholders, None
    names: tuple[str, ...] = ()
    if arm is not None:
        check_arm(arm, cost)
        check_tray(arm, placeholders)
        names = arm.joint_names

    def infeasible(reason: str) -> Plan:
        seconds = budget.elapsed()
        return Plan(
            problem.name, "infeasible", None, None, seconds, solver, (), reason, joint_names=names
        )

    if not sightings:
        direct = 0.0 if arm else leg_cost(problem.start, problem.goal, cost)
        if direct == math.inf:
            return infeasible(UNREACHABLE)
        status = status_of(solver, direct, direct)
        return Plan(
            problem.name, status, direct, direct, budget.elapsed(), solver, joint_names=names
        )

    if arm is None or not placeholders:
        legs = build_legs(
            problem.start, sightings, placeholders, problem.goal, cost, budget.raise_if_cancelled
        )
    else:
        task = ArmProblem(arm.postures, arm.home, sightings, placeholders, budget)
        if lost := task.out_of_reach():
            return infeasible(describe_lost("item", lost))
        legs = task.legs
    if reason := shortage(legs, sightings, placeholders):
        return infeasible(reason)
    total, result = run_checked(solver, legs, budget.share(FIRST_SHARE) if task else budget)
    if result.route is None:
        return infeasible(UNREACHABLE)
    choice = Choice(result.route, [((), ())] * legs.picks, total, result.bound)
    if task is not None:
        choice = task.choose(choice.route, choice.bound, solver)
    # The list in between from `choice.steps()` would slow a small solve by 2 %.
    order, via = choice.route.order.tolist(), choice.route.via.tolist()
    steps = [
        new_step(sightings[i][0], sightings[i][1].id, placeholders[p].id, joints)
        for i, p, joints in zip(order, via, choice.joints, strict=True)
    ]
    return Plan(
        name=problem.name,
        status=status_of(solver, choice.cost, choice.bound),
        cost=choice.cost,
        lower_bound=choice.bound,
        solver=solver,
        steps=tuple(steps),
        reason=OVER_POSTURES if task else "",
        backend=result.backend,
        joint_names=names,
        solve_time=budget.elapsed(),
    )


def check_arm(arm: object, cost: CostFunction | None) -> None:
    if not isinstance(arm, Arm):
        raise InputError(f"arm: expected a jra_planner.Arm, got {fields.shown(arm)}")
    if cost is not None:
        raise InputError("an arm and a cost function both price the legs. Give only one of them.")


def status_of(solver: str, cost: float, bound: float) -> Status:
    proven = solver != "greedy" and bound >= cost * (1 - PROOF_TOLERANCE)
    return "optimal" if proven else "feasible"


def load_fully(solver: str) -> None:
    """Load what a solver needs, but never wait for the compiler."""
    load_solver(solver)
    if solver in ("auto", "shaking"):
        _load_libraries()
        if loading.start():
            _run_once()


def warm_up() -> None:
    """Load the default solver, so that no later call is slower than the rest.

    On an empty cache this waits for the compiler, about a minute. It is the only call that does.
    """
    loading.finish()
    load_fully("auto")


@functools.cache
def _load_libraries() -> None:
    match(np.eye(2, dtype=np.bool_))
    build_legs(Pose((0, 0)), [], [], Pose((0, 0)))


@functools.cache
def _run_once() -> None:
    from .solvers.auto.warming import WARMERS

    for warm in chain(*WARMERS):
        warm()
    # Python, too, is slow the first few times through a loop.
    row = [{"position": [k, 1 + k % 3]} for k in range(12)]
    problem = Problem.from_dict({"start": [0, 0], "placeholders": row, "stops": [row[:4]] * 3})
    for _ in range(3):
        solve(problem)
