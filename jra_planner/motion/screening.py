"""Checks many lines in one scene, and finds which boxes must go before each is free."""

import numpy as np

from ..arm.chain import Array
from ..solvers.compiler.kernel import inner_kernel, kernel
from .lines import PARTS, Lines, write_line
from .sweeps import CONTACT, HIT_ONE, HIT_OTHER, World, is_free, set_boxes, set_held

FREE, TOUCHES, ENDS_TOO_NEAR = range(3)


@kernel
def screen_lines(
    world: World,
    boxes: Array,
    can_go: Array,
    held: Array,
    lines: Lines,
    padding: float,
    verdicts: Array,
    blockers: Array,
) -> None:
    """`held` has no box, or one for each line. A verdict is followed by the two bodies at fault."""
    points, first = np.empty((PARTS + 1, 1 + lines.knots.shape[2])), len(world.levers)
    set_boxes(world, boxes)
    for line in range(len(verdicts)):
        set_held(world, held[line : line + 1])
        while True:
            verdict = _verdict(world, lines, line, padding, points)
            box = world.status[HIT_OTHER] - first
            if verdict == FREE or box < 0 or not can_go[box]:
                break
            blockers[line, box] = True
            _hide(world, first + box)
        verdicts[line, 0] = verdict
        verdicts[line, 1], verdicts[line, 2] = world.status[HIT_ONE], world.status[HIT_OTHER]
        if blockers[line].any():
            set_boxes(world, boxes)


@inner_kernel
def _verdict(world: World, lines: Lines, line: int, padding: float, points: Array) -> int:
    """The levels' cubics differ by far less than CONTACT, so one speaks for all."""
    knots, count = lines.knots[line], lines.knots.shape[2] // 2
    if lines.seconds[line, 0] > 0:
        write_line(knots, lines.rates[line, 0], points)
        if not is_free(world, points, CONTACT, True):
            return TOUCHES
    for k in range(2):
        points[k, 0] = k
        for j in range(count):
            points[k, 1 + j], points[k, 1 + count + j] = knots[PARTS, j], 0.0
    if lines.seconds[line, 0] == 0 and not is_free(world, points[:2], CONTACT, True):
        return TOUCHES
    # With something to spare, or no way could be proven to leave from there.
    return FREE if is_free(world, points[:2], padding + CONTACT, False) else ENDS_TOO_NEAR


@inner_kernel
def _hide(world: World, body: int) -> None:
    world.bounds[world.bodies[body, 0], 0], world.status[HIT_ONE] = 1e30, -1
