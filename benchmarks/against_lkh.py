"""One large stop against one run of LKH, on Qilong Yuan's instances (arXiv 2510.17888).

LKH is only a peer, and its licence is non-commercial. To run this: pip install elkai
"""

import argparse
import math
from importlib.util import find_spec
from itertools import pairwise
from statistics import mean

import numpy as np
from common import print_machine, published, timed, verdict
from scipy.spatial.distance import cdist

from jra_planner import Problem, solve, warm_up

UNIT = 1e-5  # Metres. LKH takes whole numbers.


def run_lkh(problem: Problem) -> tuple[float, float]:
    """The length of LKH's route, and its seconds. Making its matrix is not timed."""
    import elkai

    items = [item.pose.position for item in problem.stops[0]] + [problem.goal.position]
    others = [entry.pose.position for entry in problem.placeholders] + [problem.start.position]
    legs, size = cdist(items, others), len(items)
    # A toll on all their other edges keeps the free one between goal and start in the tour.
    costs = np.rint((legs + (np.arange(size) == size - 1) + np.eye(size)[-1, :, None]) / UNIT)
    costs[-1, -1] = legs[-1, -1] = 0
    alike = (1 - np.eye(size)) * 10 / UNIT
    matrix = elkai.DistanceMatrix(np.block([[alike, costs], [costs.T, alike]]).astype(int).tolist())
    seconds, tour = timed(matrix.solve_tsp, runs=1)
    edges = {(min(edge), max(edge) - size) for edge in pairwise(tour)}
    if (size - 1, size - 1) not in edges or not all(i < size and p >= 0 for i, p in edges):
        raise RuntimeError(f"{problem.name}: LKH's tour is no route")
    return math.fsum(legs[edge] for edge in edges), seconds


def compare(problems: list[Problem], proof_limit: float) -> list[str]:
    lengths, seconds = zip(*map(run_lkh, problems), strict=True)
    plans = [solve(p, time_limit=limit) for p, limit in zip(problems, seconds, strict=True)]
    excess = [plan.cost / length - 1 for plan, length in zip(plans, lengths, strict=True)]
    proofs = [
        plan
        if plan.status == "optimal" or limit >= proof_limit
        else solve(p, time_limit=proof_limit)
        for p, plan, limit in zip(problems, plans, seconds, strict=True)
    ]
    times = sorted(plan.solve_time for plan in proofs if plan.status == "optimal")
    return [
        f"{mean(seconds):.1f} s",
        f"{100 * mean(excess):+.4f} % ({100 * min(excess):+.4f} to {100 * max(excess):+.4f})",
        f"{sum(e < -1e-7 for e in excess)}, {sum(e > 1e-7 for e in excess)}",
        verdict(problems, plans),
        ", ".join(f"{t:.1f}" for t in times) or "none",
        f"{verdict(problems, proofs)}; gap at worst {100 * max(p.gap for p in proofs):.3f} %",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, nargs="+", default=[300, 500])
    parser.add_argument("--ids", type=int, default=10, help="instances of each size")
    parser.add_argument(
        "--proof-limit", type=float, default=10, help="seconds for a proof, where LKH took less"
    )
    options = parser.parse_args()
    if find_spec("elkai") is None:
        parser.error("LKH is missing. Run: pip install elkai")
    print_machine()
    warm_up()
    print(
        "| Items | LKH's mean time | Our length in that time | Shorter, longer | In that time |",
        f"Seconds of each proof | With at least {options.proof_limit:g} s |\n" + "|---" * 7 + "|",
    )
    for size in options.items:
        cells = compare(published(size, options.ids), options.proof_limit)
        print(f"| {size} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
