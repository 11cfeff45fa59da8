"""Follows docs/tutorial.md on the sample robot, and compares the output with the page's."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from command import JRA_PLANNER

pytest.importorskip("rclpy")
pytest.importorskip("pinocchio")

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "tutorial.md").read_text()
PROGRAMS = {"jra-planner": JRA_PLANNER, "python3": [sys.executable], "ros2": ["ros2"]}


def blocks(language, step):
    (section,) = re.findall(rf"^## {step}\. .*?(?=^## )", PAGE, re.DOTALL | re.MULTILINE)
    return re.findall(f"```{language}\n(.*?)```", section, re.DOTALL)


def commands(step):
    lines = map(shlex.split, "".join(blocks("sh", step)).splitlines())
    return [[*PROGRAMS[program], *arguments] for program, *arguments in lines]


def run(command):
    return subprocess.check_output(command, text=True, timeout=600)


def assert_shows(output, shown):
    """Each shown line is in the output, but for its numbers and which item takes which turn."""

    def blurred(text):
        return re.sub(r"mission-\w+|-?[\d.]*\d|red|blue|\s+", "", text)

    assert [line for line in shown.splitlines() if blurred(line) not in blurred(output)] == [], (
        output
    )


class Terminal:
    """Runs a command until Ctrl-C."""

    def __init__(self, command, log):
        self._log = log
        with log.open("w") as file:
            self._child = subprocess.Popen(
                command, stdout=file, stderr=file, stdin=subprocess.DEVNULL
            )

    def output(self):
        return self._log.read_text()

    def wait_for(self, text, times=1):
        deadline = time.monotonic() + 600
        while self.output().count(text) < times:
            assert self._child.poll() is None and time.monotonic() < deadline, self.output()
            time.sleep(0.1)

    def interrupt(self):
        self._child.send_signal(signal.SIGINT)
        try:
            return self._child.wait(30)
        finally:
            self._child.kill()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    for text, name in re.findall(r"```\w+\n(# (\S+)\n.*?)```", PAGE, re.DOTALL):
        Path(name).write_text(text)


@pytest.fixture
def start(tmp_path):
    def start(command):
        terminal = Terminal(command, tmp_path / f"{len(os.listdir(tmp_path))}.log")
        running.callback(terminal.interrupt)
        return terminal

    with ExitStack() as running:
        yield start


def test_stop_is_planned_with_nothing_running():
    assert_shows(run(commands(2)[0]), *blocks("text", 2))


def test_plan_can_be_looked_at():
    pytest.importorskip("viser")
    run(commands(2)[1])
    assert "<html" in Path("plan.html").read_text("utf-8")


@pytest.mark.parametrize("route", ["ros2", "wheels"])
def test_executor_fills_the_tray(start, route):
    pytest.importorskip("mujoco")
    is_built = ["ros2", "pkg", "prefix", "jra_planner"]
    if route == "ros2" and (not shutil.which("ros2") or subprocess.run(is_built).returncode):
        pytest.skip("needs the ros2 command, and a sourced colcon build of jra_planner")
    launch, *separate = commands(4)
    send_goal, run_stop, status = commands(6)
    placed, full, verdict = blocks("text", 6)

    simulator = start(*commands(3))
    nodes = [start(command) for command in ([launch] if route == "ros2" else separate)]
    simulator.wait_for("Ready")
    for node in nodes:
        node.wait_for("Ready after", times=2 // len(nodes))
    assert_shows(simulator.output(), *blocks("text", 3))
    assert_shows("".join(node.output() for node in nodes), *blocks("text", 4))
    assert_shows("".join(map(run, commands(5))), *blocks("text", 5))

    run(send_goal if route == "ros2" else run_stop)
    nodes[-1].wait_for("Parked")
    assert_shows(nodes[-1].output(), placed)
    assert_shows(tray := run(status), full)
    assert simulator.interrupt() == 0
    assert_shows(simulator.output(), verdict)
    assert "2 full" in tray and "2 of 2" in simulator.output()


def test_loop_for_moveit_gets_two_goals_for_each_item(start):
    node, program = commands(7)
    start(node).wait_for("Ready after")
    assert_shows(output := run(program), *blocks("text", 7))
    assert output.count("move to") == 4 and "red placed" in output and "blue placed" in output
