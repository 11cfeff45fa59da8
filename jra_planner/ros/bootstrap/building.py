"""Builds a package of ROS interfaces with CMake, once, into the user's cache."""

import contextlib
import ctypes
import fcntl
import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..._runtime.cache import cache_folder
from ...errors import RosError
from . import wheels

_MANIFEST = """<package format="3">
  <name>{}</name>
  <version>0.0.0</version>
  <description>Interfaces</description>
  <maintainer email="nobody@example.org">Nobody</maintainer>
  <license>MIT</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <depend>action_msgs</depend>
</package>
"""


def load(package: str, title: str, files: Mapping[str, Path], options: Sequence[str]) -> Path:
    """Build the interfaces unless the cache has them, and load their libraries.

    Args:
        package: The ROS package that they belong to.
        title: What messages call them. Its last word names their folder in the cache.
        files: The sources, by their path in the CMake project.
        options: Arguments for CMake.

    Returns:
        The folder that holds the generated Python package.
    """
    import numpy

    # The built libraries hold paths into this ROS install, and use NumPy's C interface.
    rclpy = str(getattr(importlib.util.find_spec("rclpy"), "origin", ""))
    machine = f"{rclpy} {os.path.getmtime(rclpy)} {sys.version} {numpy.__version__}"
    contents = [files[name].read_bytes() for name in sorted(files)]
    prefix = cache_folder(title.split()[-1], [machine.encode(), *contents])
    if not (prefix / "built").exists():
        try:
            prefix.mkdir(parents=True, exist_ok=True)
            with open(prefix / "lock", "w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not (prefix / "built").exists():
                    _build(package, title, files, options, prefix)
        except OSError as error:
            raise RosError(
                f"Cannot build {title} in {prefix}: {error}. "
                "JRA_PLANNER_CACHE can name another folder."
            ) from error
    # ROS opens type support by bare file name. Loaded already, it needs no LD_LIBRARY_PATH.
    for library in sorted(prefix.glob(f"lib/lib{package}_*.so")):
        with contextlib.suppress(OSError):  # Some serve C++ only. A needed one fails again later.
            ctypes.CDLL(str(library))
    importlib.invalidate_caches()
    return prefix / "python"


def _build(
    package: str, title: str, files: Mapping[str, Path], options: Sequence[str], prefix: Path
) -> None:
    print(f"Building {title}. This happens once.", file=sys.stderr)
    build = prefix / "build"
    shutil.rmtree(build, ignore_errors=True)
    # CMake refuses a source folder that holds the Python environment, as a checkout may.
    for name, source in files.items():
        (build / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, build / name)
    (build / "package.xml").write_text(_MANIFEST.format(package))
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", "")])
    configure = [
        *("cmake", "-S", ".", "-B", "out", *options),
        *("-DBUILD_TESTING=OFF", f"-DCMAKE_INSTALL_PREFIX={prefix}"),
        *(f"-DPython3_EXECUTABLE={sys.executable}", "-DPYTHON_INSTALL_DIR=python"),
        *("-DCMAKE_INSTALL_RPATH=" + str(prefix / "lib"), "-DCMAKE_C_FLAGS=-O1 -DNDEBUG"),
        *(["-GNinja"] if shutil.which("ninja", path=path) else []),
        *(["-DPYTHON_ONLY=ON", *wheels.cmake_arguments(build, package)] if wheels.in_use() else []),
    ]
    compile_all = ["cmake", "--build", "out", "--target", "install", "-j", str(os.cpu_count())]
    environment = {**os.environ, "PATH": path}
    with open(prefix / "build.log", "w") as log:
        for command in (configure, compile_all):
            if subprocess.call(command, stdout=log, stderr=log, env=environment, cwd=build):
                raise RosError(
                    f"Building {title} failed. It needs a C++ compiler and "
                    f"Python's headers (g++ and python3-dev). See {log.name}."
                )
    shutil.rmtree(build)
    (prefix / "built").touch()
