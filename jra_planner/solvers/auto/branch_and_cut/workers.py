"""Runs tasks on two cores, so that timing cannot change what comes of them.

A task works on copies of its own, and results are taken in the order in which tasks were begun.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ...compiler.kernel import compile_on_call, should_interrupt

T = TypeVar("T")

AHEAD = 4  # Tasks begun at a time. More than the cores, so that one long task idles neither.


class Workers:
    def __init__(self, in_parallel: bool) -> None:
        self.ahead = AHEAD if in_parallel else 1
        # Plain kernels hold the GIL, and can be interrupted or compiled only on this thread.
        has_threads = in_parallel and not (should_interrupt.get() or compile_on_call.get())
        self._threads = ThreadPoolExecutor(2) if has_threads else None

    def begin(self, task: Callable[[], T]) -> Callable[[], T]:
        """Return a function that waits for the task's result. Call it once at most."""
        return self._threads.submit(task).result if self._threads else task

    def begin_now(self, task: Callable[[], None]) -> Callable[[], None]:
        """As `begin`, but with no thread to spare, the task is done before this returns."""
        if self._threads:
            return self.begin(task)
        task()
        return lambda: None

    def close(self) -> None:
        """Wait for the tasks that run, and drop the others."""
        if self._threads:
            self._threads.shutdown(cancel_futures=True)
