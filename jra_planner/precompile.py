"""Fills an empty kernel cache from child processes.

Two of them halve the wait, and the compiler's memory does not stay with a long-running node.
"""

import subprocess
from collections.abc import Callable

from .processes import start_python

_WARMING = "jra_planner.solvers.auto.warming"


def precompile(tell: Callable[[str], object]) -> None:
    """Where this fails, the kernels are simply compiled on first use."""
    from .solvers.auto import warming  # noqa: F401 (it defines the kernels)
    from .solvers.compiled import is_cache_cold

    if not is_cache_cold():
        return
    tell("Compiling the solver. This happens once, and takes about half a minute.")
    children = [
        start_python(f"from {_WARMING} import *; {calls}", stderr=subprocess.DEVNULL)
        for calls in ("warm_small_stops(); warm_routes()", "warm_branch_and_cut()")
    ]
    try:
        for child in children:
            child.wait()
    finally:
        for child in children:
            child.kill()
            child.wait()
