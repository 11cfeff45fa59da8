"""Brings in the compiled kernels: from the cache at once, or else while plain ones do the work."""

import atexit
import importlib
import logging
import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..._runtime.cache import cache_folder
from ..._runtime.install_hints import install_command
from ..contract import Budget
from .compiling import start_compilers, stored_kernels
from .kernel import KERNELS, plain_budget
from .kernel_cache import KernelCache

T = TypeVar("T")
Tell = Callable[[str], object]

_log = logging.getLogger("jra_planner")
_SLOW = "The solver runs as plain Python, which is some hundred times slower"
is_compiled = threading.Event()


class _Loader:
    def __init__(self) -> None:
        self.thread: threading.Thread | None = None
        self._has_begun = self._is_closing = False
        self._lock = threading.Lock()
        self._compilers: list[subprocess.Popen[bytes]] = []
        self._tell: Tell = _log.info
        self._warn: Tell = _log.warning

    def begin(self, tell: Tell, warn: Tell) -> None:
        with self._lock:
            if not self._has_begun:
                self._tell, self._warn = tell, warn
                self._begin()
                self._has_begun = True

    def close(self) -> None:
        """Python must not exit while a thread is within LLVM."""
        self._is_closing = True
        for compiler in self._compilers:
            compiler.kill()
        if self.thread is not None:
            self.thread.join()

    def _begin(self) -> None:
        try:
            from . import jit
        except Exception as error:  # Beside the wrong NumPy or coverage, it raises what it likes.
            fix = install_command("numba")
            self._warn(f"{_SLOW}, since numba does not load ({_named(error)}). Run: {fix}")
            return
        if jit.is_switched_off():
            return
        cache = KernelCache(cache_folder("kernels", map(str.encode, jit.target())))
        if stored := stored_kernels(cache):
            self._guarded(_adopt, cache, stored)
            return
        self._tell("Compiling the solver, once. For about a minute, large problems are slow.")
        self.thread = threading.Thread(
            target=self._guarded, args=(self._compile, cache), name="compiler", daemon=True
        )
        self.thread.start()

    def _compile(self, cache: KernelCache) -> None:
        if cache.is_writable():
            self._compile_into(cache)
            return
        self._warn(
            f"The compiled solver cannot be kept in {cache.folder.parent}, so every start "
            "compiles it anew. Set JRA_PLANNER_CACHE to a folder that can be written."
        )
        scratch = tempfile.mkdtemp(prefix="jra_planner-")
        try:
            self._compile_into(KernelCache(Path(scratch)))
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _compile_into(self, cache: KernelCache) -> None:
        self._compilers = start_compilers(cache)
        for compiler in self._compilers if self._is_closing else ():
            compiler.kill()
        complaints = b"".join(compiler.communicate()[1] for compiler in self._compilers)
        if self._is_closing:
            return
        if not (stored := stored_kernels(cache)):
            last_line = complaints.decode(errors="replace").strip().rpartition("\n")[2]
            raise RuntimeError(last_line or f"the compiler left nothing in {cache.folder}")
        _adopt(cache, stored)
        self._tell("The solver is compiled.")

    def _guarded(self, work: Callable[..., None], *arguments: object) -> None:
        try:
            work(*arguments)
        except Exception as error:
            self._warn(f"{_SLOW}, since it could not be compiled ({_named(error)}).")


def start(tell: Tell = _log.info, warn: Tell = _log.warning) -> bool:
    """Load the kernels, or begin to compile them. Return whether they are compiled by now."""
    if not is_compiled.is_set():
        _loader.begin(tell, warn)
    return is_compiled.is_set()


def is_compiling() -> bool:
    return _loader.thread is not None and _loader.thread.is_alive()


def finish(tell: Tell = _log.info) -> bool:
    """As `start`, but wait for the compiler."""
    if not start(tell) and _loader.thread is not None:
        _loader.thread.join()
    return is_compiled.is_set()


def run_kernels(work: Callable[[Budget], T], budget: Budget) -> T:
    """Run `work`, which must catch `Interrupted`. It starts over if the compiler ends meanwhile."""
    if is_compiled.is_set() or start():
        return work(budget)
    token = plain_budget.set(brief := budget.until(is_compiled))
    try:
        result = work(brief)
    finally:
        plain_budget.reset(token)
    return work(budget) if is_compiled.is_set() and not budget.spent() else result


def _adopt(cache: KernelCache, stored: list[tuple[str, bytes]]) -> None:
    from . import jit

    for name, content in stored:
        importlib.import_module(name.rpartition(".")[0])
        jit.load(KERNELS[name], cache, content)
    for name, _ in stored:
        KERNELS[name].run = jit.dispatcher_of(KERNELS[name], cache)
    is_compiled.set()


def _named(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"


def _renew() -> None:
    """A forked process has neither the thread nor the children."""
    global _loader
    _loader = _Loader()


_loader = _Loader()
atexit.register(lambda: _loader.close())
os.register_at_fork(after_in_child=_renew)
