"""Each event of docs/executor.md, through real DDS, judged by the simulator."""

import re
import signal
import subprocess
import sys

import numpy as np
import pytest
import yaml
from rig import CONTROLLERS, ROOT, TABLE, A, B, Code, Phase, Rig, wait_until

from jra_planner import ConflictError, Obstacle, RosError, Stop
from jra_planner.errors import StopError
from jra_planner.ros import ExecutorClient
from jra_planner.ros.client.process import ExecutorProcess

pytestmark = pytest.mark.needs_numba


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("rig"), "executor") as rig:
        yield rig


@pytest.fixture
def rig(shared_rig):
    shared_rig.reset()
    yield shared_rig
    print(shared_rig.executor_node.output()[-2000:], shared_rig.planner_node.output()[-2000:])


def kill(node):
    node.process.kill()
    node.process.wait()


def check_braked_gently(rig):
    """A dead stop from full speed shows as over 30 rad/s²."""
    history = rig.robot.recording()
    speeds, times = history.velocities[-100:, :6], history.times[-100:, None]
    assert np.abs((speeds[2:] - speeds[:-2]) / (times[2:] - times[:-2])).max() < 8
    assert rig.robot.truth().items["a"].position[2] > 0.05  # It is short of the tray.


def test_stop_is_done_with_feedback_and_result(rig):
    rig.arrive(A, B)
    result = rig.run()
    rig.check_tray(2)
    assert (
        dict(zip(result.placeholders, result.placed_items, strict=True)) == rig.robot.truth().tray
    )
    step = [Phase.FETCH, Phase.GRIP, Phase.CARRY, Phase.RELEASE]
    assert rig.phases()[:8] == step * 2 and rig.feedback[4].placed == 1
    assert "unknown parameter" not in rig.executor_node.output() + rig.planner_node.output()
    assert not rig.run().placed_items and not rig.feedback


def test_grasp_that_finds_nothing_is_tried_again_and_skipped(rig):
    rig.arrive(A, B)
    rig.robot.remove_item("a")
    result = rig.run()
    assert not result.error_code and [entry.item_id for entry in result.left_behind] == ["a"]
    assert [(f.item_id, f.phase) for f in rig.feedback].count(("a", Phase.GRIP)) == 2
    rig.check_tray(1)


def test_protective_stop_ends_the_goal_and_a_new_one_goes_on(rig):
    rig.arrive(A)
    rig.begin_and_reach_mid_carry()
    rig.robot.protective_stop()
    result = rig.result()
    assert result.error_code == Code.CONTROLLER_FAILED and "arm_controller" in result.error_msg
    rig.check_stopped_with("a")
    rig.finish(1)


def test_silent_joint_states_stop_the_arm(rig):
    rig.arrive(A)
    rig.begin_and_reach_mid_carry()
    rig.robot.publish_joint_states(False)
    assert rig.result().error_code == Code.NO_JOINT_STATES
    rig.check_stopped_with("a")
    rig.robot.publish_joint_states(True)
    rig.finish(1)


def test_cancel_brakes_and_a_second_goal_is_refused_until_then(rig):
    rig.arrive(A)
    with ExecutorClient(rig.executor_node.name, 60) as other:
        rig.begin_and_reach_mid_carry()
        with rig.paused():
            rig.executor.cancel()
            with pytest.raises(ConflictError, match="another goal"):
                other.run_stop()
    assert rig.result().error_code == Code.CANCELLED
    rig.check_stopped_with("a")
    check_braked_gently(rig)
    rig.finish(1)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_signal_brakes_and_the_next_executor_goes_on(rig, number):
    rig.arrive(A)
    rig.begin_and_reach_mid_carry()
    rig.executor_node.process.send_signal(number)
    assert rig.executor_node.process.wait(60) == 0
    assert rig.result().error_code == Code.CANCELLED
    rig.check_stopped_with("a")
    check_braked_gently(rig)
    rig.start_executor()
    rig.finish(1)


def test_killed_executor_goes_on_with_the_carry(rig):
    rig.arrive(A)
    rig.begin_and_reach_mid_carry()
    kill(rig.executor_node)
    rig.start_executor()
    with pytest.raises(RosError, match="went away"):
        rig.result()
    rig.finish(1)


def test_killed_planner_stops_the_arm_and_resumes_from_its_journal(rig):
    rig.arrive(A)
    rig.begin_and_reach_mid_carry()
    with rig.paused():
        kill(rig.planner_node)
    result = rig.result()
    assert result.error_code == Code.PLANNER_FAILED and rig.planner_node.name in result.error_msg
    rig.check_stopped_with("a")
    rig.start_planner()
    rig.finish(1)


def test_item_that_the_planner_forgot_is_not_dropped(rig):
    rig.arrive(A)
    rig.begin_and_reach_mid_carry()
    with rig.paused():
        rig.planner.start_mission()
    for result in rig.result(), rig.run():
        assert result.error_code == Code.HALTED and "does not know of" in result.error_msg
    rig.check_stopped_with("a")
    rig.check_tray(0)


def test_harmless_change_lets_the_motion_finish(rig):
    rig.arrive(A)
    rig.begin_and_reach_mid_carry()
    with rig.paused():
        rig.planner.set_obstacles([Obstacle("far", (2.0, 2.0, 0.0), size=(0.1, 0.1, 0.1))])
    result = rig.result()
    rig.planner.set_obstacles([])
    assert not result.error_code and rig.phases().count(Phase.CARRY) == 1
    rig.check_tray(1)


def test_motion_to_a_taken_placeholder_is_braked_and_goes_elsewhere(rig):
    target = rig.arrive(A).steps[0].placeholder_id
    rig.begin_and_reach_mid_carry()
    with rig.paused():
        before = rig.executor_node.output().count("called off")
        rig.planner.update_tray(blocked=[target])
        wait_until(lambda: rig.executor_node.output().count("called off") > before)
    assert not rig.result().error_code and target not in rig.robot.truth().tray
    assert rig.phases()[2:5] == [Phase.CARRY, Phase.BRAKE, Phase.CARRY]
    rig.check_tray(1)


def test_held_item_without_a_placeholder_is_put_back(rig):
    rig.arrive(A)
    names = [placeholder.id for placeholder in rig.planner.get_tray().placeholders]
    rig.begin_and_reach_mid_carry()
    with rig.paused():
        rig.planner.update_tray(blocked=names)
    result = rig.result()
    assert not result.error_code and [entry.item_id for entry in result.left_behind] == ["a"]
    assert rig.robot.truth().items["a"].position == pytest.approx(A.pose.position, abs=0.005)
    rig.check_tray(0)


def test_item_that_slips_is_not_reported_as_placed(rig):
    target = rig.arrive(A).steps[0].placeholder_id
    rig.begin_and_reach_mid_carry()
    rig.robot.remove_item("a")
    result = rig.result()
    assert result.error_code == Code.GRIPPER_FAILED and f"'{target}' is blocked" in result.error_msg
    rig.check_tray(0)


def test_python_example_of_the_docs_runs(rig):
    (code,) = re.findall("```py\n(.*?)```", (ROOT / "docs/executor.md").read_text(), re.DOTALL)
    rig.robot.drive_to(Stop([A], [TABLE]))
    exec(code.replace('"/jra_', f'"{rig.namespace}/jra_').replace("timeout=10", "timeout=60"), {})
    rig.check_tray(1)


def test_nav2_example_runs_with_a_base_that_only_pretends(rig):
    rig.robot.drive_to(Stop([A], [TABLE]))
    command = [sys.executable, ROOT / "examples" / "nav2_stops.py", "--without-nav2"]
    output = subprocess.check_output([*command, "--namespace", rig.namespace], text=True)
    assert [line.split()[0] for line in output.splitlines()] == ["driving", "placed", "driving"]
    rig.check_tray(1)


def controllers_with(folder, edit):
    content = yaml.safe_load(CONTROLLERS.read_text())
    edit(content["moveit_simple_controller_manager"])
    (path := folder / "controllers.yaml").write_text(yaml.safe_dump(content))
    return path


def test_wrong_controllers_file_ends_the_node(rig):
    node = rig.start(ExecutorProcess, controllers=ROOT / "config" / "tray.yaml")
    assert node.process.wait(60) == 2
    assert "tray.yaml: there is no list of controller_names" in node.output()


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda c: c["gripper_controller"].update(action_ns="slip"), "gripper_controller/slip"),
        (lambda c: c["arm_controller"]["joints"].remove("elbow_bend"), "has elbow_bend"),
    ],
    ids=["server", "joint"],
)
def test_what_is_missing_is_named_before_anything_moves(rig, tmp_path, edit, words):
    rig.arrive(A)
    options = {"controllers": controllers_with(tmp_path, edit), "timeouts.controllers": 1.0}
    options |= {"gripper.open": 0.035, "gripper.closed": 0.0}  # The file is not for this name.
    node = rig.start(ExecutorProcess, "-r", "__node:=other", **options)

    def is_named():  # Until discovery is done, what is there may seem to be missing too.
        with pytest.raises(StopError) as caught:
            client.run_stop()
        return words in str(caught.value) and caught.value.result.error_code == Code.NOT_READY

    with ExecutorClient(f"{rig.namespace}/other", 60) as client:
        wait_until(is_named)
    node.close()
    assert np.ptp(rig.robot.recording().positions, axis=0).max() < 1e-3


def test_two_arm_controllers_and_a_parallel_gripper(rig, tmp_path):
    """It comes last, since it changes the shared robot."""

    def split(listed):
        joints = listed["arm_controller"]["joints"]
        listed["torso"] = listed["arm_controller"] | {"joints": joints[:1]}
        listed["arm"] = listed["arm_controller"] | {"joints": joints[:0:-1]}
        listed["hand"] = listed["gripper_controller"] | {"type": "ParallelGripperCommand"}
        listed["controller_names"] = ["arm", "torso", "hand"]

    rig.executor_node.close()
    rig.robot.close()
    path = controllers_with(tmp_path, split)
    rig.start_executor(controllers=path)
    rig.start_robot(controllers=path, allow_stalling=True)
    rig.arrive(A)
    rig.begin_and_reach_mid_carry()
    rig.executor.cancel()
    assert rig.result().error_code == Code.CANCELLED
    check_braked_gently(rig)
    rig.finish(1)
