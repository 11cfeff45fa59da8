"""Workarounds for ROS 2 installed as wheels. None of them touches any other ROS install."""

import importlib.metadata
import importlib.util
import os
import re
import sys
from pathlib import Path


def in_use() -> bool:
    """Whether the rclpy that would be imported is the wheel's."""
    try:
        wheel = importlib.metadata.distribution("ros-rclpy")
    except importlib.metadata.PackageNotFoundError:
        return False
    spec = importlib.util.find_spec("rclpy")
    return spec is not None and spec.origin == str(wheel.locate_file("rclpy/__init__.py"))


def prepare() -> None:
    """Stand in for sourcing a setup file."""
    for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
        paths = [path for path in os.environ.get(name, "").split(os.pathsep) if path]
        if sys.prefix not in paths:
            os.environ[name] = os.pathsep.join([*paths, sys.prefix])


def cmake_arguments(build: Path, package: str) -> list[str]:
    """The wheels' CMake files name Python headers on the machine that built them.

    CMake refuses folders that do not exist. The install may be read-only, so rather than edit
    those files, a script that runs after the project's own clears the folders from their targets.
    """
    exports = Path(sys.prefix, "share").glob("*/cmake/*__rosidl_generator_pyExport.cmake")
    targets = [t for file in exports for t in re.findall(r"add_library\((\S+)", file.read_text())]
    script = build / "wheels.cmake"
    script.write_text(
        "function(clear_missing_headers)\n"
        f"  foreach(target {' '.join(sorted(targets))})\n"
        "    if(TARGET ${target})\n"
        '      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")\n'
        "    endif()\n"
        "  endforeach()\n"
        "endfunction()\n"
        "cmake_language(DEFER CALL clear_missing_headers)\n"
    )
    return [f"-DCMAKE_PROJECT_{package}_INCLUDE={script}"]
