"""Running tasks on local processes or a Dask cluster, and outliving a worker that dies."""

from __future__ import annotations

import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from joblib import Parallel, delayed, parallel_config

from ...catalogue.entry import Entry
from ...catalogue.errors import SweepError
from ...catalogue.extras import require
from .tasks import Task, attempt

_CONNECTION_SECONDS = 20
_WAIT_FOR_WORKERS_SECONDS = 300


@dataclass(frozen=True)
class Workers:
    jobs: int
    deaths: tuple[type[BaseException], ...] = (BrokenExecutor,)

    def results(self, tasks: Sequence[Task]) -> Generator[tuple[Task, Entry | str]]:
        """Each task with its entry or its failure, as they finish.

        A dead worker takes the whole pool down. The tasks then in flight are run again one at a
        time, so that one that kills its worker can be told from the bystanders.
        """
        waiting = dict(enumerate(tasks))
        while waiting:
            in_flight: set[int] = set()
            try:
                yield from self._batch(waiting, list(waiting), in_flight)
            except self.deaths:
                for number in sorted(in_flight & waiting.keys()):
                    try:
                        yield from self._batch(waiting, [number], set())
                    except self.deaths:
                        yield waiting.pop(number), "its worker died, twice (out of memory?)"

    def _batch(
        self, waiting: dict[int, Task], numbers: list[int], in_flight: set[int]
    ) -> Iterator[tuple[Task, Entry | str]]:
        def calls() -> Iterator[Any]:
            for number in numbers:
                in_flight.add(number)
                yield delayed(attempt)(number, waiting[number])

        outcomes = Parallel(self.jobs, return_as="generator_unordered", batch_size=1)(calls())
        try:
            for number, outcome in outcomes:
                yield waiting.pop(number), outcome
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib remarks on the tasks that it cancels.
                outcomes.close()


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        yield Workers(jobs)
        return
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECTION_SECONDS)
    except (OSError, ValueError) as error:
        raise SweepError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
        except TimeoutError as error:
            raise SweepError(f"the Dask scheduler at {scheduler} has no workers") from error
        with parallel_config(backend="dask"):
            # Never 1, which would make joblib run the tasks here.
            yield Workers(max(2, sum(client.nthreads().values())), (distributed.KilledWorker,))
