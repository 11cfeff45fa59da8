"""MoveIt's controllers file, in the forms in which robots ship it."""

import pytest
import yaml

from jra_planner import InputError
from jra_planner.config.controllers import read_controllers
from jra_planner.config.parameters import check_spelling
from jra_planner.formats.context import Context


def arm(*joints, **more):
    return {"type": "FollowJointTrajectory", "action_ns": "follow", "joints": list(joints)} | more


def hand(**more):
    return {"type": "GripperCommand", "joints": ["finger"]} | more


def listing(**entries):
    return {"controller_names": list(entries), **entries}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "controllers.yaml").write_text(yaml.safe_dump(content))
        return read_controllers(path, Context())

    return read


@pytest.mark.parametrize(
    "wrappers",
    [
        [],
        ["moveit_simple_controller_manager"],
        ["ros__parameters", "/**"],
        ["moveit_simple_controller_manager", "ros__parameters", "move_group"],
    ],
)
def test_wrappers_do_not_matter(read, wrappers):
    content = listing(arm=arm("a"), hand=hand(max_effort=20))
    for key in wrappers:
        content = {"other": 1, key: content}
    controllers = read(content)
    assert [each.action for each in controllers.for_joints(["a"])] == ["arm/follow"]
    assert (controllers.gripper().action, controllers.gripper().max_effort) == ("hand", 20)


@pytest.mark.parametrize(
    ("entries", "chosen"),
    [
        ({"x": arm("a", "b", default=False), "y": arm("a", "b", default=True)}, ["y"]),
        ({"x": arm("a"), "head": arm("c"), "y": arm("b")}, ["x", "y"]),
        ({"x": arm("a"), "y": arm("b"), "both": arm("a", "b")}, ["both"]),
        ({"x": arm("a", "b", "c"), "y": arm("b", "a")}, ["y"]),
    ],
)
def test_choice_among_controllers(read, entries, chosen):
    assert [each.name for each in read(listing(**entries)).for_joints(["a", "b"])] == chosen


def test_one_of_two_grippers_is_chosen_by_name(read):
    assert read(listing(arm=arm("a"), left=hand(), right=hand())).gripper("right").name == "right"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"controller_manager": {"ros__parameters": {"update_rate": 100}}}, "controller_names"),
        ({"controller_names": ["arm"]}, "arm: it is in controller_names"),
        (listing(arm=arm()), "'joints' is missing"),
        (listing(arm=arm("a", type="FollowJointTrajectry")), "Did you mean"),
        (listing(hand=hand()), "type FollowJointTrajectory"),
        (listing(arm=arm("a"), hand=hand()), "controller has b"),
        (listing(x=arm("a", "c"), y=arm("b", "c")), "overlap"),
        (listing(arm=arm("a", "b")), "type GripperCommand"),
        (listing(arm=arm("a", "b"), left=hand(), right=hand()), "gripper.controller"),
    ],
)
def test_wrong_file_is_named_with_the_cause(read, content, words):
    with pytest.raises(InputError, match=f"controllers.yaml.*{words}"):
        controllers = read(content)
        controllers.for_joints(["a", "b"])
        controllers.gripper()


def test_nodes_share_a_section_without_warnings():
    assert check_spelling(["controllers", "gripper.open", "arm.tip", "time_limit"]) == []
    assert "gripper.open" in check_spelling(["gripper.opne"])[0]
