"""Time to a path and seconds of motion on the same legs, beside RoboPlan, OMPL and VAMP.

The peers may need another Pinocchio than ours, so install them in an environment of their own:
`pip install roboplan ompl pin toppra vamp-planner`. Give its Python as --python.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np
from cells import NAMES, arm_of, load, print_table
from common import print_machine
from peer_jobs import FreeLeg, Jobs, free_legs
from peers.job import SAMPLE_TIME
from scipy.interpolate import CubicHermiteSpline

from jra_planner import warm_up
from jra_planner.motion.lines import empty_lines
from jra_planner.motion.planner import Fault, MotionPlanner
from jra_planner.planning.motions.tour import FINE_ROUNDS

PEERS = {"RoboPlan": "roboplan", "OMPL": "ompl, pinocchio, toppra", "VAMP": "vamp, toppra"}
VAMP_ROBOTS = ("panda", "ur5")
Result = dict[str, Any] | None  # Empty if the search failed. None if it was not tried.


def installed_peers(python: str, wanted: list[str]) -> list[str]:
    found = []
    for name in wanted:
        modules = PEERS[name]
        if subprocess.run([python, "-c", f"import {modules}"], capture_output=True).returncode:
            print(f"Skipping {name}: {python} cannot import {modules}. See --help.")
        else:
            found.append(name)
    return found


def run_ours(planner: MotionPlanner, leg: FreeLeg, rounds: int) -> Result:
    lines = [empty_lines(end[None]) for end in leg.ends]
    began = time.thread_time()
    path = planner.plan(leg.scene, *lines, rounds=rounds)
    cpu = time.thread_time() - began
    if isinstance(path, Fault):
        return {}
    curve = CubicHermiteSpline(path.points[:, 0], *np.hsplit(path.points[:, 1:], 2))
    postures = curve(np.arange(0, path.seconds, SAMPLE_TIME))
    return {"path": cpu, "trajectory": cpu, "seconds": path.seconds, "postures": postures}


def run_peer(python: str, name: str, job: dict[str, Any]) -> list[Result]:
    if name == "VAMP" and job["robot"] not in VAMP_ROBOTS:
        return [None] * len(job["legs"])
    script = Path(__file__).with_name("peers") / f"on_{name.lower()}.py"
    with tempfile.TemporaryDirectory() as folder:
        given, results = Path(folder, "job.json"), Path(folder, "results.json")
        given.write_text(json.dumps(job))
        subprocess.run([python, script, given, results], check=True, stdout=subprocess.DEVNULL)
        return json.loads(results.read_text())


def measure(name: str, missions: int, python: str, peers: list[str]) -> list[dict[str, Any]]:
    """For each leg, whether its straight joint path is blocked, and each planner's result."""
    cell, problems = load(name)
    arm = arm_of(cell)
    legs = [leg for problem in problems[:missions] for leg in free_legs(problem, arm)]
    jobs, planner = Jobs(cell, arm), MotionPlanner(arm.handling.robot, arm.handling.padding)
    run_ours(planner, legs[0], FINE_ROUNDS)  # To warm up.
    results = {
        "Ours": [run_ours(planner, leg, FINE_ROUNDS) for leg in legs],
        "Ours, first path": [run_ours(planner, leg, 0) for leg in legs],
    } | {peer: run_peer(python, peer, jobs.job(legs)) for peer in peers}
    for own in results.values():
        for leg, result in zip(legs, own, strict=True):
            if result:
                result["touches"] = jobs.touches(leg, np.array(result.pop("postures")))
    return [
        {planner: own[k] for planner, own in results.items()}
        | {"is_blocked": jobs.touches(leg, np.linspace(*leg.ends, 400))}
        for k, leg in enumerate(legs)
    ]


def row(planner: str, legs: list[dict[str, Any]]) -> str:
    """Times and ratios are over the legs that both this planner and ours solved."""
    tried = [leg[planner] for leg in legs if leg[planner] is not None]
    solved = [result for result in tried if result]
    both = [leg for leg in legs if leg[planner] and leg["Ours"]]
    cells = [planner, f"{len(solved)} of {len(tried)}", str(sum(r["touches"] for r in solved))]
    for key in ("path", "trajectory", "seconds"):
        own, ours = ([leg[each][key] for leg in both] for each in (planner, "Ours"))
        if key == "seconds":
            cells += [f"{mean(own):.3f} s", f"{mean(own) / mean(ours) - 1:+.1%}"]
        else:
            times = f"{1e3 * median(own):.3g}, {1e3 * mean(own):.3g}"
            cells += [times, f"{median(own) / median(ours):.3g}, {mean(own) / mean(ours):.3g}"]
    return " | ".join(cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable, help="the one that has the peers")
    parser.add_argument("--missions", type=int, default=1, help="of each cell, up to 3")
    parser.add_argument("--cells", nargs="+", default=NAMES, choices=NAMES)
    parser.add_argument("--peers", nargs="*", default=list(PEERS), choices=list(PEERS))
    options = parser.parse_args()
    print_machine()
    warm_up()
    peers, groups = installed_peers(options.python, options.peers), defaultdict(list)
    for name in options.cells:
        for leg in measure(name, options.missions, options.python, peers):
            groups["Blocked" if leg["is_blocked"] else "Direct"].append(leg)
    print_table(
        "Legs | Planner | Solved | Touch | To a path, ms | Times ours | To a trajectory, ms "
        "| Times ours | Motion | Against ours",
        [
            f"{kind} | {row(planner, legs)}"
            for kind, legs in sorted(groups.items(), reverse=True)
            for planner in ("Ours", "Ours, first path", *peers)
            if any(leg[planner] and leg["Ours"] for leg in legs)
        ],
    )


if __name__ == "__main__":
    main()
