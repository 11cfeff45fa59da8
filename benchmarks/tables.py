"""`auto` against the quicker MIP solver, on 16 items in each layout that robots have."""

import argparse
from contextlib import suppress
from statistics import mean, median

from common import cases, print_machine, timed, verdict
from layouts import TABLE_LAYOUTS, table_problem

from jra_planner import Plan, Problem, solve, warm_up
from jra_planner.errors import SolverUnavailableError

PEERS = ("gurobi", "mip")
PASSES = 5  # Of `auto` after each MIP solver, since the machine's speed drifts.


def one_pass(problems: list[Problem], solver: str) -> tuple[float, list[Plan]]:
    runs = [timed(solve, problem, solver) for problem in problems]
    return 1000 * mean(seconds for seconds, _ in runs), [plan for _, plan in runs]


def compare(title: str, problems: list[Problem]) -> None:
    ours, theirs, known = [], {}, {}
    for solver in PEERS:
        with suppress(SolverUnavailableError):  # Some layouts are past Gurobi's free licence.
            solve(problems[0], solver, time_limit=0.05)  # Loads its library.
            theirs[solver], plans = one_pass(problems, solver)
            known = {plan.name: plan.cost for plan in plans}
        for _ in range(PASSES):
            milliseconds, plans = one_pass(problems, "auto")
            ours.append(milliseconds)
    times = " | ".join(
        f"{ms:.{2 * (ms < 10)}f} ms" if ms else "" for ms in (median(ours), *map(theirs.get, PEERS))
    )
    ratio = f"{min(theirs.values()) / median(ours):,.0f}"
    if len(theirs) == 1:
        ratio += ", SCIP only" if "mip" in theirs else ", Gurobi only"
    outcome = verdict(problems, plans, known)
    print(f"| {title} | {len(problems)} | {times} | {ratio} | {outcome} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=30, help="further problems of each layout")
    draws = parser.parse_args().draws
    print_machine()
    warm_up()
    print(
        "| Layout | Problems | `auto` | `gurobi` | `mip` | Ratio | Checker |\n" + "|---" * 7 + "|"
    )
    compare("ring", cases("paper_like"))
    for layout in TABLE_LAYOUTS:
        compare(layout, [p for p in cases("tables") if p.name.startswith(layout)])
        if draws:
            compare(f"{layout}, other draws", [table_problem(k, layout) for k in range(draws)])
    print("SCIP only: Gurobi is not installed, or the problems are too large for its licence.")


if __name__ == "__main__":
    main()
