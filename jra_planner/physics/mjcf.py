"""The robot and its scene in MJCF, MuJoCo's format. The world frame is the arm's base frame."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import numpy as np
from scipy.spatial.transform import Rotation

from ..arm.arm import Arm
from ..arm.bodies import Bodies, Body
from ..arm.chain import Array
from ..arm.description.urdf import MOVING, Joint, child_of, numbers, origin_of
from ..arm.values import placement
from ..errors import InputError
from ..model.pose import Pose

STEP = 0.002  # Seconds.
FULL_EFFORT_AT = 0.003  # The servo's error, in radians or metres, at a joint's effort limit.
DAMPING = 0.015  # Seconds: a servo's gain on speed, over that on position.
ROTOR = 0.01  # The inertia that a geared motor adds, for each unit of its effort limit.
DENSITY = 1000.0  # Of items, in kg/m³.
# Friction damps slip but never undoes it, so a swung item creeps outwards at its centripetal
# acceleration times (1 / damping - STEP / 2). From 2 / STEP on, contacts would be unstable.
CONTACT_DAMPING = 1.75 / STEP
FLOOR = -1.0  # It only catches what falls.

# Elliptic cones with a high impratio are MuJoCo's advice against a grasp that slowly slips.
_PREAMBLE = f"""
<mujoco>
  <compiler angle="radian" eulerseq="XYZ" boundmass="0.001" boundinertia="1e-7"
            balanceinertia="true"/>
  <option timestep="{STEP}" integrator="implicitfast" cone="elliptic" impratio="10">
    <flag filterparent="disable"/>
  </option>
  <default>
    <geom friction="0.8" solref="-40000 -{CONTACT_DAMPING}" solimp="0.95 0.99 0.001"
          density="{DENSITY}"/>
    <equality solref="0.005 1" solimp="0.99 0.999 0.001"/>
  </default>
  <asset/>
  <worldbody><geom name="floor" type="plane" size="0 0 1" pos="0 0 {FLOOR}"/></worldbody>
  <contact/><equality/><actuator/>
</mujoco>
"""


class Box(NamedTuple):
    name: str
    pose: Pose
    size: Sequence[float]


def robot_model(arm: Arm) -> str:
    """Each joint has a servo, unless it mimics another. Links may touch as the SRDF says."""
    assert arm.handling is not None
    root, tree = fromstring(_PREAMBLE), arm.description.tree
    urdf = fromstring(arm.description.expanded(arm.urdf))
    limits = {joint.get("name"): child_of(joint, "limit") for joint in urdf.findall("joint")}
    base = np.eye(4)
    for joint in tree.path_to(arm.base_frame):
        base = base @ placement(joint.origin)
    elements: dict[str, Element] = {}
    for link in sorted(tree.links, key=lambda link: len(tree.path_to(link))):
        above = tree.above.get(link)
        parent = elements[above.parent] if above else child_of(root, "worldbody")
        frame = _frame(placement(above.origin) if above else np.linalg.inv(base))
        elements[link] = _add(parent, "body", name=f"link:{link}", gravcomp=1, **frame)
        _add_mass(elements[link], child_of(tree.links[link], "inertial"))
        if above and above.type in MOVING:
            effort = numbers(limits[above.name], "effort", "0")[0]
            _add_joint(root, elements[link], above, effort)
    shapes = Bodies(arm.description, None).of(tree.links)
    for number, body in enumerate(shapes):
        shape = _shape(root, body, f"mesh{number}")
        _add(elements[body.link], "geom", **_frame(body.pose), **shape)
    links, pairs = arm.handling.robot.links, arm.handling.robot.pairs
    checked = {frozenset((links[a], links[b])) for a, b in pairs if max(a, b) < len(links)}
    for one, other in combinations(dict.fromkeys(links), 2):
        if frozenset((one, other)) not in checked:
            _add(child_of(root, "contact"), "exclude", body1=f"link:{one}", body2=f"link:{other}")
    return tostring(root, encoding="unicode")


def with_boxes(robot: str, fixed: Iterable[Box], free: Iterable[Box]) -> str:
    """The boxes become the last bodies, in this order."""
    root = fromstring(robot)
    for is_free, boxes in ((False, fixed), (True, free)):
        for box in boxes:
            frame = {"pos": box.pose.position, "quat": np.roll(box.pose.orientation, 1)}
            body = _add(child_of(root, "worldbody"), "body", **frame)
            _add(body, "geom", type="box", size=np.divide(box.size, 2))
            if is_free:
                _add(body, "freejoint")
    return tostring(root, encoding="unicode")


def _add_mass(body: Element, inertial: Element) -> None:
    """Without one in the URDF, MuJoCo takes it from the link's shapes."""
    if (mass := numbers(child_of(inertial, "mass"), "value", "0")[0]) > 0:
        keys = ("ixx", "ixy", "ixz"), ("ixy", "iyy", "iyz"), ("ixz", "iyz", "izz")
        given = [[numbers(child_of(inertial, "inertia"), k, "0")[0] for k in row] for row in keys]
        moments, axes = np.linalg.eigh(given)
        pose = placement(origin_of(inertial))
        pose[:3, :3] = pose[:3, :3] @ axes * np.linalg.det(axes)
        _add(body, "inertial", mass=mass, diaginertia=moments.clip(0), **_frame(pose))


def _add_joint(root: Element, body: Element, joint: Joint, effort: float) -> None:
    if effort <= 0:
        raise InputError(f"arm.urdf: the simulator needs a <limit> effort for '{joint.name}'.")
    kind = "slide" if joint.type == "prismatic" else "hinge"
    ends = {"range": (joint.lower, joint.upper)} if 0 < joint.upper - joint.lower < np.inf else {}
    _add(
        body, "joint", name=joint.name, type=kind, axis=joint.axis, armature=ROTOR * effort, **ends
    )
    if joint.mimic:
        leader, multiplier, offset = joint.mimic
        coupling = {"joint2": leader, "polycoef": (offset, multiplier, 0, 0, 0)}
        _add(child_of(root, "equality"), "joint", joint1=joint.name, **coupling)
    else:
        gain = effort / FULL_EFFORT_AT
        servo = {"kp": gain, "kv": DAMPING * gain, "forcerange": (-effort, effort)}
        _add(child_of(root, "actuator"), "position", name=joint.name, joint=joint.name, **servo)


def _shape(root: Element, body: Body, name: str) -> dict[str, Any]:
    shape, kind = body.shape, type(body.shape).__name__.lower()
    if kind == "box":
        return {"type": kind, "size": shape.halfSide}
    if kind == "sphere":
        return {"type": kind, "size": shape.radius}
    if kind in ("capsule", "cylinder"):
        return {"type": kind, "size": (shape.radius, shape.halfLength)}
    _add(child_of(root, "asset"), "mesh", name=name, vertex=shape.vertices())  # Its convex hull.
    return {"type": "mesh", "mesh": name}


def _frame(pose: Array) -> dict[str, Array]:
    return {"pos": pose[:3, 3], "quat": np.roll(Rotation.from_matrix(pose[:3, :3]).as_quat(), 1)}


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    words = {key: " ".join(map(str, np.ravel(value))) for key, value in attributes.items()}
    return SubElement(parent, tag, words)
