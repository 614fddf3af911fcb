"""Compiling one search on another processor while this process compiles the one before it."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .folders import can_be_kept
from .notice import on_compiling

_PATIENCE_SECONDS = 60
# Its input is a pipe that we never write to, so it reads the end of it however this process ends.
_SCRIPT = """
import os, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
from {module} import {name}
{name}()
"""


@contextmanager
def compiling_meanwhile(function: Callable[[], None]) -> Iterator[None]:
    """If the block has to compile, a second Python calls this function, and fills the cache.

    Nothing depends on it: whatever it leaves undone is compiled here when it is needed.
    """
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if started or not _has_room():
            return
        script = _SCRIPT.format(module=function.__module__, name=function.__name__)
        paths = os.pathsep.join(path for path in sys.path if isinstance(path, str) and path)
        with suppress(OSError):
            started.append(
                subprocess.Popen(
                    [sys.executable, "-P", "-c", script],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env={**os.environ, "PYTHONPATH": paths},
                )
            )

    token = on_compiling.set(start)
    try:
        yield
        for process in started:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PATIENCE_SECONDS)
    finally:
        on_compiling.reset(token)
        for process in started:
            process.kill()
            process.communicate()


def _has_room() -> bool:
    """In a frozen or embedding program, `sys.executable` is that program."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    plain = Path(sys.executable or "").name.lower().startswith("python")
    return (cores or 1) > 1 and plain and not hasattr(sys, "frozen") and can_be_kept()
