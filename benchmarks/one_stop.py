"""Qilong Yuan's published instances (arXiv 2510.17888): proofs, and plans under a time limit."""

import sys
from statistics import mean, median

from common import memory, optima, print_machine, published, verdict

from jra_planner import solve, warm_up

PAPER_LIMIT = 30.0  # Seconds. Where the paper's model hits it, the true ratio is higher.


def main() -> None:
    print_machine()
    warm_up()
    known = optima()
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

    for size, count in ((100, 50), (200, 50), (300, 20)):
        problems = published(size, count)
        plans = [solve(problem) for problem in problems]
        times = [plan.solve_time for plan in plans]
        below = sum(plan.cost < known[plan.name] * (1 - 1e-6) for plan in plans)
        print(
            f"{size} items: mean {mean(times):.3g} s, median {median(times):.3g} s,",
            f"slowest {max(times):.3g} s;",
            f"{verdict(problems, plans)}; {below} below the published cost",
            flush=True,
        )

    sys.modules["gurobipy"] = None  # Puts `paper` on the open solver, whatever the licence.
    problems = published(100, 5)
    plans = [solve(problem, "paper", PAPER_LIMIT) for problem in problems]
    theirs, ours = mean(p.solve_time for p in plans), mean(solve(p).solve_time for p in problems)
    print(
        f"100 items, ids 0-4: paper {theirs:.3g} s ({verdict(problems, plans)}),",
        f"auto {ours:.3g} s, {theirs / ours:.0f} x",
    )


if __name__ == "__main__":
    main()
