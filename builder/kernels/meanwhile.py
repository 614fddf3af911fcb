"""Compiling one search on another processor while this process compiles the one before it."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...catalogue.support.processes import start_python
from .folders import can_be_kept
from .notice import on_compiling

_WAIT_SECONDS = 60  # For the second process to finish, once this one has.


@contextmanager
def compiling_meanwhile(function: Callable[[], None]) -> Iterator[None]:
    """If the block has to compile, a second Python calls this function, and fills the cache.

    Nothing depends on it: whatever it leaves undone is compiled here when it is needed.
    """
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if started or not _can_compile_in_parallel():
            return
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        with suppress(OSError):
            process = start_python(function.__module__, function.__name__, os.environ, **streams)
            started.append(process)

    token = on_compiling.set(start)
    try:
        yield
        for process in started:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_WAIT_SECONDS)
    finally:
        on_compiling.reset(token)
        for process in started:
            process.kill()
            process.wait()


def _can_compile_in_parallel() -> bool:
    """In a frozen or embedding program, `sys.executable` is that program."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return (cores or 1) > 1 and is_python and not hasattr(sys, "frozen") and can_be_kept()
