"""The planner node or the executor as a child process, for the demo, tests and benchmarks."""

import os
import time
from itertools import count
from typing import Any

from ..._runtime.share import share_folder
from ...errors import RosError
from ..child_process import ChildProcess

_serial = count()


def stay_on_localhost() -> None:
    """Call before any node is made. Humble has an older name for this."""
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


def _without_shared_memory() -> dict[str, str]:
    """The variables that put a process on loopback UDP alone, if its DDS is Fast DDS."""
    from rclpy.utilities import get_rmw_implementation_identifier

    if "fastrtps" not in get_rmw_implementation_identifier():
        return {}
    profile = str(share_folder() / "config" / "fastdds_loopback.xml")
    return {
        "FASTRTPS_DEFAULT_PROFILES_FILE": profile,  # Up to Jazzy.
        "FASTDDS_DEFAULT_PROFILES_FILE": profile,
        # Either way of asking ROS for localhost would add shared memory to the profile.
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "ROS_LOCALHOST_ONLY": "0",
    }


class NodeProcess(ChildProcess):
    """Runs in a namespace of its own, so that it meets no other planner.

    A node that will end abruptly must be `killable`. Otherwise it may die holding the lock of a
    peer's shared-memory port, and Fast DDS crashes that peer if it closes just then.
    """

    _NODE, _PACKAGE = "jra_planner", "jra_planner.ros.planner"

    def __init__(
        self, *ros_arguments: str, namespace: str = "", killable: bool = False, **parameters: Any
    ) -> None:
        namespace = namespace or f"/jra_{os.getpid()}_{next(_serial)}"
        self.name = f"{namespace}/{self._NODE}"
        rules = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
        super().__init__(
            f"from {self._PACKAGE}.main import main; sys.exit(main())",
            *("--ros-args", "-r", f"__ns:={namespace}", *ros_arguments, *rules),
            env=os.environ | _without_shared_memory() if killable else None,
        )

    def wait_until_ready(self, timeout: float = 600.0) -> None:
        deadline = time.monotonic() + timeout
        while "Ready after" not in self.output():
            if (status := self.process.poll()) is not None:
                raise RosError(f"The node ended with status {status}:\n{self.output()}")
            if time.monotonic() > deadline:
                raise RosError(f"The node was not ready within {timeout:g} s:\n{self.output()}")
            time.sleep(0.02)


class ExecutorProcess(NodeProcess):
    """Give it the planner's namespace."""

    _NODE, _PACKAGE = "jra_executor", "jra_planner.ros.executor"
