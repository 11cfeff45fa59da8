"""The first answer of a new process, on an empty kernel cache and on a full one."""

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

from common import cases, print_machine, timed

from jra_planner._runtime.processes import start_python
from jra_planner.ros.client.process import NodeProcess, stay_on_localhost

RUNS = 5
SOLVE = """
import json, jra_planner
assert jra_planner.solve(jra_planner.Problem.from_dict(json.loads(sys.argv[1]))).status == "optimal"
print(flush=True)
"""


def first_solve(problem: str) -> float:
    child = start_python(SOLVE, problem, stdout=subprocess.PIPE)
    seconds = timed(child.stdout.readline)[0]
    assert child.wait() == 0
    return seconds


def first_reply() -> float:
    from jra_planner.ros import PlannerClient

    def ask() -> None:
        node.wait_until_ready()
        with PlannerClient(node.name) as client:
            client.add_stop(items)

    items = cases("paper_like")[0].stops[0]
    node = NodeProcess()
    try:
        return timed(ask)[0]
    finally:
        node.close()


def main() -> None:
    print_machine()
    stay_on_localhost()
    problems = [cases("paper_like")[0], *cases("tables")[:4]]
    trials: dict[str, Callable[[], float]] = {
        f"`solve`, {p.name}": lambda p=p: first_solve(json.dumps(p.to_dict())) for p in problems
    }
    trials["The node's first reply"] = first_reply
    with tempfile.TemporaryDirectory() as folder:
        os.environ["JRA_PLANNER_CACHE"] = folder
        building = start_python("import jra_planner.msg")
        print(f"Building the interfaces: {timed(building.wait)[0]:.0f} s")
        compiling = start_python("import jra_planner; jra_planner.warm_up()")
        print(f"Compiling: {timed(compiling.wait)[0]:.0f} s")
        (kernels,) = Path(folder).glob("kernels-*")
        aside = kernels.with_name("aside")
        print("| First answer | Full cache | Empty cache | Ratio |\n|---|---|---|---|")
        for title, trial in trials.items():
            warm, cold = [], []
            for _ in range(RUNS):
                warm.append(trial())
                kernels.rename(aside)
                cold.append(trial())
                shutil.rmtree(kernels)
                aside.rename(kernels)
            ratio = median(cold) / median(warm)
            print(f"| {title} | {median(warm):.2f} s | {median(cold):.2f} s | {ratio:.1f} |")


if __name__ == "__main__":
    main()
