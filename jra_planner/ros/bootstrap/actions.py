"""Makes `jra_planner.action` importable, and `control_msgs` where ROS lacks it.

They are built apart from msg/ and srv/, so that users of the planner alone never wait for them.
"""

import functools
import importlib.util
import sys
from pathlib import Path
from xml.etree import ElementTree

from ..._runtime.share import share_folder
from . import building, interfaces
from .interfaces import sources

_KILTED_RCLPY = 9


@functools.cache
def ensure() -> None:
    """Build what is missing, and say so on stderr. It takes a minute or two, once.

    Raises:
        RosError: There is no ROS, or the build failed.
    """
    interfaces.ensure()
    if importlib.util.find_spec("control_msgs") is None:
        sys.path.append(str(_load_control_msgs()))
    if not interfaces.is_built("action"):
        files = sources(share_folder(), "action/*.action", "msg/LeftBehind.msg")
        built = _load("jra_planner", "the executor's action", files, "action_msgs")
        sys.modules["jra_planner"].__path__.append(str(built / "jra_planner"))


def _load_control_msgs() -> Path:
    folder = share_folder() / "action" / "pip" / "control_msgs"
    release = "kilted" if _rclpy_version() >= _KILTED_RCLPY else "jazzy"
    files = sources(folder / "common", "*/*") | sources(folder / release, "*/*")
    dependencies = "sensor_msgs;std_msgs;trajectory_msgs"
    return _load("control_msgs", "the needed part of control_msgs", files, dependencies)


def _load(package: str, title: str, files: dict[str, Path], dependencies: str) -> Path:
    project = {"CMakeLists.txt": share_folder() / "action" / "pip" / "actions.cmake"}
    options = [f"-DPACKAGE={package}", f"-DDEPENDENCIES={dependencies}"]
    return building.load(package, title, files | project, options)


def _rclpy_version() -> int:
    from ament_index_python import get_package_share_path

    manifest = ElementTree.parse(get_package_share_path("rclpy") / "package.xml")
    return int(manifest.findtext("version", "").split(".")[0])
