"""Fills the kernel cache from child processes, one for each share of the kernels.

Two of them shorten the work, and the compiler's memory does not stay with a long-running node.
Each kernel is stored as soon as it is compiled, so a short-lived program loses little.
"""

import fcntl
import json
import os
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..._runtime.processes import start_python
from .kernel import KERNELS, Kernel
from .kernel_cache import KernelCache, digest_of_all

SHARES = 2


def stored_kernels(cache: KernelCache) -> list[tuple[str, bytes]] | None:
    """The name and code of each kernel that Python calls. None unless all are there, and whole."""
    entries = []
    for share in range(SHARES):
        if (listing := cache.read(_listing_of(share))) is None:
            return None
        entries += json.loads(listing)
    found = [(name, content) for name, entry in entries if (content := cache.read(entry))]
    return found if len(found) == len(entries) else None


def start_compilers(cache: KernelCache) -> list["subprocess.Popen[bytes]"]:
    """They end with the calling thread, if not before."""
    code = f"from {__name__} import compile_share; compile_share(sys.argv[1], int(sys.argv[2]))"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    return [start_python(code, str(cache.folder), str(k), **quiet) for k in range(SHARES)]


def compile_share(folder: str, share: int) -> None:
    os.nice(5)  # Plans come first.
    from ..auto.warming import WARMERS
    from . import jit

    cache = KernelCache(Path(folder))
    called: set[Kernel] = set()

    def noting(kernel: Kernel, dispatcher: Callable[..., Any], *arguments: Any) -> Any:
        called.add(kernel)
        return dispatcher(*arguments)

    for kernel in KERNELS.values():
        kernel.run = partial(noting, kernel, jit.dispatcher_of(kernel, cache))
    # Of several programs that start together, one compiles and the others find its work.
    with open(os.open(cache.folder / f"lock-{share}", os.O_RDONLY | os.O_CREAT, 0o666)) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for warm in WARMERS[share]:
            warm()
        entries = [
            (kernel.name, jit.entry_of(kernel, signature))
            for kernel in called
            for signature in jit.dispatcher_of(kernel, cache).signatures
        ]
        cache.write(_listing_of(share), json.dumps(sorted(entries)).encode())


def _listing_of(share: int) -> str:
    return f"share-{share}-{digest_of_all()}"
