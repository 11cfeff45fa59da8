"""Drives a mission through a problem as a live robot would, learning each stop on arrival."""

import logging
from dataclasses import replace
from typing import Any

from ..arm.arm import Arm
from ..errors import SolverError
from ..model.plan import Motion, Plan, Step
from ..model.problem import Problem, check_problem, sightings_of
from ..planning.cost_model import Visit, Waypoint
from ..planning.cost_models import pick_model
from ..planning.cost_models.function import CostFunction
from ..planning.flow import status_of
from ..planning.solve import solve, task_of
from ..planning.warm_up import load_fully
from ..solvers.contract import Budget
from .driver import Driver
from .events.stops import add_stop
from .settings import Settings
from .state import new_state

_log = logging.getLogger("jra_planner")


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
    settings = Settings(solver, time_limit, pick_model(cost, arm))
    if time_limit is not None:
        load_fully(solver)
    state = new_state(problem.placeholders, problem.start, problem.goal, "", expected)
    driver, seconds, paths = Driver(state, settings, None), 0.0, dict[bytes, Any]()
    driver.start()
    for stop in problem.stops:
        done = {step.item.id for step in driver.state.done + driver.state.current_steps()}
        items = [item for item in stop if item.id not in done]
        for warning in driver.apply(add_stop, items, -1, False, stop.obstacles).warnings:
            _log.warning("%s", warning)
        seconds += driver.state.current_plan().solve_time
        paths |= driver.state.paths

    hindsight, plan = solve(problem, "auto", time_limit, cost, arm=arm), driver.state.current_plan()
    if hindsight.status == "infeasible":
        return hindsight
    steps = (*[step.to_step() for step in driver.state.done], *plan.steps)
    total, motions = _drive(problem, steps, settings, paths)
    driven = replace(
        plan,
        name=problem.name,
        cost=total,
        solve_time=seconds,
        steps=steps,
        revision=0,
        motions=motions,
    )
    if plan.left_behind:
        reason = "earlier stops took placeholders that later items needed"
        reason = hindsight.reason if hindsight.status == "partial" else reason
        return replace(driven, status="partial", lower_bound=None, reason=reason)
    # A mission's postures may be others than those over which that bound holds.
    bound = min(total, hindsight.lower_bound or 0.0)
    status = status_of(solver, total, bound)
    return replace(driven, status=status, lower_bound=bound, reason=hindsight.reason)


def _drive(
    problem: Problem, steps: tuple[Step, ...], settings: Settings, paths: dict[bytes, Any]
) -> tuple[float, tuple[Motion, ...]]:
    """The cost of these steps from the start to the goal, and their motions if there are any."""
    items = {(k, item.id): item for k, item in sightings_of(problem)}
    tray = {placeholder.id: placeholder for placeholder in problem.placeholders}
    visits = [
        Visit(s.stop, items[s.stop, s.item], tray[s.placeholder], s.pick_joints, s.place_joints)
        for s in steps
    ]
    if model := settings.motions:
        travel = model.travel(
            (), visits, replace(task_of(problem).surroundings(), paths=paths), Budget()
        )
        if travel.fault:
            raise SolverError(f"the mission cannot be driven to its end: {travel.fault}")
        return sum(motion.times[-1] for motion in travel.motions), travel.motions
    path = [Waypoint(problem.start)]
    for visit in visits:
        path += [
            Waypoint(visit.item.pose, visit.pick),
            Waypoint(visit.placeholder.pose, visit.place),
        ]
    return settings.model.cost_of([*path, Waypoint(problem.goal)]), ()
