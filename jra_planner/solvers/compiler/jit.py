"""Compiles kernels, through the public API of numba alone."""

import functools
import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding, ir
from numba.extending import intrinsic

from .kernel import Kernel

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


def new_dispatcher(kernel: Kernel, dispatcher_of: Callable[[Kernel], Any], **options: Any) -> Any:
    function = kernel.bound_to(dispatcher_of, lesser=_lesser, trailing_zeros=_trailing_zeros)
    return numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy", **options)(function)


@functools.cache
def uncached_dispatcher(kernel: Kernel) -> Any:
    return new_dispatcher(kernel, uncached_dispatcher)


@intrinsic
def _lesser(_context: Any, a: Any, b: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        real = arguments[0].type
        kind = ir.FunctionType(real, [real, real])
        minimum = builder.module.declare_intrinsic("llvm.minnum", [real], kind)
        return builder.call(minimum, arguments, fastmath=("nnan", "nsz"))

    width = numba.float32 if a == b == numba.float32 else numba.float64
    return width(width, width), generate


@intrinsic
def _trailing_zeros(_context: Any, bits: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return bits(bits), generate
