"""The commands, the config and the pictures, for the sample robot's motions."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from matplotlib.figure import Figure
from PIL import Image
from scipy.interpolate import CubicHermiteSpline

from jra_planner import Item, LeftBehind, Obstacle, Plan, Stop, plot, read_config, solve
from jra_planner._runtime.share import ROBOT_SAMPLE, share_folder
from jra_planner.planning.cost_models.motion_time import KERNELS
from jra_planner.plots.arm_motion import Timeline
from jra_planner.reading import read_problems

pytest.importorskip("pinocchio")
pytestmark = pytest.mark.needs_numba

CONFIG = share_folder() / "config" / "sample_robot.yaml"
ARM = yaml.safe_load(CONFIG.read_text())["/**/jra_planner"]["ros__parameters"]["arm"]
ARM |= {key: str(CONFIG.with_suffix(f".{key}")) for key in ("urdf", "srdf")}
(SAMPLE,) = read_problems(ROBOT_SAMPLE)
PROBLEM = replace(
    SAMPLE,
    placeholders=SAMPLE.placeholders[:3],
    stops=[Stop(stop[:1], stop.obstacles) for stop in SAMPLE.stops[1:]],
)


@pytest.fixture(scope="module")
def arm():
    KERNELS.finish()
    return read_config(CONFIG).arm


@pytest.fixture(scope="module")
def plan(arm):
    return solve(PROBLEM, arm=arm)


@pytest.fixture
def arguments(arm, file_of, config_of):
    return file_of(PROBLEM), "--config", config_of(arm=ARM)


def test_sample_robot_places_all_16_without_a_warning(run, arm, caplog):
    status, out, error = run("solve", ROBOT_SAMPLE, "--config", CONFIG, "--json")
    plan = Plan.from_dict(json.loads(out))
    assert (status, error, caplog.text, len(plan.steps), len(plan.motions)) == (0, "", "", 16, 35)


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_printed_seconds_add_up_to_the_cost(run, arguments, command):
    status, out, error = run(command, *arguments)
    seconds = re.findall(r"(?:fetch|carry|park) ([\d.]+) s", out)
    assert (status, error, len(seconds), out.count("->")) == (0, "", 6, 2)
    cost = float(re.search(r"cost ([\d.]+)", out)[1])
    assert sum(map(float, seconds)) == pytest.approx(cost, abs=0.03)


def test_benchmark_gives_the_motions_seconds(run, arguments, plan):
    status, table, _ = run("benchmark", *arguments, "--solvers", "auto")
    assert status == 0 and f"{plan.cost:.4f}" in table


def test_partial_plan_gives_its_reasons_and_fails(run, arguments, plan, monkeypatch):
    left = (LeftBehind(1, "jar", "the search gave up"),)
    partial = replace(plan, status="partial", reason="'jar' is left", left_behind=left)
    monkeypatch.setattr("jra_planner.cli.solve.solve_within", lambda *_: partial)
    monkeypatch.setattr("jra_planner.cli.benchmark.solve", lambda *_, **__: partial)
    status, out, _ = run("solve", *arguments)
    assert status == 1 and "stop 1: jar is left behind: the search gave up" in out
    status, table, error = run("benchmark", *arguments, "--solvers", "auto")
    assert status == 1 and "'jar' is left" in error and f"{plan.cost:.4f}" not in table


def test_item_under_a_lid_fails_and_names_the_lid(run, file_of, config_of):
    stop, lid = PROBLEM.stops[0], Obstacle("lid", (0, 0.56, 0.1), (0.4, 0.3, 0.002))
    file = file_of(replace(PROBLEM, stops=[Stop(stop, [*stop.obstacles, lid])]))
    status, out, _ = run("solve", file, "--config", config_of(arm=ARM))
    assert status == 1 and "infeasible" in out and "lid" in out


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_obstacles_without_motions_give_a_note(run, file_of, command):
    status, _, error = run(command, file_of(PROBLEM))
    assert status == 0 and error.count("arm.plan_motions") == 1


def test_wait_for_the_compiler_is_announced(run, arguments, monkeypatch):
    monkeypatch.setattr(KERNELS, "is_compiling", lambda: True)
    assert "Waiting for the motion planner" in run("solve", *arguments)[2]


@pytest.mark.parametrize("name", ["cup", "cup.v1.2", "cups/tall", "7"])
def test_type_of_any_name_has_its_own_size(config_of, name):
    arm = read_config(config_of(arm=ARM | {"item_sizes": {name: [0.01, 0.02, 0.03]}})).arm
    assert arm.handling.size_of(Item("a", (0, 0), name)) == (0.01, 0.02, 0.03)


@pytest.mark.parametrize("name", ["hand.left.slide", "hand/left"])
def test_joint_of_any_name_can_be_opened(config_of, tmp_path, arm, name):
    urdf = tmp_path / "robot.urdf"
    urdf.write_text(Path(ARM["urdf"]).read_text().replace("left_finger_slide", name))
    own = read_config(config_of(arm=ARM | {"urdf": str(urdf), "other_joints": {name: 0.035}})).arm
    assert own.handling.robot.hulls.bounds == pytest.approx(arm.handling.robot.hulls.bounds)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"item_sizes": [0.1, 0.1, 0.1]}, "as arm.item_sizes.<type>"),
        ({"item_sizes": {"cup": [40, 40, 60]}}, r"arm.item_sizes.cup.*metres"),
        ({"other_joints": 0.03}, "as arm.other_joints.<joint>"),
        ({"other_joints": {"left_finger": 0.03}}, "left_finger_slide"),
        ({"other_joints": {"left_finger_slide": 35}}, "not within 0 to 0.035"),
        ({"plan_motions": "maybe"}, "arm.plan_motions: expected true or false"),
    ],
)
def test_bad_parameter_is_named(run, file_of, config_of, change, message):
    status, _, error = run("solve", file_of(PROBLEM), "--config", config_of(arm=ARM | change))
    assert status == 2 and re.search(message, error)


def cubics_of(motion):
    return CubicHermiteSpline(motion.times, motion.positions, motion.velocities)


def test_timeline_follows_the_cubics(arm, plan):
    timeline = Timeline(PROBLEM, plan, arm.postures)
    for began, motion in zip(timeline.times, plan.motions, strict=False):
        for seconds in np.linspace(0, motion.times[-1], 9):
            assert timeline.at(began + seconds).joints == pytest.approx(cubics_of(motion)(seconds))


def test_item_waits_then_moves_with_the_tip_then_stays_in_the_tray(arm, plan):
    timeline, (item,) = Timeline(PROBLEM, plan, arm.postures), PROBLEM.stops[0]
    first, carrying, last = map(timeline.at, (0.0, timeline.times[1:3].mean(), plan.cost))
    assert list(first.items) == [item.id] and first.held is None
    assert first.items[item.id][:3, 3] == pytest.approx(item.pose.position)
    assert carrying.held == pytest.approx(carrying.skeleton[-1], abs=1e-3)
    tray = {entry.id: entry.pose.position for entry in PROBLEM.placeholders}
    for step in plan.steps:
        assert last.items[step.item][:3, 3] == pytest.approx(tray[step.placeholder], abs=2e-3)


def test_picture_has_each_box_and_the_tips_path(arm, plan):
    axes = plot(PROBLEM, plan, Figure().add_subplot(), arm=arm)
    boxes = [patch.get_xy() for patch in axes.patches if len(patch.get_xy())]
    assert len(boxes) == 1 + sum(len(stop.obstacles) for stop in PROBLEM.stops)
    assert np.ptp(boxes[0], axis=0) == pytest.approx(ARM["obstacles"]["deck"]["size"][:2])
    for line, motion in zip(axes.lines, plan.motions, strict=False):
        joints = cubics_of(motion)(np.linspace(0, motion.times[-1], len(line.get_xydata())))
        assert line.get_xydata() == pytest.approx(arm.postures.chain.frames(joints)[-1, :, :2, 3])


def test_gif_lasts_as_long_as_the_motions(run, file_of, config_of, tmp_path, arm):
    problem, gif = replace(PROBLEM, stops=PROBLEM.stops[:1]), tmp_path / "run.gif"
    assert run("plot", file_of(problem), "--config", config_of(arm=ARM), "-o", gif)[0] == 0
    with Image.open(gif) as image:
        seconds = 0.0
        for frame in range(image.n_frames):
            image.seek(frame)
            seconds += image.info["duration"] / 1000
    assert seconds == pytest.approx(solve(problem, arm=arm).cost + 2, abs=0.07)
