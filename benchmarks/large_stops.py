"""Proofs for 160 items in several large stops, where many plans cost almost the same."""

import argparse
import math
from statistics import median

from common import memory, print_machine, verdict
from layouts import ring_problem

from jra_planner import solve, warm_up

ITEMS = 160
SHAPES = {  # Items at a stop, and whether types and windows apply.
    "stops of 20": (20, False),
    "stops of 40": (40, False),
    "stops of 40, constrained": (40, True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ids", type=int, default=10, help="problems of each shape")
    parser.add_argument("--proof-limit", type=float, default=10, help="seconds for each problem")
    options = parser.parse_args()
    print_machine()
    warm_up()
    print("| Shape | Checked | Median time to a proof | Slowest proof | Worst gap |")
    print("|---" * 5 + "|")
    for name, (stop, constrained) in SHAPES.items():
        sizes = [stop] * (ITEMS // stop)
        problems = [ring_problem(seed, sizes, constrained) for seed in range(options.ids)]
        plans = [solve(problem, time_limit=options.proof_limit) for problem in problems]
        times = [plan.solve_time if plan.status == "optimal" else math.inf for plan in plans]
        slowest = max((t for t in times if t < math.inf), default=None)
        cells = [
            name,
            verdict(problems, plans),
            f"{median(times):.2g} s" if median(times) < math.inf else "over the limit",
            f"{slowest:.2g} s" if slowest else "",
            f"{100 * max(plan.gap or 0.0 for plan in plans):.3f} %",
        ]
        print("|", " | ".join(cells), "|", flush=True)
    print(f"Peak memory {memory(field='VmHWM'):.0f} MB")


if __name__ == "__main__":
    main()
