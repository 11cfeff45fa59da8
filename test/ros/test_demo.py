import os
import subprocess
from pathlib import Path

import pytest
from caller import Caller, NodeProcess, content, stop
from command import JRA_PLANNER
from rclpy.qos import DurabilityPolicy, QoSProfile
from reference import random_problem

from jra_planner import solve
from jra_planner._runtime.share import ARM_SAMPLES, SAMPLES, share_folder
from jra_planner.config.configuration import Configuration
from jra_planner.formats.bags.bags import write_bag
from jra_planner.formats.context import Context
from jra_planner.reading import read_problems

EVERY_PLAN = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.fixture(scope="module", params=["from a bag", "without a bag"])
def demo_rows(request, tmp_path_factory):
    environment = dict(os.environ)
    if request.param == "from a bag":
        pytest.importorskip("rosbags")
    else:  # Neither the demo nor its node can import rosbags.
        folder = tmp_path_factory.mktemp("hidden")
        (folder / "rosbags.py").write_text("raise ImportError('hidden')")
        paths = [str(folder), os.environ.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    command = [*JRA_PLANNER, "demo"]
    demo = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
    output, _ = demo.communicate(timeout=600)
    assert demo.returncode == 0 and request.param in output
    commands = subprocess.check_output(["ps", "-eww", "-o", "args"], text=True)
    assert f"/jra_{demo.pid}_" not in commands  # The namespace of the demo's node.
    return [line.split() for line in output.splitlines() if line.startswith("sample-")]


def test_demo_prints_a_proven_row_for_each_sample(demo_rows):
    for row, problem in zip(demo_rows, read_problems(SAMPLES), strict=True):
        assert row[:4] == [
            problem.name,
            str(len(problem.stops)),
            f"{solve(problem).cost:.6f}",
            "optimal",
        ]


def test_demo_distances_equal_the_known_optima(demo_rows, cases):
    optima = [optimum for _, optimum in cases("paper_like")]
    assert [float(row[2]) for row in demo_rows] == pytest.approx(optima, abs=1e-6)


def test_arm_demo_saves_seconds_against_both_baselines():
    pytest.importorskip("pinocchio")
    output = subprocess.check_output([*JRA_PLANNER, "demo", "--arm"], text=True, timeout=600)
    rows = [line.split() for line in output.splitlines() if line.startswith("synthetic-")]
    problems = read_problems(ARM_SAMPLES)
    assert [row[0] for row in rows] == [problem.name for problem in problems]
    for row in rows:
        ours, bound, greedy, saved, shortest, also_saved = map(float, row[2:])
        assert 0 < bound <= ours < min(greedy, shortest)
        assert (saved, also_saved) == pytest.approx((greedy - ours, shortest - ours), abs=0.011)
    arm = Configuration.from_file(share_folder() / "config" / "sample_arm.yaml", Context()).arm
    assert float(rows[0][4]) == pytest.approx(solve(problems[0], "greedy", arm=arm).cost, abs=0.005)


@pytest.mark.parametrize("live", [False, True])
def test_bag_played_twice_gives_the_same_plans(caller, tmp_path, live):
    pytest.importorskip("rosbags")
    problem = random_problem(7, [3, 2, 4], 2, types=2)
    write_bag(tmp_path / "bag", [problem], live)
    plans = caller.listen(profile=EVERY_PLAN)
    for count in (4, 7):
        subprocess.run(
            [*JRA_PLANNER, "replay", tmp_path / "bag", "--node", caller.planner], check=True
        )
        caller.until(lambda count=count: len(plans) == count)
    assert [content(plan) for plan in plans[1:4]] == [content(plan) for plan in plans[4:]]
    assert live or plans[-1].cost == pytest.approx(solve(problem).cost)


def test_recorded_stops_that_loop_in_simulated_time_give_the_same_plans():
    stops = [stop((0.4, k / 10), (0.1, 0.3), mission_id="loop") for k in range(3)]
    for k, message in enumerate(stops):
        message.header.stamp.sec = 100 + k
    with NodeProcess(use_sim_time=True) as node, Caller(node) as caller:
        plans = caller.listen(profile=EVERY_PLAN)
        publisher = caller.stop_publisher(f"{node.name}/stops", 30)
        for count, message in enumerate(stops * 2, 2):
            publisher.publish(message)
            caller.until(lambda count=count: len(plans) == count)
    assert [content(plan) for plan in plans[1:4]] == [content(plan) for plan in plans[4:]]


def test_stored_bag_still_feeds_the_node(caller):
    pytest.importorskip("rosbags")
    fixtures, plans = Path(__file__).parents[1] / "fixtures", caller.listen()
    subprocess.run([*JRA_PLANNER, "replay", fixtures / "bag", "--node", caller.planner], check=True)
    caller.until(lambda: plans[-1].revision == 2)
    assert plans[-1].cost == pytest.approx(solve(read_problems(fixtures / "problem.json")[0]).cost)
