"""Seconds of motion in the cells with obstacles, where the gain comes from, and planning time."""

from statistics import mean
from typing import Any

import numpy as np
from cells import NAMES, arm_of, cpu_timed, faults_in, load, print_table
from common import memory, print_machine
from motion_ladder import lower_rungs

from jra_planner import Arm, Mission, Problem, solve, warm_up

REFERENCES = ("best known", "tuned, in the order shortest in metres", "stage by stage")


def drive_live(problem: Problem, arm: Arm) -> float:
    """Plan stop by stop with look-ahead, reporting each motion. Return the seconds driven."""
    count, seconds = sum(map(len, problem.stops)), 0.0
    mission = Mission(problem.placeholders, expected_items=count, arm=arm)
    for stop in problem.stops:
        plan = mission.add_stop(stop, obstacles=stop.obstacles)
        while plan.motions:
            motion = plan.motions[0]
            if motion.kind == "fetch":
                motion = mission.report_step(motion.item, "started").motions[0]
            seconds += motion.times[-1]
            plan = mission.update_joints(motion.positions[-1])
            if motion.kind != "park":
                outcome = "picked" if motion.kind == "fetch" else "placed"
                plan = mission.report_step(motion.item, outcome)
    if len(mission.placed) < count:
        raise SystemExit(f"{problem.name}: the live mission left items behind")
    return seconds


def mean_and_worst(shares: list[float]) -> str:
    return f"{mean(shares):.1%}, {max(shares):.1%}"


def measure(name: str, cell: dict[str, Any], problems: list[Problem]) -> tuple[str, list[float]]:
    """The cell's row, and the mean seconds of its prototype's pipeline and of each rung."""
    runs = [cpu_timed(solve, problem, arm=arm_of(cell)) for problem in problems]
    live = [cpu_timed(drive_live, problem, arm_of(cell)) for problem in problems]
    plans, arm = [plan for _, plan in runs], arm_of(cell)
    rungs = [*zip(*(lower_rungs(problem, arm) for problem in problems), strict=True), plans]
    if faults := sum(faults_in(cell, problems, rung) for rung in rungs):
        raise SystemExit(f"{name}: {faults} at fault")
    ours = mean(plan.cost for plan in plans)
    known = [mean(cell["seconds"][kind].values()) for kind in REFERENCES]
    row = (
        f"{name} | {faults} | {ours:.1f} | {' | '.join(f'{ours / k - 1:+.1%}' for k in known)} "
        f"| {mean_and_worst([cpu / plan.cost for cpu, plan in runs])} "
        f"| {mean_and_worst([cpu / seconds for cpu, seconds in live])}"
    )
    return row, [known[-1], *(mean(plan.cost for plan in rung) for rung in rungs)]


def ladder_row(name: str, seconds: list[float]) -> str:
    gains = [*(-np.diff(seconds[1:]) / seconds[1]), 1 - seconds[-1] / seconds[1]]
    return " | ".join([name, *(f"{s:.1f}" for s in seconds), *(f"{g:.1%}" for g in gains)])


def main() -> None:
    print_machine()
    warm_up()
    cell, problems = load(NAMES[0])
    solve(problems[0], arm=arm_of(cell))  # This loads the motions' kernels.
    rows, ladders = zip(*(measure(name, *load(name)) for name in NAMES), strict=True)
    print_table(
        "Cell | Faults | Ours | Against the best known | Against tuned | Against stage by stage "
        "| Planning (mean, worst) | Live (mean, worst)",
        rows,
    )
    print_table(
        "Cell | The prototype, stage by stage | Stage by stage | + blending | + postures | + order "
        "| Gain of blending | Of postures | Of order | In all",
        map(ladder_row, [*NAMES, "Mean"], [*ladders, np.mean(ladders, axis=0)]),
    )
    print(f"\nPeak memory, with the checker: {memory(field='VmHWM'):.0f} MB")


if __name__ == "__main__":
    main()
