"""Fills an empty kernel cache from child processes.

Two of them shorten the wait, and the compiler's memory does not stay with a long-running node.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .cache import cache_folder
from .processes import start_python

_SHARES = ("warm_small_stops(); warm_routes()", "warm_branch_and_cut()")


def precompile(tell: Callable[[str], object]) -> None:
    """Where this fails, the kernels are simply compiled on first use."""
    import numba

    sources = sorted(Path(__file__).parents[1].glob("solvers/**/*.py"))
    key = [
        sys.version,
        numba.__version__,
        *(f"{file} {os.path.getmtime(file)}" for file in sources),
    ]
    marker = cache_folder("compiled", map(os.fsencode, key))
    try:
        if marker.exists():
            return
        marker.parent.mkdir(parents=True, exist_ok=True)
    except OSError:
        return
    tell("Compiling the solver. This happens once, and takes about half a minute.")
    code = "from jra_planner.solvers.auto.warming import *; "
    children = [start_python(code + share, stderr=subprocess.DEVNULL) for share in _SHARES]
    try:
        if not any([child.wait() for child in children]):  # noqa: C419 (wait for both)
            with suppress(OSError):
                marker.mkdir()
    finally:
        for child in children:
            child.kill()
            child.wait()
