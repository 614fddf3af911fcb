"""The processes that answer the page, so that a search can be stopped, or can fail, alone.

A worker reads a line of JSON that names a folder, with the request in it. It writes lines of JSON
for the page, and then an empty one. `worker.py` is its side.
"""

import json
import os
import queue
import subprocess
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from maximin_atlas.catalogue.support.processes import start_python
from maximin_atlas.lookup.layers import ENVIRONMENT_VARIABLE, SHIPPED, LayeredCatalogues

from . import limits

REQUEST_FILE = "request.json"
STOP_FILE = "stop"  # In the request's folder. A search looks for it whenever it reports.
END = b"\n"
_POLL_SECONDS = 0.01
_STOPPING_SECONDS = 1.0  # A worker that has not stopped by then is killed.
_WAITING_SECONDS = 2.0  # For a search to end, before another is refused.
_STARTING_SECONDS = 0.4  # About what a new worker takes, so a busy one is awaited so long.
_FIRST_VIEW_SECONDS = 0.5  # Compiling waits, to leave the processor to the rest of a view.
_MOST_IDLE = 2


class BusyError(Exception):
    """As many searches are running as may."""


class Worker:
    def __init__(self, catalogue: list[str], environment: dict[str, str]) -> None:
        self.is_stopping = self.is_prepared = False
        self._catalogue = catalogue
        self._lines: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.process = start_python(
            f"{__package__}.worker",
            "serve",
            environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the server, which then ends its workers.
        )
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def prepare(self) -> None:
        """Compile the usual searches, or load them."""
        self._send(None)
        while self._lines.get() not in (END, None):
            pass
        self.is_prepared = True

    def answer(
        self, folder: Path, is_abandoned: Callable[[], bool]
    ) -> Generator[bytes, None, None]:
        """The lines of its answer. The search is stopped if they are not read to their end."""
        if is_abandoned():  # While it waited for a worker.
            return
        self._send(folder)
        deadline, line = time.monotonic() + limits.MAX_SEARCH_SECONDS, b""
        try:
            while not is_abandoned():
                if time.monotonic() > deadline:
                    yield _failure(
                        f"the search was stopped at the page's limit of "
                        f"{limits.MAX_SEARCH_SECONDS / 60:g} minutes; the command has no limit"
                    )
                    return
                try:
                    line = self._lines.get(timeout=_POLL_SECONDS) or _LOST
                except queue.Empty:
                    continue
                if line == END:
                    return
                yield line
                if line is _LOST:
                    return
        finally:
            if line is _LOST:
                self.kill()
            elif line != END:
                self._stop(folder)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()

    def _stop(self, folder: Path) -> None:
        """Asking first keeps the process, with the searches that it has loaded."""
        self.is_stopping, deadline = True, time.monotonic() + _STOPPING_SECONDS
        try:
            (folder / STOP_FILE).touch()
            while (line := self._lines.get(timeout=max(deadline - time.monotonic(), 0))) != END:
                if line is None:
                    raise queue.Empty
        except (queue.Empty, OSError):
            self.kill()

    def _send(self, folder: Path | None) -> None:
        assert self.process.stdin
        job = {"folder": folder and str(folder), "catalogue": self._catalogue}
        with suppress(OSError, ValueError):  # If it has ended, so have its lines.
            self.process.stdin.write(json.dumps(job).encode() + b"\n")
            self.process.stdin.flush()

    def _read(self) -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                if line.endswith(b"\n"):
                    self._lines.put(line)
        self._lines.put(None)


class Workers:
    """A pool. One worker compiles the searches, while another answers what is asked meanwhile."""

    def __init__(self, layers: LayeredCatalogues) -> None:
        (shipped,) = LayeredCatalogues(SHIPPED).catalogues
        folders = [SHIPPED if x is shipped else str(x.folder.absolute()) for x in layers.catalogues]
        self._catalogue = [] if folders == [SHIPPED] else folders
        self._environment = dict(os.environ)
        self._environment.pop(ENVIRONMENT_VARIABLE, None)  # It is among the layers.
        self._changed = threading.Condition()
        self._closed = False
        self.idle: list[Worker] = []
        self.busy: list[Worker] = []
        self.preparing: Worker | None = None

    def start(self) -> None:
        self.idle.append(self._new())

    @contextmanager
    def claimed(self) -> Iterator[Worker]:
        with self._changed:
            self._changed.wait_for(lambda: self.idle or not self.busy, _STARTING_SECONDS)
            # One that is stopping has just been overtaken by typing, and is quicker than a new one.
            self._changed.wait_for(self._has_room_and_none_is_stopping, _WAITING_SECONDS)
            if self._closed or len(self.busy) >= limits.MAX_SEARCHES:
                raise BusyError(
                    f"the server is running its limit of {limits.MAX_SEARCHES} searches at once; "
                    "wait for one to end, or cancel it"
                )
            self.idle = [worker for worker in self.idle if worker.is_alive]
            worker = self.idle.pop() if self.idle else self._new()
            self.busy.append(worker)
        try:
            yield worker
        finally:
            was_stopped, worker.is_stopping = worker.is_stopping, False
            with self._changed:
                self.busy.remove(worker)
                self._keep(worker)
            if not was_stopped:  # Whoever cancels wants the processor back.
                threading.Thread(target=self._prepare, daemon=True).start()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for worker in filter(None, [*self.idle, *self.busy, self.preparing]):
                worker.kill()

    def _has_room_and_none_is_stopping(self) -> bool:
        stopping = any(worker.is_stopping for worker in self.busy)
        return len(self.busy) < limits.MAX_SEARCHES and not stopping

    def _new(self) -> Worker:
        return Worker(self._catalogue, self._environment)

    def _keep(self, worker: Worker) -> None:
        """The last is the next to be claimed: a prepared one, and then the latest."""
        if worker.is_alive:
            self.idle = sorted([*self.idle, worker], key=lambda worker: worker.is_prepared)
        while len(self.idle) > _MOST_IDLE:
            self.idle.pop(0).kill()
        self._changed.notify_all()

    def _prepare(self) -> None:
        time.sleep(_FIRST_VIEW_SECONDS)
        with self._changed:
            has_one = any(worker.is_prepared for worker in (*self.idle, *self.busy))
            if has_one or self.preparing or self._closed:
                return
            worker = self.preparing = self._new()
        worker.prepare()
        with self._changed:
            self.preparing = None
            self._keep(worker)


def _failure(message: str) -> bytes:
    return json.dumps({"failure": message}).encode() + b"\n"


_LOST = _failure("the search ended without an answer; it may have run out of memory")
