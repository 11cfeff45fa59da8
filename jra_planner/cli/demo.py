"""`jra-planner demo`: the real node in a process of its own, fed over DDS."""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean
from typing import TYPE_CHECKING, Any

from .._runtime.share import SAMPLES
from ..errors import InputError
from ..formats.bags import bags
from ..model.problem import Item, Problem
from ..planning.solve import solve
from ..reading import read_problems
from ..ros.bootstrap.interfaces import ensure
from ..solvers.compiler import loading
from .arm_demo import show_savings
from .options import add_command, print_note

if TYPE_CHECKING:
    from ..ros.client.client import PlannerClient

NUDGE = 0.005  # Metres that a failed pick moves its item.
HEAD = "sample     stops distance [m]   status solve [ms] greedy [m] greedy [%]"
ROW = "{:<10} {:>5.2g} {:>12.6f} {status:>8} {:>10.2f} {:>10.4f} {:>+10.1f}"


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "demo", run, "replay 46 synthetic missions to the real node")
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument(
        "--live", action="store_true", help="walk one mission, with failures, rescans and unloading"
    )
    kinds.add_argument(
        "--arm", action="store_true", help="plan for the sample arm, and show the seconds saved"
    )
    kinds.add_argument(
        "--physics", action="store_true", help="fill the tray of a robot that MuJoCo simulates"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT.html", help="with --physics: write a replay in 3D"
    )


def run(options: argparse.Namespace) -> int:
    if options.physics:
        from .physics_demo import fill_tray  # The other demos must not wait for its imports.

        return fill_tray(options.output)
    if options.output:
        raise InputError("-o writes the replay of a simulation. Add --physics.")
    ensure()
    from ..ros.client.process import NodeProcess, stay_on_localhost

    stay_on_localhost()
    loading.finish(print_note)  # The demo shows solve times.
    if options.arm:
        return show_savings()
    problems = read_problems(SAMPLES)
    print_note("Starting the node.")
    with NodeProcess() as node:
        if options.live:
            return walk_mission(node.name, problems[0])
        return show_table(node.name, problems)


def walk_mission(planner: str, problem: Problem) -> int:
    from ..ros import PlannerClient

    print(f"{problem.name} (synthetic): each stop is learnt on arrival, and the arm is simulated")
    with PlannerClient(planner) as client:
        client.start_mission(
            problem.name, problem.item_count, problem.placeholders, problem.start, problem.goal
        )
        mishaps = {  # What an item's attempts come to, before one succeeds.
            "i3": ["pick_failed"],
            "i8": ["placeholder_blocked"],
            "i12": ["pick_failed", "skipped"],
        }
        for index, items in enumerate(problem.stops):
            if index == len(problem.stops) // 2:
                full = [p.id for p in client.get_tray().placeholders if p.state == p.FULL]
                client.update_tray(free=full)
                print(f"unloading: {', '.join(full)} are free again")
            serve_stop(client, index, items, mishaps)
        left = [f"{entry.item_id} ({entry.reason})" for entry in client.get_plan().left_behind]
        print("Left behind:", ", ".join(left) or "nothing")
    return 0


def serve_stop(
    client: "PlannerClient", index: int, items: Sequence[Item], mishaps: dict[str, list[str]]
) -> None:
    table = {item.id: item for item in items}
    plan = client.add_stop(items, index)
    print(f"stop {index}: {len(items)} in reach, planned in {1000 * plan.solve_time:.1f} ms")
    while plan.steps:
        item, placeholder = plan.steps[0].item_id, plan.steps[0].placeholder_id
        client.report_step(item, "started")
        outcome = mishaps[item].pop(0) if mishaps.get(item) else "placed"
        print(f"  {item} -> {placeholder}: {outcome}")
        plan = client.report_step(item, outcome, placeholder)
        if outcome == "placed":
            del table[item]
        elif outcome == "pick_failed":
            x, y, z = table[item].pose.position
            nudged = replace(table[item].pose, position=(x + NUDGE, y, z))
            table[item] = replace(table[item], pose=nudged)
            plan = client.add_stop(table.values(), index)
            print(f"  rescan: {len(table)} in reach, and {item} has moved {1000 * NUDGE:g} mm")


def show_table(planner: str, problems: Sequence[Problem]) -> int:
    from ..ros.conversions import status_name

    source = "replayed from a bag" if bags.available() else "sent without a bag (no rosbags)"
    print(f"{len(problems)} synthetic samples of the paper's shape, {source}")
    print(HEAD)
    rows, proven = [], 0
    for problem, plan in zip(problems, replayed_plans(planner, problems), strict=True):
        greedy = solve(problem, "greedy").cost or 0.0
        excess = 100 * (greedy / plan.cost - 1)
        rows.append((len(problem.stops), plan.cost, 1000 * plan.solve_time, greedy, excess))
        proven += plan.status == plan.OPTIMAL
        print(ROW.format(plan.mission_id, *rows[-1], status=status_name(plan)), flush=True)
    print(ROW.format("mean", *map(mean, zip(*rows, strict=True)), status=""))
    print(f"{proven} of {len(rows)} plans are proven optimal.")
    return 0


def stops_to_send(problems: Sequence[Problem]) -> list[Any]:
    from ..ros.client.replay import forecasts

    if not bags.available():
        return [stop for problem in problems for stop in forecasts(problem)]
    with tempfile.TemporaryDirectory() as folder:
        bags.write_bag(Path(folder, "samples"), problems, live=False)
        return [stop.data for stop in bags.read_stops(Path(folder, "samples"))]


def replayed_plans(planner: str, problems: Sequence[Problem]) -> Iterator[Any]:
    """Play a mission at a time, and yield each mission's last plan from ~/plan."""
    from jra_planner import msg

    from ..ros import qos
    from ..ros.client.connection import Connection

    stops = iter(stops_to_send(problems))
    plans: dict[tuple[str, int], Any] = {}

    def keep(plan: Any) -> None:
        plans[plan.mission_id, plan.revision] = plan

    with Connection(planner) as connection:
        connection.node.create_subscription(msg.Plan, f"{planner}/plan", keep, qos.LATCHED)
        publisher = connection.stop_publisher(f"{planner}/stops", 30)
        for problem in problems:
            for _ in problem.stops:
                publisher.publish(next(stops))
            last = (problem.name, len(problem.stops))  # Each stop adds one to the revision.
            connection.wait(partial(plans.get, last), 30, f"No plan for {problem.name} came")
            yield plans[last]
