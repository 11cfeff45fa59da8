"""Joins two moving states with one parabolic ramp for each joint (Hauser and Ng-Thow-Hing, 2010).

The slowest joint sets the time. Each other one takes that time with the least acceleration: it
speeds up, perhaps cruises at its limit, and slows down.
"""

import math

from ..arm.chain import Array
from ..solvers.compiler.kernel import inner_kernel

SHORTEST = 1e-3  # Seconds of a ramp.
CLOSEST = 2e-5  # Seconds between two points. Nearer ones would turn rounding into acceleration.
SLACK = 1 + 1e-6


@inner_kernel
def ramp_seconds(start: Array, end: Array, speed: Array, acceleration: Array) -> float:
    """The least time in which all joints can go from one state to the other."""
    count, seconds = len(speed), SHORTEST
    for j in range(count):
        way, v0, v1 = end[j] - start[j], start[count + j], end[count + j]
        sign = 1.0 if 2 * acceleration[j] * way >= (v0 + v1) * abs(v1 - v0) else -1.0
        seconds = max(seconds, bang_seconds(way, v0, v1, sign, speed[j], acceleration[j]))
    # A joint that moves at both ends may be unable to dawdle, unless it has time to turn back.
    for _ in range(count):
        before = seconds
        for j in range(count):
            way, v0, v1 = end[j] - start[j], start[count + j], end[count + j]
            if v0 * v1 > 0 and not can_ramp(way, v0, v1, seconds, speed[j], acceleration[j]):
                sign = -1.0 if v0 > 0 else 1.0
                seconds = max(seconds, bang_seconds(way, v0, v1, sign, speed[j], acceleration[j]))
        if seconds == before:
            break
    return seconds


@inner_kernel
def bang_seconds(
    way: float, v0: float, v1: float, sign: float, speed: float, acceleration: float
) -> float:
    """One joint's time at full acceleration, first in the direction `sign`."""
    square = max(0.0, sign * acceleration * way + (v0 * v0 + v1 * v1) / 2)
    peak = math.sqrt(square) if square < speed * speed else (square / speed + speed) / 2
    return (2 * peak - sign * (v0 + v1)) / acceleration


@inner_kernel
def can_ramp(
    way: float, v0: float, v1: float, seconds: float, speed: float, acceleration: float
) -> bool:
    return abs(_profile(way, v0, v1, seconds, speed)[0]) <= acceleration * SLACK


@inner_kernel
def _profile(
    way: float, v0: float, v1: float, seconds: float, speed: float
) -> tuple[float, float, float]:
    """The first acceleration, when it ends, and when its opposite begins."""
    excess, gain = way - seconds * (v0 + v1) / 2, v1 - v0
    root = math.sqrt(4 * excess * excess + (seconds * gain) ** 2)
    if root < 1e-12:
        return 0.0, seconds, seconds
    sign = 1.0 if excess >= 0 else -1.0
    acceleration = (2 * excess + sign * root) / (seconds * seconds)
    switch = (seconds + gain / acceleration) / 2
    if abs(v0 + acceleration * switch) <= speed * SLACK:
        return acceleration, switch, switch
    spare, rise, fall = speed * seconds - sign * way, sign * speed - v0, sign * speed - v1
    if spare <= 0 or rise * rise + fall * fall < 1e-18:
        return math.inf, 0.0, 0.0
    acceleration = sign * (rise * rise + fall * fall) / (2 * spare)
    return acceleration, rise / acceleration, seconds - fall / acceleration


@inner_kernel
def joint_state(
    x0: float, v0: float, x1: float, v1: float, seconds: float, speed: float, time: float
) -> tuple[float, float]:
    """One joint's position and velocity at a time on its ramp."""
    acceleration, cruise, brake = _profile(x1 - x0, v0, v1, seconds, speed)
    return _on_profile(x0, v0, acceleration, cruise, brake, time)


@inner_kernel
def _on_profile(
    x0: float, v0: float, acceleration: float, cruise: float, brake: float, time: float
) -> tuple[float, float]:
    rising, falling = min(time, cruise), max(0.0, time - brake)
    gained = rising * (time - rising / 2) - falling * falling / 2
    return x0 + v0 * time + acceleration * gained, v0 + acceleration * (rising - falling)


@inner_kernel
def write_ramp(start: Array, end: Array, seconds: float, speed: Array, points: Array) -> int:
    """Write a point at each switch of acceleration. Return how many, or 0 if there is no ramp."""
    count, size = len(speed), 2
    points[0, 0], points[1, 0] = 0.0, seconds
    for j in range(count):
        profile = _profile(end[j] - start[j], start[count + j], end[count + j], seconds, speed[j])
        if profile[0] == math.inf:
            return 0
        size = _insert_time(points, _insert_time(points, size, profile[1]), profile[2])
    for j in range(count):
        x0, v0 = start[j], start[count + j]
        acceleration, cruise, brake = _profile(end[j] - x0, v0, end[count + j], seconds, speed[j])
        for k in range(size - 1):
            x, v = _on_profile(x0, v0, acceleration, cruise, brake, points[k, 0])
            points[k, 1 + j], points[k, 1 + count + j] = x, v
        points[size - 1, 1 + j], points[size - 1, 1 + count + j] = end[j], end[count + j]
    return size


@inner_kernel
def _insert_time(points: Array, size: int, time: float) -> int:
    k = 1
    while k < size - 1 and points[k, 0] < time:
        k += 1
    if not points[k - 1, 0] + CLOSEST < time < points[k, 0] - CLOSEST:
        return size
    for later in range(size, k, -1):
        points[later, 0] = points[later - 1, 0]
    points[k, 0] = time
    return size + 1
