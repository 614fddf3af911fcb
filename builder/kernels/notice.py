"""A word to the user, and to whoever else asks, while kernels compile."""

import gc
import sys
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from ...catalogue.support.progress import is_open, report
from .fallback import public_if_moved
from .folders import can_be_kept

_OUR_MODULES = __name__.rsplit(".", 2)[0]

on_compiling: ContextVar[Callable[[], None]] = ContextVar("on compiling", default=lambda: None)
"""Called before each of our kernels is compiled."""


class _Compilation:
    """Gives the notice, and pauses the garbage collector, which slows compiling by a tenth."""

    announced = False
    outermost: Any = None
    gc_was_enabled = False

    def on_start(self, event: Any) -> None:
        dispatcher = event.data["dispatcher"]
        if self.outermost or not dispatcher.py_func.__module__.startswith(_OUR_MODULES):
            return
        if not self.announced and is_open(sys.stderr):
            self.announced = True
            when = ", the first time only"
            if not can_be_kept():
                when = " in every process, until NUMBA_CACHE_DIR names a folder that can be written"
            notice = f"maximin-atlas: compiling the search; this takes some seconds{when}"
            print(notice, file=sys.stderr, flush=True)
        report("compiling the search for its first use")
        on_compiling.get()()
        self.outermost, self.gc_was_enabled = dispatcher, gc.isenabled()
        gc.disable()

    def on_end(self, event: Any) -> None:
        if event.data["dispatcher"] is self.outermost:
            self.outermost = None
            if self.gc_was_enabled:
                gc.enable()


def listen() -> None:
    with public_if_moved():
        from numba.core import event

        event.register("numba:compile", type("Listener", (_Compilation, event.Listener), {})())
