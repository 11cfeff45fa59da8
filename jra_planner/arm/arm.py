"""An arm as the user describes it."""

import hashlib
import logging
import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..model import fields
from . import values
from .chain import Array
from .postures.postures import Postures

if TYPE_CHECKING:
    from .collisions import Collisions
    from .description.joint_limits import Limits

SYMMETRY = 36
_FROM_ABOVE = {"rpy": (math.pi, 0.0, 0.0)}

_log = logging.getLogger("jra_planner")


class Arm:
    """A serial arm, which makes plans minimise its travel time and name joint values.

    Lengths are in metres and angles in radians. One arm may serve many plans and threads.

    Args:
        urdf: A URDF or xacro file, as a path or package://, or the URDF's text.
        tip: The link that grasps.
        home: The joint values at the start and the end, from the base to the tip.
        base_frame: The link in whose frame all poses are.
        velocity_scale: A share of the speed limits: one number, or one for each joint. By
            default the factor in `joint_limits`, or else 1.
        acceleration: One number, or one for each joint. By default that in `joint_limits`, or
            else what takes a joint to its speed limit in half a second.
        joint_limits: MoveIt's joint_limits.yaml.
        grasp: The tip's pose in the item's or placeholder's frame, as "xyz" and "rpy". By default
            at its origin, from above.
        symmetry: The grasp may be turned about that frame's z by multiples of 360° / symmetry.
            With 0 it may be turned by any angle, as for a suction cup or a round item.
        clearance: How far joints from the third on stay above the target.
        srdf: MoveIt's SRDF, as a file or text. With it, no posture is in self-collision.
        obstacles: Boxes in the base frame that no posture touches, each with "xyz" (its centre),
            "size" and perhaps "rpy". A list, or a mapping from their names.
        upright: Only the position and heading of an item's pose count, so a tilted or flipped
            estimate is set upright.
        xacro_args: Arguments for a URDF or SRDF that is xacro, each as "name:=value".
        other_joints: Values for joints off the chain, such as open fingers, by name.
        plan_motions: Plans also get timed, collision-free `motions`, and their seconds are the
            cost. It needs `srdf` and a size for each item. The arguments below count only with it.
        item_size: An item is a box with these lengths along x, y and z, centred on its pose.
        item_sizes: The same for single types, by their name.
        approach: The length of the straight line on which an empty gripper comes and goes.
        approach_axis: Its direction away from the grasp, in the target's frame. By default, z.
        lift: The same with an item in hand, along the target's z. By default, `approach`.
        padding: How far the motions keep from obstacles and items, apart from the straight lines.
        stow: The joint values while the base drives. By default the arm stays above the tray.

    Attributes:
        joint_names: The joints that move, from the base to the tip.
        home: As given.
        base_frame: As given.
        upright: As given.

    Raises:
        InputError: A file or value is wrong, home collides, or the extra `[arm]` is missing.
    """

    def __init__(
        self,
        urdf: str | PathLike[str],
        tip: str,
        home: Sequence[float],
        *,
        base_frame: str = "base_link",
        velocity_scale: float | Sequence[float] | None = None,
        acceleration: float | Sequence[float] | None = None,
        joint_limits: str | PathLike[str] | None = None,
        grasp: Mapping[str, Sequence[float]] | None = None,
        symmetry: int = 1,
        clearance: float | None = None,
        srdf: str | PathLike[str] | None = None,
        obstacles: Sequence[Mapping[str, Any]] | Mapping[str, Mapping[str, Any]] = (),
        upright: bool = False,
        xacro_args: Sequence[str] = (),
        other_joints: Mapping[str, float] | None = None,
        plan_motions: bool = False,
        item_size: Sequence[float] | None = None,
        item_sizes: Mapping[str, Sequence[float]] | None = None,
        approach: float = 0.1,
        approach_axis: Sequence[float] | None = None,
        lift: float | None = None,
        padding: float = 0.005,
        stow: Sequence[float] | None = None,
    ) -> None:
        # Imported here, so that programs with no arm do not wait for XML and YAML.
        from .bodies import Bodies
        from .collisions import Collisions, read_obstacles
        from .description.description import Description
        from .description.joint_limits import read_limits
        from .description.robot_xml import read_xacro_args
        from .handling import Handling, check_needs, read_lines, read_padding, read_sizes
        from .robot import build_robot

        symmetry = fields.at("arm.symmetry", _symmetry, symmetry)
        upright = fields.at("arm.upright", values.boolean, upright)
        grasps = _turns(symmetry or 1) @ fields.at("arm.grasp", _grasp, grasp)
        if clearance is not None:
            clearance = fields.at("arm.clearance", values.number, clearance)
        boxes = read_obstacles(() if obstacles is None else obstacles)
        arguments = fields.at("arm.xacro_args", read_xacro_args, xacro_args)
        sizes, padding = read_sizes(item_size, item_sizes), read_padding(padding)
        lines = read_lines(approach, approach_axis, lift)
        if fields.at("arm.plan_motions", values.boolean, plan_motions):
            check_needs(srdf, sizes)
        description = Description(urdf, base_frame, tip, arguments)
        if other_joints is not None:
            fields.at("arm.other_joints", description.set_other_joints, other_joints)
        limits = read_limits(description, joint_limits, velocity_scale, acceleration)
        chain, timing = description.chain(limits.lower, limits.upper), limits.timing
        start = _read_posture("arm.home", home, chain.names, limits)
        stowed = None if stow is None else _read_posture("arm.stow", stow, chain.names, limits)
        if srdf is not None:
            srdf = fields.at("arm.srdf", description.expanded, srdf)
        collisions, self.handling = None, None
        if srdf is not None or boxes:
            collisions = Collisions(bodies := Bodies(description, srdf), boxes)
            _check_free("home", start, collisions)
            if stowed is not None:
                _check_free("stow", stowed, collisions)
            if plan_motions:
                fixed = {name.removeprefix("arm.obstacles."): box for name, box in boxes.items()}
                robot = build_robot(bodies, chain, timing)
                self.handling = Handling(robot, fixed, grasps[0], sizes, *lines, padding, stowed)

        self.joint_names: tuple[str, ...] = chain.names
        self.home: tuple[float, ...] = tuple(start.tolist())
        self.base_frame = base_frame
        self.upright: bool = upright
        self.urdf, self.description = urdf, description
        is_round = symmetry == 0
        self.postures = Postures(
            chain, start, timing, grasps, clearance, collisions, is_round=is_round, upright=upright
        )
        digest = hashlib.sha256(
            repr((chain.names, clearance, collisions and collisions.fingerprint)).encode()
        )
        geometry = chain.origins, chain.axes, chain.is_prismatic * 1.0, chain.lower, chain.upper
        for array in (*geometry, timing.speed, timing.acceleration, start, grasps):
            digest.update(values.rounded(array))
        # Nothing is added by default, so that journals of earlier releases still match.
        digest.update(b"round" * is_round + b"upright" * upright)
        if plan_motions:
            digest.update(
                repr((sizes, padding, stowed is None or stowed.tolist())).encode()
                + values.rounded(lines)
            )
        self.fingerprint: str = digest.hexdigest()[:16]  # Differs if postures or times may.

    def __repr__(self) -> str:
        return f"<Arm on {self.base_frame}: {', '.join(self.joint_names)}>"


def _symmetry(symmetry: Any) -> int:
    if (
        isinstance(symmetry, bool)
        or not np.isscalar(symmetry)
        or symmetry not in range(SYMMETRY + 1)
    ):
        raise InputError(
            f"expected a whole number from 0 to {SYMMETRY}, got {fields.shown(symmetry)}. "
            "Use 1 for a single grasp, 2 for two fingers, and 0 for any angle."
        )
    return fields.count(symmetry)


def _turns(count: int) -> Array:
    angles = np.arange(count) * 2 * math.pi / count
    return np.array([values.placement({"rpy": (0, 0, angle)}) for angle in angles])


def _grasp(given: Any) -> Array:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"expected a mapping with xyz or rpy, got {fields.shown(given)}")
    return values.typed_placement(_FROM_ABOVE | fields.mapping(given or {}, (), ("xyz", "rpy")))


def _read_posture(place: str, given: Any, names: Sequence[str], limits: "Limits") -> Array:
    joints = fields.at(place, values.for_joints, () if given is None else given, names)
    for k, (name, value) in enumerate(zip(names, joints, strict=True)):
        span = f"from {limits.lower[k]:.10g} to {limits.upper[k]:.10g}"
        if not limits.hard_lower[k] <= value <= limits.hard_upper[k]:
            raise InputError(
                f"{place}: {value:.10g} is past the limits of '{name}'. "
                f"Give a value {span}, in radians or metres."
            )
        if not limits.lower[k] <= value <= limits.upper[k]:
            _log.warning(
                f"{place}: {value:.10g} is past the soft limits of '{name}', so MoveIt may refuse "
                f"to start or end there. A value {span} is within them."
            )
    return joints


def _check_free(name: str, joints: Array, collisions: "Collisions") -> None:
    if pairs := collisions.touching(joints):
        raise InputError(
            f"arm.{name}: it collides: {fields.listed([f'{a} with {b}' for a, b in pairs])}. "
            f"Choose another {name}, move the obstacle, or disable the pair of links in the SRDF."
        )
