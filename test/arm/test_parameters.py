"""An arm from a node's flat parameters."""

import pytest
from gantry import HOME, gantry, gantry_arm

from jra_planner import InputError
from jra_planner.config.arm import read_arm
from jra_planner.config.parameters import ARM, check_spelling

DEFAULTS = {name: entry.default for name, entry in ARM.items() if "<" not in name}
LEAST = {"arm.tip": "hand", "arm.home": HOME}
WALL = {"arm.obstacles.wall.xyz": [0, 1, 0], "arm.obstacles.wall.size": [0.1, 0.2, 0.3]}


def fingerprint(given, **options):
    return read_arm(LEAST | given, "base_link", gantry(), **options).fingerprint


def test_defaults_are_no_arm_and_change_none():
    assert read_arm(DEFAULTS | {"solver": "auto"}, "base_link", gantry()) is None
    assert fingerprint(DEFAULTS | LEAST) == gantry_arm().fingerprint


def test_each_parameter_reaches_the_arm_and_paths_start_in_the_folder(tmp_path):
    files = {"urdf": gantry().replace('"2"', '"3"'), "srdf": "<robot/>"}
    files["joint_limits"] = "joint_limits: {x: {max_velocity: 1}}"
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    numbers = {"velocity_scale": 0.5, "acceleration": [1, 2, 3], "symmetry": 2.0, "clearance": 0.0}
    grasp = {"xyz": [0, 0, 1], "rpy": [0, 1, 0]}
    given = numbers | {name: name for name in files} | {f"grasp.{k}": v for k, v in grasp.items()}
    arm = gantry_arm(grasp=grasp, **numbers, **{name: tmp_path / name for name in files})
    assert (
        fingerprint({f"arm.{k}": v for k, v in given.items()}, folder=tmp_path) == arm.fingerprint
    )


@pytest.mark.parametrize(
    "given", [WALL, WALL | {"arm.obstacles": ["wall"]}, {"arm.obstacles": [0, 1, 0, 0.1, 0.2, 0.3]}]
)
def test_obstacles_by_name_or_as_numbers(given):
    arm = gantry_arm(obstacles=[{"xyz": [0, 1, 0], "size": [0.1, 0.2, 0.3]}])
    assert fingerprint(given) == arm.fingerprint
    assert check_spelling(DEFAULTS | given) == []


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"arm.symetry": 2}, "Did you mean 'arm.symmetry'?"),
        ({"arm.obstacles.wall.sise": [1, 1, 1]}, "Did you mean 'arm.obstacles.wall.size'?"),
        ({"arm.obstacles.wall": [1, 1, 1]}, "unknown parameter"),
        ({"arm.obstacles": ["wall"]}, "arm.obstacles.wall: 'xyz' is missing"),
        (WALL | {"arm.obstacles": ["door"]}, "does not list 'wall'"),
        ({"arm.obstacles": [1.0] * 7}, "6 numbers for each box"),
        ({"arm.tip": ""}, "arm.home is set, but arm.tip is missing"),
        ({"arm.home": None}, "Give one each for x, y, z"),
        ({"arm.symmetry": True}, "arm.symmetry: expected a whole number"),
    ],
)
def test_bad_parameter_is_named(given, words):
    with pytest.raises(InputError) as caught:
        fingerprint(given)
    assert words in str(caught.value)


def test_tip_needs_a_description():
    with pytest.raises(InputError, match="there is no robot_description"):
        read_arm(LEAST, "base_link")
