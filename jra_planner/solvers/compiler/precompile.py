"""Fills the kernel cache from child processes, one for each share of a module's `WARMERS`.

Two of them shorten the work, and the compiler's memory does not stay with a long-running node.
Each kernel is stored as soon as it is compiled, so a short-lived program loses little.
"""

import fcntl
import importlib
import json
import os
import subprocess
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import Any

from ..._runtime.processes import start_python
from .kernel import Kernel, compile_on_call
from .kernel_cache import KernelCache
from .source_digests import digest_of

SHARES = 2


def stored_kernels(module: str, cache: KernelCache) -> list[tuple[str, bytes]] | None:
    """The name and code of each kernel that Python calls. None unless all are there, and whole."""
    entries = []
    for share in range(SHARES):
        if (listing := cache.read(_listing_of(module, share))) is None:
            return None
        entries += json.loads(listing)
    found = [(name, content) for name, entry in entries if (content := cache.read(entry))]
    return found if len(found) == len(entries) else None


def start_compilers(module: str, cache: KernelCache) -> list["subprocess.Popen[bytes]"]:
    """They end with the calling thread, if not before."""
    code = f"from {__name__} import compile_share; compile_share(*sys.argv[1:3], int(sys.argv[3]))"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    return [start_python(code, module, str(cache.folder), str(k), **quiet) for k in range(SHARES)]


def compile_share(module: str, folder: str, share: int) -> None:
    os.nice(5)  # Plans come first.
    from .machine_code import dispatcher_of, entry_of

    cache = KernelCache(Path(folder))
    # Of several programs that start together, one compiles and the others find its work.
    with open(os.open(f"{folder}/lock-{module}-{share}", os.O_RDONLY | os.O_CREAT, 0o666)) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        called = run_warmers(module, lambda k: dispatcher_of(k, cache), slice(share, None, SHARES))
        entries = [(k.name, entry_of(k, types)) for k in called for types in called[k].signatures]
        cache.write(_listing_of(module, share), json.dumps(sorted(entries)).encode())


def run_warmers(
    module: str, dispatcher_of: Callable[[Kernel], Any], groups: slice = slice(None)
) -> dict[Kernel, Any]:
    """Compile the kernels that they call, and return those. Other threads are not held up."""
    called: dict[Kernel, Any] = {}
    token = compile_on_call.set(lambda kernel: called.setdefault(kernel, dispatcher_of(kernel)))
    try:
        for warm in chain(*importlib.import_module(module).WARMERS[groups]):
            warm()
    finally:
        compile_on_call.reset(token)
    return called


def _listing_of(module: str, share: int) -> str:
    return f"share-{share}-{digest_of(module)}"
