"""Self-collision and boxes, at the postures."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gantry import BALL, coordinates, gantry, gantry_arm, joint, pinocchio, real, slider

from jra_planner import Pose
from jra_planner.arm.bodies import Bodies
from jra_planner.arm.collisions import Collisions
from jra_planner.arm.description.description import Description

ALL_PAIRS = "<robot/>"
TRIANGLE = """solid t
facet normal 0 0 1
outer loop
vertex 0 0 0
vertex -1000 10 0
vertex -1000 -10 0
endloop
endfacet
endsolid t
"""


def reaches(positions, urdf=None, yaw=0, **options):
    arm = gantry_arm(urdf, grasp={"rpy": [0, 0, yaw]}, **options)
    return [len(found) > 0 for found in arm.postures.of([Pose(xyz) for xyz in positions])]


@pytest.mark.parametrize(
    ("rules", "is_checked"),
    [
        ("", True),
        ('<disable_collisions link1="hand" link2="base_link"/>', False),
        ('<disable_default_collisions link="hand"/>', False),
        (
            '<disable_default_collisions link="hand"/>'
            '<enable_collisions link1="base_link" link2="hand"/>',
            True,
        ),
    ],
)
def test_srdf_says_which_links_may_touch(rules, is_checked):
    found = reaches([(0.19, 0, 0), (0.21, 0, 0)], srdf=f"<robot>{rules}</robot>")
    assert found == [not is_checked, True]


def test_box_is_in_the_base_frame_and_may_be_turned():
    deck = '<link name="deck"/>' + joint(
        "deck", "fixed", "base_link", "deck", '<origin xyz="0 0 1" rpy="0 0 3.14159265359"/>'
    )
    wall = {"xyz": [1, 0, 0], "size": [0.2, 1, 0.2], "rpy": [np.pi / 2, 0, 0]}
    positions = [(1, 0, 0.59), (1, 0, 0.61), (1, 0.19, 0), (1, 0.21, 0)]
    found = reaches(positions, gantry(deck), np.pi, base_frame="deck", obstacles=[wall])
    assert found == [False, True, False, True]


def test_boxes_alone_check_neither_the_base_nor_self_collision():
    assert reaches([(0, 0, 0.15)], obstacles=[{"xyz": [0, 0, -0.1], "size": [0.5, 0.5, 0.2]}])[0]


def test_links_that_the_chain_cannot_part_may_overlap():
    more = "".join(
        f'<link name="{name}">{BALL}</link>' + slider(name, parent, name, "0 0 1")
        for name, parent in [("head", "base_link"), ("finger", "hand")]
    )
    assert reaches([(0.5, 0, 0), (0.1, 0, 0)], gantry(more), srdf=ALL_PAIRS) == [True, False]


def test_joint_off_the_chain_rests_within_its_range():
    head = f'<link name="head">{BALL}</link>' + slider("neck", "base_link", "head", "0 0 1", 1)
    assert reaches([(0, 0, 1), (0, 0, 0.5)], gantry(head), srdf=ALL_PAIRS) == [False, True]


def test_joint_that_mimics_the_chain_moves_with_it():
    mimic = '<mimic joint="x" multiplier="-1" offset="0.5"/>'
    weight = f'<link name="weight">{BALL}</link>'
    weight += slider("rope", "base_link", "weight", "1 0 0", inside=mimic)
    found = reaches([(0.25, 0.1, 0), (0.5, 1, 0), (0.8, 0, 0)], gantry(weight), srdf=ALL_PAIRS)
    assert found == [False, False, True]


@pytest.mark.parametrize("name", ["package://cell/meshes/blade.stl", "../meshes/blade.stl"])
def test_mesh_is_found_from_the_urdf_and_scaled(tmp_path, name):
    for folder in ("urdf", "meshes"):
        (tmp_path / "cell" / folder).mkdir(parents=True)
    (tmp_path / "cell/meshes/blade.stl").write_text(TRIANGLE)
    mesh = f'<mesh filename="{name}" scale="5e-4 5e-4 5e-4"/>'
    urdf = tmp_path / "cell/urdf/a.urdf"
    urdf.write_text(gantry(hand=f"<collision><geometry>{mesh}</geometry></collision>"))
    assert reaches([(0.59, 0, 0), (0.61, 0, 0)], urdf, srdf=ALL_PAIRS) == [False, True]


@pytest.mark.parametrize(
    ("package", "urdf", "srdf", "base", "tip"),
    [
        ("ur_description", "ur5_robot", "ur5", "base_link", "tool0"),
        ("panda_description", "panda", "panda", "panda_link0", "panda_hand_tcp"),
    ],
)
def test_real_arm_agrees_with_pinocchios_own_reading_in_any_thread(package, urdf, srdf, base, tip):
    urdf, srdf = str(real(f"{package}/urdf/{urdf}.urdf")), str(real(f"{package}/srdf/{srdf}.srdf"))
    model = pinocchio.buildModelFromUrdf(urdf)
    shapes = pinocchio.buildGeomFromUrdf(
        model, urdf, pinocchio.COLLISION, package_dirs=[str(real("").parents[1])]
    )
    shapes.addAllCollisionPairs()
    pinocchio.removeCollisionPairs(model, shapes, srdf)
    state = model, model.createData(), shapes, shapes.createData()
    description = Description(urdf, base, tip)
    names = [joint.name for joint in description.joints]
    postures = np.random.default_rng(0).uniform(-3, 3, (200, len(names)))
    expected = [
        pinocchio.computeCollisions(*state, coordinates(model, names, posture), True)
        for posture in postures
    ]
    assert 0 < sum(expected) < len(expected)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(Collisions(Bodies(description, srdf), {}), postures)) == expected
