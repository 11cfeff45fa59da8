"""Seconds for a real arm: greedy, the route shortest in metres, ours, and the bound."""

import json
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from common import DATA, memory, print_machine, timed, tool

from jra_planner import Arm, Mission, Plan, Problem, solve, warm_up
from jra_planner.arm.postures.postures import matrices_of
from jra_planner.planning.postures.graph import shortest_path
from jra_planner.planning.postures.polishing import polish_joints
from jra_planner.planning.postures.pricing import seconds_for
from jra_planner.reading import read_problems
from jra_planner.solvers.contract import Budget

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


def seconds_at_best(arm: Arm, problem: Problem, plan: Plan) -> float:
    """The time of a plan made without the arm, with the best postures for its route."""
    items = {(k, item.id): item for k, stop in enumerate(problem.stops) for item in stop}
    tray = {placeholder.id: placeholder for placeholder in problem.placeholders}
    poses = [e.pose for s in plan.steps for e in (items[s.stop, s.item], tray[s.placeholder])]
    postures, home, layers = arm.postures, arm.postures.home, arm.postures.of(poses)
    pairs = pairwise([home[None], *layers, home[None]])
    first, *legs, last = (postures.timing.between(a, b) for a, b in pairs)
    _, path = shortest_path(first[0], legs, last[:, 0])
    joints = np.array([layer[k] for layer, k in zip(layers, path, strict=True)])
    if postures.can_slide:  # Ours are polished too.
        joints = polish_joints(postures, (home, home), joints, matrices_of(poses), Budget())
    return postures.timing.path([home, *joints, home])


def measure(name: str, cell: dict[str, Any], problems: list[Problem]) -> None:
    # A new arm for each, so that every time includes the IK of the tray too.
    runs = [timed(solve, problem, arm=arm_of(cell)) for problem in problems]
    plans, arm = [plan for _, plan in runs], arm_of(cell)
    if faults := faults_in(cell, problems, plans):
        raise SystemExit(f"{name}: {faults} at fault")
    costs = [plan.cost for plan in plans]
    greedy = mean(solve(problem, "greedy", arm=arm).cost for problem in problems)
    shortest = [(problem, solve(problem)) for problem in problems]
    metres = mean(seconds_for(arm, *pair) for pair in shortest)
    best = mean(seconds_at_best(arm, *pair) for pair in shortest)
    known = cell.get("seconds", {}).get("best known")
    excess = f"{mean(p.cost / known[p.name] for p in plans) - 1:+.1%}" if known else ""
    shares = [seconds / plan.cost for seconds, plan in runs]
    live = mean(live_share(cell, p, cost) for p, cost in zip(problems[:4], costs, strict=False))
    print(
        f"| {name} | {greedy:.1f} | {metres:.1f} | {best:.1f} | {mean(costs):.1f} "
        f"| {1 - mean(costs) / best:.1%} "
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
    print(
        "| Cell | Greedy | Metres, greedy postures | Metres, best postures | Ours | Gain | Bound "
        "| Against the best known | Planning | Live |"
    )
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
