"""Planner, executor and simulator together, started as a user starts them."""

import os
import signal
import subprocess

import pytest
from command import JRA_PLANNER

for needed in ("rclpy", "mujoco", "pinocchio"):
    pytest.importorskip(needed)

from jra_planner import read_problems
from jra_planner._runtime.share import ROBOT_SAMPLE
from jra_planner.ros import PlannerClient
from jra_planner.ros.client.process import NodeProcess
from jra_planner.ros.simulator.options import Options


def start(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen([*JRA_PLANNER, *arguments], text=True, **pipes)


def read_until(process, words):
    assert any(words in line for line in process.stdout)


def children_of(demo):
    commands = subprocess.check_output(["ps", "-eww", "-o", "args"], text=True)
    return commands.count(f"__ns:=/jra_{demo.pid}_")


def test_demo_places_all_items_and_writes_a_replay(tmp_path):
    pytest.importorskip("viser")
    demo = start("demo", "--physics", "-o", tmp_path / "run.html")
    output, _ = demo.communicate(timeout=900)
    assert demo.returncode == 0 and "16 of 16" in output, output
    assert (tmp_path / "run.html").stat().st_size > 100_000
    assert children_of(demo) == 0


def test_ctrl_c_ends_the_demo_and_its_three_processes():
    demo = start("demo", "--physics")
    read_until(demo, " -> ")
    assert children_of(demo) == 3
    demo.send_signal(signal.SIGINT)
    output, _ = demo.communicate(timeout=60)
    assert demo.returncode == 130 and "Traceback" not in output, output
    assert children_of(demo) == 0


@pytest.mark.parametrize("arguments", [["-o", "run.html"], ["--physics", "-o", "run.gif"]])
def test_replay_that_cannot_be_made_is_refused_at_once(arguments):
    demo = start("demo", *arguments)
    assert "Starting" not in demo.communicate(timeout=60)[0] and demo.returncode == 2


def test_simulator_command_goes_to_the_stop_that_the_planner_has_reached():
    files, namespace = Options(), f"/followed_{os.getpid()}"
    simulator = start(
        *("simulator", ROBOT_SAMPLE, "--config", files.config, "--controllers", files.controllers),
        *("--ros-args", "-r", f"__ns:={namespace}"),
    )
    try:
        with NodeProcess(namespace=namespace) as node, PlannerClient(node.name, 60) as planner:
            read_until(simulator, "Ready")
            planner.add_stop(read_problems(ROBOT_SAMPLE)[0].stops[0])
            read_until(simulator, "At stop 0, with 6 items")
    finally:
        simulator.send_signal(signal.SIGINT)
    assert "0 of 16" in simulator.communicate(timeout=60)[0]
