"""rosdep cannot install rosbags, so a ROS workspace may lack it."""

import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

from jra_planner._runtime.install_hints import install_command

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture(params=[None, ModuleType("rosbags.rosbag2")], ids=["absent", "too old"])
def no_rosbags(request, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", request.param)


def test_commands_that_need_a_bag_say_what_to_install(no_rosbags, run, tmp_path):
    for arguments in [
        ("solve", FIXTURES / "bag"),
        ("solve", FIXTURES / "bag" / "bag.db3"),
        ("replay", FIXTURES / "bag"),
        ("bag", FIXTURES / "problem.json", tmp_path / "bag"),
    ]:
        status, out, error = run(*arguments)
        assert (status, out) == (2, "") and error.endswith(f"Run: {install_command('rosbags')}\n")
    assert not (tmp_path / "bag").exists()


def test_wrong_path_is_not_blamed_on_rosbags(no_rosbags, run, tmp_path):
    assert "no metadata.yaml" in run("solve", tmp_path)[2]
    assert "no such file" in run("replay", tmp_path / "absent")[2]


def test_other_files_are_solved():
    code = "import sys; sys.modules['rosbags'] = None; import jra_planner.__main__"
    command = [sys.executable, "-c", code, "solve", FIXTURES / "problem.json", "--solver", "greedy"]
    assert "stop 0: " in subprocess.check_output(command, text=True)
