"""Loads libraries and kernels ahead of the first solve."""

import functools
import importlib

import numpy as np

from ..solvers import load_solver
from ..solvers.compiler import loading
from ..solvers.kernels.matching import match


def load_fully(solver: str) -> None:
    """Load what a solver needs, but never wait for the compiler."""
    load_solver(solver)
    if solver in ("auto", "shaking"):
        importlib.import_module("scipy.spatial.distance")
        match(np.eye(2, dtype=np.bool_))
        if loading.start():
            _run_once()


def warm_up() -> None:
    """Load the default solver, so that no later call is slower than the rest.

    On an empty cache this waits for the compiler, about a minute. It is the only call that does.
    """
    loading.finish()
    load_fully("auto")


@functools.cache
def _run_once() -> None:
    from ..solvers.auto.sample_runs import WARMERS

    for share in WARMERS:
        for warm in share:
            warm()
