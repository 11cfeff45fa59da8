"""Seconds for a real arm: greedy, the plan shortest in metres, ours, and the bound."""

import json
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from common import DATA, memory, print_machine, timed, tool

from jra_planner import Arm, Mission, Plan, Problem, solve, warm_up
from jra_planner.formats import read_problems
from jra_planner.solvers.with_arm.choice import seconds_for

CELLS = DATA / "arms"
FROM_THE_SIDE = {"xyz": [-0.1, 0.0, 0.0], "rpy": [0.0, 0.0, 0.0]}


def arm_of(cell: dict[str, Any]) -> Arm:
    parameters = json.loads(tool("arm_check").config(cell))["/**"]["ros__parameters"]
    return Arm(**parameters["arm"], base_frame=parameters["base_frame"])


def faults_in(cell: dict[str, Any], problems: list[Problem], plans: list[Plan]) -> int:
    checker, faults = tool("arm_check").Arm(cell), 0
    for problem, plan in zip(problems, plans, strict=True):
        try:
            checker.plan_seconds(problem.to_dict(), plan.to_dict())
        except (KeyError, ValueError) as error:
            print(f"{problem.name}: {error!r} {plan.reason}")
            faults += 1
    return faults


def live_share(cell: dict[str, Any], problem: Problem, seconds: float) -> float:
    """Planning stop by stop with look-ahead, as a share of the arm's time."""
    began, mission = timed(Mission, problem.placeholders, expected_items=16, arm=arm_of(cell))
    return (began + sum(timed(mission.add_stop, stop)[0] for stop in problem.stops)) / seconds


def measure(name: str, cell: dict[str, Any], problems: list[Problem]) -> None:
    # A new arm for each, so that every time includes the IK of the tray too.
    runs = [timed(solve, problem, arm=arm_of(cell)) for problem in problems]
    plans, arm = [plan for _, plan in runs], arm_of(cell)
    if faults := faults_in(cell, problems, plans):
        raise SystemExit(f"{name}: {faults} at fault")
    costs = [plan.cost for plan in plans]
    greedy = mean(solve(problem, "greedy", arm=arm).cost for problem in problems)
    metres = mean(seconds_for(arm, problem, solve(problem)) for problem in problems)
    known = cell.get("seconds", {}).get("best known")
    excess = f"{mean(p.cost / known[p.name] for p in plans) - 1:+.1%}" if known else ""
    shares = [seconds / plan.cost for seconds, plan in runs]
    live = mean(live_share(cell, p, cost) for p, cost in zip(problems[:4], costs, strict=False))
    print(
        f"| {name} | {greedy:.1f} | {metres:.1f} | {mean(costs):.1f} "
        f"| {mean(plan.lower_bound for plan in plans):.1f} | {excess} "
        f"| {mean(shares):.1%}, {max(shares):.1%} | {live:.1%} |",
        flush=True,
    )


def load(path: Path) -> tuple[dict[str, Any], list[Problem]]:
    return json.loads(path.read_text()), read_problems(path.with_suffix(".jsonl"))


def varied(cell: dict[str, Any], **arm: Any) -> dict[str, Any]:
    return {**cell, "arm": {**cell["arm"], **arm}, "seconds": {}}


def tiago() -> tuple[dict[str, Any], list[Problem]]:
    """Its lift and seven joints, gripping from the side: a table ahead, a shelf to the right."""
    urdf = "example-robot-data/robots/tiago_description/robots/tiago_no_hand.urdf"
    home = [0.15, 0.2, -1.34, -0.2, 1.94, -1.57, 1.37, 0.0]
    arm = {"urdf": urdf, "tip": "arm_tool_link", "home": home, "velocity_scale": 0.5}
    arm |= {"acceleration": 2.0, "grasp": FROM_THE_SIDE, "symmetry": 4}
    tray = [{"position": [0.1 + 0.08 * (k % 6), -0.55, 0.6 + 0.15 * (k // 6)]} for k in range(18)]
    points = np.random.default_rng(0).uniform([0.5, -0.2, 0.8], [0.7, 0.4, 0.8], (6, 4, 4, 3))
    problems = [
        Problem([0, 0], tray, [[{"position": point} for point in stop] for stop in stops])
        for stops in points.tolist()
    ]
    return {"base_frame": "base_link", "arm": arm, "on_a_deck": False}, problems


def main() -> None:
    print_machine()
    warm_up()
    print("| Cell | Greedy | Metres | Ours | Bound | Against the best known | Planning | Live |")
    for path in sorted(CELLS.glob("*.json")):
        measure(path.stem, *load(path))
    cell, problems = load(CELLS / "ur5-1.json")
    measure("ur5, 12 turns", varied(cell, symmetry=12), problems[:6])
    measure("ur10", varied(cell, urdf=cell["arm"]["urdf"].replace("ur5", "ur10")), problems[:6])
    cell, problems = load(CELLS / "panda-1.json")
    measure("panda, 12 turns", varied(cell, symmetry=12), problems[:6])
    measure("tiago", *tiago())
    print(f"Peak memory: {memory(field='VmHWM'):.0f} MB")


if __name__ == "__main__":
    main()
