"""Slides a route's postures along their self-motion or free turn, to suit their neighbours."""

import numpy as np

from ...arm.chain import Array
from ...motion.lines import Lines
from ..postures.graph import shortest_path
from ..postures.polishing import TRIES, try_slides
from .cell import Cell
from .estimates import estimate_legs

STRIDES = (0.4, 0.25, 0.15, 0.08, 0.04)  # Radians, in each round.


def slide_postures(
    cell: Cell, start: Lines, joints: Array, frames: Array, is_first_fixed: bool
) -> Array:
    """`joints` and `frames` are those of picks and placings in turn. Lines are not screened."""
    postures, linkage, random = cell.postures, cell.planner.linkage, np.random.default_rng(0)
    tips = postures.chain.frames(joints)[-1]
    for stride in STRIDES:
        moved, is_good = try_slides(postures, joints, tips, frames, stride, random)
        is_good[0] &= not is_first_fixed
        choices, layers, before = [], [], start
        for k, (own, good) in enumerate(zip(moved, is_good, strict=True)):
            options = np.vstack([joints[k], own[good]])
            # A pick is reached empty and left loaded, and a placing the other way round.
            empty, loaded, kept = cell.lines(options, frames[k])
            arriving, leaving = (loaded, empty) if k % 2 else (empty, loaded)
            if not len(kept):
                return joints
            seconds = estimate_legs(linkage, [before], [arriving.take(kept)], TRIES + 1)[0][0, 0]
            layers.append(seconds[: len(before.seconds), : len(kept)])
            choices.append(options[kept])
            before = leaving.take(kept)
        last = (
            postures.timing.between(postures.home[None], choices[-1])[0]
            * cell.surroundings.ends_at_home
        )
        path = shortest_path(layers[0][0], layers[1:], last)[1]
        joints = np.array([options[k] for options, k in zip(choices, path, strict=True)])
    return joints
