"""Compiling kernels: once, cached on disk, and with a word to the user while it happens."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Numba compiles a kernel afresh for each literal argument; these make a literal an ordinary value.
plain_int = cast(Callable[[int], int], np.int64)
plain_bool = cast(Callable[[bool], bool], np.bool_)


def kernel(function: _Function) -> _Function:
    """Compile on first use. No fast-math: the same input must give the same bits everywhere."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # There is no writable place for the compiled code.
        return numba.njit(**_OPTIONS)(function)


def inner_kernel(function: _Function) -> _Function:
    """A kernel that only other kernels may call. Without a Python entry it compiles sooner."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, happening: Any) -> None:
        module = happening.data["dispatcher"].py_func.__module__
        if not self.given and module.startswith(__package__) and sys.stderr is not None:
            self.given = True
            print(
                "maximin-atlas: compiling the search; this takes some seconds, the first time only",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
