"""A planner, an executor and the simulated robot, each in its own process, on a faster clock."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("coal")
pytest.importorskip("mujoco")

from jra_planner.action import RunStop

from jra_planner import Item, Obstacle, Stop
from jra_planner.errors import StopError
from jra_planner.ros import ExecutorClient, PlannerClient
from jra_planner.ros.client.process import ExecutorProcess, NodeProcess
from jra_planner.ros.simulator.process import SimulatorProcess

ROOT = Path(__file__).resolve().parents[3]
CONFIG = ROOT / "config" / "sample_robot.yaml"
CONTROLLERS = ROOT / "config" / "sample_robot_controllers.yaml"
A, B = Item("a", (0.45, -0.2, 0.08)), Item("b", (0.5, 0.2, 0.08))
TABLE = Obstacle("table", (0.55, 0.0, 0.03), size=(0.5, 0.8, 0.04))
PATIENCE = 120.0
Phase, Code = RunStop.Feedback, RunStop.Result


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Rig:
    def __init__(self, folder, name):
        self.namespace, self.journal = f"/jra_{os.getpid()}_{name}", folder / "journal"
        self._stack, self._threads = ExitStack(), ThreadPoolExecutor(1)
        self._goal = None

    def __enter__(self):
        self.start_planner()
        self.start_executor()
        self.start_robot()
        enter = self._stack.enter_context
        self.planner = enter(PlannerClient(self.planner_node.name, PATIENCE))
        self.executor = enter(ExecutorClient(self.executor_node.name, PATIENCE))
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start_planner(self):
        self.planner_node = self.start(NodeProcess, journal=self.journal)

    def start_executor(self, **parameters):
        patient = {"timeouts.controllers": PATIENCE, "timeouts.planner": 5.0}
        self.executor_node = self.start(ExecutorProcess, **patient | parameters)

    def start_robot(self, **options):
        clock = f"{self.namespace}/clock"
        self.robot = SimulatorProcess(
            self.namespace, speed=3.0, clock=clock, stall_timeout=0.1, **options
        )
        self._stack.callback(self.robot.close)

    def start(self, kind, *arguments, **parameters):
        node = kind(
            *("--params-file", str(CONFIG), "-r", f"/clock:={self.namespace}/clock", *arguments),
            namespace=self.namespace,
            killable=True,
            use_sim_time="true",
            **parameters,
        )
        self._stack.callback(node.close)
        return node

    def reset(self):
        if self._goal and not self._goal.done():
            self.executor.cancel()
            self._goal.exception(PATIENCE)
        if self.planner_node.process.poll() is not None:
            self.start_planner()
        if self.executor_node.process.poll() is not None:
            self.start_executor()
        self.planner_node.wait_until_ready()
        self.executor_node.wait_until_ready()
        self.robot.reset()
        self.planner.start_mission()

    def arrive(self, *items):
        self.robot.drive_to(Stop(items, [TABLE]))
        return self.planner.add_stop(items, obstacles=[TABLE])

    def begin(self):
        self.feedback = []
        self._goal = self._threads.submit(self.executor.run_stop, "", self.feedback.append)

    def result(self):
        try:
            return self._goal.result(PATIENCE)
        except StopError as error:
            return error.result

    def run(self):
        self.begin()
        return self.result()

    def phases(self):
        return [each.phase for each in self.feedback]

    def begin_and_reach_mid_carry(self):
        """It asks the simulator, since feedback may come late on a busy machine."""
        self.begin()

        def is_carrying():
            assert not self._goal.done(), self._goal.result()
            truth = self.robot.truth()
            return truth.held and truth.speed > 0.8

        wait_until(is_carrying)

    @contextmanager
    def paused(self):
        """Simulated time stands still, so what happens here happens at one instant."""
        self.robot.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.robot.process.send_signal(signal.SIGCONT)

    def check_tray(self, count):
        truth, tray = self.robot.truth(), self.planner.get_tray().placeholders
        assert {p.id: p.item_id for p in tray if p.state in (p.FULL, p.PRESUMED)} == truth.tray
        assert len(truth.tray) == count and max(truth.offsets.values(), default=0) < 0.005
        assert not truth.dropped and not truth.contacts

    def check_stopped_with(self, item):
        wait_until(lambda: self.robot.truth().speed < 0.01)
        assert self.robot.truth().held == item

    def finish(self, count):
        result = self.run()
        assert result.error_msg == ""
        self.check_tray(count)
