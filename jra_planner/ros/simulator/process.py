"""The simulator as a child process, for the demo, tests and benchmarks."""

import signal
import threading
from multiprocessing import Pipe
from typing import Any

from ...errors import PlannerError, RosError
from ...model.obstacle import Obstacle
from ...model.problem import Stop
from ...physics.history import History
from ...physics.truth import Truth
from ..child_process import ChildProcess
from .options import Options


class SimulatorProcess(ChildProcess):
    """Its methods are those of `SimulatedRobot` and the node. They block, and suit any thread.

    They go over a pipe, so the ROS graph holds only what a real robot has.
    """

    _END = signal.SIGTERM

    def __init__(self, namespace: str, **options: Any) -> None:
        self._lock = threading.Lock()
        self._pipe, far_end = Pipe()
        self._pipe.send(Options(**options))
        with far_end:
            super().__init__(
                "from jra_planner.ros.simulator.main import obey; "
                f"obey({far_end.fileno()}, sys.argv[1:])",
                *("--ros-args", "-r", f"__ns:={namespace}"),
                pass_fds=[far_end.fileno()],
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

    def wait_until_ready(self) -> None:
        self.truth()

    def close(self) -> None:
        self._pipe.close()
        super().close()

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
