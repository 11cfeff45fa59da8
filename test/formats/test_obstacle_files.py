"""Obstacles and motions survive files and copies."""

import copy
import json
import pickle
from dataclasses import replace

import pytest
import yaml

from jra_planner import (
    InputError,
    Item,
    LimitError,
    Motion,
    Obstacle,
    Placeholder,
    Plan,
    Pose,
    Problem,
    Stop,
    read_problems,
)
from jra_planner.model import limits

TABLE = Obstacle("table", Pose((0.5, 0, -0.02), (0, 0, 1, 0)), (0.6, 0.8, 0.04))
STOP = Stop([Item("cup", (0.5, 0, 0.03))], [TABLE])
PROBLEM = Problem((0, 0), [Placeholder("p", (-0.4, 0))], [STOP, Stop([], [TABLE])])


@pytest.fixture
def write(tmp_path):
    def write(data, dump=json.dumps):
        (tmp_path / "problem").write_text(dump(data))
        return tmp_path / "problem"

    return write


def with_boxes(*boxes):
    return PROBLEM.to_dict() | {"stops": [STOP.to_dict() | {"obstacles": list(boxes)}]}


@pytest.mark.parametrize("dump", [json.dumps, yaml.safe_dump])
def test_file_keeps_obstacles(write, dump):
    (problem,) = read_problems(write(PROBLEM.to_dict(), dump))
    assert [stop.obstacles for stop in problem.stops] == [(TABLE,), (TABLE,)]


def test_another_tray_and_start_leave_the_obstacles_and_warn(write):
    other = replace(PROBLEM, placeholders=[Placeholder("q", (0, 1))])
    with pytest.warns(UserWarning, match="its own placeholders"):
        assert read_problems(write(PROBLEM.to_dict()), other, start=(1, 1)) == [PROBLEM]


@pytest.mark.filterwarnings("error")
def test_tray_that_agrees_with_the_files_own_gives_no_warning(write):
    same = replace(PROBLEM, placeholders=[Placeholder("p", (-0.1 - 0.2 - 0.1, 1e-15))])
    assert read_problems(write(PROBLEM.to_dict()), same) == [PROBLEM]


@pytest.mark.parametrize(
    "clone",
    [
        copy.copy,
        copy.deepcopy,
        lambda value: pickle.loads(pickle.dumps(value, 0)),
        lambda value: pickle.loads(pickle.dumps(value)),
    ],
)
def test_copies_keep_obstacles(clone):
    assert clone(STOP).obstacles == clone(PROBLEM).stops[0].obstacles == (TABLE,)


def test_replace_keeps_obstacles_and_they_tell_problems_apart():
    assert replace(PROBLEM, name="other").stops[0].obstacles == (TABLE,)
    assert replace(PROBLEM, stops=[list(stop) for stop in PROBLEM.stops]) != PROBLEM
    assert "table" in repr(PROBLEM)


def test_numbers_in_quotes_are_read_and_a_missing_id_is_made(write):
    box = {"position": ["0.5", "0", "-0,02"], "size": ["0.6", 0.8, "0.04"]}
    (problem,) = read_problems(write(with_boxes(box)))
    assert problem.stops[0].obstacles == (Obstacle("box0", (0.5, 0, -0.02), TABLE.size),)


@pytest.mark.parametrize("size", [[1, 1], [1, 0, 1], [1, -1, 1], [1, "wide", 1], 1, None])
def test_malformed_size_is_refused_with_its_place(write, size):
    with pytest.raises(InputError, match=r"stops\[0\]\.obstacles\[0\].*size"):
        read_problems(write(with_boxes({"position": [0, 0], "size": size})))


def test_too_many_boxes_are_refused_with_a_way_out(write):
    with pytest.raises(LimitError, match=r"201 boxes.*Merge"):
        read_problems(write(with_boxes(*[TABLE.to_dict()] * (limits.OBSTACLES + 1))))


def test_plan_with_motions_survives_json():
    park = Motion(0, "park", "", (0.0, 0.1 + 0.2), ((0.0,), (1 / 3,)), ((0.0,), (0.0,)))
    plan = Plan("a", "feasible", 0.3, joint_names=("j",), motions=(park,))
    assert Plan.from_dict(json.loads(json.dumps(plan.to_dict()))) == plan
