"""A URDF whose geometry can be worked out by hand, and the URDFs of real arms."""

import sys
from pathlib import Path

import pytest

from jra_planner import Arm

pinocchio = pytest.importorskip("pinocchio", reason="the extra [arm] is not installed")

BALL = '<collision><geometry><sphere radius="0.1"/></geometry></collision>'
HOME = [1.0, 0.0, 0.0]


def joint(name, kind, parent, child, inside=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f"{inside}</joint>"
    )


def slider(name, parent, child, axis, lower=-2, inside=""):
    limit = f'<axis xyz="{axis}"/><limit lower="{lower}" upper="2" velocity="2"/>'
    return joint(name, "prismatic", parent, child, limit + inside)


def gantry(more="", hand=BALL):
    """The joints x, y and z are the hand's position. The base and the hand are balls of 0.1 m."""
    return (
        f'<robot name="gantry"><link name="base_link">{BALL}</link>'
        f'<link name="bridge"/><link name="trolley"/><link name="hand">{hand}</link>'
        + slider("x", "base_link", "bridge", "1 0 0")
        + slider("y", "bridge", "trolley", "0 1 0")
        + slider("z", "trolley", "hand", "0 0 1")
        + f"{more}</robot>"
    )


def gantry_arm(urdf=None, tip="hand", home=HOME, **options):
    return Arm(gantry() if urdf is None else urdf, tip, home, **options)


def real(name):
    for entry in sys.path:
        if (robots := Path(entry, "cmeel.prefix/share/example-robot-data/robots")).is_dir():
            return robots / name
    pytest.skip("example-robot-data is not installed")


def coordinates(model, names, posture):
    """Pinocchio's own, in which a continuous joint is a cosine and a sine."""
    step = pinocchio.utils.zero(model.nv)
    for name, value in zip(names, posture, strict=True):
        step[model.idx_vs[model.getJointId(name)]] = value
    return pinocchio.integrate(model, pinocchio.neutral(model), step)
