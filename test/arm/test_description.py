"""From a URDF to a chain and its limits."""

from xml.etree import ElementTree

import numpy as np
import pytest
from gantry import coordinates, gantry, gantry_arm, joint, pinocchio, real, slider

from jra_planner import Arm
from jra_planner.arm.description.description import Description

ENDS = ("lower", "upper")
REAL = [
    ("ur_description/urdf/ur10_robot.urdf", "base_link", "tool0", 6),
    ("ur_description/urdf/ur5_robot.urdf", "base", "ee_link", 6),  # A sibling, half a turn off.
    ("panda_description/urdf/panda.urdf", "panda_link0", "panda_hand_tcp", 7),
    ("tiago_description/robots/tiago.urdf", "base_footprint", "arm_tool_link", 8),
    ("tiago_description/robots/tiago.urdf", "torso_lift_link", "arm_tool_link", 7),
    ("kinova_description/robots/kinova.urdf", "base", "j2s6s200_end_effector", 6),
    ("xarm_description/urdf/xarm7.urdf", "link_base", "link7", 7),
    ("z1_description/urdf/z1.urdf", "link00", "link06", 6),
]


@pytest.mark.parametrize(("file", "base", "tip", "count"), REAL)
def test_frames_equal_pinocchios_on_the_whole_urdf(file, base, tip, count):
    joints = Description(real(file), base, tip).joints
    arm = Arm(real(file), tip, [np.clip(0, j.lower, j.upper) for j in joints], base_frame=base)
    chain, model = arm.postures.chain, pinocchio.buildModelFromUrdf(str(real(file)))
    data, postures = model.createData(), np.random.default_rng(0).uniform(-4, 4, (5, count))
    for posture, frames in zip(postures, chain.frames(postures).swapaxes(0, 1), strict=True):
        pinocchio.framesForwardKinematics(model, data, coordinates(model, chain.names, posture))
        origin, *others = (
            data.oMf[model.getFrameId(name)].homogeneous for name in (base, *chain.names, tip)
        )
        assert frames == pytest.approx(np.linalg.inv(origin) @ others, abs=1e-9)
    urdf = ElementTree.parse(real(file))
    for k, own in enumerate(model.joints[model.getJointId(name)] for name in chain.names):
        ends = model.lowerPositionLimit[own.idx_q], model.upperPositionLimit[own.idx_q]
        if (soft := urdf.find(f"joint[@name='{chain.names[k]}']/*[@soft_lower_limit]")) is not None:
            ends = tuple(np.clip([float(soft.get(f"soft_{e}_limit")) for e in ENDS], *ends))
        assert (chain.lower[k], chain.upper[k]) == (ends if own.nq == 1 else (-np.inf, np.inf))
        assert arm.postures.timing.speed[k] == model.velocityLimit[own.idx_v]


def test_axis_may_be_slanted_negative_and_not_of_unit_length():
    wrist = '<axis xyz="-2 -2 -2"/><limit velocity="1"/>'
    urdf = gantry(
        '<link name="palm"/><link name="nail"/>'
        + joint("palm", "continuous", "hand", "palm", wrist)
        + joint("nail", "fixed", "palm", "nail", '<origin xyz="1 0 0"/>')
    )
    chain = gantry_arm(urdf, "nail", [0, 0, 0, 50]).postures.chain
    tip = chain.frames(np.array([[0.5, 0, 0, 2 * np.pi / 3]]))[-1, 0, :3, 3]
    assert tip == pytest.approx([0.5, 0, 1])


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_comment_may_hold_what_ros_lets_it(tmp_path, encoding):
    xml = gantry().replace("<link", "<!-- ---- Gr\xf6\xdfe\n-- <a> --><link", 1)
    (tmp_path / "arm.urdf").write_text(xml, encoding)
    for urdf in (xml, tmp_path / "arm.urdf"):
        assert gantry_arm(urdf=urdf).fingerprint == gantry_arm().fingerprint


def test_what_is_off_the_chain_does_not_matter(capfd):
    clutter = (
        '<link name="finger"><visual><geometry><mesh filename="package://no/a.dae"/></geometry>'
        '</visual></link><link name="world"/><gazebo><sensor:camera/></gazebo>'
        + slider("finger", "hand", "finger", "0 1 0", inside='<mimic joint="x"/>')
        + joint("drive", "floating", "world", "base_link")
    )
    assert gantry_arm(gantry(clutter)).fingerprint == gantry_arm().fingerprint
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("variable", "value"),
    [("AMENT_PREFIX_PATH", ""), ("ROS_PACKAGE_PATH", "share"), ("ROS_PACKAGE_PATH", "share/cell")],
)
def test_package_paths_follow_the_environment(tmp_path, monkeypatch, variable, value):
    (tmp_path / "share/cell").mkdir(parents=True)
    (tmp_path / "share/cell/a.urdf").write_text(gantry())
    monkeypatch.setenv(variable, f"/nowhere:{tmp_path / value}")
    for name in ("package://cell/a.urdf", "cell/a.urdf", f"file://{tmp_path}/share/cell/a.urdf"):
        assert gantry_arm(name).joint_names == ("x", "y", "z")


def test_xacro_finds_a_package_beside_its_own(tmp_path):
    pytest.importorskip("xacro")
    header = '<robot name="gantry" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    for package in ("parts", "cell"):
        (tmp_path / package).mkdir()
    (tmp_path / "parts/sizes.xacro").write_text(
        f'{header}<xacro:property name="half" value="1"/></robot>'
    )
    (tmp_path / "cell/a.urdf.xacro").write_text(
        gantry()
        .replace(
            '<robot name="gantry">',
            f'{header}<xacro:include filename="$(find parts)/sizes.xacro"/>',
        )
        .replace('upper="2"', 'upper="${2 * half}"')
    )
    assert gantry_arm(tmp_path / "cell/a.urdf.xacro").fingerprint == gantry_arm().fingerprint


def test_by_default_a_joint_is_at_its_speed_limit_in_half_a_second():
    timing = gantry_arm().postures.timing
    assert (timing.speed.tolist(), timing.acceleration.tolist()) == ([2] * 3, [4] * 3)


def test_scale_and_acceleration_may_be_given_for_each_joint():
    arm = gantry_arm(velocity_scale=[1, 0.5, 0.25], acceleration=np.array([1, 2, 3]))
    assert arm.postures.timing.speed.tolist() == [2, 1, 0.5]
    assert arm.postures.timing.acceleration.tolist() == [1, 2, 3]


MOVEIT = """
default_velocity_scaling_factor: 5e-1
default_acceleration_scaling_factor: 0.25
joint_limits:
  x: &fast
    has_velocity_limits: true
    max_velocity: 3
    has_acceleration_limits: true
    max_acceleration: 8
  y: {has_velocity_limits: false, max_velocity: 0, has_acceleration_limits: false}
  z: {<<: *fast, has_position_limits: true, min_position: !degrees -90, max_position: 7}
  finger: {has_velocity_limits: true, max_velocity: 0}
"""


def test_moveits_limits_replace_the_urdfs_and_give_way_to_the_users(tmp_path):
    (file := tmp_path / "joint_limits.yaml").write_text(MOVEIT)
    postures = gantry_arm(joint_limits=file).postures
    assert postures.timing.speed.tolist() == [1.5, 1, 1.5]
    assert postures.timing.acceleration.tolist() == [2, 1, 2]
    assert postures.chain.lower.tolist() == [-2, -2, -np.pi / 2]
    assert postures.chain.upper.tolist() == [2, 2, 2]
    timing = gantry_arm(joint_limits=file, velocity_scale=1, acceleration=5).postures.timing
    assert (timing.speed.tolist(), timing.acceleration.tolist()) == ([3, 2, 3], [5] * 3)


def test_fingerprint_differs_with_all_that_changes_a_plan():
    box = {"xyz": [0, 1, 0], "size": [0.1] * 3}
    changes = [
        {},
        {"urdf": gantry().replace('upper="2"', 'upper="3"')},
        {"urdf": gantry().replace("0 1 0", "0 -1 0")},
        {"home": [1, 1, 0]},
        {"velocity_scale": 0.5},
        {"acceleration": 1},
        {"grasp": {"xyz": [0, 0, 0.1]}},
        {"symmetry": 2},
        {"symmetry": 0},
        {"upright": True},
        {"clearance": 0},
        {"srdf": "<robot/>"},
        {"srdf": "<robot/>", "urdf": gantry().replace('"0.1"', '"0.2"')},
        {"obstacles": [box]},
        {"obstacles": [box | {"size": [0.2] * 3}]},
        {"obstacles": [box | {"rpy": [0, 0, 1]}]},
    ]
    once, again = ([gantry_arm(**change).fingerprint for change in changes] for _ in range(2))
    assert once == again
    assert len(set(once)) == len(changes)
