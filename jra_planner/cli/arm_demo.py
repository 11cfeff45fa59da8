"""`jra-planner demo --arm`: the node minimises the sample arm's travel time."""

from statistics import mean

from .._runtime.share import ARM_SAMPLES, share_folder
from ..config.configuration import Configuration
from ..errors import SolverError
from ..formats.context import Context
from ..planning.solve import solve
from ..reading import read_problems
from .options import print_note

ROW = "{:<11} {:>5} {:>9} {:>10} {:>11} {:>10} {:>13} {:>10}"
COLUMNS = "mission", "items", "ours [s]", "bound [s]", "greedy [s]", "saved [s]", "shortest [s]"


def show_savings() -> int:
    from ..planning.postures.pricing import seconds_for
    from ..ros import PlannerClient
    from ..ros.client.process import NodeProcess

    path = share_folder() / "config" / "sample_arm.yaml"
    # Before the node starts, so that a missing extra is said once, and plainly.
    arm = Configuration.from_file(path, Context(warn=print_note)).arm
    assert arm is not None
    problems, rows = read_problems(ARM_SAMPLES), []
    print_note("Starting the node.")
    with NodeProcess("--params-file", str(path)) as node, PlannerClient(node.name, 60) as client:
        print(f"{len(problems)} synthetic missions for the sample arm, in seconds of motion")
        print(ROW.format(*COLUMNS, "saved [s]"))
        for problem in problems:
            client.start_mission(problem.name)
            for index, items in enumerate(problem.stops):
                client.add_stop(items, index, forecast=True)
            plan = client.get_arm_plan()
            if len(plan.steps) != problem.item_count:
                raise SolverError(f"{problem.name} has no full plan: {plan.reason}")
            greedy = solve(problem, "greedy", arm=arm).cost or 0.0
            shortest = seconds_for(arm, problem, solve(problem))
            rows.append((len(plan.steps), plan.cost, plan.lower_bound, greedy, shortest))
            print_row(problem.name, *rows[-1])
    items, ours, bound, greedy, shortest = map(mean, zip(*rows, strict=True))
    print_row("mean", items, ours, bound, greedy, shortest)
    print(
        f"A mission saves {greedy - ours:.1f} s ({1 - ours / greedy:.1%}) against greedy, and "
        f"{shortest - ours:.1f} s ({1 - ours / shortest:.1%}) against the plan shortest in metres."
    )
    print("Both of those take each posture that is the quickest to reach from the last.")
    return 0


def print_row(
    name: str, items: float, ours: float, bound: float, greedy: float, shortest: float
) -> None:
    seconds = ours, bound, greedy, greedy - ours, shortest, shortest - ours
    print(ROW.format(name, f"{items:.3g}", *(f"{value:.2f}" for value in seconds)), flush=True)
