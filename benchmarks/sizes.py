"""Time and memory against size, for several shapes. Writes docs/sizes.png and prints its table."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

from common import memory, print_machine
from layouts import ring_problem
from matplotlib.figure import Figure

from jra_planner import solve, warm_up

LIMIT, SEEDS = 10.0, 3
SHAPES = {  # Items at a stop (0: all of them), whether types and windows apply, and the totals.
    "stops of 4": (4, False, (16, 40, 80, 160, 320, 1000)),
    "stops of 10": (10, False, (20, 40, 80, 160)),
    "stops of 20": (20, False, (40, 80, 160)),
    "stops of 40": (40, False, (80, 160)),
    "stops of 10, constrained": (10, True, (20, 40, 80)),
    "stops of 20, constrained": (20, True, (40, 80)),
    "stops of 40, constrained": (40, True, (80, 160)),
    "one stop": (0, False, (8, 10, 11, 16, 40, 80, 160, 320, 1000)),
}


def measure(stop: int, constrained: bool, items: int) -> tuple[float, int, float, float]:
    """Median seconds, proofs, worst gap and peak megabytes."""
    warm_up()
    sizes = [stop] * (items // stop) if stop else [items]
    plans = [
        solve(ring_problem(seed, sizes, constrained), time_limit=LIMIT) for seed in range(SEEDS)
    ]
    proofs, gap = sum(p.status == "optimal" for p in plans), max(p.gap or 0.0 for p in plans)
    return median(p.solve_time for p in plans), proofs, gap, memory(field="VmHWM")


def main() -> None:
    print_machine()
    figure = Figure(figsize=(10, 4), constrained_layout=True)
    time_axes, memory_axes = figure.subplots(1, 2)
    print("| Shape | Items | Median time | Proven | Worst gap | Peak memory |\n" + "|---" * 6 + "|")
    for name, (stop, constrained, totals) in SHAPES.items():
        rows = []
        for items in totals:
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                rows.append(fresh.submit(measure, stop, constrained, items).result())
            seconds, proofs, gap, peak = rows[-1]
            cells = [
                name,
                items,
                f"{seconds:.2g} s",
                f"{proofs} of {SEEDS}",
                f"{100 * gap:.2f} %",
                f"{peak:.0f} MB",
            ]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
        style = "o--" if constrained else "o-"
        time_axes.loglog(totals, [row[0] for row in rows], style, label=name)
        memory_axes.semilogx(totals, [row[3] for row in rows], style)
    time_axes.axhline(LIMIT, color="grey", linewidth=0.8)
    time_axes.set(xlabel="items", ylabel=f"median seconds (limit {LIMIT:g})")
    memory_axes.set(xlabel="items", ylabel="peak MB of the process", ylim=0)
    figure.legend(loc="outside right upper", fontsize=8)
    figure.savefig(Path(__file__).parents[1] / "docs" / "sizes.png", dpi=90)


if __name__ == "__main__":
    main()
