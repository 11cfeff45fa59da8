"""Slides postures along their self-motion or free turn, to suit their neighbours."""

import numpy as np

from ...arm.chain import Array
from ...arm.postures.postures import Postures
from ...solvers.contract import Budget
from .graph import shortest_path

STRIDES = (0.3, 0.15, 0.15, 0.06, 0.025, 0.01)  # Radians, in each round.
TRIES = 6


def polish_joints(
    postures: Postures, ends: tuple[Array, Array], joints: Array, frames: Array, budget: Budget
) -> Array:
    """Joints for the same targets, whose `frames` these are, and no slower from end to end."""
    timing, random, count = postures.timing, np.random.default_rng(0), len(joints)
    tips = postures.chain.frames(joints)[-1]
    for stride in STRIDES:
        if budget.spent():
            break
        moved, is_good = try_slides(postures, joints, tips, frames, stride, random)
        moved = np.where(is_good[..., None], moved, joints[:, None])
        choices = np.concatenate([joints[:, None], moved], axis=1)
        _, path = shortest_path(
            timing.between(ends[0][None], choices[0])[0],
            list(timing.between(choices[:-1], choices[1:])),
            timing.between(ends[1][None], choices[-1])[0],
        )
        joints = choices[np.arange(count), path]
    return joints


def try_slides(
    postures: Postures,
    joints: Array,
    tips: Array,
    frames: Array,
    stride: float,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """(count, TRIES, joints): each posture slid by up to `stride`, and which still serve."""
    lengths = np.linspace(1.0, 0.0, TRIES // 2, endpoint=False)[:, None]
    spare = postures.self_motions(joints)
    mixes = random.normal(size=(len(joints), TRIES // 2, spare.shape[1]))
    slides = stride * lengths * (mixes / np.linalg.norm(mixes, axis=2, keepdims=True)) @ spare
    seeds = joints[:, None] + np.concatenate([slides, -slides], axis=1)
    tips, frames = tips.repeat(TRIES, axis=0), frames.repeat(TRIES, axis=0)
    moved, is_good = postures.settle(seeds.reshape(-1, joints.shape[1]), tips, frames, rounds=4)
    return moved.reshape(seeds.shape), is_good.reshape(-1, TRIES)
