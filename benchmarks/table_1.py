"""Every solver beside the exhaustive baseline, on the 46 synthetic samples of the paper's shape."""

from statistics import mean, stdev

from common import baseline_times, cases, print_machine, verdict

from jra_planner import Problem, solve, warm_up
from jra_planner.solvers import load_solver

PAPER_SUBSET = 10  # The paper's own model is slow on the open solver.


def measure(problems: list[Problem], solver: str) -> tuple[list[float], list[float], str]:
    load_solver(solver)
    plans = [solve(problem, solver) for problem in problems]
    return [p.solve_time for p in plans], [p.cost or 0.0 for p in plans], verdict(problems, plans)


def main() -> None:
    print_machine()
    warm_up()
    problems, means, costs = cases("paper_like"), {}, {}
    baseline = baseline_times(problems)
    print(f"exhaustive: mean {mean(baseline):.3g} s, std dev {stdev(baseline):.3g} s", flush=True)
    for solver in ("auto", "gurobi", "mip", "shaking", "greedy", "paper"):
        count = PAPER_SUBSET if solver == "paper" else len(problems)
        times, costs[solver], outcome = measure(problems[:count], solver)
        means[solver] = mean(times)
        print(
            f"{solver}: mean {mean(times):.3g} s, std dev {stdev(times):.3g} s,",
            f"slowest {max(times) / mean(times):.1f} x the mean,",
            f"{mean(baseline[:count]) / mean(times):,.1f} x faster than exhaustive;",
            f"distance {mean(costs[solver]):.4f} m; {outcome}",
            flush=True,
        )
    errors = [100 * (a / b - 1) for a, b in zip(costs["greedy"], costs["auto"], strict=True)]
    print(f"greedy error: mean {mean(errors):.1f} %, std dev {stdev(errors):.1f} %")
    print(f"auto is {means['gurobi'] / means['auto']:.0f} x faster than gurobi")
    for name, solvers in (
        ("constrained_small", ("auto", "gurobi", "mip", "paper")),
        ("constrained", ("auto", "gurobi", "mip")),
        ("chess", ("auto", "gurobi", "mip")),
        ("crowded", ("auto", "mip")),
    ):
        for solver in solvers:
            times, _, outcome = measure(cases(name), solver)
            print(f"{name}, {solver}: mean {1000 * mean(times):.3g} ms; {outcome}", flush=True)
    for size in ("48", "96", "160"):
        times, _, outcome = measure(
            [p for p in cases("long_missions") if f"-{size}-" in p.name], "auto"
        )
        print(
            f"long_missions of {size}: slowest {max(times):.3g} s,",
            f"{max(times) / mean(baseline):.3f} of exhaustive's mean;",
            outcome,
        )


if __name__ == "__main__":
    main()
