"""Qilong Yuan's published instances (arXiv 2510.17888): proofs, and plans under a time limit."""

import argparse
import csv
import sys
from pathlib import Path
from statistics import mean, median

from common import memory, print_machine, published, verdict

from jra_planner import solve, warm_up

PAPER_LIMIT = 30.0  # Seconds. Where the paper's model hits it, the true ratio is higher.
SOURCE = "https://github.com/QL-YUAN/Joint-Assignment-Routing-Optimization"
COUNTS = {100: 50, 200: 50, 300: 20}  # How many instances of each size are solved.


def published_costs(clone: Path) -> dict[str, float]:
    costs = {}
    for size in COUNTS:
        with open(clone / "results" / f"updated_experiment_n_{size}_results.csv") as file:
            for row in csv.DictReader(file):
                costs[f"published-{size}-{row['experiment_id']}"] = float(row["best_cost"])
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clone", nargs="?", type=Path, help=f"a clone of {SOURCE}")
    clone, advice = parser.parse_args().clone, f"Clone {SOURCE}, and give its path."
    if clone is None:
        parser.error(f"the published costs are needed. {advice}")
    try:
        known = published_costs(clone)
    except OSError as error:
        parser.error(f"{error}. {advice}")
    print_machine()
    warm_up()
    plans = [solve(problem, time_limit=1) for problem in published(300, 20)]
    excess = max(plan.cost / known[plan.name] - 1 for plan in plans)
    print(
        f"300 items, 1 s: at worst {excess:.2%} over the optimum,",
        f"in {max(p.solve_time for p in plans):.3f} s",
    )
    plans = [solve(problem, time_limit=10) for problem in published(1000, 3)]
    print(
        f"1,000 items, 10 s: gap at worst {max(plan.gap for plan in plans):.2%},",
        f"in {max(p.solve_time for p in plans):.2f} s; peak {memory(field='VmHWM'):.0f} MB",
        flush=True,
    )

    for size, count in COUNTS.items():
        problems = published(size, count)
        plans = [solve(problem) for problem in problems]
        times = [plan.solve_time for plan in plans]
        below = sum(plan.cost < known[plan.name] * (1 - 1e-6) for plan in plans)
        print(
            f"{size} items: mean {mean(times):.3g} s, median {median(times):.3g} s,",
            f"slowest {max(times):.3g} s;",
            f"{verdict(problems, plans, known)}; {below} below the published cost",
            flush=True,
        )

    sys.modules["gurobipy"] = None  # Puts `paper` on the open solver, whatever the licence.
    problems = published(100, 5)
    plans = [solve(problem, "paper", PAPER_LIMIT) for problem in problems]
    theirs, ours = mean(p.solve_time for p in plans), mean(solve(p).solve_time for p in problems)
    print(
        f"100 items, ids 0-4: paper {theirs:.3g} s ({verdict(problems, plans, known)}),",
        f"auto {ours:.3g} s, {theirs / ours:.0f} x",
    )


if __name__ == "__main__":
    main()
