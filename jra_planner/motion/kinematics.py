"""Where joint values put the arm's frames, and how the joints must move to move the tip."""

import math

import numpy as np

from ..arm.chain import Array
from ..arm.robot import Linkage
from ..solvers.compiler.kernel import inner_kernel, kernel


@inner_kernel
def place_frames(linkage: Linkage, joints: Array, frames: Array) -> None:
    """Fill `frames` (frames, 3, 4) with poses in the base frame."""
    for row in range(3):
        for column in range(4):
            frames[0, row, column] = row == column
    for k in range(1, len(frames)):
        frame = frames[k]
        compose(frames[linkage.parents[k]], linkage.origins[k], frame)
        value = linkage.gains[k] * joints[linkage.drivers[k]]
        if linkage.slides[k]:
            for row in range(3):
                frame[row, 3] += value * frame[row, 2]
        else:
            cosine, sine = math.cos(value), math.sin(value)
            for row in range(3):
                x, y = frame[row, 0], frame[row, 1]
                frame[row, 0], frame[row, 1] = cosine * x + sine * y, cosine * y - sine * x


@inner_kernel
def compose(a: Array, b: Array, result: Array) -> None:
    for row in range(3):
        x, y, z = a[row, 0], a[row, 1], a[row, 2]
        for column in range(4):
            result[row, column] = x * b[0, column] + y * b[1, column] + z * b[2, column]
        result[row, 3] += a[row, 3]


@inner_kernel
def relative(a: Array, b: Array, result: Array) -> None:
    """The pose b, as seen from a."""
    for row in range(3):
        x, y, z = a[0, row], a[1, row], a[2, row]
        for column in range(4):
            result[row, column] = x * b[0, column] + y * b[1, column] + z * b[2, column]
        result[row, 3] -= x * a[0, 3] + y * a[1, 3] + z * a[2, 3]


@kernel
def tip_and_inverse(linkage: Linkage, joints: Array, tip: Array, inverse: Array) -> None:
    """Fill in the tip's pose (3, 4), and the joints' rates (joints, 6) for each way it can move.

    Of the rates that would do, they are the least as shares of the speed limits.
    """
    count = len(joints)
    frames, system = np.empty((len(linkage.parents), 3, 4)), np.zeros((6, 6))
    place_frames(linkage, joints, frames)
    compose(frames[count], linkage.tip, tip)
    for j in range(count):
        frame, rates, weight = frames[j + 1], inverse[j], linkage.speed[j] ** 2
        for row in range(3):
            a, b = (row + 1) % 3, (row + 2) % 3
            swing = frame[a, 2] * (tip[b, 3] - frame[b, 3]) - frame[b, 2] * (
                tip[a, 3] - frame[a, 3]
            )
            rates[row] = frame[row, 2] if linkage.slides[j + 1] else swing
            rates[row + 3] = 0.0 if linkage.slides[j + 1] else frame[row, 2]
        for row in range(6):
            for column in range(row + 1):
                system[row, column] += weight * rates[row] * rates[column]
        for row in range(6):
            rates[row] *= weight
    _factorise(system)
    for j in range(count):
        _solve(system, inverse[j])


@inner_kernel
def _factorise(system: Array) -> None:
    """Cholesky, in the lower half. A little damping serves arms with fewer than six joints."""
    for row in range(6):
        for column in range(row + 1):
            rest = system[row, column]
            for k in range(column):
                rest -= system[row, k] * system[column, k]
            is_diagonal = row == column
            system[row, column] = (
                math.sqrt(max(rest, 0.0) + 1e-9) if is_diagonal else rest / system[column, column]
            )


@inner_kernel
def _solve(factor: Array, values: Array) -> None:
    for row in range(6):
        for k in range(row):
            values[row] -= factor[row, k] * values[k]
        values[row] /= factor[row, row]
    for row in range(5, -1, -1):
        for k in range(row + 1, 6):
            values[row] -= factor[k, row] * values[k]
        values[row] /= factor[row, row]
