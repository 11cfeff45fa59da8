"""Whether two convex sets keep a distance, by the method of Gilbert, Johnson and Keerthi.

One set moves, and counts as the hull of its places before and after. The answer is yes only if a
direction is found along which the two lie far enough apart, so rounding can only give a no.
"""

import math

from ..arm.chain import Array
from ..solvers.compiler.kernel import inner_kernel

Point = tuple[float, float, float]
ROUNDS = 24


@inner_kernel
def are_apart(
    moving: Array, before: Array, after: Array, fixed: Array, guess: Point, distance: float
) -> bool:
    """`before` and `after` are poses (3, 4) of the corners `moving`, in the frame of `fixed`.

    `guess` points roughly from `fixed` to `moving`.
    """
    nearest = b = c = d = guess
    size = math.inf
    for turn in range(ROUNDS):
        back = (-nearest[0], -nearest[1], -nearest[2])
        one, other = _placed_support(moving, before, back), _placed_support(moving, after, back)
        corner = one if _dot(one, back) > _dot(other, back) else other
        a = _minus(corner, _support(fixed, nearest))
        if _dot(a, nearest) > distance * math.sqrt(_dot(nearest, nearest)):
            return True
        if turn == 0:
            nearest = b = c = d = a
        else:
            nearest, b, c = _nearest_on_faces(a, b, c, d)
            d = a
        if not distance * distance < _dot(nearest, nearest) < size:
            return False
        size = _dot(nearest, nearest)
    return False


@inner_kernel
def _support(corners: Array, direction: Point) -> Point:
    """The corner that lies furthest in this direction."""
    best, highest = 0, -math.inf
    for k in range(len(corners)):
        height = _dot((corners[k, 0], corners[k, 1], corners[k, 2]), direction)
        if height > highest:
            best, highest = k, height
    return corners[best, 0], corners[best, 1], corners[best, 2]


@inner_kernel
def _placed_support(corners: Array, pose: Array, direction: Point) -> Point:
    local = (
        _dot((pose[0, 0], pose[1, 0], pose[2, 0]), direction),
        _dot((pose[0, 1], pose[1, 1], pose[2, 1]), direction),
        _dot((pose[0, 2], pose[1, 2], pose[2, 2]), direction),
    )
    return placed(pose, _support(corners, local))


@inner_kernel
def placed(pose: Array, point: Point) -> Point:
    return (
        _dot((pose[0, 0], pose[0, 1], pose[0, 2]), point) + pose[0, 3],
        _dot((pose[1, 0], pose[1, 1], pose[1, 2]), point) + pose[1, 3],
        _dot((pose[2, 0], pose[2, 1], pose[2, 2]), point) + pose[2, 3],
    )


@inner_kernel
def _nearest_on_faces(a: Point, b: Point, c: Point, d: Point) -> tuple[Point, Point, Point]:
    """The point nearest to the origin on the three faces at `a`, and that face's other corners."""
    best, one, other = _nearest_on_triangle(a, b, c), b, c
    point = _nearest_on_triangle(a, c, d)
    if _dot(point, point) < _dot(best, best):
        best, one, other = point, c, d
    point = _nearest_on_triangle(a, b, d)
    if _dot(point, point) < _dot(best, best):
        best, one, other = point, b, d
    return best, one, other


@inner_kernel
def _nearest_on_triangle(a: Point, b: Point, c: Point) -> Point:
    """The edge from b to c is left out: it was no nearer in the round before."""
    u, v = _minus(b, a), _minus(c, a)
    uu, uv, vv, au, av = _dot(u, u), _dot(u, v), _dot(v, v), -_dot(a, u), -_dot(a, v)
    area = uu * vv - uv * uv
    s, t = au * vv - av * uv, av * uu - au * uv
    if area > 1e-12 * uu * vv and s >= 0 and t >= 0 and s + t <= area:
        return _along(_along(a, u, s / area), v, t / area)
    one = _along(a, u, min(max(au, 0.0), uu) / (uu + 1e-300))
    other = _along(a, v, min(max(av, 0.0), vv) / (vv + 1e-300))
    return one if _dot(one, one) < _dot(other, other) else other


@inner_kernel
def _along(a: Point, b: Point, share: float) -> Point:
    return a[0] + share * b[0], a[1] + share * b[1], a[2] + share * b[2]


@inner_kernel
def _minus(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner_kernel
def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
