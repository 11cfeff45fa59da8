import json
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.metadata import distributions

import matplotlib
import numpy as np
import pytest
from PIL import Image

from jra_planner import Arm, Item, Plan, Pose, solve
from jra_planner._runtime.share import ARM_SAMPLES, share_folder
from jra_planner.config.configuration import Configuration
from jra_planner.formats.context import Context
from jra_planner.plots.arm_motion import Timeline
from jra_planner.reading import read_problems

pytest.importorskip("pinocchio")

CONFIG = share_folder() / "config"
SAMPLE = read_problems(ARM_SAMPLES)[0]
PROBLEM = replace(
    SAMPLE, placeholders=SAMPLE.placeholders[:3], stops=[stop[:1] for stop in SAMPLE.stops[:2]]
)
ARM = {
    "urdf": str(CONFIG / "sample_arm.urdf"),
    "tip": "tool",
    "home": [1.5708, 1e-05, 1.5708, 0, 1.5708, 0],
    "acceleration": 4,
    "symmetry": 2,
}


@pytest.fixture(scope="module")
def arm():
    return Arm(**ARM)


@pytest.fixture(scope="module")
def plan(arm):
    return solve(PROBLEM, arm=arm)


@pytest.fixture
def arguments(file_of, config_of):
    return file_of(PROBLEM), "--config", config_of(arm=ARM)


def test_config_with_only_an_arm_keeps_the_problems_tray_silently(run, arguments, plan):
    status, out, error = run("solve", *arguments, "--json")
    assert (status, Plan.from_dict(json.loads(out)), error) == (0, plan, "")


def test_urdf_is_found_beside_the_config(run, file_of, config_of, tmp_path, plan):
    shutil.copy(ARM["urdf"], tmp_path / "mine.urdf")
    config = config_of(arm=ARM | {"urdf": "mine.urdf"})
    out = run("solve", file_of(PROBLEM), "--config", config, "--json")[1]
    assert Plan.from_dict(json.loads(out)) == plan


def test_plain_output_shows_seconds_and_joints(run, arguments, plan):
    out = run("solve", *arguments)[1]
    assert f"cost {plan.cost:.6g} s" in out and "shoulder_pan, shoulder_lift" in out
    picks = [line.split()[1:] for line in out.splitlines() if line.startswith("    pick")]
    assert np.array(picks, float) == pytest.approx(
        np.array([step.pick_joints for step in plan.steps]), abs=5e-4
    )


def test_simulate_and_benchmark_use_the_arm(run, arguments, plan):
    driven = Plan.from_dict(json.loads(run("simulate", *arguments, "--json")[1]))
    assert driven.joint_names == plan.joint_names
    assert driven.lower_bound == pytest.approx(plan.lower_bound)
    table = run("benchmark", *arguments, "--solvers", "auto")[1]
    assert "auto [s of motion]" in table and f"{plan.cost:.4f}" in table


def test_arm_with_a_cost_function_is_refused(run, file_of, config_of):
    config = config_of(arm=ARM, cost_function="math:dist")
    status, _, error = run("solve", file_of(PROBLEM), "--config", config)
    assert status == 2 and "config.yaml: " in error and "cost_function" in error


def test_still_picture_gives_seconds(run, arguments, tmp_path, plan):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert run("plot", *arguments, "-o", tmp_path / "route.svg")[0] == 0
    assert f"{plan.cost:.4g} s, " in (tmp_path / "route.svg").read_text()


def test_gif_lasts_as_long_as_the_plan_and_then_pauses(run, arguments, tmp_path, plan):
    assert run("plot", *arguments, "-o", tmp_path / "run.gif")[0] == 0
    with Image.open(tmp_path / "run.gif") as gif:
        seconds = 0.0
        for frame in range(gif.n_frames):
            gif.seek(frame)
            seconds += gif.info["duration"] / 1000
    assert seconds == pytest.approx(plan.cost + 2, abs=0.07)


def test_gif_of_an_unreachable_item_names_it_and_writes_nothing(run, file_of, config_of, tmp_path):
    file = file_of(replace(PROBLEM, stops=[[Item("far", Pose((5, 0, 0)))]]))
    status, _, error = run("plot", file, "--config", config_of(arm=ARM), "-o", tmp_path / "a.gif")
    assert status == 1 and "'far'" in error and not (tmp_path / "a.gif").exists()


def test_animated_item_travels_from_its_spot_to_its_placeholder(arm, plan):
    motion, step = Timeline(PROBLEM, plan, arm.postures), plan.steps[0]
    spot = next(entry for entry in PROBLEM.placeholders if entry.id == step.placeholder)
    picked, placing = motion.at(motion.times[1] + 1e-6), motion.at(motion.times[2] - 1e-6)
    assert picked.held == pytest.approx(PROBLEM.stops[0][0].pose.position, abs=1e-6)
    assert placing.skeleton[-1] == pytest.approx(spot.pose.position, abs=1e-3)
    assert placing.held == pytest.approx(spot.pose.position, abs=2e-3)
    end = motion.at(plan.cost)
    assert (end.placed, end.held, motion.times[-1]) == (2, None, pytest.approx(plan.cost))


def test_samples_have_the_sample_configs_tray():
    tray = Configuration.from_file(CONFIG / "sample_arm.yaml", Context()).tray.placeholders
    for problem in read_problems(ARM_SAMPLES):
        for own, configured in zip(problem.placeholders, tray, strict=True):
            assert own.id == configured.id
            assert own.pose.position == pytest.approx(configured.pose.position)


def test_independent_checker_accepts_a_plan_made_with_its_config(run, data, checkers, tmp_path):
    if not any(distributions(name="example-robot-data")):
        pytest.skip("example-robot-data is not installed")
    checker = [sys.executable, checkers / "arm_check.py"]
    cell = shutil.copy(data / "arms" / "ur5-1.json", tmp_path)
    problems, config, plans = (tmp_path / n for n in ("ur5-1.jsonl", "arm.yaml", "plans.jsonl"))
    problems.write_text((data / "arms" / problems.name).read_text().splitlines()[0])
    config.write_bytes(subprocess.check_output([*checker, "config", cell]))
    status, out, error = run("solve", problems, "--config", config, "--json")
    plans.write_text(out)
    assert (status, error) == (0, "")
    assert subprocess.check_output([*checker, "plans", cell, plans], text=True).startswith(
        "0 at fault"
    )


def test_start_flag_is_said_to_give_way_to_the_arms_home(run, arguments):
    status, _, error = run("solve", *arguments, "--start", "0.1,0")
    assert status == 0 and "--start is left out" in error
