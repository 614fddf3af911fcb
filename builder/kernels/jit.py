"""Compiling kernels: once, and cached on disk."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ...catalogue.errors import RequestError
from .fallback import public_if_moved
from .notice import listen

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ALLOCATING = {"empty", "zeros", "ones", "full", "copy"}

# Numba compiles a kernel afresh for each literal argument; these make a literal an ordinary value.
plain_int = cast(Callable[[int], int], np.int64)
plain_bool = cast(Callable[[bool], bool], np.bool_)

if numba.config.DISABLE_JIT:
    raise RequestError(
        "NUMBA_DISABLE_JIT is set, and the searches use vector instructions that only numba's "
        "compiler has; unset it to search. Designs from the catalogue need no search"
    )
listen()


def kernel(function: _Function) -> _Function:
    """Compile on first use. No fast-math: the same input must give the same bits everywhere."""
    with public_if_moved():
        from .compile_cache import CompileCache

        compiled = _compiled(function)
        if not hasattr(compiled, "_cache"):
            raise AttributeError("a dispatcher has no _cache")
        compiled._cache = CompileCache(function)
        return compiled
    with suppress(RuntimeError):  # There is no folder to write to.
        return numba.njit(error_model="numpy", cache=True)(function)
    return numba.njit(error_model="numpy")(function)


def inner_kernel(function: _Function) -> _Function:
    """A kernel that only other kernels may call. Without a Python entry it compiles sooner."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined_kernel(function: _Function) -> _Function:
    """An inner kernel that is copied into each call, where constant arguments unroll its loops."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    # Reference counts are a large part of the code to compile, and only new arrays need them.
    counted = not _ALLOCATING.isdisjoint(function.__code__.co_names)
    options |= {"_nrt": counted, "no_cfunc_wrapper": True, "no_rewrites": True}
    with public_if_moved():
        from numba.core.cpu import CPUTargetOptions

        from .pipelines import KernelPipeline

        # Numba would refuse an unknown option only at the first call.
        if unknown := [name for name in options if not hasattr(CPUTargetOptions, name)]:
            raise AttributeError(f"there is no option {unknown[0]}")
        return numba.njit(error_model="numpy", pipeline_class=KernelPipeline, **options)(function)
    return numba.njit(error_model="numpy")(function)
