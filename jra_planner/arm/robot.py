"""The robot as arrays for compiled code: its moving frames, and the bodies on them."""

from typing import NamedTuple

import numpy as np

from . import values
from .bodies import Bodies
from .chain import Array, Chain
from .description.description import Description
from .description.urdf import MOVING, Joint
from .hulls import Hulls, hulls_of, joined
from .timing import Timing


class Linkage(NamedTuple):
    """Frame 0 is the base. Then come the chain's joints, and then any that mimic one of them.

    Each frame turns about its z axis, or slides along it, by its gain times its driver's value.
    """

    parents: Array
    origins: Array  # (frames, 3, 4) each at zero, in its parent.
    drivers: Array
    gains: Array
    slides: Array
    tip: Array  # (3, 4) in the frame of the chain's last joint.
    reaches: Array  # For each joint of the chain, the furthest that the last one can be from it.
    lower: Array
    upper: Array
    speed: Array
    acceleration: Array


class Robot(NamedTuple):
    """A body is one <collision> of a link."""

    linkage: Linkage
    hulls: Hulls
    links: list[str]  # Of each body.
    roots: Array
    frames: Array
    # (bodies + 1, joints) the most that a body moves for one unit of a joint. The last row is
    # for an item in hand, which also counts as the last body in `pairs`.
    levers: Array
    pairs: Array  # The bodies that must not touch. The second is the nearer to the base.


def build_robot(bodies: Bodies, chain: Chain, timing: Timing) -> Robot:
    linkage, mounts = _linkage(bodies.description, chain, timing)
    every = bodies.of(mounts)
    links = [body.link for body in every]
    frames = np.array([mounts[link][0] for link in links])
    trees = [hulls_of(body.shape, mounts[body.link][1] @ body.pose) for body in every]
    count = len(chain.names)
    levers = np.zeros((len(links) + 1, count))
    for row, frame, tree in zip(levers, frames, trees, strict=False):
        size = np.linalg.norm(tree.corners, axis=1).max() + tree.bounds[0, 6]
        if frame > count:  # It mimics, so any joint may move it, by any of the links.
            span = np.linalg.norm(linkage.origins[:, :, 3], axis=1).sum() + linkage.reaches[0]
            row[:] = (1 + span + size) * (1 + np.abs(linkage.gains[count + 1 :]).sum()) ** 2
        elif frame:
            arms = linkage.reaches[:frame] - linkage.reaches[frame - 1] + size
            row[:frame] = np.where(chain.is_prismatic[:frame], 1.0, arms)
    moved_by = [*frames, count]
    pairs = [
        (a, b) if moved_by[a] > moved_by[b] else (b, a)
        for a in range(len(moved_by))
        for b in range(a)
        if moved_by[a] != moved_by[b] and (a == len(links) or (links[b], links[a]) in bodies.pairs)
    ]
    hulls, roots = joined(trees)
    return Robot(linkage, hulls, links, roots, frames, levers, np.array(pairs).reshape(-1, 2))


def _linkage(
    description: Description, chain: Chain, timing: Timing
) -> tuple[Linkage, dict[str, tuple[int, Array]]]:
    """Also each link's frame, and its pose in that."""
    tree, (rest, gains) = description.tree, description.coordinates()
    rows = {j.name: description.coordinate_of(j) for j in tree.above.values() if j.type in MOVING}
    mimics = [name for name, row in rows.items() if gains[row].any() and name not in chain.names]
    mimics.sort(
        key=lambda name: next(
            len(tree.path_to(j.child)) for j in tree.above.values() if j.name == name
        )
    )
    numbers = {name: k for k, name in enumerate([*chain.names, *mimics], 1)}
    size = len(numbers) + 1
    parents, origins = np.zeros(size, np.int64), np.tile(np.eye(4), (size, 1, 1))
    slides, drive = np.zeros(size, np.bool_), np.zeros((size, len(chain.names)))

    def at_rest(joint: Joint) -> Array:
        value = rest[rows[joint.name]] if joint.name in rows else 0.0
        return np.asarray(values.placement(joint.origin) @ _moved(joint, value))

    base = np.eye(4)
    for joint in tree.path_to(description.base_frame):
        base = base @ at_rest(joint)
    mounts = {link: (0, np.linalg.inv(base)) for link in tree.links if link not in tree.above}
    for joint in sorted(tree.above.values(), key=lambda joint: len(tree.path_to(joint.child))):
        frame, pose = mounts[joint.parent]
        mounts[joint.child] = frame, pose @ at_rest(joint)
        if k := numbers.get(joint.name, 0):
            turn = _with_z_along(joint.axis)
            parents[k], origins[k] = frame, mounts[joint.child][1] @ turn
            slides[k], drive[k] = joint.type == "prismatic", gains[rows[joint.name]]
            mounts[joint.child] = k, turn.T
    count = len(chain.names)
    travel = np.where(chain.is_prismatic, np.maximum(-chain.lower, chain.upper), 0.0)
    lengths = np.linalg.norm(origins[1 : count + 1, :3, 3], axis=1) + travel
    linkage = Linkage(
        parents,
        origins[:, :3].copy(),
        np.abs(drive).argmax(axis=1),
        drive.sum(axis=1),
        slides,
        mounts[description.tip][1][:3].copy(),
        lengths.sum() - lengths.cumsum(),
        *(
            np.array(each, float)
            for each in (chain.lower, chain.upper, timing.speed, timing.acceleration)
        ),
    )
    return linkage, mounts


def _moved(joint: Joint, value: float) -> Array:
    from scipy.spatial.transform import Rotation  # Slow to import, and clients never need it.

    pose, move = np.eye(4), value * np.array(joint.axis)
    if joint.type == "prismatic":
        pose[:3, 3] = move
    else:
        pose[:3, :3] = Rotation.from_rotvec(move).as_matrix()
    return pose


def _with_z_along(axis: tuple[float, ...]) -> Array:
    x = np.cross(np.eye(3)[np.abs(axis).argmin()], axis)
    pose, x = np.eye(4), x / np.linalg.norm(x)
    pose[:3, :3] = np.column_stack([x, np.cross(axis, x), axis])
    return pose
