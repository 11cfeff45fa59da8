"""The decorator that compiles kernels with numba and caches them on disk."""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from ..._runtime.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise. Infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "nnan"}


def kernel(function: Function) -> Function:
    """Compile on first use. A kernel releases the GIL, and must never compute a NaN."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counts, which can dwarf its work."""
    return _compile(function, _nrt=False)


@intrinsic
def _lesser(_context: Any, a: Any, b: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        kind = ir.FunctionType(double, [double, double])
        minimum = builder.module.declare_intrinsic("llvm.minnum", [double], kind)
        return builder.call(minimum, arguments, fastmath=("nnan", "nsz"))

    return numba.float64(numba.float64, numba.float64), generate


# The smaller of two floats, for kernels. Unlike `min`, it lets the search of an array vectorise.
lesser = cast(Callable[[float, float], float], _lesser)


def _compile(function: Function, **options: Any) -> Function:
    options.update(nogil=True, fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True)
    # numba notices edits to a kernel's own file only, so the folder is keyed by its imports too.
    callees = [v.py_func for v in function.__globals__.values() if hasattr(v, "py_func")]
    files = {__file__, *(f.__code__.co_filename for f in [function, *callees])}
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _folder(tuple(sorted(files)))
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Nowhere to write: compile at every start.
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = users_choice


@functools.cache
def _folder(files: tuple[str, ...]) -> str:
    versions = f"{numba.__version__} {sys.version}".encode()
    return str(cache_folder("kernels", [versions, *(Path(file).read_bytes() for file in files)]))
