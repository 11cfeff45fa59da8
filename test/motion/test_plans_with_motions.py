"""Whole plans, followed by the independent checker in benchmarks/checkers."""

import json
import math
import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hiding import missing, search_path
from scipy.interpolate import CubicHermiteSpline
from toy_cell import (
    SETTINGS,
    SIZE,
    TRAY,
    Cell,
    Run,
    box,
    item,
    problem_of,
    random_problem,
    srdf,
    urdf,
)

from jra_planner import Arm, InputError, Plan, Problem, simulate, solve
from jra_planner.solvers.compiler.kernel import KERNELS

pytestmark = pytest.mark.needs_numba
SIDEWAYS = {
    "grasp": {"xyz": [0, 0, 0.02], "rpy": [0, math.pi / 2, 0]},
    "symmetry": 1,
    "approach_axis": [-1, 0, 0],
    "lift": 0.02,
    "item_size": [0.04, 0.04, 0.12],
    "obstacles": {"rack": {"xyz": [-0.7, 0, 0.28], "size": [0.25, 0.6, 0.04]}},
}
SHELF = [
    box("board", [0.7, 0, 0.28], [0.3, 0.6, 0.04]),
    box("top", [0.74, 0, 0.5], [0.22, 0.6, 0.02]),
]


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    return Cell(tmp_path_factory.mktemp("cell"))


def order_of(plan):
    return [step.item for step in plan.steps]


@pytest.mark.parametrize("seed", range(8))
def test_random_scene_passes_a_dense_check(cell, seed, monkeypatch):
    monkeypatch.setattr("motion_check.STEP", 0.003)
    cell.checked_plan(random_problem(seed))


@pytest.mark.parametrize("name", ["ur5-stacks", "ur10-shelf", "panda-mast"])
def test_real_arm_is_no_slower_than_the_best_known(name, data, tmp_path):
    from motion_check import SHARE, Robot, write_config

    from jra_planner import read_config

    if not (SHARE / "example-robot-data").is_dir():
        pytest.skip("example-robot-data is not installed")
    cell = json.loads((data / "cells" / f"{name}.json").read_text())
    problem = json.loads((data / "cells" / f"{name}.jsonl").read_text().splitlines()[1])
    write_config(cell, tmp_path)
    plan = solve(Problem.from_dict(problem), arm=read_config(tmp_path / "arm.yaml").arm)
    seconds = Run(Robot(cell), problem).seconds(plan.to_dict())
    assert (
        0.8 * seconds < plan.lower_bound < seconds <= cell["seconds"]["best known"][problem["name"]]
    )


def test_padding_is_kept_between_the_lines(tmp_path):
    from cell_world import World

    cell, problem = Cell(tmp_path, padding=0.02), random_problem(1)
    plan = cell.checked_plan(problem)
    first = plan.motions[0]
    path = CubicHermiteSpline(first.times, first.positions, first.velocities)(
        np.linspace(0, first.times[-1], 900)
    )
    free = path[cell.robot.frames(path)["tip"][:, 2, 3] > 0.03 + 0.1]
    cell.robot.disabled |= {
        frozenset((a.name, b.name)) for a in cell.robot.bodies for b in cell.robot.bodies
    }
    bodies = Run(cell.robot, problem).bodies(0)
    assert len(free) > 400 and World(cell.robot, bodies, margin=0.0199).first_hit(free) is None


def cage(height):
    """Two sheets that stand around the table's middle like spokes."""
    spots = {
        angle: [0.7 * math.cos(angle), 0.7 * math.sin(angle), height / 2] for angle in (-0.5, 0.5)
    }
    return [box(f"at {angle}", spot, [1.1, 0.002, height], angle) for angle, spot in spots.items()]


def test_sheets_in_the_way_cost_time(cell):
    items = [item("a", 0.5, 0.0)]
    free, caged = (cell.checked_plan(problem_of((items, boxes))) for boxes in ([], cage(1.5)))
    assert caged.cost > free.cost + 0.1


def test_stack_is_picked_from_the_top(cell, caplog):
    stack = [item(name, 0.5, 0.1, z) for name, z in (("low", 0.03), ("mid", 0.09), ("top", 0.15))]
    for solver in "auto", "greedy":
        assert order_of(cell.checked_plan(problem_of((stack, [])), solver=solver)) == [
            "top",
            "mid",
            "low",
        ]
    assert not caplog.records


def test_shelf_is_emptied_from_the_front_and_a_rack_filled_from_the_back(tmp_path):
    rack = [item(name, x, 0.0, 0.36, math.pi) for name, x in (("near", -0.64), ("far", -0.72))]
    items = [item(name, x, 0.0, 0.36) for name, x in (("back", 0.73), ("front", 0.65))]
    plan = Cell(tmp_path, **SIDEWAYS).checked_plan(problem_of((items, SHELF), tray=rack))
    assert [(step.item, step.placeholder) for step in plan.steps] == [
        ("front", "far"),
        ("back", "near"),
    ]


def test_item_may_be_seen_up_to_2_mm_deep_in_its_support(cell):
    cell.checked_plan(problem_of(([item("a", 0.5, 0.1, 0.03 - 0.00198)], [])))
    plan = cell.solve(problem_of(([item("a", 0.5, 0.1, 0.03 - 0.00202)], [])))
    assert plan.status == "infeasible" and "touches the obstacle 'table'" in plan.reason


def test_item_that_no_order_frees_names_what_is_in_the_way(cell):
    lid = box("lid", [0.5, 0.1, 0.2], [0.1, 0.1, 0.002])
    stack = [item("low", 0.5, 0.1), item("top", 0.5, 0.1, 0.09), item("free", 0.4, -0.3)]
    plan = cell.solve(problem_of((stack, [lid])))
    reasons = {entry.item: entry.reason for entry in plan.left_behind}
    assert plan.status == "infeasible" and not plan.motions and set(reasons) == {"low", "top"}
    assert "the obstacle 'lid'" in reasons["top"] and "'lid'" in plan.reason


def test_search_that_gives_up_is_never_called_infeasible(cell, monkeypatch):
    monkeypatch.setattr("jra_planner.motion.planner.SAMPLES", 0)
    roof = box("roof", [0, 0, 0.8], [2, 2, 0.01])
    problem = problem_of(([item("caged", 0.5, 0.0), item("free", 0.3, 0.45)], [*cage(0.8), roof]))
    plan = cell.solve(problem)
    assert plan.status == "partial" and order_of(plan) == ["free"]
    (left,) = plan.left_behind
    assert left.item == "caged" and "gave up" in left.reason and "gave up" in plan.reason


def test_tray_too_tight_for_the_fingers_is_filled_as_far_as_it_can_be(cell):
    tray = [{"id": f"p{k}", "position": [-0.4, 0.05 * k, 0.03]} for k in range(3)]
    items = [item(f"i{k}", 0.5, 0.2 * k - 0.2) for k in range(3)]
    plan = cell.solve(problem_of((items, []), tray=tray))
    assert plan.status == "partial" and {step.placeholder for step in plan.steps} == {"p0", "p2"}


def test_types_windows_sizes_and_a_choice_of_stops(tmp_path):
    cell = Cell(tmp_path, item_sizes={"flat": [0.08, 0.03, 0.06]})
    tray = [TRAY[0] | {"accepts": ["flat"]}, TRAY[2] | {"stops": [1]}, TRAY[4] | {"stops": [0]}]
    lid = box("lid", [0.5, 0.0, 0.12], [0.1, 0.1, 0.002])
    first = [item("twice", 0.5, 0.0), item("flat", 0.4, 0.3, type="flat"), item("once", 0.5, -0.3)]
    plan = cell.checked_plan(
        problem_of((first, [lid]), ([item("twice", 0.5, -0.2)], []), tray=tray)
    )
    assert {(s.item, s.stop, s.placeholder) for s in plan.steps} == {
        ("flat", 0, "p0"),
        ("once", 0, "p4"),
        ("twice", 1, "p2"),
    }


@pytest.mark.parametrize(
    "changes",
    [
        {"stow": [1.5, -0.4, 1.6, 0.0, 1.6, 0.0]},
        {"symmetry": 4, "item_size": [0.03, 0.05, 0.06]},
        {"approach": 0.15, "lift": 0.04},
        {"velocity_scale": 1.0, "acceleration": 40.0},
        {"acceleration": 0.5, "padding": 0.0},
    ],
    ids=lambda changes: "-".join(changes),
)
def test_other_settings_pass_the_check(tmp_path, changes):
    Cell(tmp_path, **changes).checked_plan(random_problem(2))


def test_simulated_mission_passes_the_check(cell):
    problem = random_problem(3)
    plan = simulate(Problem.from_dict(problem), arm=cell.arm)
    assert Run(cell.robot, problem).seconds(plan.to_dict()) == pytest.approx(plan.cost)


def test_no_time_at_all_still_gives_checked_motions(cell):
    cell.checked_plan(random_problem(4), time_limit=0)


def test_continuous_joint_goes_the_short_way_without_a_jump(tmp_path):
    text = urdf(("continuous",) + ("revolute",) * 5)
    arm = Cell(tmp_path, text, home=[-3.0, *SETTINGS["home"][1:]]).arm
    tray = [{"position": [-0.4, y, 0.03]} for y in (0.1, 0.22)]  # Beyond half a turn from home.
    problem = problem_of(([item("a", 0.4, -0.3), item("b", 0.4, -0.42)], []), tray=tray)
    plan = solve(Problem.from_dict(problem), arm=arm)
    assert all(
        a.positions[-1] == pytest.approx(b.positions[0], abs=1e-9)
        for a, b in pairwise(plan.motions)
    )
    assert all(abs(m.positions[-1][0] - m.positions[0][0]) < math.pi + 0.2 for m in plan.motions)
    assert [m.positions[-1] for m in plan.motions[1::2]] == [s.place_joints for s in plan.steps]


def test_equal_input_gives_an_equal_plan_whatever_came_before(cell, tmp_path):
    cell.solve(random_problem(0))
    plan = cell.solve(random_problem(5))
    assert (
        plan
        == Cell(tmp_path).solve(random_problem(5))
        == Plan.from_dict(json.loads(json.dumps(plan.to_dict())))
    )


def test_times_are_whole_nanoseconds_and_well_apart(cell):
    for motion in cell.solve(random_problem(6)).motions:
        nanoseconds = np.array(motion.times) * 1e9
        assert (
            np.abs(nanoseconds - nanoseconds.round()).max() < 1e-3
            and np.diff(nanoseconds).min() > 1e4
        )
        assert not any(motion.velocities[0]) and not any(motion.velocities[-1])


def test_no_kernel_is_compiled_or_runs_plainly_during_a_solve(tmp_path):
    def signatures():
        return {
            name: len(k.run.signatures)
            for name, k in KERNELS.items()
            if hasattr(k.run, "signatures")
        }

    cell = Cell(tmp_path)
    cell.solve(problem_of())
    before = signatures()
    with pytest.MonkeyPatch.context() as patch:
        for name in KERNELS.keys() - before.keys():
            patch.setattr(KERNELS[name], "run", lambda *_, name=name: pytest.fail(name))
        cell.solve(random_problem(7))
    assert signatures() == before


def test_without_numba_the_motions_still_pass_the_check(cell, tmp_path):
    problem = problem_of(([item("a", 0.4, 0.3)], []), tray=TRAY[:1])
    settings = SETTINGS | {"urdf": urdf(), "srdf": srdf(), "plan_motions": True}
    code = f"""
import json, jra_planner as j
print(json.dumps(j.solve(j.Problem.from_dict({problem}), arm=j.Arm(**{settings})).to_dict()))
"""
    path = (
        search_path(tmp_path, numba=missing("numba")) + os.pathsep + str(Path(__file__).parents[2])
    )
    result = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "plain Python" in result.stderr
    assert Run(cell.robot, problem).seconds(json.loads(result.stdout)) == pytest.approx(
        cell.solve(problem).cost, rel=0.02
    )


def test_without_plan_motions_obstacles_change_nothing():
    arm, problem = Arm(urdf(), srdf=srdf(), **SETTINGS), random_problem(0)
    bare = problem | {"stops": [stop["items"] for stop in problem["stops"]]}
    plan = solve(Problem.from_dict(problem), arm=arm)
    assert plan == solve(Problem.from_dict(bare), arm=arm) and "motions" not in plan.to_dict()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"srdf": None}, "needs arm.srdf"),
        ({"item_size": None}, "needs arm.item_size"),
        ({"item_size": [0.04, 0.04]}, "arm.item_size: expected 3"),
        ({"item_size": [40, 40, 60]}, "arm.item_size.*metres"),
        ({"item_sizes": {"can": [0.1, 0, 0.1]}}, "arm.item_sizes.can"),
        ({"approach": 0}, "arm.approach: expected"),
        ({"lift": math.nan}, "arm.lift"),
        ({"approach_axis": [0, 0, 0]}, "no direction"),
        ({"padding": -0.01}, "arm.padding"),
        ({"stow": [0, 0]}, "arm.stow: 2 values"),
        ({"stow": [3.14, 1.9, 0.3, 0, 0, 0]}, "arm.stow: it collides"),
        ({"other_joints": {"j1": 0.1}}, "arm.other_joints.*j1"),
        ({"plan_motions": "yes"}, "arm.plan_motions"),
    ],
)
def test_bad_setting_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        Arm(urdf(), **SETTINGS | {"srdf": srdf(), "plan_motions": True} | changes)


def test_problem_that_cannot_be_driven_at_all_is_refused_with_the_cause(cell, tmp_path):
    items = [item("a", 0.5, 0.0)]
    with pytest.raises(InputError, match=r"arm.home: at stop 0.*the obstacle 'pillar'"):
        cell.solve(problem_of((items, [box("pillar", [0.03, 0.3, 0.5], [0.1, 0.1, 1.0])])))
    with pytest.raises(
        InputError, match=r"placeholder 'sunk'.*in hand touches the obstacle 'deck'"
    ):
        cell.solve(problem_of((items, []), tray=[{"id": "sunk", "position": [-0.4, 0, 0.02]}]))
    with pytest.raises(InputError, match=r"item 'a' has no type.*Set arm.item_size"):
        Cell(tmp_path, item_size=None, item_sizes={"can": SIZE}).solve(problem_of((items, [])))
