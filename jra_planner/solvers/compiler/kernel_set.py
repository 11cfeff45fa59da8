"""Brings in compiled kernels: from the cache at once, or else while plain ones do the work."""

import atexit
import importlib
import logging
import os
import subprocess
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from ..._runtime.cache import cache_folder
from ..._runtime.install_hints import install_command
from ..contract import Budget
from .kernel import KERNELS, Kernel, should_interrupt
from .kernel_cache import KernelCache
from .precompile import run_warmers, start_compilers, stored_kernels

T = TypeVar("T")
Tell = Callable[[str], object]

_log = logging.getLogger("jra_planner")


class KernelSet:
    """Kernels that are compiled together, once somebody asks for them.

    Args:
        label: What messages call them, such as "solver".
        module: The name of a module with `WARMERS`: groups of functions that call each kernel
            that Python calls, but never this set. Two groups compile side by side.
    """

    def __init__(self, label: str, module: str) -> None:
        self.label, self.module, self.is_compiled = label, module, threading.Event()
        self._reset()
        atexit.register(self._close)
        os.register_at_fork(after_in_child=self._reset)  # It has neither thread nor children.

    def _reset(self) -> None:
        self._thread: threading.Thread | None = None
        self._has_begun = self._is_closing = False
        self._lock = threading.Lock()
        self._compilers: list[subprocess.Popen[bytes]] = []

    def start(self, tell: Tell = _log.info, warn: Tell = _log.warning) -> bool:
        """Load the kernels, or begin to compile them. Return whether they are compiled by now."""
        with self._lock:
            if not self._has_begun and not self.is_compiled.is_set():
                self._tell, self._warn = tell, warn
                self._begin()
                self._has_begun = True
        return self.is_compiled.is_set()

    def finish(self, tell: Tell = _log.info) -> bool:
        """As `start`, but wait for the compiler."""
        if not self.start(tell) and self._thread is not None:
            self._thread.join()
        return self.is_compiled.is_set()

    def is_compiling(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def run(self, work: Callable[[Budget], T], budget: Budget) -> T:
        """Run `work`, which must catch `Interrupted`. It starts over when the compiler ends."""
        if self.is_compiled.is_set() or self.start():
            return work(budget)
        token = should_interrupt.set((brief := budget.until(self.is_compiled)).spent)
        try:
            result = work(brief)
        finally:
            should_interrupt.reset(token)
        return work(budget) if self.is_compiled.is_set() and not budget.spent() else result

    def _close(self) -> None:
        """Python must not exit while a thread is within LLVM."""
        self._is_closing = True
        for compiler in self._compilers:
            compiler.kill()
        if self._thread is not None:
            self._thread.join()

    def _begin(self) -> None:
        try:
            from . import jit
        except Exception as error:  # Beside the wrong NumPy or coverage, it raises what it likes.
            fix = install_command("numba")
            self._warn_slow(f"numba does not load ({_describe(error)}). Run: {fix}")
            return
        if jit.is_switched_off():
            return
        cache = KernelCache(cache_folder("kernels", map(str.encode, jit.target())))
        with suppress(Exception):  # The thread meets the same error, and reports it.
            if self._load(cache):
                return
        self._tell(f"Compiling the {self.label}, once. For about a minute, planning may be slow.")
        self._thread = threading.Thread(
            target=self._compile, args=(cache,), name="compiler", daemon=True
        )
        self._thread.start()

    def _compile(self, cache: KernelCache) -> None:
        try:
            if cache.is_writable():
                self._compile_in_children(cache)
            else:
                self._warn(
                    f"The compiled {self.label} cannot be kept in {cache.folder.parent}, so every "
                    "start compiles it anew. Set JRA_PLANNER_CACHE to a folder that can be written."
                )
                with tempfile.TemporaryDirectory(prefix="jra_planner-") as scratch:
                    self._compile_in_children(KernelCache(Path(scratch)))
        except Exception as error:
            if not self._is_closing:
                self._compile_here(error)
        if self.is_compiled.is_set():
            self._tell(f"The {self.label} is compiled.")

    def _compile_in_children(self, cache: KernelCache) -> None:
        self._compilers = start_compilers(self.module, cache)
        for compiler in self._compilers if self._is_closing else ():
            compiler.kill()
        complaints = b"".join(compiler.communicate()[1] for compiler in self._compilers)
        if not self._is_closing and not self._load(cache):
            last_line = complaints.decode(errors="replace").strip().rpartition("\n")[2]
            raise RuntimeError(last_line or f"the compiler left nothing in {cache.folder}")

    def _compile_here(self, cause: Exception) -> None:
        from .jit import uncached_dispatcher

        def dispatcher_of(kernel: Kernel) -> Any:
            if self._is_closing:
                raise SystemExit  # Ends this thread quietly.
            return uncached_dispatcher(kernel)

        self._warn(
            f"The cache of the compiled {self.label} failed ({_describe(cause)}), so it is "
            "compiled without one. If that happens at every start, try an older numba."
        )
        try:
            self._adopt(run_warmers(self.module, dispatcher_of))
        except Exception as error:
            self._warn_slow(f"it could not be compiled ({_describe(error)}).")

    def _load(self, cache: KernelCache) -> bool:
        if stored := stored_kernels(self.module, cache):
            from .machine_code import load

            for name, _ in stored:
                importlib.import_module(name.rpartition(".")[0])
            self._adopt({KERNELS[name]: load(KERNELS[name], cache, code) for name, code in stored})
        return bool(stored)

    def _adopt(self, dispatchers: dict[Kernel, Any]) -> None:
        for kernel, dispatcher in dispatchers.items():
            kernel.run = dispatcher
        self.is_compiled.set()

    def _warn_slow(self, cause: str) -> None:
        slow = "runs as plain Python, which is some hundred times slower"
        self._warn(f"The {self.label} {slow}, since {cause}")


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
