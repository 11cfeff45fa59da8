"""Starts Python modules of this package as child processes that cannot outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

_PR_SET_PDEATHSIG = 1


def start_python(code: str, *arguments: str, **options: Any) -> "subprocess.Popen[Any]":
    """Run `code` with this very copy of jra_planner importable. Ctrl-C reaches only the parent."""
    home = str(Path(__file__).absolute().parents[2])
    prelude = f"import sys; sys.path[0] = {home!r}; "  # Instead of the working directory.
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

    def detach() -> None:
        os.setsid()
        if prctl is not None:
            prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)

    command = [sys.executable, "-c", prelude + code, *arguments]
    return subprocess.Popen(command, preexec_fn=detach, stdin=subprocess.DEVNULL, **options)
