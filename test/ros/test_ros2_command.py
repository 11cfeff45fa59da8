"""The README's `ros2` lines, where that command and a colcon build of this package are there."""

import re
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def launched(tmp_path, monkeypatch):
    if (
        not shutil.which("ros2")
        or subprocess.run(["ros2", "pkg", "prefix", "jra_planner"]).returncode
    ):
        pytest.skip("needs the ros2 command, and a sourced colcon build of jra_planner")
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    log = tmp_path / "output"
    with log.open("w") as output:
        command = ["ros2", "launch", "jra_planner", "planner.launch.py", "namespace:=robot1"]
        launch = subprocess.Popen(command, stdout=output, stderr=output, stdin=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + 120
        while "Ready after" not in log.read_text():
            assert launch.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield
    finally:
        launch.send_signal(signal.SIGINT)
        launch.wait(20)
    assert "finished cleanly" in log.read_text() and "Traceback" not in log.read_text()


def test_documented_service_calls_work_on_the_launched_node(launched, tmp_path):
    text = "".join((ROOT / page).read_text() for page in ("README.md", "docs/robot.md"))
    lines = re.findall(r"^ros2 service call .*", text.replace("\\\n", ""), re.MULTILINE)
    assert len(lines) >= 6
    for line in lines:
        command = shlex.split(line.replace(" /jra_planner/", " /robot1/jra_planner/"))
        reply = subprocess.check_output(command, text=True, timeout=60)
        assert "error_code=0" in reply or "capture_stop" in line, reply
    assert (tmp_path / "jra_planner" / "robot1" / "mission.journal").is_file()
