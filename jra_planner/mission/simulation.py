"""Drives a mission through a problem as a live robot would, learning each stop on arrival."""

from dataclasses import replace
from itertools import pairwise

from ..costs import leg_cost
from ..model.plan import Plan
from ..model.problem import Problem
from ..solve import solve, status_of
from .mission import Mission


def simulate(
    problem: Problem, look_ahead: bool = True, solver: str = "auto", time_limit: float | None = None
) -> Plan:
    """The route driven. Its bound is that of hindsight, and its time that of all the replans."""
    expected = problem.item_count if look_ahead else 0
    mission = Mission(
        problem.placeholders,
        problem.start,
        problem.goal,
        expected_items=expected,
        solver=solver,
        time_limit=time_limit,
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

    hindsight, plan = solve(problem, time_limit=time_limit), mission.plan
    if hindsight.status == "infeasible":
        return hindsight
    cost = sum(leg_cost(a, b, None) for a, b in pairwise([*path, problem.goal]))
    driven = replace(
        plan,
        name=problem.name,
        cost=cost,
        solve_time=seconds,
        steps=mission.placed + plan.steps,
        revision=0,
    )
    if plan.left_behind:
        reason = "earlier stops took placeholders that later items needed"
        return replace(driven, status="partial", lower_bound=None, reason=reason)
    bound = min(cost, hindsight.lower_bound or 0.0)
    return replace(driven, status=status_of(solver, cost, bound), lower_bound=bound, reason="")
