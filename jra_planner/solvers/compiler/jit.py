"""All that touches numba: it compiles kernels, and keeps their machine code in a `KernelCache`."""

import functools
import hashlib
import pickle
import sys
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding, ir
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from .kernel import Kernel
from .kernel_cache import KernelCache, digest_of

# Sums may be reordered, so that loops vectorise. Infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "nnan"}


def is_switched_off() -> bool:
    return bool(numba.config.DISABLE_JIT)


def target() -> list[str]:
    """All that machine code depends on, but for its source."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every platform.
        features = ""
    cpu = [binding.get_process_triple(), binding.get_host_cpu_name(), features]
    chosen = [numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX]
    versions = [sys.version, numba.__version__, llvmlite.__version__, np.__version__]
    return [*cpu, *map(str, [*chosen, numba.config.BOUNDSCHECK]), *versions]


@functools.cache
def dispatcher_of(kernel: Kernel, cache: KernelCache) -> Any:
    function = kernel.bound_to(
        lambda callee: dispatcher_of(callee, cache), lesser=_lesser, trailing_zeros=trailing_zeros
    )
    options = {"_nrt": kernel.allocates}  # Else a callee would inherit its first caller's.
    dispatcher = numba.njit(
        nogil=True, fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True, **options
    )(function)
    dispatcher._cache = _Entries(kernel, cache)
    return dispatcher


def entry_of(kernel: Kernel, signature: Any) -> str:
    types = hashlib.sha256(repr(tuple(signature)).encode()).hexdigest()[:8]
    return f"{kernel.function.__name__}-{digest_of(kernel.function.__module__)}-{types}"


def load(kernel: Kernel, cache: KernelCache, content: bytes) -> None:
    dispatcher_of(kernel, cache).compile(pickle.loads(content)[0])


class _Entries(NullCache):
    """Replaces numba's own cache.

    That one refuses a read-only folder, fails on a truncated file, overlooks changes in a callee,
    and is void once its source files are moved.
    """

    def __init__(self, kernel: Kernel, cache: KernelCache) -> None:
        self._kernel, self._cache = kernel, cache

    def load_overload(self, signature: Any, context: Any) -> Any:
        content = self._cache.read(entry_of(self._kernel, signature))
        if content is None:
            return None
        context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(content)[1])

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # Those are addresses in this process.
            content = dumps((tuple(signature), result._reduce()))
            self._cache.write(entry_of(self._kernel, signature), content)


@intrinsic
def _lesser(_context: Any, a: Any, b: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        real = arguments[0].type
        kind = ir.FunctionType(real, [real, real])
        minimum = builder.module.declare_intrinsic("llvm.minnum", [real], kind)
        return builder.call(minimum, arguments, fastmath=("nnan", "nsz"))

    width = numba.float32 if a == b == numba.float32 else numba.float64
    return width(width, width), generate
