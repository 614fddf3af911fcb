"""Progress on standard error: bars, and a status line for long work on a terminal.

Kernels work in slices of a fraction of a second and call `report` between them. Python runs
there, so that is also where Ctrl-C takes effect.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

_QUIET_SECONDS = 1.0  # Work that ends sooner shows no status line.
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def is_open(stream: object) -> bool:
    """Services and windowed programs have standard streams that are closed, or None."""
    return stream is not None and not getattr(stream, "closed", False)


def on_terminal() -> bool:
    return is_open(sys.stderr) and hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


def progress_bar(show: bool, **options: Any) -> Any:
    """A tqdm bar that leaves the process as it found it, and can do without standard error."""
    return _bar_class()(disable=not (show and is_open(sys.stderr)), **options)


@contextmanager
def reporting_to(listener: Callable[[str], None]) -> Iterator[None]:
    """The listener gets every report, in place of a status line. It stops the work by raising."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def status_line() -> Iterator[None]:
    if not on_terminal() or _listener.get() is not None:
        yield
        return
    form = "{desc} [{elapsed}]"
    with progress_bar(True, bar_format=form, delay=_QUIET_SECONDS, leave=False, miniters=0) as line:

        def show(stage: str) -> None:
            line.set_description_str(stage, refresh=False)
            line.update()

        with reporting_to(show):
            yield


def report(stage: str) -> None:
    if listener := _listener.get():
        listener(stage)


@cache
def _bar_class() -> Any:
    from tqdm import tqdm

    # Tqdm's own lock fixes multiprocessing's start method, and its monitor is a lasting thread.
    return type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})
