"""`jra-planner solve` and `simulate`."""

import argparse
import json
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from threading import Event
from typing import Any

from ..config.configuration import Configuration
from ..errors import SolverError
from ..mission.simulation import simulate
from ..model.plan import Plan
from ..model.problem import Problem
from ..planning.solve import solve_within
from ..planning.warm_up import load_fully
from ..solvers.contract import Budget
from .motions import prepare_motions
from .options import add_command, add_file, add_solver, note_if_uncompiled, read_input
from .progress import SolveProgress


def add_commands(commands: Any) -> None:
    whole = add_command(commands, "solve", run, "plan each problem in a file")
    live = add_command(
        commands, "simulate", run_simulate, "drive each problem, learning its stops on arrival"
    )
    for parser in (whole, live):
        add_file(parser)
        add_solver(parser)
        parser.add_argument("--name", help="the problem to plan (default: all)")
        parser.add_argument(
            "--json", action="store_true", help="print one plan a line, and nothing else"
        )
    live.add_argument("--no-look-ahead", action="store_true", help="plan each stop alone")


def run_simulate(options: argparse.Namespace) -> int:
    config, problems = read_input(options)
    prepare_motions(config, problems)
    load_fully(config.solver)
    load_fully("auto")
    looks_ahead = not options.no_look_ahead and config.given.get("expected_items") != 0
    status = 0
    for problem in problems:
        plan = simulate(
            problem, looks_ahead, config.solver, config.time_limit, cost=config.cost, arm=config.arm
        )
        print_plan(plan, options.json)
        status = max(status, exit_status(plan))
    note_if_uncompiled()
    return status


def run(options: argparse.Namespace) -> int:
    config, problems = read_input(options)
    prepare_motions(config, problems)
    load_fully(config.solver)  # So that neither solve times nor time limits include that.
    status = 0
    with catching_interrupt() as interrupted:
        for problem in problems:
            plan = solve_visibly(problem, config, interrupted)
            print_plan(plan, options.json)
            status = max(status, exit_status(plan))
            if interrupted.is_set():
                break
    note_if_uncompiled()
    return status


def exit_status(plan: Plan) -> int:
    return int(plan.status in ("infeasible", "partial"))


@contextmanager
def catching_interrupt() -> Iterator[Event]:
    """The first Ctrl-C ends the solve with its best plan, and is raised after the block."""
    interrupted = Event()

    def interrupt(*_: Any) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, before)

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)
    if interrupted.is_set():
        raise KeyboardInterrupt


def solve_visibly(problem: Problem, config: Configuration, cancel: Event | None = None) -> Plan:
    model = config.model  # Loaded before the time limit starts.
    with SolveProgress(problem.name) as progress:
        budget = Budget(config.time_limit, cancel, progress)
        try:
            return solve_within(problem, model, config.solver, budget)
        except SolverError as error:
            raise SolverError(f"{problem.name}: {error}" if problem.name else error) from error


def print_plan(plan: Plan, as_json: bool) -> None:
    if as_json:
        print(json.dumps(plan.to_dict(), allow_nan=False), flush=True)
        return
    title = f"{plan.name or 'plan'}: {plan.status}"
    unit = " s" if plan.joint_names else ""
    if plan.cost is not None:
        title += f", cost {plan.cost:.6g}{unit}"
    if plan.status == "feasible" and plan.lower_bound is not None:
        title += f", bound {plan.lower_bound:.6g}{unit}, gap {plan.gap:.3%}"
    print(f"{title} ({plan.solver}, {1000 * plan.solve_time:.2f} ms)")
    if plan.reason:
        print(f"  {plan.reason}")
    if plan.motions:
        _print_motions(plan)
    else:
        _print_steps(plan)
    for entry in plan.left_behind:
        print(f"  stop {entry.stop}: {entry.item} is left behind: {entry.reason}")


def _print_steps(plan: Plan) -> None:
    if plan.joint_names and plan.steps:
        print(f"  joints [rad or m]: {', '.join(plan.joint_names)}")
    for step in plan.steps:
        print(f"  stop {step.stop}: {step.item} -> {step.placeholder}")
        for action, joints in ("pick", step.pick_joints), ("place", step.place_joints):
            if joints:
                # Adding zero turns -0.0 into 0.0.
                print(f"    {action:<5}", *(f"{round(value, 3) + 0.0:7.3f}" for value in joints))


def _print_motions(plan: Plan) -> None:
    """A line for each step and each park."""
    print(f"  {len(plan.steps)} placed in {len(plan.motions)} motions; --json has their points")
    targets = {step.item: f"{step.item} -> {step.placeholder}: " for step in plan.steps}
    for (stop, item), motions in groupby(plan.motions, lambda motion: (motion.stop, motion.item)):
        seconds = ", ".join(f"{motion.kind} {motion.times[-1]:.2f} s" for motion in motions)
        print(f"  stop {stop}: {targets.get(item, '')}{seconds}")
