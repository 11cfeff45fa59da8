"""The simulator as a child process, for the demo, tests and benchmarks."""

import os
import subprocess
import tempfile
import threading
from multiprocessing import Pipe
from typing import Any

from ..._runtime.processes import start_python
from ...errors import PlannerError, RosError
from ...model.obstacle import Obstacle
from ...model.problem import Stop
from ...physics.history import History
from ...physics.truth import Truth
from .options import Options


class SimulatorProcess:
    """Its methods are those of `SimulatedRobot` and the node. They block, and suit any thread.

    They go over a pipe, so the ROS graph holds only what a real robot has.
    """

    def __init__(self, namespace: str, **options: Any) -> None:
        self._lock, self._log = threading.Lock(), tempfile.TemporaryFile()  # noqa: SIM115
        self._pipe, far_end = Pipe()
        self._pipe.send(Options(**options))
        with far_end:
            self.process = start_python(
                "from jra_planner.ros.simulator.main import obey; "
                f"obey({far_end.fileno()}, sys.argv[1:])",
                *("--ros-args", "-r", f"__ns:={namespace}"),
                pass_fds=[far_end.fileno()],
                stdout=self._log,
                stderr=subprocess.STDOUT,
            )

    def reset(self) -> None:
        """Begin again at home, with no items, faults or history. The clock goes on."""
        self._call("reset")

    def drive_to(self, stop: Stop) -> None:
        self._call("drive_to", stop)

    def add_obstacle(self, obstacle: Obstacle) -> None:
        self._call("add_obstacle", obstacle)

    def remove_item(self, item: str) -> None:
        self._call("remove_item", item)

    def protective_stop(self) -> None:
        self._call("protective_stop")

    def publish_joint_states(self, is_on: bool) -> None:
        self._call("publish_joint_states", is_on)

    def truth(self) -> Truth:
        truth: Truth = self._call("truth")
        return truth

    def recording(self) -> History:
        history: History = self._call("recording")
        return history

    def output(self) -> str:
        return os.pread(self._log.fileno(), 2**24, 0).decode(errors="replace")

    def close(self) -> None:
        self._pipe.close()
        self.process.terminate()
        try:
            self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._log.close()

    def __enter__(self) -> "SimulatorProcess":
        try:
            self.truth()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, *call: Any) -> Any:
        with self._lock:
            try:
                self._pipe.send(call)
                reply = self._pipe.recv()
            except (EOFError, ConnectionError):
                raise RosError(f"The simulator has ended:\n{self.output()}") from None
        if isinstance(reply, PlannerError):
            raise reply
        return reply
