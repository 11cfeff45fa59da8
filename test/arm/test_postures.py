"""Free turns, upright items, continuous joints, and why a pose has no posture."""

import itertools
import math

import numpy as np
import pytest
from gantry import gantry_arm, joint
from sample_cell import HOME, URDF, cell, problem_for
from scipy.spatial.transform import Rotation

from jra_planner import Arm, InputError, Item, Mission, Pose, Problem, solve
from jra_planner.arm.postures import reasons
from jra_planner.mission.simulation import simulate
from jra_planner.plots.arm_motion import Timeline

Y, Z = "0 1 0", "0 0 1"
TRAY = [{"position": [-0.4, 0.1, 0.03]}]
# Each joint: its axis, its height above the one before, and its limit. None is continuous.
FOUR = [(Z, 0.08, 3.1), (Y, 0.12, 2.2), (Y, 0.43, 2.7), (Y, 0.42, 2.2)]
FIVE = [*FOUR, (Z, 0, 3.14)]
ENDLESS = [(Z, 0.08, None), *FOUR[1:], (Z, 0, None)]


def arm_of(joints, **options):
    text, parent = '<robot name="r"><link name="base_link"/><link name="tool"/>', "base_link"
    for k, (axis, height, limit) in enumerate(joints):
        inside = f'<origin xyz="0 0 {height}"/><axis xyz="{axis}"/><limit velocity="2" effort="9"'
        inside += f' lower="{-limit}" upper="{limit}"/>' if limit else "/>"
        kind = "revolute" if limit else "continuous"
        text += f'<link name="l{k}"/>' + joint(f"j{k}", kind, parent, f"l{k}", inside)
        parent = f"l{k}"
    text += joint("mount", "fixed", parent, "tool", '<origin xyz="0 0 0.17"/>') + "</robot>"
    return Arm(text, "tool", [0, 0, 1.57, 1.57, 0][: len(joints)], **options)


def tip_of(joints, values):
    position, turn = np.zeros(3), Rotation.identity()
    for (axis, height, _), value in zip(joints, values, strict=True):
        position = position + turn.apply([0, 0, height])
        turn = turn * Rotation.from_rotvec(value * np.array(axis.split(), float))
    return position + turn.apply([0, 0, 0.17]), turn


def posed(position, roll=0.0, pitch=0.0, yaw=0.0):
    return Pose(position, tuple(Rotation.from_euler("xyz", [roll, pitch, yaw]).as_quat()))


def reason_for(arm, pose, tray=TRAY):
    (left,) = Mission(tray, arm=arm).add_stop([Item("a", pose)]).left_behind
    plan = solve(Problem([0, 0], tray, [[Item("a", pose)]]), arm=arm)
    assert plan.reason == f"item 'a' is {left.reason}"
    return left.reason


@pytest.mark.parametrize("offset", [0.0, 0.04])
@pytest.mark.parametrize("joints", [FOUR, FIVE, [*FOUR, (Z, 0, 0.05)]])
def test_few_joints_grasp_a_round_item_at_any_heading(joints, offset):
    arm, problem = arm_of(joints, symmetry=0, grasp={"xyz": [offset, 0, 0.02]}), problem_for(1, [3])
    poses = {entry.id: entry.pose for entry in (*problem.stops[0], *problem.placeholders)}
    steps = solve(problem, arm=arm).steps
    assert len(steps) == 3
    for step in steps:
        for name, values in (step.item, step.pick_joints), (step.placeholder, step.place_joints):
            position, turn = tip_of(joints, values)
            held = position + turn.apply([-offset, 0, 0.02])
            assert math.dist(held, poses[name].position) < 1e-3
            assert turn.apply([0, 0, 1]) == pytest.approx([0, 0, -1], abs=5e-3)
            assert (np.abs(values) <= [limit for *_, limit in joints]).all()


@pytest.mark.parametrize("lift", [False, True])
def test_any_turn_is_about_as_quick_as_twelve(lift):
    problem = problem_for(2, [3, 2])
    free, twelve = (solve(problem, arm=cell(turns, lift).arm) for turns in (0, 12))
    assert free.lower_bound <= free.cost <= 1.01 * twelve.cost


@pytest.mark.parametrize(
    ("roll", "pitch"), [(0.01, 0), (0.3, -0.2), (math.pi, 0), (0, math.pi / 2)]
)
def test_upright_keeps_only_position_and_heading(roll, pitch):
    mission = Mission(TRAY, arm=arm_of(FIVE, upright=True))
    (step,) = mission.add_stop([Item("a", posed((0.5, 0.1, 0.03), roll, pitch, 0.7))]).steps
    mission.report_step("a", "started")
    moved = Item("a", posed((0.5, 0.11, 0.03), roll, pitch, 0.7))
    for y, each in (0.1, step), (0.11, mission.add_stop([moved], 0).steps[0]):
        position, turn = tip_of(FIVE, each.pick_joints)
        assert position == pytest.approx([0.5, y, 0.03], abs=1e-3)
        assert (turn.inv() * Rotation.from_euler("xz", [math.pi, 0.7])).magnitude() < 5e-3


def test_upright_leaves_a_placeholder_tilted():
    tray = [posed((-0.4, 0.1, 0.03), roll=0.2).to_dict()]
    with pytest.raises(InputError, match="in this orientation") as error:
        Mission(tray, arm=arm_of(FIVE, upright=True))
    assert "arm.upright" not in str(error.value)


def test_reason_names_the_orientation_and_the_way_out():
    assert "arm.upright" in reason_for(arm_of(FIVE), posed((0.5, 0.1, 0.03), roll=0.01))
    tray = [posed((0.4, 0, 0.03), yaw=math.pi).to_dict()]
    reason = reason_for(arm_of(FOUR), posed((0.5, 0.1, 0.03)), tray)
    assert "orientation" in reason and "arm.symmetry: 0" in reason and "upright" not in reason


@pytest.mark.parametrize("position", [(3, 0, 0), (1.0, 0, -0.3)])
def test_reason_for_a_far_item_blames_nothing_else(position):
    assert reason_for(arm_of(FIVE), Pose(position)) == "out of the arm's reach"


@pytest.mark.parametrize("symmetry", [0, 1])
def test_reason_names_the_joint_at_its_limit(symmetry):
    arm, tray = (
        arm_of([(Z, 0.08, 1.0), *FIVE[1:]], symmetry=symmetry),
        [posed((0.4, 0.1, 0), yaw=3)],
    )
    reason = reason_for(arm, posed((0, 0.5, 0.03), yaw=3), [pose.to_dict() for pose in tray])
    assert "joint 'j0' would pass its limit" in reason


def test_reason_names_the_clearance():
    arm = Arm(URDF, "tool", HOME, clearance=0.03)
    assert "arm.clearance" in reason_for(arm, posed((0.7, 0.1, 0.4), roll=math.pi))


def test_reason_names_the_obstacle_or_the_links_that_collide():
    boxes = {name: {"xyz": [0, y, 0], "size": [0.2] * 3} for name, y in [("crate", 1), ("bin", -1)]}
    arm = gantry_arm(obstacles=boxes, srdf='<robot name="gantry"/>', grasp={"rpy": [0, 0, 0]})
    assert reason_for(arm, Pose((0, 1, 0))) == "blocked by the obstacle arm.obstacles.crate"
    assert "self-collision, of 'base_link' with 'hand'" in reason_for(arm, Pose((0.1, 0, 0)))
    with pytest.raises(InputError, match=r"'p0' is blocked by the obstacle arm.obstacles.bin"):
        Mission([{"position": [0, -1, 0]}], arm=arm)


def test_reason_is_remembered(monkeypatch):
    arm, pose = arm_of(FIVE), posed((0.5, 0.1, 0.03), roll=0.01)
    first = reason_for(arm, pose)
    monkeypatch.setattr(reasons, "kinematic_reason", pytest.fail)
    assert reason_for(arm, pose) == first


def short_seconds(origins, targets):
    """[origin, target] for ENDLESS, at 2 rad/s and 4 rad/s²."""
    far = np.abs(np.asarray(origins)[:, None] - np.asarray(targets))
    far[..., [0, 4]] = np.minimum(far, math.tau - far)[..., [0, 4]]
    return np.where(far < 1, np.sqrt(far), far / 2 + 0.5).max(axis=2)


@pytest.mark.parametrize("seed", range(4))
def test_continuous_joints_go_the_short_way_as_brute_force_does(seed):
    arm, problem = arm_of(ENDLESS, symmetry=2), problem_for(seed, [3])
    best = math.inf
    for items in itertools.permutations(problem.stops[0]):
        for tray in itertools.permutations(problem.placeholders, 3):
            poses = [entry.pose for pair in zip(items, tray, strict=True) for entry in pair]
            reached, layers = np.zeros(1), [[arm.home], *arm.postures.of(poses), [arm.home]]
            for before, after in itertools.pairwise(layers):
                reached = (reached[:, None] + short_seconds(before, after)).min(axis=0)
            best = min(best, reached[0])
    plan = solve(problem, arm=arm)
    assert plan.status == "optimal" and plan.cost == pytest.approx(best, rel=1e-5)
    assert solve(problem, "greedy", arm=arm).lower_bound <= best + 1e-5
    assert np.abs([s.pick_joints + s.place_joints for s in plan.steps]).max() <= math.pi


def test_continuous_joint_has_no_copies_and_follows_an_item_across_half_a_turn():
    postures = arm_of(ENDLESS).postures
    (found,) = postures.of([Pose((-0.5, 0.002, 0.03))])
    assert len(found) <= 4  # Facing it or not, with the elbow up or down.
    before = found[np.abs(found[:, 0]).argmax()]
    after = postures.nearest(Pose((-0.5, -0.002, 0.03)), before)
    assert (before[0], after[0]) == pytest.approx((math.pi - 0.004, 0.004 - math.pi), abs=1e-4)


def test_animation_goes_the_short_way():
    arm, tray = arm_of(ENDLESS), [{"position": [-0.4, -0.3, 0.03]}]
    problem = Problem([0, 0], tray, [[{"position": [-0.4, 0.3, 0.03]}]])
    motion = Timeline(problem, solve(problem, arm=arm), arm.postures)
    assert motion.at(motion.times[1:3].mean()).held == pytest.approx([-0.5, 0, 0.03], abs=1e-3)


def test_started_step_stops_a_joint_at_its_limit_rather_than_leap():
    own = cell()
    mission = Mission([{"position": [-0.4, -0.15, 0.03]}], arm=own.arm)
    mission.add_stop([Item("a", Pose((0.5, 0.002, 0.03)))], 0)
    before = mission.report_step("a", "started").steps[0].pick_joints
    for y in -0.002, -0.002, -0.05:
        after = mission.add_stop([Item("a", Pose((0.5, y, 0.03)))], 0).steps[0].pick_joints
        own.assert_grasps(Pose((0.5, y, 0.03)), after)
        assert y == -0.05 or after == pytest.approx(before, abs=0.02)


def test_round_item_that_spins_keeps_its_joints():
    postures = cell(0).arm.postures
    joints = postures.nearest(Pose((0.5, 0.1, 0.03)), HOME)
    assert postures.nearest(posed((0.5, 0.1, 0.03), yaw=0.4), joints) == joints
    moved = postures.nearest(posed((0.5, 0.11, 0.03), yaw=2.0), joints)
    assert moved != joints and moved == pytest.approx(joints, abs=0.05)


@pytest.mark.parametrize("call", [solve, simulate, lambda p, arm: Mission(p.placeholders, arm=arm)])
def test_path_in_place_of_an_arm_is_refused(call):
    with pytest.raises(InputError, match=r"expected a jra_planner\.Arm"):
        call(problem_for(0, [1]), arm="robot.urdf")


def test_reason_offers_no_setting_that_cannot_help():
    reason = reason_for(arm_of(FIVE), Pose((0.95, 0, 0.4)))  # Only a level hand gets so far.
    assert "orientation" in reason and "symmetry" not in reason and "upright" not in reason
