"""Drives a mission through a problem as a live robot would, learning each stop on arrival."""

from dataclasses import replace
from itertools import pairwise

from ..arm.arm import Arm
from ..costs import CostFunction, leg_cost
from ..model.plan import Plan
from ..model.problem import Problem, check_problem
from ..solve import solve, status_of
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
    path, seconds = [problem.start], 0.0
    tray = {placeholder.id: placeholder.pose for placeholder in problem.placeholders}
    for stop in problem.stops:
        done = {step.item for step in mission.placed + mission.plan.steps}
        table = {item.id: item for item in stop if item.id not in done}
        plan = mission.add_stop(list(table.values()))
        seconds += plan.solve_time
        path += [
            pose for step in plan.steps for pose in (table[step.item].pose, tray[step.placeholder])
        ]

    hindsight, plan = solve(problem, "auto", time_limit, cost, arm=arm), mission.plan
    if hindsight.status == "infeasible":
        return hindsight
    steps = mission.placed + plan.steps
    if arm is not None:
        joints = [j for step in steps for j in (step.pick_joints, step.place_joints)]
        total = arm.postures.timing.path([arm.home, *joints, arm.home])
    else:
        total = sum(leg_cost(a, b, cost) for a, b in pairwise([*path, problem.goal]))
    driven = replace(
        plan,
        name=problem.name,
        cost=total,
        solve_time=seconds,
        steps=steps,
        revision=0,
    )
    if plan.left_behind:
        reason = "earlier stops took placeholders that later items needed"
        return replace(driven, status="partial", lower_bound=None, reason=reason)
    bound = min(total, hindsight.lower_bound or 0.0)
    status = status_of(solver, total, bound)
    return replace(driven, status=status, lower_bound=bound, reason=hindsight.reason)
