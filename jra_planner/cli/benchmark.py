"""`jra-planner benchmark`: the paper's Table 1, for any problems."""

import argparse
import csv
import os
import statistics
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..errors import InputError, SolverError, SolverUnavailableError
from ..model.plan import Plan
from ..model.problem import Problem, sightings_of
from ..planning.solve import solve
from ..planning.warm_up import load_fully
from ..solvers.compiler import loading
from .motions import prepare_motions
from .options import add_command, add_file, add_time_limit, print_note, read_input
from .solve import exit_status

DEFAULT_SOLVERS = ("auto", "gurobi", "mip", "shaking")
# By the unit. A bare [s] is a solve time.
COST_HEADINGS = {"m": "[m]", "s": "[s of motion]", "": "[cost]"}
Row = dict[str, Any]


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "benchmark", run, "compare solvers, as in the paper's Table 1")
    add_file(parser)
    parser.add_argument(
        "--solvers", metavar="S,S", help=f"default: those installed of {','.join(DEFAULT_SOLVERS)}"
    )
    add_time_limit(parser)
    parser.add_argument("--csv", type=Path, metavar="OUT", help="also write the table to this file")


def run(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    config, problems = read_input(options)
    prepare_motions(config, problems)
    heading, limit = COST_HEADINGS[config.model.unit], config.time_limit
    if options.csv and options.csv.resolve() == options.file.resolve():
        raise InputError(f"--csv would overwrite the problems in {options.file}")
    solvers = [*dict.fromkeys([*installed_solvers(options.solvers), "greedy"])]
    # Opened first, so that a bad path does not cost a long run.
    with open(options.csv or os.devnull, "w", newline="", encoding="utf-8") as out:
        plans: list[dict[str, Plan]] = [{} for _ in problems]
        notes = []
        runs = [(solver, k) for solver in solvers for k in range(len(problems))]
        for solver, k in tqdm(runs, unit="solve", disable=None, leave=False):
            if k == 0:
                arm = config.new_arm()  # Or only the first solver would pay for the postures.
            try:
                plans[k][solver] = solve(problems[k], solver, limit, config.cost, arm=arm)
            except SolverError as error:
                notes.append(f"{problems[k].name or k + 1}, {solver}: {error}")
            else:
                if (plan := plans[k][solver]).status == "partial":
                    notes.append(f"{problems[k].name or k + 1}, {solver}: {plan.reason}")
        rows = [row_of(k + 1, p, plans[k], solvers, heading) for k, p in enumerate(problems)]
        rows += summaries(rows)
        csv.writer(out).writerows([list(rows[0]), *(map(csv_cell, row.values()) for row in rows)])
    print_table(rows)
    for note in notes:
        print_note(note)
    return int(any(exit_status(plan) for found in plans for plan in found.values()))


def installed_solvers(choice: str | None) -> list[str]:
    solvers = []
    for name in [name.strip() for name in choice.split(",")] if choice else DEFAULT_SOLVERS:
        try:
            if name == "auto":
                loading.finish(print_note)
            load_fully(name)
            solvers.append(name)
        except SolverUnavailableError as error:
            if choice:
                raise
            print_note(f"Leaving out '{name}': {error}")
    return solvers


def row_of(
    number: int, problem: Problem, plans: dict[str, Plan], solvers: Sequence[str], heading: str
) -> Row:
    from ..solvers.shaking import count_orders

    # A partial plan does less, so its cost does not compare.
    whole = {solver: plan.cost for solver, plan in plans.items() if plan.status != "partial"}
    costs = {solver: whole.get(solver) for solver in solvers}
    best = min((cost for s, cost in costs.items() if cost and s != "greedy"), default=None)
    unproven = [s for s, plan in plans.items() if plan.status == "feasible" and s != "greedy"]
    greedy = costs["greedy"]
    sightings = sightings_of(problem)
    return {
        "sample": problem.name or str(number),
        **{f"{s} [s]": plans[s].solve_time if s in plans else None for s in solvers},
        **{f"{solver} {heading}": cost for solver, cost in costs.items()},
        "greedy error [%]": 100 * (greedy / best - 1) if best and greedy else None,
        "Nss": count_orders([k for k, _ in sightings], [item.id for _, item in sightings]),
        "unproven": " ".join(unproven),
    }


def summaries(rows: Sequence[Row]) -> list[Row]:
    """Each column's mean and sample standard deviation, over the rows that have a value."""
    mean, deviation = (dict.fromkeys(rows[0]) | {"sample": name} for name in ("mean", "std dev"))
    for column in list(rows[0])[1:-1]:
        # Nss can be past what a float holds.
        values = [Decimal(row[column]) for row in rows if row[column] is not None]
        mean[column] = statistics.mean(values) if values else None
        deviation[column] = statistics.stdev(values) if len(values) > 1 else None
    return [mean, deviation]


def csv_cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else f"{Decimal(value):.12g}"
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value


def print_table(rows: Sequence[Row]) -> None:
    def cell(column: str, value: Any) -> str:
        if value is None or isinstance(value, str):
            return "-" if value is None else value
        if column == "Nss":
            return f"{value:.0f}" if value < 10**12 else f"{Decimal(value):.2e}"
        return f"{value:.5f}" if column.endswith("[s]") else f"{value:.4f}"

    columns = [column for column in rows[0] if any(row[column] not in (None, "") for row in rows)]
    lines = [columns, *([cell(column, row[column]) for column in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(text.rjust(width) for text, width in zip(line, widths, strict=True)))
