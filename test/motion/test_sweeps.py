"""The proof that a trajectory is free, against Coal at dense samples."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation
from toy_cell import SIZE

from jra_planner import Arm
from jra_planner.arm.bodies import Bodies
from jra_planner.arm.collisions import Collisions
from jra_planner.arm.description.description import Description
from jra_planner.motion.scene import Scene, obstacle_box
from jra_planner.motion.sweeps import BOX, CONTACT, is_free, new_world, set_boxes, set_held
from jra_planner.planning.cost_models import pick_model

pytestmark = pytest.mark.needs_numba


def joint(name, kind, parent, child, xyz, axis, more=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}" rpy="0.2 0.1 0.4"/><axis xyz="{axis}"/>{more}'
        '<limit lower="-3" upper="3" velocity="2" effort="1"/></joint>'
    )


def link(name, shape, xyz="0 0 0.15"):
    inside = f'<origin xyz="{xyz}"/><geometry>{shape}</geometry>'
    return f'<link name="{name}"><collision>{inside}</collision></link>'


def write_cup(path):
    """A mesh that is far from convex: a hollow cone."""
    rim = [(0.15 * np.cos(a), 0.15 * np.sin(a), 0.2) for a in np.linspace(0, 2 * np.pi, 81)]
    facets = [
        "".join(f"vertex {x} {y} {z}\n" for x, y, z in ((0, 0, 0), *rim[k : k + 2]))
        for k in range(80)
    ]
    path.write_text(
        "solid\n"
        + "".join(f"facet normal 0 0 0\nouter loop\n{f}endloop\nendfacet\n" for f in facets)
        + "endsolid\n"
    )


@pytest.fixture(scope="module")
def odd_arm(tmp_path_factory):
    """Every kind of joint and shape, and a branch that mimics the chain. Also its bodies."""
    write_cup(cup := tmp_path_factory.mktemp("mesh") / "cup.stl")
    parts = [
        link("base_link", '<box size="0.2 0.2 0.1"/>', "0 0 -0.2"),
        link("a", '<cylinder radius="0.04" length="0.2"/>'),
        link("b", '<capsule radius="0.03" length="0.15"/>'),
        link("c", '<sphere radius="0.05"/>'),
        link("d", f'<mesh filename="{cup}"/>', "0 0 0.05"),
        link("wing", '<box size="0.3 0.01 0.05"/>', "0.25 0 0"),
        joint("ja", "continuous", "base_link", "a", "0 0 0", "0 0 1"),
        joint("jb", "revolute", "a", "b", "0 0.05 0.3", "0.6 0.8 0"),
        joint("jc", "prismatic", "b", "c", "0 0 0.3", "0 0 1").replace(
            '"-3" upper="3"', '"-0.2" upper="0.2"'
        ),
        joint("jd", "revolute", "c", "d", "0 0 0.22", "1 0 0"),
        joint(
            "jw",
            "revolute",
            "a",
            "wing",
            "0 0 0.1",
            "0 1 0",
            '<mimic joint="jb" multiplier="-2" offset="0.3"/>',
        ),
    ]
    urdf = f'<robot name="odd">{"".join(parts)}</robot>'
    pairs = "".join(
        f'<disable_collisions link1="{a}" link2="{b}"/>'
        for a, b in ("ab", "bc", "cd", ("a", "wing"))
    )
    srdf = f'<robot name="odd">{pairs}</robot>'
    arm = Arm(urdf, "d", [0, 0, 0, 0], srdf=srdf, plan_motions=True, item_size=SIZE)
    pick_model(None, arm)  # It loads the kernels.
    return arm, Bodies(Description(urdf, "base_link", "d"), srdf)


def is_proven_free(arm, boxes, times, positions, velocities, padding=CONTACT):
    world = new_world(arm.handling.robot, len(boxes))
    set_boxes(world, Scene([obstacle_box(name, *box) for name, box in boxes.items()]).rows())
    set_held(world, np.empty((0, BOX)))
    return is_free(
        world, np.column_stack([times, positions, velocities]).astype(float), padding, False
    )


def test_verdict_agrees_with_coal_on_random_curves(odd_arm):
    arm, bodies = odd_arm
    random, reach, verdicts = np.random.default_rng(0), np.array([3, 2, 0.1, 2]), []
    for _ in range(25):
        poses = np.tile(np.eye(4), (3, 1, 1))
        poses[:, :3, :3] = Rotation.from_rotvec(random.normal(size=(3, 3))).as_matrix()
        poses[:, :3, 3] = random.uniform(-0.8, 0.8, (3, 3))
        boxes = {
            str(k): (pose, (*random.uniform(0.02, 0.4, 2), 0.002)) for k, pose in enumerate(poses)
        }
        collides = Collisions(bodies, boxes)
        for _ in range(8):
            positions = (
                random.uniform(-0.7, 0.7, 4) * reach + random.uniform(-0.25, 0.25, (3, 4)) * reach
            )
            curve = [0, 0.4, 1], positions, random.uniform(-0.5, 0.5, (3, 4)) * reach
            has_hit = any(map(collides, CubicHermiteSpline(*curve)(np.linspace(0, 1, 700))))
            verdicts.append((is_proven_free(arm, boxes, *curve), has_hit))
    assert verdicts.count((True, True)) == 0
    assert min(verdicts.count((True, False)), verdicts.count((False, True))) > 40
    assert verdicts.count((False, False)) <= 4  # A graze between the oracle's samples.


def test_box_within_a_hollow_mesh_is_free_until_the_padding_reaches_its_wall(odd_arm):
    arm, _ = odd_arm
    pose = arm.postures.chain.frames(np.zeros((1, 4)))[-1, 0] @ np.array(
        [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0.2], [0, 0, 0, 1]]
    )
    rest = [0, 1], np.zeros((2, 4)), np.zeros((2, 4))
    boxes = {
        "speck": (pose, (1e-4,) * 3)
    }  # On the cone's axis, 0.15 from its tip: 0.09 from its wall.
    assert is_proven_free(arm, boxes, *rest, padding=0.088)
    assert not is_proven_free(arm, boxes, *rest, padding=0.091)


def test_speck_is_not_missed_at_any_speed(odd_arm):
    arm, _ = odd_arm
    for angle in np.random.default_rng(1).uniform(-2.5, 2.5, 30):
        wall = np.array([[1, 0, 0, 0.075], [0, 1, 0, 0], [0, 0, 1, 0.15], [0, 0, 0, 1]])
        pose = arm.postures.chain.frames(np.array([[angle, 0, 0, 0]]))[-1, 0] @ wall
        swing = [0, 0.01], [[-3, 0, 0, 0], [3, 0, 0, 0]], np.zeros((2, 4))
        assert not is_proven_free(arm, {"speck": (pose, (1e-4,) * 3)}, *swing)
    assert is_proven_free(arm, {}, *swing)
