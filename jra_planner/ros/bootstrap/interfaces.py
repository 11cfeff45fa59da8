"""Makes `jra_planner.msg` and `jra_planner.srv` importable.

colcon builds them into the package. After a pip install they are built on first use, once, into
the user's cache.
"""

import functools
import importlib.util
import sys
from pathlib import Path

from ..._runtime.share import share_folder
from ...errors import RosError
from . import building, wheels


@functools.cache
def ensure() -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise RosError(
            "This needs ROS 2. Source your ROS install, or get ROS as wheels: "
            "run pip install '.[ros]' in the jra_planner checkout."
        )
    if wheels.in_use():
        wheels.prepare()
    if is_built("msg"):
        return
    files = sources(share_folder(), "CMakeLists.txt", "msg/*.msg", "srv/*.srv")
    built = building.load("jra_planner", "the ROS interfaces", files, ["-DINTERFACES_ONLY=ON"])
    sys.modules["jra_planner"].__path__.append(str(built / "jra_planner"))


def is_built(subpackage: str) -> bool:
    return any(Path(folder, subpackage).is_dir() for folder in sys.modules["jra_planner"].__path__)


def sources(folder: Path, *patterns: str) -> dict[str, Path]:
    return {str(file.relative_to(folder)): file for p in patterns for file in folder.glob(p)}
