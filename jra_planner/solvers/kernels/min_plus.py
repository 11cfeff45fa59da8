"""One step of a shortest path from columns to rows and back, in single precision."""

import numpy as np
from numpy.typing import NDArray

from ..compiler.kernel import inner_kernel, lesser
from ..compiler.loading import is_compiled

Singles = NDArray[np.float32]


def step_back(legs: Singles, ahead: Singles, rest: Singles) -> Singles:
    """Each row's least cost through a column to `ahead`. Lowers `rest` to the same through a row.

    The kernel and NumPy give equal bits. NumPy is slower, but far quicker than plain Python.
    """
    if is_compiled.is_set():
        fused_step(legs, ahead, rest, least := np.empty(len(legs), np.float32))
    else:
        least = (sums := legs + ahead).min(axis=1)
        np.minimum(rest, np.add(legs, least[:, None], out=sums).min(axis=0), out=rest)
    return least


@inner_kernel
def fused_step(legs: Singles, ahead: Singles, rest: Singles, least: Singles) -> None:
    for row in range(len(legs)):
        best = np.float32(np.inf)
        for column in range(len(ahead)):
            best = lesser(best, legs[row, column] + ahead[column])
        least[row] = best
        for column in range(len(ahead)):
            rest[column] = lesser(rest[column], legs[row, column] + best)
