"""Each test gives `install_command` a Python laid out in a temporary folder."""

import os
import shlex
import sys
import sysconfig

import pytest

from jra_planner._runtime.install_hints import install_command

NUMBA = "numba>=0.55,!=0.58.0"


@pytest.fixture
def hint(tmp_path, monkeypatch):
    """Gives the command's words, with `system` and `venv` holding these packages' versions."""

    def hint(package, system, venv=None, managed=False, ros="", prefix=None):
        for name, packages in (("system", system), ("venv", venv or {})):
            (tmp_path / name).mkdir()
            for installed, version in packages.items():
                record = tmp_path / name / f"{installed}-{version}.dist-info"
                record.mkdir()
                (record / "METADATA").write_text(f"Name: {installed}\nVersion: {version}\n")
                (tmp_path / name / f"{installed}.py").touch()
        if managed:
            (tmp_path / "system" / "EXTERNALLY-MANAGED").touch()
        base = prefix or str(tmp_path / "system")
        with monkeypatch.context() as patch:
            patch.setenv("ROS_DISTRO", ros)
            patch.setenv("PATH", str(tmp_path))
            patch.delitem(sys.modules, "pip", raising=False)
            patch.setattr(sys, "path", [str(tmp_path / "venv"), str(tmp_path / "system")])
            patch.setattr(sys, "executable", "/my robot/python")
            patch.setattr(sys, "base_prefix", base)
            patch.setattr(sys, "prefix", base if venv is None else str(tmp_path / "venv"))
            patch.setattr(sysconfig, "get_path", lambda _: str(tmp_path / "system"))
            return shlex.split(install_command(package))

    return hint


def test_ubuntu_24_04_keeps_its_numpy_and_gets_a_numba_for_its_coverage(hint):
    system = {"pip": "24.0", "numpy": "1.26.4", "coverage": "7.4.4"}
    assert hint("numba", system, managed=True, ros="jazzy") == [
        *("/my robot/python", "-m", "pip", "install", "--upgrade"),
        *("--user", "--break-system-packages", f"{NUMBA},<0.62", "numpy==1.26.4"),
    ]


@pytest.mark.parametrize(
    ("package", "coverage", "wanted"),
    [
        ("numba", {}, NUMBA),
        ("numba", {"coverage": "7.6.0"}, f"{NUMBA},<0.62"),
        ("numba", {"coverage": "7.6.1"}, NUMBA),
        ("numba", {"coverage": "7.10.0b1"}, NUMBA),
        ("rosbags", {"coverage": "7.4.4"}, "rosbags>=0.11"),
    ],
)
def test_only_numba_beside_an_old_coverage_is_capped(hint, package, coverage, wanted):
    assert hint(package, {"pip": "24.0", **coverage})[4:] == ["--upgrade", wanted]


@pytest.mark.parametrize(
    ("system", "venv", "ros", "pins"),
    [
        ({}, {"numpy": "2.3.5"}, "", []),
        ({}, {"numpy": "2.3.5"}, "lyrical", ["numpy==2.3.5"]),
        ({"numpy": "1.26.4"}, {}, "", ["numpy==1.26.4"]),
    ],
)
def test_virtual_environment_may_change_only_its_own_numpy(hint, system, venv, ros, pins):
    words = hint("rosbags", system, {"pip": "24.0", **venv}, managed=True, ros=ros)
    assert words[4:] == ["--upgrade", "rosbags>=0.11", *pins]


@pytest.mark.parametrize("installer", ["apt", "dnf"])
@pytest.mark.parametrize(("user", "sudo"), [(0, []), (1000, ["sudo"])])
def test_system_without_pip_gets_it_first(hint, tmp_path, monkeypatch, installer, user, sudo):
    (tmp_path / installer).touch(0o755)
    monkeypatch.setattr(os, "geteuid", lambda: user)
    words = hint("rosbags", {}, prefix="/usr")
    assert words[: words.index("&&")] == [*sudo, installer, "install", "python3-pip"]


def test_virtual_environment_without_pip_gets_it_first(hint):
    assert hint("rosbags", {}, {})[:4] == ["/my robot/python", "-m", "ensurepip", "&&"]
