"""Says why a pose has no posture, by lifting one demand after another."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...model import fields
from ..chain import Array, Chain
from ..ik import METRES, UNLIMITED, solve_ik, wrapped

if TYPE_CHECKING:
    from ..collisions import Collisions

OUT_OF_REACH = "out of the arm's reach"  # With nothing more, it means too far.
_LOOKED_AT = 16  # Postures whose contacts are listed.


class Reason(NamedTuple):
    text: str  # It follows "the item is".
    is_orientation: bool = False  # Whether the position alone can be reached.
    is_heading: bool = False  # Whether another turn about its z can.


TOO_FAR = Reason(OUT_OF_REACH)
TOO_LOW = Reason("in reach only with a joint lower than arm.clearance allows")


def is_too_far(chain: Chain, grasp: Array, frame: Array) -> bool:
    """Whether the target lies beyond all links laid end to end."""
    links = np.linalg.norm([*chain.origins[1:, :3, 3], grasp[:3, 3]], axis=1).sum()
    slides = np.maximum(np.abs(chain.lower), np.abs(chain.upper))[chain.is_prismatic].sum()
    return bool(np.linalg.norm(frame[:3, 3] - chain.origins[0, :3, 3]) > links + slides + METRES)


def collision_reason(collisions: "Collisions", postures: Array) -> Reason:
    """All these postures collide. The one with the fewest things in its way is described."""
    described = []
    for posture in postures[:_LOOKED_AT]:
        pairs = collisions.touching(posture)
        boxes = list(dict.fromkeys(b for _, b in pairs if collisions.is_obstacle(b)))
        links = [f"'{a}' with '{b}'" for a, b in pairs if b not in boxes]
        described.append((boxes, links))
    boxes, links = min(described, key=lambda own: (len(own[0]) + bool(own[1]), len(own[1])))
    causes = [f"blocked by the obstacle {fields.listed(boxes)}"] if boxes else []
    causes += [f"in reach only in self-collision, of {fields.listed(links)}"] if links else []
    return Reason(", and ".join(causes))


def kinematic_reason(
    chain: Chain, limits: tuple[Array, Array], grasp: Array, frame: Array, seeds: Array, free: Array
) -> Reason:
    """No posture is within the limits. `free` are those that reach the pose if there are none."""

    def at_position(limits: tuple[Array, Array], turns: int = 3) -> Array:
        """Postures that reach the target if it may turn about the last `turns` of its axes."""
        ball = chain.extended(np.linalg.inv(grasp), np.eye(3)[-turns:])
        lower = np.append(limits[0], [-UNLIMITED] * turns)
        upper = np.append(limits[1], [UNLIMITED] * turns)
        targets, starts = np.tile(frame, (len(seeds), 1, 1)), np.pad(seeds, [(0, 0), (0, turns)])
        postures, is_good = solve_ik(ball, targets, starts, lower, upper)
        return postures[is_good, :-turns]

    has_position = len(at_position(limits)) > 0
    can_turn = has_position and len(at_position(limits, turns=1)) > 0
    if not has_position and not len(free):
        free = at_position(no_limits(chain))
    if names := _past_limits(chain, limits, free):
        text = f"{OUT_OF_REACH}: joint {fields.listed(names)} would pass its limit"
        return Reason(text, has_position, can_turn)
    if has_position:
        text = f"{OUT_OF_REACH} in this orientation, though its position is in reach"
        return Reason(text, True, can_turn)
    return TOO_FAR


def no_limits(chain: Chain) -> tuple[Array, Array]:
    upper = np.full(len(chain.names), UNLIMITED)
    return -upper, upper


def _past_limits(chain: Chain, limits: tuple[Array, Array], postures: Array) -> list[str]:
    """The joints at fault in the posture that is nearest to being within the limits."""
    if not len(postures):
        return []
    postures = wrapped(chain, postures, *limits)
    excess = np.abs(postures - postures.clip(*limits))
    least = excess[((excess > 0) + excess).sum(axis=1).argmin()]
    return [repr(chain.names[k]) for k in np.flatnonzero(least)]
