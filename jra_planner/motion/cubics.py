"""A trajectory as a controller follows it: cubics through positions and velocities.

It is one array (points, 1 + 2 * joints). A row holds the time, the positions and the velocities.
A *state* is such a row without its time.
"""

import math

from ..arm.chain import Array
from ..arm.robot import Linkage
from ..solvers.compiler.kernel import inner_kernel


@inner_kernel
def positions_at(points: Array, time: float, joints: Array) -> None:
    k, count = 0, len(joints)
    while k < len(points) - 2 and points[k + 1, 0] < time:
        k += 1
    span = points[k + 1, 0] - points[k, 0]
    s = (time - points[k, 0]) / span
    share, before, after = s * s * (3 - 2 * s), span * s * (1 - s) ** 2, span * s * s * (s - 1)
    for j in range(1, count + 1):
        joints[j - 1] = (
            points[k, j]
            + share * (points[k + 1, j] - points[k, j])
            + before * points[k, count + j]
            + after * points[k + 1, count + j]
        )


@inner_kernel
def peaks(points: Array, joint: int) -> tuple[float, float]:
    """Bounds on a joint's speed and acceleration, which are exact for parabolas."""
    x, v = 1 + joint, 1 + points.shape[1] // 2 + joint
    speed = acceleration = 0.0
    for k in range(len(points) - 1):
        span, v0, v1 = points[k + 1, 0] - points[k, 0], points[k, v], points[k + 1, v]
        middle = 3 * (points[k + 1, x] - points[k, x]) / span - v0 - v1  # Bézier's control point.
        speed = max(speed, abs(v0), abs(v1), abs(middle))
        acceleration = max(acceleration, 2 * max(abs(middle - v0), abs(v1 - middle)) / span)
    return speed, acceleration


@inner_kernel
def overload(linkage: Linkage, points: Array) -> float:
    """How many times longer the trajectory must take to keep the limits."""
    worst = 0.0
    for j in range(len(linkage.speed)):
        speed, acceleration = peaks(points, j)
        worst = max(
            worst, speed / linkage.speed[j], math.sqrt(acceleration / linkage.acceleration[j])
        )
    return worst


@inner_kernel
def joint_past_limit(linkage: Linkage, points: Array) -> int:
    """A joint that may leave its range, or -1. One that ends outside may go no further out."""
    count = len(linkage.speed)
    for j in range(count):
        x, v = 1 + j, 1 + count + j
        lower = min(linkage.lower[j], points[0, x], points[-1, x]) - 1e-9
        upper = max(linkage.upper[j], points[0, x], points[-1, x]) + 1e-9
        for k in range(len(points) - 1):
            third = (points[k + 1, 0] - points[k, 0]) / 3
            one = points[k, x] + third * points[k, v]
            other = points[k + 1, x] - third * points[k + 1, v]
            if min(one, other, points[k, x]) < lower or max(one, other, points[k, x]) > upper:
                return j
    return -1
