"""Kernels: functions that numba compiles, and that run as plain Python until it has.

Plain Python is some hundred times slower, so there a kernel may end with `Interrupted` wherever a
loop over a `range` begins. What it shares with its caller must be valid at those points.
"""

import functools
import itertools
from collections.abc import Callable
from contextvars import ContextVar
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Real = TypeVar("Real", float, np.float32)

KERNELS: dict[str, "Kernel"] = {}
should_interrupt: ContextVar[Callable[[], bool] | None] = ContextVar("interrupt", default=None)
# While it is set, a kernel that is not compiled yet runs what this gives for it.
compile_on_call: ContextVar[Callable[["Kernel"], Any] | None] = ContextVar("compile", default=None)
_loops = itertools.count()


class Interrupted(Exception):
    """`should_interrupt` came true within a kernel."""


class Kernel:
    def __init__(self, function: Any, allocates: bool) -> None:
        self.function, self.allocates = function, allocates
        self.name = f"{function.__module__}.{function.__name__}"
        self.run: Callable[..., Any] = self._run_plainly  # Until its set has better.
        KERNELS[self.name] = self

    def __call__(self, *arguments: Any) -> Any:
        return self.run(*arguments)

    def bound_to(self, stand_in: Callable[["Kernel"], Any], **names: Any) -> Callable[..., Any]:
        """A copy of the function, which calls a stand-in for each other kernel."""
        code, scope = self.function.__code__, self.function.__globals__ | names
        for name in code.co_names:
            if isinstance(scope.get(name), Kernel):
                scope[name] = stand_in(scope[name])
        return FunctionType(code, scope)

    @functools.cached_property
    def _plain(self) -> Callable[..., Any]:
        return self.bound_to(lambda callee: callee._plain, range=_watchful_range)

    def _run_plainly(self, *arguments: Any) -> Any:
        if dispatcher_of := compile_on_call.get():
            return dispatcher_of(self)(*arguments)
        with np.errstate(all="ignore"):
            return self._plain(*arguments)


def kernel(function: Function) -> Function:
    """Compiled, a kernel releases the GIL, and must never compute a NaN."""
    return cast(Function, Kernel(function, allocates=True))


def inner_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counts, which can dwarf its work."""
    return cast(Function, Kernel(function, allocates=False))


def lesser(a: Real, b: Real) -> Real:
    """Unlike `min`, it lets the compiled search of an array vectorise."""
    return a if a < b else b


def trailing_zeros(bits: int | np.int64) -> int:
    return int(bits & -bits).bit_length() - 1


def _watchful_range(*bounds: int) -> range:
    if not next(_loops) % 16 and (is_time := should_interrupt.get()) and is_time():
        raise Interrupted
    return range(*bounds)
