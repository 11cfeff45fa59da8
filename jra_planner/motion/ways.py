"""The free part of a motion: ramps from the end of one line to that of another, through vias.

The direct ramp is the quickest. If it collides, one via bends it, first in the same time and then
in more. A via is kept as near to a wished state as its two ramps allow, joint by joint, so that the
joints with time to spare make the detour while the slowest loses little.
"""

from typing import NamedTuple

import numpy as np

from ..arm.chain import Array
from ..solvers.compiler.kernel import inner_kernel, kernel
from .chance import below, normal, uniform
from .cubics import joint_past_limit, overload
from .kinematics import tip_and_inverse
from .lines import LEVELS
from .ramps import SHORTEST, can_ramp, joint_state, ramp_seconds, write_ramp
from .sweeps import World, is_free

MOST_STATES = 48
STRETCHES = np.array([1.0, 1.02, 1.05, 1.1, 1.16, 1.25, 1.4, 1.6, 2.0])
TRIES = 7  # Vias at each stretch.
GAIN = 1e-3  # Seconds that are not worth a search.


class Leg(NamedTuple):
    ends: Array  # (2, LEVELS, 2 * joints) the states in which the way may begin, and end.
    seconds: Array  # (2, LEVELS) what the lines take then.
    padding: float
    seed: Array
    points: Array  # Room for one ramp.


class Way(NamedTuple):
    states: Array  # (MOST_STATES, 2 * joints)
    seconds: Array  # Of the ramp that leads to each state.
    sizes: Array  # The levels at its beginning and its end, and the number of states.


@inner_kernel
def ramp_is_free(world: World, leg: Leg, start: Array, end: Array, seconds: float) -> bool:
    points = leg.points[: write_ramp(start, end, seconds, world.linkage.speed, leg.points)]
    if not len(points) or overload(world.linkage, points) > 1.0005:
        return False
    return joint_past_limit(world.linkage, points) < 0 and is_free(
        world, points, leg.padding, False
    )


@inner_kernel
def way_seconds(leg: Leg, way: Way) -> float:
    total = leg.seconds[0, way.sizes[0]] + leg.seconds[1, way.sizes[1]]
    for k in range(1, way.sizes[2]):
        total += way.seconds[k]
    return float(total)


@inner_kernel
def copy_state(source: Array, target: Array) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@inner_kernel
def set_ends(leg: Leg, way: Way, first: int, last: int, size: int) -> None:
    way.sizes[0], way.sizes[1], way.sizes[2] = first, last, size
    copy_state(leg.ends[0, first], way.states[0])
    copy_state(leg.ends[1, last], way.states[size - 1])


@kernel
def fit_way(world: World, leg: Leg, way: Way) -> bool:
    """Make a way that was found for nearly this leg serve it. False if it is not free."""
    linkage = world.linkage
    set_ends(leg, way, way.sizes[0], way.sizes[1], way.sizes[2])
    for k in range(1, way.sizes[2]):
        start, end = way.states[k - 1], way.states[k]
        least = ramp_seconds(start, end, linkage.speed, linkage.acceleration)
        if least > way.seconds[k] * 1.0001:
            if least > way.seconds[k] + 0.05:
                return False
            way.seconds[k] = least
        if not ramp_is_free(world, leg, start, end, way.seconds[k]):
            return False
    return True


@kernel
def find_way(world: World, leg: Leg, way: Way) -> tuple[bool, float]:
    """Try the direct ramps, and then one via. Also return the seconds that no way can beat."""
    linkage, totals = world.linkage, np.empty(LEVELS * LEVELS)
    ramps = np.empty(LEVELS * LEVELS)
    for k in range(len(totals)):
        first, last = LEVELS - 1 - k // LEVELS, LEVELS - 1 - k % LEVELS
        start, end = leg.ends[0, first], leg.ends[1, last]
        ramps[k] = ramp_seconds(start, end, linkage.speed, linkage.acceleration)
        totals[k] = ramps[k] + leg.seconds[0, first] + leg.seconds[1, last]
    ideal, order = totals.min(), np.empty(len(totals), np.int64)
    for k in range(len(order)):
        order[k] = totals.argmin()
        totals[order[k]] = np.inf
    for attempt in range(-1, len(STRETCHES) * TRIES):
        # Mostly the quickest levels, but a tight spot may need slower ones.
        rank = below(leg.seed, 2 + attempt // 2) if attempt % TRIES > 2 and attempt > 0 else 0
        k = order[min(rank, len(order) - 1)]
        first, last = LEVELS - 1 - k // LEVELS, LEVELS - 1 - k % LEVELS
        set_ends(leg, way, first, last, 2 if attempt < 0 else 3)
        if attempt < 0:
            way.seconds[1] = ramps[k]
            if ramp_is_free(world, leg, way.states[0], way.states[1], ramps[k]):
                return True, ideal
        elif _bend(world, leg, way, ramps[k] * STRETCHES[attempt // TRIES], attempt % TRIES):
            return True, ideal
    return False, ideal


@kernel
def _bend(world: World, leg: Leg, way: Way, seconds: float, attempt: int) -> bool:
    """The first attempt goes over the top. Others also draw the tip in, or stray at random."""
    linkage, seed, count = world.linkage, leg.seed, len(world.linkage.speed)
    start, via, end = way.states[0], way.states[1], way.states[2]
    way.seconds[1] = seconds * (0.25 + 0.5 * uniform(seed) if attempt else 0.5)
    way.seconds[2] = seconds - way.seconds[1]
    for j in range(count):
        x0, v0, x1, v1 = start[j], start[count + j], end[j], end[count + j]
        if not can_ramp(x1 - x0, v0, v1, seconds, linkage.speed[j], linkage.acceleration[j]):
            return False
        via[j], via[count + j] = joint_state(
            x0, v0, x1, v1, seconds, linkage.speed[j], way.seconds[1]
        )
    tip, inverse = np.empty((3, 4)), np.empty((count, 6))
    tip_and_inverse(linkage, via[:count], tip, inverse)
    up = 0.4 * uniform(seed) if attempt else 0.2
    inward = 0.6 * uniform(seed) if attempt % 2 else 0.0
    for j in range(count):
        move = up * inverse[j, 2] - inward * (tip[0, 3] * inverse[j, 0] + tip[1, 3] * inverse[j, 1])
        stray = 0.12 * seconds * linkage.speed[j] * normal(seed) if attempt > 3 else 0.0
        via[j] += min(max(move, -1.2), 1.2) + stray
    return _fit_via(world, leg, start, via, end, way.seconds[1], way.seconds[2])


@inner_kernel
def _fit_via(
    world: World, leg: Leg, start: Array, via: Array, end: Array, before: float, after: float
) -> bool:
    """Draw the via towards the direct ramp until its own two can be driven. Are they free?"""
    linkage, count = world.linkage, len(world.linkage.speed)
    if min(before, after) < SHORTEST:
        return False
    for j in range(count):
        speed, limit = linkage.speed[j], linkage.acceleration[j]
        x0, v0, x1, v1 = start[j], start[count + j], end[j], end[count + j]
        if not can_ramp(x1 - x0, v0, v1, before + after, speed, limit):
            return False
        direct_x, direct_v = joint_state(x0, v0, x1, v1, before + after, speed, before)
        wished_x = min(max(via[j], linkage.lower[j]), linkage.upper[j])
        wished_v = min(max(via[count + j], -speed), speed)
        via[j], via[count + j], share, step = direct_x, direct_v, 0.0, 1.0
        for _ in range(8):  # The states that can be driven through form a convex set.
            x = direct_x + (share + step) * (wished_x - direct_x)
            v = direct_v + (share + step) * (wished_v - direct_v)
            if can_ramp(x - x0, v0, v, before, speed, limit) and can_ramp(
                x1 - x, v, v1, after, speed, limit
            ):
                via[j], via[count + j], share = x, v, share + step
                if share == 1:
                    break
            step /= 2
    return ramp_is_free(world, leg, start, via, before) and ramp_is_free(
        world, leg, via, end, after
    )


@kernel
def shorten_way(world: World, leg: Leg, way: Way, ideal: float, rounds: int) -> None:
    """Drop, add and move vias at random, wherever that is free and no slower."""
    trial = np.empty((3, way.states.shape[1]))
    for turn in range(rounds):
        size = way.sizes[2]
        if size == 2 or way_seconds(leg, way) < ideal + GAIN:
            break
        if turn % 24 == 23 and size < 5:
            _split(world, leg, way, 1 + below(leg.seed, size - 1), trial[1])
        else:
            _improve_via(world, leg, way, 1 + below(leg.seed, size - 2), trial)


@inner_kernel
def _split(world: World, leg: Leg, way: Way, k: int, via: Array) -> None:
    count, start, end, seconds = len(via) // 2, way.states[k - 1], way.states[k], way.seconds[k]
    for j in range(count):
        x0, v0, x1, v1 = start[j], start[count + j], end[j], end[count + j]
        via[j], via[count + j] = joint_state(
            x0, v0, x1, v1, seconds, world.linkage.speed[j], seconds / 2
        )
    if seconds > 0.2 and _fit_via(world, leg, start, via, end, seconds / 2, seconds / 2):
        for later in range(way.sizes[2], k, -1):
            copy_state(way.states[later - 1], way.states[later])
            way.seconds[later] = way.seconds[later - 1]
        copy_state(via, way.states[k])
        way.seconds[k] = way.seconds[k + 1] = seconds / 2
        way.sizes[2] += 1


@inner_kernel
def _improve_via(world: World, leg: Leg, way: Way, k: int, trial: Array) -> None:
    linkage, seed, count = world.linkage, leg.seed, len(world.linkage.speed)
    first, last, size = way.sizes[0], way.sizes[1], way.sizes[2]
    if k == 1 and uniform(seed) < 0.25:
        first = min(max(first + below(seed, 4) - 1, 0), LEVELS - 1)
    if k == size - 2 and uniform(seed) < 0.25:
        last = min(max(last + below(seed, 4) - 1, 0), LEVELS - 1)
    start = leg.ends[0, first] if k == 1 else way.states[k - 1]
    end = leg.ends[1, last] if k == size - 2 else way.states[k + 1]
    saved_first = leg.seconds[0, way.sizes[0]] - leg.seconds[0, first]
    before = way.seconds[k] + saved_first
    allowed = before + way.seconds[k + 1] + leg.seconds[1, way.sizes[1]] - leg.seconds[1, last]
    least = ramp_seconds(start, end, linkage.speed, linkage.acceleration)
    if least > allowed:
        return
    if uniform(seed) < (0.4 if size > 5 else 0.08):
        if ramp_is_free(world, leg, start, end, least):
            for later in range(k, size - 1):
                copy_state(way.states[later + 1], way.states[later])
                way.seconds[later] = way.seconds[later + 1]
            way.seconds[k] = least
            set_ends(leg, way, first, last, size - 1)
        return
    seconds = allowed - (allowed - least) * 0.6 * uniform(seed) ** 3
    noise, via = 0.15 * uniform(seed) ** 2, trial[1]
    before *= seconds / allowed * (1 + noise * normal(seed))
    swell = 1 + 4 * noise * (0.5 + normal(seed))
    for j in range(count):
        speed = linkage.speed[j]
        x0, v0, x1, v1 = start[j], start[count + j], end[j], end[count + j]
        if not can_ramp(x1 - x0, v0, v1, seconds, speed, linkage.acceleration[j]):
            return
        direct = joint_state(x0, v0, x1, v1, seconds, speed, before)[0]
        via[j] = direct + swell * (way.states[k, j] - direct) + 0.4 * noise * speed * normal(seed)
        via[count + j] = way.states[k, count + j] + noise * speed * normal(seed)
    if _fit_via(world, leg, start, via, end, before, seconds - before):
        copy_state(via, way.states[k])
        way.seconds[k], way.seconds[k + 1] = before, seconds - before
        set_ends(leg, way, first, last, size)
