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
_SETTLED = 1e-13  # A squared miss.
_LEVER = 0.3  # Metres that a radian of miss counts for.
_WEIGHTS = np.array([1, 1, 1, _LEVER, _LEVER, _LEVER])


def solve_ik(
    chain: Chain, targets: Array, seeds: Array, lower: Array, upper: Array, rounds: int = ROUNDS
) -> tuple[Array, NDArray[np.bool_]]:
    """Move each seed until the tip is on its target. Return the postures, and which got there."""
    postures, misses = seeds.copy(), np.empty((len(seeds), 6))
    active, before = np.arange(len(seeds)), np.full(len(seeds), np.inf)
    # With no joint to spare, a limit cannot be steered around. It would only trap the seed.
    is_redundant = len(chain.names) > 6
    for turn in range(rounds + 1):
        frames = chain.frames(postures[active])
        misses[active] = miss = misses_of(frames[-1], targets[active])
        size = ((miss * _WEIGHTS) ** 2).sum(axis=1)
        going = size > _SETTLED
        if turn % 4 == 0:
            going &= size < (0.8 if turn > 4 else np.inf) * before[active]
            before[active] = size
        if turn == rounds or not going.any():
            break
        jacobians = chain.jacobians(frames)[going] * _WEIGHTS
        active, miss, size = active[going], miss[going] * _WEIGHTS, size[going]
        now = postures[active]
        if is_redundant:
            pull = (jacobians @ miss[:, :, None])[:, :, 0]
            jacobians[((now <= lower) & (pull < 0)) | ((now >= upper) & (pull > 0))] = 0.0
        normal = jacobians.transpose(0, 2, 1) @ jacobians
        normal.reshape(-1, 36)[:, ::7] += (0.05 * size + 1e-9)[:, None]
        now += (jacobians @ np.linalg.solve(normal, miss[:, :, None]))[:, :, 0]
        postures[active] = (
            wrapped(chain, now, lower, upper).clip(lower, upper) if is_redundant else now
        )
    postures = wrapped(chain, postures, lower, upper)
    return postures, is_hit(misses) & ((lower <= postures) & (postures <= upper)).all(axis=1)


def misses_of(tips: Array, targets: Array) -> Array:
    """(count, 6): the shift, and the rotation vector, that would put each tip on its target."""
    turn = targets[:, :3, :3] @ tips[:, :3, :3].transpose(0, 2, 1)
    misses = np.empty((len(turn), 6))
    misses[:, :3] = targets[:, :3, 3] - tips[:, :3, 3]
    axis = turn[:, (2, 0, 1), (1, 2, 0)] - turn[:, (1, 2, 0), (2, 0, 1)]
    axis[:, 0] += 1e-12  # So that exactly half a turn has some axis, and does not pass for none.
    length = np.sqrt((axis**2).sum(axis=1)) + 1e-300
    angle = np.arctan2(length, turn[:, 0, 0] + turn[:, 1, 1] + turn[:, 2, 2] - 1.0)
    misses[:, 3:] = axis * (angle / length)[:, None]
    return misses


def is_hit(misses: Array) -> NDArray[np.bool_]:
    squares = misses**2
    return (squares[:, :3].sum(axis=1) <= METRES**2) & (squares[:, 3:].sum(axis=1) <= RADIANS**2)


def wrapped(chain: Chain, postures: Array, lower: Array, upper: Array) -> Array:
    """Joints past a limit are turned by whole turns, to as near their range as that gets them."""
    is_out = ((postures < lower) | (postures > upper)) & ~chain.is_prismatic
    turns = np.round((postures - (lower + upper) / 2) / TURN)
    return postures - TURN * turns * is_out
