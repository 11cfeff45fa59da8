"""Inverse kinematics by damped least squares, for thousands of seeds at once.

It is NumPy over whole batches, which is quicker than a Pinocchio call for each seed and needs no
compiler. Each seed's result is independent of the others in its batch.
"""

import numpy as np
from numpy.typing import NDArray

from .chain import Array, Chain

TURN = 2 * np.pi
METRES, RADIANS = 5e-4, 2.5e-3  # Half of what a plan promises.
ROUNDS = 30
UNLIMITED = 1e3  # Stands for no limit, since the middle of a range must be finite.
_SETTLED = 1e-13  # A squared miss.
_LEVER = 0.3  # Metres that a radian of miss counts for.
_WEIGHTS = np.array([1, 1, 1, _LEVER, _LEVER, _LEVER])[:, None]


def solve_ik(
    chain: Chain, targets: Array, seeds: Array, lower: Array, upper: Array, rounds: int = ROUNDS
) -> tuple[Array, NDArray[np.bool_]]:
    """Move each seed until the tip is on its target. Return the postures, and which got there."""
    postures, misses = seeds.copy(), np.empty((len(seeds), 6))
    active, before = np.arange(len(seeds)), np.full(len(seeds), np.inf)
    now, goals = seeds.T.copy(), targets.T.copy()  # The seeds are the last axis from here on.
    # With no joint to spare, a limit cannot be steered around. It would only trap the seed.
    is_redundant = len(chain.names) > 6
    for turn in range(rounds + 1):
        frames = chain.frames(now.T)
        miss = misses_of(frames[-1], goals.T)
        postures[active], misses[active] = now.T, miss
        miss = miss.T * _WEIGHTS
        size = (miss**2).sum(axis=0)
        going = size > _SETTLED
        if turn % 4 == 0:
            going &= size < (0.8 if turn > 4 else np.inf) * before[active]
            before[active] = size
        if turn == rounds or not going.any():
            break
        jacobians = chain.jacobians(frames)
        jacobians *= _WEIGHTS
        if not going.all():
            # A lone seed goes twice, or NumPy would sum, and so round, in another order.
            kept = np.flatnonzero(going).repeat(2 if going.sum() == 1 else 1)
            active, now, goals, miss, size, jacobians = (
                each.take(kept, axis=-1) for each in (active, now, goals, miss, size, jacobians)
            )
        if is_redundant:
            pull = np.einsum("kic,ic->ck", jacobians, miss)
            is_held = ((lower >= now.T) & (pull < 0)) | ((upper <= now.T) & (pull > 0))
            jacobians *= ~is_held.T[:, None]
        now += _damped_step(jacobians, miss, 0.05 * size + 1e-9)
        if is_redundant:
            now = wrapped(chain, now.T, lower, upper).clip(lower, upper).T
    postures = wrapped(chain, postures, lower, upper)
    return postures, is_hit(misses) & ((lower <= postures) & (postures <= upper)).all(axis=1)


def follow_ik(chain: Chain, targets: Array, seeds: Array, lower: Array, upper: Array) -> Array:
    """As near to the targets as the seeds get without a leap: a joint stops at its limit."""
    now = seeds.clip(lower, upper)
    for _ in range(ROUNDS):
        frames = chain.frames(now)
        miss = misses_of(frames[-1], targets).T * _WEIGHTS
        jacobians = chain.jacobians(frames) * _WEIGHTS
        pull = np.einsum("kic,ic->ck", jacobians, miss)
        is_held = ((lower >= now) & (pull < 0)) | ((upper <= now) & (pull > 0))
        jacobians *= ~is_held.T[:, None]
        step = _damped_step(jacobians, miss, 0.5 * (miss**2).sum(axis=0) + 1e-6)
        now = (now + step.T).clip(lower, upper)
    return now


def _damped_step(jacobians: Array, miss: Array, damping: Array) -> Array:
    """(joints, count). Gauss on all seeds at once, since LAPACK would take them one by one.

    The matrix is symmetric and positive definite, so half of it will do, and no pivots.
    """
    rows = [np.einsum("kc,kjc->jc", jacobians[:, i], jacobians[:, i:]) for i in range(6)]
    forces = miss.copy()
    for i, row in enumerate(rows):
        row[0] += damping
        factors = row[1:] / row[0]
        forces[i + 1 :] -= factors * forces[i]
        for j, later in enumerate(rows[i + 1 :]):
            later -= factors[j] * row[j + 1 :]
    for i in reversed(range(6)):
        forces[i] = (forces[i] - (rows[i][1:] * forces[i + 1 :]).sum(axis=0)) / rows[i][0]
    return np.einsum("kic,ic->kc", jacobians, forces)


def misses_of(tips: Array, targets: Array) -> Array:
    """(count, 6): the shift, and the rotation vector, that would put each tip on its target."""
    tips, targets = tips.T[:, :3], targets.T[:, :3]
    turn = (targets[:3, :, None] * tips[:3, None]).sum(axis=0)
    axis = turn[(2, 0, 1), (1, 2, 0)] - turn[(1, 2, 0), (2, 0, 1)]
    axis[0] += 1e-12  # So that exactly half a turn has some axis, and does not pass for none.
    length = np.sqrt((axis**2).sum(axis=0)) + 1e-300
    angle = np.arctan2(length, turn[0, 0] + turn[1, 1] + turn[2, 2] - 1.0)
    return np.vstack([targets[3] - tips[3], axis * (angle / length)]).T


def is_hit(misses: Array) -> NDArray[np.bool_]:
    squares = misses**2
    return (squares[:, :3].sum(axis=1) <= METRES**2) & (squares[:, 3:].sum(axis=1) <= RADIANS**2)


def wrapped(chain: Chain, postures: Array, lower: Array, upper: Array) -> Array:
    """Joints past a limit are turned by whole turns, to as near their range as that gets them."""
    is_out = ((postures < lower) | (postures > upper)) & ~chain.is_prismatic
    turns = np.round((postures - (lower + upper) / 2) / TURN)
    return postures - TURN * turns * is_out
