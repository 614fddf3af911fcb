"""Compiling kernels: once, cached on disk, and with a word to the user while it happens."""

import gc
import sys
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from ...catalogue.support.progress import is_open
from .compile_cache import CompileCache, can_be_kept
from .pipelines import KernelPipeline

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
_ALLOCATING = {"empty", "zeros", "ones", "full", "copy"}
_OUR_MODULES = __name__.rsplit(".", 2)[0]

on_compiling: ContextVar[Callable[[], None]] = ContextVar("on compiling", default=lambda: None)
"""Called before each of our kernels is compiled."""

# Numba compiles a kernel afresh for each literal argument; these make a literal an ordinary value.
plain_int = cast(Callable[[int], int], np.int64)
plain_bool = cast(Callable[[bool], bool], np.bool_)


def kernel(function: _Function) -> _Function:
    """Compile on first use. No fast-math: the same input must give the same bits everywhere."""
    compiled = _compiled(function)
    compiled._cache = CompileCache(function)
    return compiled


def inner_kernel(function: _Function) -> _Function:
    """A kernel that only other kernels may call. Without a Python entry it compiles sooner."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined_kernel(function: _Function) -> _Function:
    """An inner kernel that is copied into each call, where constant arguments unroll its loops."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    # Reference counts are a large part of the code to compile, and only new arrays need them.
    counted = not _ALLOCATING.isdisjoint(function.__code__.co_names)
    return numba.njit(_nrt=counted, pipeline_class=KernelPipeline, **_OPTIONS, **options)(function)


class _Compilation(event.Listener):  # type: ignore[misc]
    """Gives the notice, and pauses the garbage collector, which slows compiling by a tenth."""

    announced = False
    outermost: Any = None
    collecting = False

    def on_start(self, happening: Any) -> None:
        dispatcher = happening.data["dispatcher"]
        if self.outermost or not dispatcher.py_func.__module__.startswith(_OUR_MODULES):
            return
        if not self.announced and is_open(sys.stderr):
            self.announced = True
            when = (
                ", the first time only"
                if can_be_kept()
                else " in every process, until NUMBA_CACHE_DIR names a folder that can be written"
            )
            notice = f"maximin-atlas: compiling the search; this takes some seconds{when}"
            print(notice, file=sys.stderr, flush=True)
        on_compiling.get()()
        self.outermost, self.collecting = dispatcher, gc.isenabled()
        gc.disable()

    def on_end(self, happening: Any) -> None:
        if happening.data["dispatcher"] is self.outermost:
            self.outermost = None
            if self.collecting:
                gc.enable()


event.register("numba:compile", _Compilation())
