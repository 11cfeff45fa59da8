"""A thousand items under growing time limits, and items that are each seen from several stops."""

from statistics import median

from common import memory, print_machine, verdict
from layouts import bench_problem, ring_problem

from jra_planner import solve, warm_up

BENCHES = {"12 stops": (12, 0.25), "24 stops": (24, 0.25), "6 stops": (6, 0.22)}  # And the stride.


def main() -> None:
    print_machine()
    warm_up()
    for limit, seeds in ((1, 3), (10, 3), (90, 1)):
        problems = [ring_problem(seed, [4] * 250) for seed in range(seeds)]
        plans = [solve(problem, time_limit=limit) for problem in problems]
        gaps = ", ".join(f"{100 * plan.gap:.4f}" for plan in plans)
        print(
            f"1,000 items in stops of 4, {limit} s: gaps {gaps} %;",
            f"longest call {max(plan.solve_time for plan in plans):.2f} s;",
            f"peak {memory(field='VmHWM'):.0f} MB; {verdict(problems, plans)}",
            flush=True,
        )
    for tray, tray_x in (("behind the arm", -0.35), ("under the arm", 0.0)):
        for title, (stops, stride) in BENCHES.items():
            problems = [bench_problem(seed, 24, stops, stride, tray_x) for seed in range(10)]
            plans = [solve(problem, time_limit=10) for problem in problems]
            times = [plan.solve_time for plan in plans]
            sightings = sum(len(stop) for problem in problems for stop in problem.stops) / 240
            print(
                f"24 items along a bench, {title}, tray {tray}: seen {sightings:.1f} times;",
                f"median {median(times):.2g} s, slowest {max(times):.2g} s;",
                f"worst gap {100 * max(plan.gap for plan in plans):.2f} %;",
                verdict(problems, plans),
                flush=True,
            )


if __name__ == "__main__":
    main()
