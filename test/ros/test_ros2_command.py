"""The launch file and the docs' `ros2` lines, where that command and a colcon build are there."""

import re
import shlex
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
OURS = "jra_planner", "planner.launch.py"
NODE = "/robot1/jra_planner"
PARENT = """<launch>
  <arg name="params_file" default="{nav2}"/>
  <arg name="namespace" default="robot1"/>
  {include}
  <log message="Afterwards: $(var params_file), $(var use_sim_time unset)."/>
</launch>"""


@pytest.fixture(scope="module", autouse=True)
def colcon_build():
    command = ["ros2", "pkg", "prefix", "jra_planner"]
    if not shutil.which("ros2") or subprocess.run(command).returncode:
        pytest.skip("needs the ros2 command, and a sourced colcon build of jra_planner")


@pytest.fixture
def launched(tmp_path, monkeypatch):
    """Gives the output until the node is ready, or launch has ended."""
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    monkeypatch.chdir(tmp_path)
    log = tmp_path / "output"

    @contextmanager
    def launch(*arguments):
        with log.open("w") as output:
            command = ["ros2", "launch", *arguments]
            child = subprocess.Popen(
                command, stdout=output, stderr=output, stdin=subprocess.DEVNULL
            )
        try:
            deadline = time.monotonic() + 120
            while not (is_ready := "Ready after" in log.read_text()) and child.poll() is None:
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            yield log.read_text()
        finally:
            child.send_signal(signal.SIGINT)
            child.wait(20)
        assert not is_ready or "finished cleanly" in log.read_text()
        assert "Traceback" not in log.read_text()

    return launch


def write(name, section, **values):
    Path(name).write_text(yaml.dump({section: {"ros__parameters": values}}))
    return name


def own_file(section="/**/jra_planner", **values):
    return write("my_tray.yaml", section, tray={"rows": 1, "columns": 2}, **values)


def parent_file(include):
    nav2 = write("nav2.yaml", "amcl", max_particles=2000)
    Path("parent.launch.xml").write_text(PARENT.format(nav2=nav2, include=include))
    return "parent.launch.xml"


def dump(node=NODE):
    command = ["ros2", "param", "dump", "--no-daemon", node]
    for _ in range(10):  # It does not wait for discovery.
        result = subprocess.run(command, capture_output=True, text=True, timeout=60)
        if result.stdout.strip():
            return result.stdout
    raise AssertionError(result.stderr)


def parameters(node=NODE):
    return yaml.safe_load(dump(node))[node]["ros__parameters"]


def test_documented_service_calls_work_on_the_launched_node(launched, tmp_path):
    text = "".join((ROOT / page).read_text() for page in ("README.md", "docs/robot.md"))
    lines = re.findall(r"^ros2 service call .*", text.replace("\\\n", ""), re.MULTILINE)
    assert len(lines) >= 6
    with launched(*OURS, "namespace:=robot1"):
        for line in lines:
            command = shlex.split(line.replace(" /jra_planner/", f" {NODE}/"))
            reply = subprocess.check_output(command, text=True, timeout=60)
            assert "error_code=0" in reply or "capture_stop" in line, reply
    assert (tmp_path / "jra_planner" / "robot1" / "mission.journal").is_file()


def test_tray_for_another_namespace_ends_the_launch(launched):
    with launched(*OURS, "namespace:=robot1", f"params_file:={own_file('jra_planner')}") as log:
        assert f"does not match this node, {NODE}" in log and "exit code 2" in log


def test_missing_file_ends_the_launch(launched):
    with launched(*OURS, "params_file:=nowhere.yaml") as log:
        assert "there is no file nowhere.yaml" in log and "Ready after" not in log


def test_dump_launches_the_same_node(launched):
    with launched(*OURS, "namespace:=robot1", f"params_file:={own_file()}"):
        Path("dump.yaml").write_text(first := dump())
    assert "goal: null" in first
    with launched(*OURS, "namespace:=robot1", "params_file:=dump.yaml") as log:
        assert "Tray: 2 placeholders, from dump.yaml." in log and dump() == first


@pytest.mark.parametrize(
    ("in_file", "arguments", "expected"),
    [(True, [], True), (True, ["use_sim_time:=false"], False), (False, ["use_sim_time:=1"], True)],
)
def test_sim_time_is_the_files_unless_it_is_an_argument(launched, in_file, arguments, expected):
    file = own_file(NODE, use_sim_time=in_file)
    with launched(*OURS, "namespace:=robot1", f"params_file:={file}", *arguments):
        assert parameters()["use_sim_time"] is expected


def test_parents_params_file_never_gives_the_default_tray_unannounced(launched):
    include = '<include file="$(find-pkg-share jra_planner)/launch/planner.launch.py"/>'
    with launched(parent_file(include)) as log:
        assert f"There is no tray for {NODE} in nav2.yaml, so" in log
        assert "Tray: 18 placeholders, the default." in log and "executor" not in log
        assert "Afterwards: nav2.yaml, unset." in log


def test_documented_include_takes_its_own_tray_and_leaves_the_parents_file(launched):
    (include,) = re.findall("```xml\n(.*?)```", (ROOT / "docs/robot.md").read_text(), re.DOTALL)
    own_file()
    with launched(parent_file(include.replace("$(find-pkg-share my_robot)", "."))) as log:
        assert "Tray: 2 placeholders" in log and "WARN" not in log
        assert "Afterwards: nav2.yaml, unset." in log
        assert parameters()["tray"]["columns"] == 2


def test_executor_shares_the_namespace_and_the_clock(launched):
    file = f"params_file:={ROOT / 'config' / 'sample_robot.yaml'}"
    with launched(*OURS, "namespace:=robot1", file, "execute:=true", "use_sim_time:=true"):
        values = parameters("/robot1/jra_executor")
    assert values["use_sim_time"] is True and values["gripper"]["open"] == 0.035


def test_execute_that_is_no_flag_ends_the_launch(launched):
    with launched(*OURS, "execute:=maybe") as log:
        assert "execute: expected true or false" in log and "Ready after" not in log
