"""What look-ahead gains over planning each stop alone, on four synthetic layouts."""

import math
import random
from collections.abc import Callable
from statistics import mean

from common import print_machine

from jra_planner import Problem, warm_up
from jra_planner._runtime.share import SAMPLES
from jra_planner.mission.simulation import simulate
from jra_planner.reading import read_problems

Layout = Callable[[random.Random, float], tuple[float, float]]  # The float is drawn once a stop.
LAYOUTS: dict[str, Layout] = {
    "a table ahead": lambda r, _: (r.uniform(0.3, 0.7), r.uniform(-0.3, 0.3)),
    "left or right": lambda r, side: (
        r.uniform(-0.4, 0.4),
        math.copysign(r.uniform(0.25, 0.6), side),
    ),
    "a heap anywhere": lambda r, turn: (
        r.gauss(math.cos(turn) / 2, 0.07),
        r.gauss(math.sin(turn) / 2, 0.07),
    ),
}


def laid_out(sample: Problem, layout: Layout, rng: random.Random) -> Problem:
    draws = [rng.uniform(-math.pi, math.pi) for _ in sample.stops]
    stops = [
        [{"position": layout(rng, draw)} for _ in stop]
        for stop, draw in zip(sample.stops, draws, strict=True)
    ]
    return Problem(sample.start, sample.placeholders, stops)


def compare(title: str, problems: list[Problem]) -> None:
    runs = [[simulate(problem, look_ahead) for problem in problems] for look_ahead in (False, True)]
    alone, hedged = (mean(100 * (p.cost / p.lower_bound - 1) for p in plans) for plans in runs)
    ratios = [b.solve_time / a.solve_time for a, b in zip(*runs, strict=True)]
    print(
        f"{title} ({len(problems)}): excess {alone:.2f} % alone, {hedged:.2f} % with look-ahead, "
        f"{1 - hedged / alone:.0%} removed; "
        f"replans take {mean(ratios):.0f} x, at worst {max(ratios):.0f} x"
    )


if __name__ == "__main__":
    print_machine()
    warm_up()
    samples, rng = read_problems(SAMPLES), random.Random(2024)
    compare("paper_like", samples)
    for name, layout in LAYOUTS.items():
        compare(name, [laid_out(sample, layout, rng) for sample in samples * 5])
