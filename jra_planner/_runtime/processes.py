"""Starts Python modules of this package as child processes that cannot outlive their parent."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

# prctl(PR_SET_PDEATHSIG, SIGTERM). The child calls it, since a hook after a fork can deadlock.
_BOND = "import ctypes, os; ctypes.CDLL(None).prctl(1, 15); os.getppid() == {} or sys.exit(); "


def start_python(code: str, *arguments: str, **options: Any) -> "subprocess.Popen[Any]":
    """Run `code` with this very copy of jra_planner importable. Ctrl-C reaches only the parent."""
    home = str(Path(__file__).absolute().parents[2])
    prelude = f"import sys; sys.path[0] = {home!r}; "  # Instead of the working directory.
    if sys.platform == "linux":
        prelude += _BOND.format(os.getpid())
    command = [sys.executable, "-c", prelude + code, *arguments]
    return subprocess.Popen(command, start_new_session=True, stdin=subprocess.DEVNULL, **options)
