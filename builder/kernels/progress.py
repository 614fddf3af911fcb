"""A status line for long searches, shown on a terminal only.

Kernels work in slices of a fraction of a second and call `report` between them. Python runs
there, so that is also where Ctrl-C takes effect.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tqdm import tqdm

_QUIET_SECONDS = 1.0
_line: ContextVar[tqdm | None] = ContextVar("status line", default=None)


@contextmanager
def status_line() -> Iterator[None]:
    with tqdm(
        bar_format="{desc} [{elapsed}]", delay=_QUIET_SECONDS, leave=False, disable=None, miniters=0
    ) as line:
        token = _line.set(line)
        try:
            yield
        finally:
            _line.reset(token)


def report(stage: str) -> None:
    line = _line.get()
    if line is not None and not line.disable:
        line.set_description_str(stage, refresh=False)
        line.update()
