"""The sample robot in MuJoCo: where its items end, what touches, and how long it stands idle."""

import argparse
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
from common import print_machine
from physics_direct import DirectArm, DirectGripper, DirectPlanner
from physics_missions import misjudged, random_stops

from jra_planner import Mission, read_config, read_problems, warm_up
from jra_planner._runtime.share import ROBOT_SAMPLE
from jra_planner.errors import StopError
from jra_planner.execution.faults import ExecutionError
from jra_planner.execution.stop_run import StopRun
from jra_planner.physics.history import PERIOD, History
from jra_planner.physics.robot import SimulatedRobot
from jra_planner.physics.truth import Truth
from jra_planner.planning.cost_models.motion_time import KERNELS
from jra_planner.ros.bootstrap import actions
from jra_planner.ros.simulator.options import Options

ERRORS = {"Exact": 0.0, "Off by 2 mm": 0.002}
STALL_TIMEOUT = 0.1  # A tenth of ros2_control's, so that a grasp hides little planning.
MOVING = 0.01  # Radians a second, of the arm's fastest joint.
MOST_IDLE = 0.05


def print_table(*rows: str) -> None:
    head, *body = (f"| {row} |" for row in rows)
    print("", head, "|---" * (head.count("|") - 1) + "|", *body, sep="\n", flush=True)


def run_mission(error: float, seed: int) -> tuple[int, Truth]:
    """The number of its items, and how things stand at its end."""
    config, stops = read_config(Options().config), random_stops(seed)
    arm, tray, count = config.arm, config.placeholders, sum(map(len, stops))
    robot = SimulatedRobot(arm, tray, [arm.joint_names], "left_finger_slide", STALL_TIMEOUT)
    random = np.random.default_rng([seed, 1])
    with Mission(tray, expected_items=count, arm=arm) as mission:
        try:
            for stop in stops:
                robot.drive_to(stop)
                mission.add_stop(misjudged(stop, error, random), obstacles=stop.obstacles)
                StopRun(DirectPlanner(mission), DirectArm(robot), DirectGripper(robot)).run()
        except ExecutionError as fault:
            print(f"seed {seed}: {fault}", file=sys.stderr)
        truth = robot.truth()
        if truth.tray != {step.placeholder: step.item for step in mission.placed}:
            raise SystemExit(f"seed {seed}: the planner's tray is not the simulator's")
        for fault in (*mission.plan.left_behind, *truth.dropped, *truth.contacts):
            print(f"seed {seed}, {1000 * error:g} mm: {fault}", file=sys.stderr)
    return count, truth


def measure_placing(missions: int) -> bool:
    rows, is_good = [], True
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for name, error in ERRORS.items():
            counts, truths = zip(
                *pool.map(partial(run_mission, error), range(missions)), strict=True
            )
            offsets = 1000 * np.array([x for truth in truths for x in truth.offsets.values()])
            placed = sum(len(truth.well_placed) for truth in truths)
            dropped = sum(len(truth.dropped) for truth in truths)
            contacts = sum(len(truth.contacts) for truth in truths)
            is_good &= placed == sum(counts) and not dropped and not contacts
            rows.append(
                f"{name} | {missions} | {placed} of {sum(counts)} | {offsets.mean():.1f} mm "
                f"| {offsets.max():.1f} mm | {dropped} | {contacts}"
            )
    head = "Items' poses | Missions | Within 5 mm | Mean offset | Worst | Dropped | Collisions"
    print_table(head, *rows)
    return is_good


def seconds_at_stop(history: History, arrival: float, end: float) -> np.ndarray:
    """Until the park ends: moving, gripping, and idle at first, before a grip and after one."""
    within = (arrival <= history.times) & (history.times <= end)
    speeds = np.abs(history.velocities[within, :6]).max(axis=1)
    last = np.flatnonzero(speeds > MOVING)[-1] + 1
    seconds, idle = np.zeros(5), 2
    for speed, is_gripping in zip(speeds[:last], history.is_gripping[within], strict=False):
        kind, idle = (1, 4) if is_gripping else (0, 3) if speed > MOVING else (idle, idle)
        seconds[kind] += PERIOD
    return seconds


def measure_idling() -> bool:
    actions.ensure()
    from jra_planner.ros.client.process import stay_on_localhost
    from jra_planner.ros.simulator.cell import sample_cell

    stay_on_localhost()
    (problem,), spans = read_problems(ROBOT_SAMPLE), []
    with sample_cell(stall_timeout=STALL_TIMEOUT) as (planner, executor, robot):
        planner.start_mission(problem.name, problem.item_count)
        with suppress(StopError):  # There is no stop yet, but DDS's discovery is then over.
            executor.run_stop()
        for stop in problem.stops:
            robot.drive_to(stop)
            arrival = time.time()
            planner.add_stop(stop, obstacles=stop.obstacles)
            executor.run_stop()
            spans.append((arrival, time.time()))
        truth, history = robot.truth(), robot.recording()
    stops = [seconds_at_stop(history, *span) for span in spans]
    seconds = np.array([*stops, np.sum(stops, axis=0)])
    shares = seconds[:, 2:].sum(axis=1) / (seconds.sum(axis=1) - seconds[:, 1])
    rows = zip(("Table", "Bin", "Stacks", "All"), seconds, shares, strict=True)
    print_table(
        "Stop | Moving | Gripping | Idle on arrival | Before grips | After grips | Idle share",
        *(
            f"{name} | {' | '.join(f'{s:.2f} s' for s in row)} | {100 * share:.1f} %"
            for name, row, share in rows
        ),
    )
    print(f"\n{len(truth.well_placed)} of {problem.item_count} items were placed within 5 mm.")
    return len(truth.well_placed) == problem.item_count and shares.max() <= MOST_IDLE


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=20)
    parser.add_argument("--only", choices=["placing", "idling"])
    options = parser.parse_args()
    print_machine()
    warm_up()
    KERNELS.finish()
    parts = {"placing": partial(measure_placing, options.missions), "idling": measure_idling}
    passed = [measure() for name, measure in parts.items() if options.only in (None, name)]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
