"""Proves that a trajectory touches nothing, at every instant.

Between two times, each point of a body stays within `bend * seconds**2 / 8` of the chord between
its two places, where `bend` bounds the point's acceleration. So two bodies are apart for that while
if the hull of the one's two places keeps that much more distance from the other. Where it does not,
the while is halved, or a hull gives way to its children. No sample is trusted to speak for the
instants beside it, so no sheet is too thin.
"""

from typing import NamedTuple

import numpy as np

from ..arm.chain import Array
from ..arm.hulls import CORNERS
from ..arm.robot import Linkage, Robot
from ..solvers.compiler.kernel import inner_kernel
from .cubics import peaks, positions_at
from .gjk import are_apart, placed
from .kinematics import place_frames, relative

CONTACT = 1e-4  # Metres at which two bodies count as touching.
RESTING = 0.002  # On a line, an item counts as this much smaller on every side.
TICKS = 2_048  # A trajectory's time is cut into so many. What one of them leaves in doubt is a hit.
MOST_PARTS = 32
ROUGH = 0.03  # Metres of deviation at which the trajectory is first cut into parts.

# A box is a row of its pose (3, 4), its half size, and one of these roles.
OBSTACLE, ITEM, TARGET = 0, 1, 2  # The gripper may touch a target, on the lines to and from it.
BOX = 16
# The entries of `World.status`.
BOXES, IS_HOLDING, HIT_ONE, HIT_OTHER = range(4)


class World(NamedTuple):
    """The robot's bodies, then the item in hand, then the boxes. It serves one thread."""

    linkage: Linkage
    corners: Array  # As in `Hulls`. A box has two nodes, of which the second is `RESTING` smaller.
    spans: Array
    bounds: Array
    bodies: Array  # (bodies, 3) its root, its frame and its role.
    levers: Array  # As in `Robot`, and a last row for the item in hand.
    pairs: Array  # As in `Robot`, with the item in hand.
    status: Array
    frames: Array  # (TICKS + 1, frames, 3, 4) as far as `is_placed`.
    is_placed: Array
    extents: (
        Array  # (levers, MOST_PARTS + 1, 6) least and greatest coordinates, by part and in all.
    )
    rates: Array  # (3, joints) peak speeds and accelerations, and room for joint values.
    poses: Array  # (3, 3, 4) room for a body's poses in another's frame.
    stack: Array


def new_world(robot: Robot, boxes: int) -> World:
    """With room for this many boxes."""
    hulls, count, nodes = robot.hulls, len(robot.linkage.speed), 2 * (boxes + 1)
    starts = len(hulls.corners) + 8 * np.arange(nodes)
    spans = np.column_stack([starts, starts + 8, np.zeros((nodes, 2), np.int64)])
    bodies = np.zeros((len(robot.links) + 1 + boxes, 3), np.int64)
    bodies[:, 0] = [*robot.roots, *range(len(hulls.spans), len(hulls.spans) + nodes, 2)]
    bodies[: len(robot.links) + 1, 1] = [*robot.frames, count]
    return World(
        robot.linkage,
        np.vstack([hulls.corners, np.zeros((8 * nodes, 3))]),
        np.vstack([hulls.spans, spans]),
        np.vstack([hulls.bounds, np.zeros((nodes, 7))]),
        bodies,
        robot.levers.copy(),
        robot.pairs,
        np.zeros(4, np.int64),
        np.empty((TICKS + 1, len(robot.linkage.parents), 3, 4)),
        np.zeros(TICKS + 1, np.bool_),
        np.empty((len(robot.levers), MOST_PARTS + 1, 6)),
        np.empty((3, count)),
        np.empty((3, 3, 4)),
        np.empty((256, 4), np.int64),
    )


@inner_kernel
def set_boxes(world: World, boxes: Array) -> None:
    for k in range(len(boxes)):
        _set_box(world, len(world.levers) + k, boxes[k])
    world.status[BOXES], world.status[HIT_ONE] = len(boxes), -1


@inner_kernel
def set_held(world: World, held: Array) -> None:
    """`held` is no box, or one in the frame of the chain's last joint."""
    body, linkage = len(world.levers) - 1, world.linkage
    world.status[IS_HOLDING], world.status[HIT_ONE] = len(held), -1
    if len(held):
        box, reach = held[0], 0.0
        _set_box(world, body, box)
        for k in range(8):
            corner = world.corners[world.spans[world.bodies[body, 0], 0] + k]
            reach = max(reach, (corner[0] ** 2 + corner[1] ** 2 + corner[2] ** 2) ** 0.5)
        for j in range(len(linkage.speed)):
            world.levers[body, j] = 1.0 if linkage.slides[j + 1] else linkage.reaches[j] + reach


@inner_kernel
def _set_box(world: World, body: int, box: Array) -> None:
    world.bodies[body, 2] = int(box[15])
    for smaller in range(2):
        node = world.bodies[body, 0] + smaller
        cut = RESTING + CONTACT if smaller and box[15] != OBSTACLE else 0.0
        x, y, z = max(box[12] - cut, 0.0), max(box[13] - cut, 0.0), max(box[14] - cut, 0.0)
        for row in range(3):
            a, b, c = x * box[4 * row], y * box[4 * row + 1], z * box[4 * row + 2]
            centre = world.bounds[node, row] = box[4 * row + 3]
            world.bounds[node, 3 + row] = abs(a) + abs(b) + abs(c)
            for k in range(8):
                offset = a * CORNERS[k, 0] + b * CORNERS[k, 1] + c * CORNERS[k, 2]
                world.corners[world.spans[node, 0] + k, row] = centre + offset


@inner_kernel
def is_free(world: World, points: Array, padding: float, is_on_line: bool) -> bool:
    """If not, `world.status` names two bodies that come too near."""
    status, held = world.status, len(world.levers) - 1
    _begin(world, points)
    if status[HIT_ONE] >= 0:  # What was in the last trajectory's way is likely in this one's.
        a, b = status[HIT_ONE], status[HIT_OTHER]
        if not _stay_apart(world, points, a, b, 0, TICKS, padding, is_on_line):
            return False
    parts = _find_extents(world, points, padding)
    for a in range(held + status[IS_HOLDING] - 1, -1, -1):
        for b in range(held + 1, held + 1 + status[BOXES] if world.bodies[a, 1] else 0):
            if _meets_box(world.extents[a, parts], world.bounds[world.bodies[b, 0]]):
                for part in range(parts):
                    if _meets_box(world.extents[a, part], world.bounds[world.bodies[b, 0]]):
                        low, high = part * TICKS // parts, (part + 1) * TICKS // parts
                        if not _stay_apart(world, points, a, b, low, high, padding, is_on_line):
                            return False
    for k in range(len(world.pairs)):
        a, b = world.pairs[k, 0], world.pairs[k, 1]
        if status[IS_HOLDING] or (a != held and b != held):
            low = high = 0
            for part in range(parts):
                if _meet(world.extents[a, part], world.extents[b, part]):
                    low, high = low if high else part, part + 1
            low, high = low * TICKS // parts, high * TICKS // parts
            if high and not _stay_apart(world, points, a, b, low, high, padding, is_on_line):
                return False
    return True


@inner_kernel
def _begin(world: World, points: Array) -> None:
    for tick in range(TICKS + 1):
        world.is_placed[tick] = False
    for j in range(world.rates.shape[1]):
        world.rates[0, j], world.rates[1, j] = peaks(points, j)


@inner_kernel
def _place(world: World, points: Array, tick: int) -> None:
    world.is_placed[tick] = True
    positions_at(points, points[-1, 0] * tick / TICKS, world.rates[2])
    place_frames(world.linkage, world.rates[2], world.frames[tick])


@inner_kernel
def _deviation(levers: Array, rates: Array, first: int, seconds: float) -> float:
    """From the chord, over one tick, as the joints from `first` on move a body."""
    bend = turning = 0.0
    for j in range(first, len(levers)):
        speed = rates[0, j]
        bend += levers[j] * (rates[1, j] + speed * (speed + 2 * turning))
        turning += speed
    return bend * (seconds / TICKS) ** 2 / 8


@inner_kernel
def _find_extents(world: World, points: Array, padding: float) -> int:
    """Cut the trajectory into parts, and return how many."""
    count, parts, worst = len(world.levers) - 1 + world.status[IS_HOLDING], 1, 0.0
    for body in range(count):
        worst = max(worst, _deviation(world.levers[body], world.rates, 0, points[-1, 0]))
    while parts < MOST_PARTS and worst * (TICKS // parts) ** 2 > ROUGH:
        parts *= 2
    ticks = TICKS // parts
    for tick in range(0, TICKS + 1, ticks):
        if not world.is_placed[tick]:
            _place(world, points, tick)
    for body in range(count):
        bounds, extents = world.bounds[world.bodies[body, 0]], world.extents[body]
        spare = _deviation(world.levers[body], world.rates, 0, points[-1, 0]) * ticks**2 + padding
        for row in range(3):
            lowest, highest, low, high = np.inf, -np.inf, 0.0, 0.0
            for part in range(parts + 1):
                axis = world.frames[part * ticks, world.bodies[body, 1], row]
                centre, half = axis[3], spare
                for k in range(3):
                    centre, half = centre + axis[k] * bounds[k], half + abs(axis[k]) * bounds[3 + k]
                if part:
                    extents[part - 1, row] = min(low, centre - half)
                    extents[part - 1, 3 + row] = max(high, centre + half)
                low, high = centre - half, centre + half
                lowest, highest = min(lowest, low), max(highest, high)
            extents[parts, row], extents[parts, 3 + row] = lowest, highest
    return parts


@inner_kernel
def _meet(one: Array, other: Array) -> bool:
    gap = max(one[0] - other[3], one[1] - other[4], one[2] - other[5])
    return bool(max(gap, other[0] - one[3], other[1] - one[4], other[2] - one[5]) <= 0)


@inner_kernel
def _meets_box(extent: Array, bounds: Array) -> bool:
    gap = 0.0
    for k in range(3):
        gap = max(gap, max(extent[k] - bounds[k], bounds[k] - extent[3 + k]) - bounds[3 + k])
    return gap == 0


@inner_kernel
def _stay_apart(
    world: World, points: Array, a: int, b: int, low: int, high: int, padding: float, on_line: bool
) -> bool:
    """Whether the bodies a and b do, between two ticks. b is the nearer to the base."""
    held, spans, bounds, stack = len(world.levers) - 1, world.spans, world.bounds, world.stack
    frame, base, poses = world.bodies[a, 1], world.bodies[b, 1], world.poses
    margin = padding if b > held else CONTACT
    if on_line and a == held and world.bodies[b, 2] != OBSTACLE:
        margin += CONTACT  # Both are cut by that, beyond RESTING.
    first = base if max(frame, base) <= world.rates.shape[1] else 0
    bend = _deviation(world.levers[a], world.rates, first, points[-1, 0])
    is_smaller = b == held or (b > held and (a == held or world.bodies[b, 2] == TARGET))
    one = world.bodies[a, 0] + (on_line and a == held)
    size = _push(stack, 0, one, world.bodies[b, 0] + (on_line and is_smaller), low, high)
    while size:
        size -= 1
        one, other, low, high = stack[size, 0], stack[size, 1], stack[size, 2], stack[size, 3]
        middle, deviation = (low + high) // 2, bend * (high - low) ** 2
        moving = world.corners[spans[one, 0] : spans[one, 1]]
        fixed = world.corners[spans[other, 0] : spans[other, 1]]
        distance = margin + bounds[one, 6] + bounds[other, 6]
        for k in range(3):
            tick = (low, high, middle)[k]
            if not world.is_placed[tick]:
                _place(world, points, tick)
            relative(world.frames[tick, base], world.frames[tick, frame], poses[k])
            if k == 1:
                guess = _direction(poses[0], bounds[one], bounds[other])
                if are_apart(moving, poses[0], poses[1], fixed, guess, distance + deviation):
                    break
        else:
            has_parts = spans[one, 3] > spans[one, 2], spans[other, 3] > spans[other, 2]
            # A hull that is only just clear would need many halvings. Its children need fewer.
            distance += min(deviation, 0.002) if has_parts[0] or has_parts[1] else 0.0
            if middle > low and are_apart(moving, poses[2], poses[2], fixed, guess, distance):
                size = _push(stack, size, one, other, middle, high)
                size = _push(stack, size, one, other, low, middle)
            elif has_parts[0] and not (has_parts[1] and _size(bounds[other]) > _size(bounds[one])):
                for child in range(spans[one, 2], spans[one, 3]):
                    size = _push(stack, size, child, other, low, high)
            elif has_parts[1]:
                for child in range(spans[other, 2], spans[other, 3]):
                    size = _push(stack, size, one, child, low, high)
            else:
                world.status[HIT_ONE], world.status[HIT_OTHER] = a, b
                return False
    return True


@inner_kernel
def _direction(pose: Array, one: Array, other: Array) -> tuple[float, float, float]:
    """To the centre of one's bounds, from the nearest point of the other's."""
    x, y, z = placed(pose, (one[0], one[1], one[2]))
    x, y, z = x - other[0], y - other[1], z - other[2]
    return (
        x - 0.999 * min(max(x, -other[3]), other[3]),
        y - 0.999 * min(max(y, -other[4]), other[4]),
        z - 0.999 * min(max(z, -other[5]), other[5]),
    )


@inner_kernel
def _size(bounds: Array) -> float:
    return float(bounds[3] + bounds[4] + bounds[5])


@inner_kernel
def _push(stack: Array, size: int, one: int, other: int, low: int, high: int) -> int:
    stack[size, 0], stack[size, 1], stack[size, 2], stack[size, 3] = one, other, low, high
    return size + 1
