"""Soft limits and joint_limits.yaml. The right values are those of MoveIt's RobotModelLoader."""

from math import inf

import pytest
from gantry import gantry, gantry_arm, joint

from jra_planner import InputError, Problem, solve

SOFT = 'soft_lower_limit="-1" soft_upper_limit="1.5"'
SLOW = "{has_velocity_limits: true, max_velocity: 0.5}"
FAST = "{has_velocity_limits: true, max_velocity: 9}"


@pytest.fixture
def limits(tmp_path):
    def limits(text):
        (file := tmp_path / "joint_limits.yaml").write_text(text)
        return file

    return limits


def with_safety(attributes):
    """On x, whose <limit> is from -2 to 2."""
    return gantry().replace("<limit", f"<safety_controller {attributes}/><limit", 1)


def span(arm, index=0):
    return arm.postures.chain.lower[index], arm.postures.chain.upper[index]


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        (SOFT, (-1, 1.5)),
        ('soft_lower_limit="-3" soft_upper_limit="1.5"', (-2, 1.5)),
        ('soft_lower_limit="-1e16" soft_upper_limit="1e16"', (-2, 2)),
        ('soft_upper_limit="1.5"', (0, 1.5)),
    ],
)
def test_soft_limits_narrow_the_range(attributes, expected, caplog):
    assert span(gantry_arm(with_safety(attributes))) == expected
    assert not caplog.records


@pytest.mark.parametrize("ends", ["", 'soft_lower_limit="0" soft_upper_limit="0"'])
def test_safety_controller_without_a_range_is_ignored_with_a_warning(ends, caplog):
    assert span(gantry_arm(with_safety(f'k_velocity="3" {ends}'))) == (-2, 2)
    assert "<safety_controller> of 'x'" in caplog.text


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ('soft_lower_limit="1" soft_upper_limit="-1"', "'x' has no range: with its <safety"),
        ('soft_lower_limit="low"', "<safety_controller> soft_lower_limit: expected a number"),
    ],
)
def test_bad_soft_limits(attributes, words):
    with pytest.raises(InputError, match=words):
        gantry_arm(with_safety(attributes))


def test_home_past_a_soft_limit_is_taken_but_no_item_there(caplog):
    arm = gantry_arm(with_safety(SOFT), home=[1.8, 0, 0], grasp={"rpy": [0, 0, 0]})
    assert [record.name for record in caplog.records] == ["jra_planner"]
    assert "1.8 is past the soft limits of 'x'" in caplog.text
    assert arm.home == (1.8, 0, 0)
    for x, steps in ((1.4, 1), (1.8, 0)):
        problem = Problem([0, 0], [{"position": [1, 1]}], [[{"position": [x, 0]}]])
        assert len(solve(problem, arm=arm).steps) == steps
    with pytest.raises(InputError, match="past the limits of 'x'"):
        gantry_arm(with_safety(SOFT), home=[2.1, 0, 0])


def test_position_in_the_file_replaces_the_soft_limit_but_not_the_hard_one(limits, caplog):
    file = limits("joint_limits: {x: {max_position: 1.8}}")
    assert span(gantry_arm(with_safety(SOFT), joint_limits=file)) == (-1, 1.8)
    assert not caplog.records
    file = limits("joint_limits: {x: {max_position: 3}}")
    assert span(gantry_arm(with_safety(SOFT), joint_limits=file)) == (-1, 2)
    assert "'x' is kept within the URDF's <limit>" in caplog.text


@pytest.mark.parametrize("flag", ["", "has_position_limits: false,", "has_position_limits: true,"])
def test_positions_count_whatever_their_flag(limits, flag):
    file = limits(f"joint_limits: {{x: {{{flag} min_position: -1, max_position: 1}}}}")
    assert span(gantry_arm(joint_limits=file)) == (-1, 1)


def test_continuous_joint_takes_no_position_limits(limits, caplog):
    wrist = f'<limit lower="-1" upper="1" velocity="1"/><safety_controller {SOFT}/>'
    urdf = gantry('<link name="palm"/>' + joint("roll", "continuous", "hand", "palm", wrist))
    file = limits("joint_limits: {roll: {min_position: -1, max_position: 1}}")
    assert span(gantry_arm(urdf, "palm", [1, 0, 0, 3], joint_limits=file), 3) == (-inf, inf)
    assert "'roll' is continuous" in caplog.text


@pytest.mark.parametrize(
    ("entry", "advice"),
    [
        ("max_velocity: 9", "Add has_velocity_limits: true"),
        ("max_acceleration: 9", "Add has_acceleration_limits: true"),
        ("has_velocity_limits: true", "Add max_velocity"),
        ("has_acceleration_limits: true", "Add max_acceleration"),
    ],
)
def test_rate_needs_both_its_flag_and_its_value(limits, caplog, entry, advice):
    arm = gantry_arm(joint_limits=limits(f"joint_limits: {{x: {{{entry}}}}}"))
    assert arm.fingerprint == gantry_arm().fingerprint
    assert advice in caplog.text


def test_sign_of_the_urdfs_velocity_does_not_count():
    urdf = gantry().replace('velocity="2"', 'velocity="-2"')
    assert gantry_arm(urdf).fingerprint == gantry_arm().fingerprint


@pytest.mark.parametrize(
    "wrapper",
    [
        "robot_description_planning: {%s}",
        "/**: {ros__parameters: {%s}}",
        "move_group: {ros__parameters: {robot_description_planning: {%s}}}",
        "/cell/move_group: {ros__parameters: {robot_description_planning: {%s}}}",
        "cell: {planner: {ros__parameters: {robot_description_planning: {%s}}}}",
        f"a: {{ros__parameters: {{joint_limits: {{x: {FAST}}}}}}}\n"
        "b: {ros__parameters: {robot_description_planning: {%s}}}\n"
        f"c: {{ros__parameters: {{joint_limits: {{x: {FAST}}}}}}}",
    ],
)
def test_limits_may_be_wrapped_as_in_a_parameter_file(limits, wrapper):
    file = limits(wrapper % f"default_velocity_scaling_factor: 0.5, joint_limits: {{x: {SLOW}}}")
    assert gantry_arm(joint_limits=file).postures.timing.speed.tolist() == [0.25, 1, 1]


def test_names_may_be_dotted(limits):
    file = limits(f"n: {{ros__parameters: {{robot_description_planning.joint_limits.x: {SLOW}}}}}")
    assert gantry_arm(joint_limits=file).postures.timing.speed.tolist() == [0.5, 2, 2]


@pytest.mark.parametrize("text", ["a: &a {b: *a}", "a: &a {b: *a, c: *a}"])
def test_alias_that_holds_itself_is_refused(limits, text):
    with pytest.raises(InputError, match="nested name, but the limit is"):
        gantry_arm(joint_limits=limits(text))
