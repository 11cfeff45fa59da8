"""Drives a mission through a problem as a live robot would, learning each stop on arrival."""

from dataclasses import replace

from ..arm.arm import Arm
from ..model.plan import Plan
from ..model.problem import Problem, check_problem
from ..planning.cost_model import Waypoint
from ..planning.cost_models import pick_model
from ..planning.cost_models.function import CostFunction
from ..planning.flow import status_of
from ..planning.solve import solve
from .mission import Mission


def simulate(
    problem: Problem,
    look_ahead: bool = True,
    solver: str = "auto",
    time_limit: float | None = None,
    *,
    cost: CostFunction | None = None,
    arm: Arm | None = None,
) -> Plan:
    """Drive a mission that learns each stop on arrival.

    Args:
        problem: The stops that the robot will meet.
        look_ahead: Whether the mission is told how many items there are.
        solver: As for `solve`.
        time_limit: Seconds for each replan.
        cost: As for `solve`.
        arm: As for `solve`.

    Returns:
        The route driven. Its bound is that of hindsight, and its time that of all the replans.

    Raises:
        InputError: As `solve` does.
        SolverError: As `solve` does.
    """
    check_problem(problem)
    expected = problem.item_count if look_ahead else 0
    mission = Mission(
        problem.placeholders,
        problem.start,
        problem.goal,
        expected_items=expected,
        solver=solver,
        time_limit=time_limit,
        cost=cost,
        arm=arm,
    )
    seconds = 0.0
    for stop in problem.stops:
        done = {step.item for step in mission.placed + mission.plan.steps}
        seconds += mission.add_stop([item for item in stop if item.id not in done]).solve_time

    hindsight, plan = solve(problem, "auto", time_limit, cost, arm=arm), mission.plan
    if hindsight.status == "infeasible":
        return hindsight
    steps = mission.placed + plan.steps
    items = {(k, item.id): item.pose for k, stop in enumerate(problem.stops) for item in stop}
    tray = {placeholder.id: placeholder.pose for placeholder in problem.placeholders}
    path = [Waypoint(problem.start)]
    for step in steps:
        path.append(Waypoint(items[step.stop, step.item], step.pick_joints))
        path.append(Waypoint(tray[step.placeholder], step.place_joints))
    total = pick_model(cost, arm).cost_of([*path, Waypoint(problem.goal)])
    driven = replace(
        plan, name=problem.name, cost=total, solve_time=seconds, steps=steps, revision=0
    )
    if plan.left_behind:
        reason = "earlier stops took placeholders that later items needed"
        return replace(driven, status="partial", lower_bound=None, reason=reason)
    # A mission's postures may be others than those over which that bound holds.
    bound = min(total, hindsight.lower_bound or 0.0)
    status = status_of(solver, total, bound)
    return replace(driven, status=status, lower_bound=bound, reason=hindsight.reason)
