"""Keeps the machine code of kernels in a `KernelCache`: the only use of numba's private API.

Any release of numba may break this module. A `KernelSet` then compiles without it.
"""

import functools
import hashlib
import pickle
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from .jit import new_dispatcher
from .kernel import Kernel
from .kernel_cache import KernelCache
from .source_digests import digest_of


@functools.cache
def dispatcher_of(kernel: Kernel, cache: KernelCache) -> Any:
    # Without `_nrt`, a callee would inherit its first caller's reference counting.
    options = {"_nrt": kernel.allocates, "no_cfunc_wrapper": True}
    dispatcher = new_dispatcher(kernel, lambda callee: dispatcher_of(callee, cache), **options)
    del dispatcher._cache  # Raises if numba keeps its cache elsewhere, and would ignore ours.
    dispatcher._cache = _Entries(kernel, cache)
    return dispatcher


def entry_of(kernel: Kernel, signature: Any) -> str:
    types = hashlib.sha256(repr(tuple(signature)).encode()).hexdigest()[:8]
    return f"{kernel.function.__name__}-{digest_of(kernel.function.__module__)}-{types}"


def load(kernel: Kernel, cache: KernelCache, content: bytes) -> Any:
    (dispatcher := dispatcher_of(kernel, cache)).compile(pickle.loads(content)[0])
    return dispatcher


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
