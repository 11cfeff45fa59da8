"""The shell command that adds an optional package to this very Python.

rosdep cannot install them: rosbags is only on PyPI, and some ROS platforms have no numba.
"""

import importlib.metadata
import importlib.util
import os
import re
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path
from typing import Literal

# numba 0.58.0 tells pip that it takes NumPy 1.21, which Humble has, and then refuses it.
_VERSIONS = {"numba": "numba>=0.55,!=0.58.0", "rosbags": "rosbags>=0.11"}
# numba imports coverage if that is installed. From 0.62 on, it fails beside one older than this.
_COVERAGE_FOR_NEW_NUMBA = (7, 6, 1)


def install_command(package: Literal["numba", "rosbags"]) -> str:
    """It also replaces a copy that fails to import, and keeps a NumPy that others rely on."""
    command = [sys.executable, "-m", "pip", "install", "--upgrade"]
    if _externally_managed():
        # pip wants the second flag even for the user's own folder, which is all that changes.
        command += ["--user", "--break-system-packages"]
    command.append(requirement(package))
    numpy = _version("numpy")
    if numpy and (os.environ.get("ROS_DISTRO") or not _owns("numpy")):
        command.append(f"numpy=={numpy}")  # ROS's messages and the system's SciPy are built on it.
    return _getting_pip() + shlex.join(command)


def requirement(package: Literal["numba", "rosbags"]) -> str:
    """The versions that can be imported here, as pip takes them."""
    coverage = tuple(map(int, re.findall(r"\d+", _version("coverage"))))
    if package == "numba" and coverage and coverage < _COVERAGE_FOR_NEW_NUMBA:
        return f"{_VERSIONS[package]},<0.62"
    return _VERSIONS[package]


def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return ""


def _in_virtual_environment() -> bool:
    return sys.prefix != sys.base_prefix


def _owns(package: str) -> bool:
    """Whether it belongs to a virtual environment, so that nothing outside depends on it."""
    folder = Path(str(importlib.metadata.distribution(package).locate_file("")))
    return _in_virtual_environment() and folder.is_relative_to(sys.prefix)


def _externally_managed() -> bool:
    marker = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED")  # PEP 668.
    return not _in_virtual_environment() and marker.is_file()


def _getting_pip() -> str:
    if importlib.util.find_spec("pip"):
        return ""
    installer = shutil.which("apt") or shutil.which("dnf")
    if installer and sys.prefix == "/usr":
        return f"{'sudo ' if os.geteuid() else ''}{Path(installer).name} install python3-pip && "
    return f"{shlex.quote(sys.executable)} -m ensurepip && "
