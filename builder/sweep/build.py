"""Building a catalogue from a sweep, resuming wherever an earlier build stopped."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...catalogue.entry import Entry
from ...catalogue.errors import CatalogueError
from ...catalogue.store.reading import MANIFEST, Catalogue
from ...catalogue.store.rows import Row
from ...catalogue.store.writing import Writer
from ...catalogue.support.progress import on_terminal, progress_bar
from .cluster import ClusterWorkers, cluster_workers
from .local import LocalWorkers
from .sharing import Donors, nest, smaller_bounds, wave_of
from .targets import STAGES, Selection, Target, read_sweep
from .tasks import RESUME, Task


@dataclass
class BuildReport:
    """What a build had to do, and what came of it. After a dry run `finished` is 0.

    Attributes
    ----------
    spaces
        How many spaces were selected.
    to_search, to_refine
        The spaces that lacked their structured records, or any later stage, when the build began.
    finished
        How many of those stages were completed.
    failures
        A line for each one that failed.
    """

    spaces: int
    to_search: list[Target]
    to_refine: list[Target]
    finished: int = 0
    failures: list[str] = field(default_factory=list)


def build_catalogue(
    path: Path,
    out: str | os.PathLike[str],
    selection: Selection,
    jobs: int,
    scheduler: str | None,
    dry_run: bool,
    redo: bool,
    progress: bool,
) -> BuildReport:
    sweep, whole = read_sweep(path, progress)
    targets = selection.of(whole)
    catalogue = Catalogue(out)
    if dry_run:
        return _plan(catalogue, targets, selection, redo)
    workers = nullcontext(LocalWorkers(jobs)) if scheduler is None else cluster_workers(scheduler)
    try:
        with workers as pool, Writer(out) as writer:
            writer.declare(path.name, sweep, selection.as_json())
            report = _plan(catalogue, targets, selection, redo)
            stages = _Stages(pool, writer, report, whole, progress)
            stages.run("structured", list(map(Task, report.to_search)))
            rounds = defaultdict(list)
            for target in report.to_refine:
                for plan in target.refinements:
                    rounds[STAGES.index(plan.stage), plan.round].append(Task(target, plan))
            for (stage, number), tasks in sorted(rounds.items()):
                stages.run(f"{STAGES[stage]}, round {number}", tasks)
            if selection.nests(sweep):
                nest(writer, whole)
            writer.compact()
    except OSError as error:
        raise CatalogueError(
            f"the build into {catalogue.folder} stopped: {error.strerror or error}. {RESUME}"
        ) from error
    return report


def missing_work(
    targets: list[Target], held: Mapping[str, Row]
) -> tuple[list[Target], list[Target]]:
    """The targets that these rows of the `spaces` table leave to search, and to refine.

    Those to refine have only the rounds that they lack.
    """
    to_search, to_refine = [], []
    for target in targets:
        row = held.get(target.space.key, {"n_max": 0, "stages": ()})
        if row["n_max"] < target.n_max:
            to_search.append(target)
        if rounds := tuple(plan for plan in target.refinements if plan.tag not in row["stages"]):
            to_refine.append(replace(target, refinements=rounds))
    return to_search, to_refine


def _plan(
    catalogue: Catalogue, targets: list[Target], selection: Selection, redo: bool
) -> BuildReport:
    exists = (catalogue.folder / MANIFEST).exists()
    held = {row["key"]: row for row in catalogue.space_rows()} if exists else {}
    to_search, to_refine = missing_work(targets, held)
    if redo:
        to_search = targets if selection.stage in (None, "structured") else to_search
        to_refine = [target for target in targets if target.refinements]
    return BuildReport(len(targets), to_search, to_refine)


@dataclass
class _Stages:
    pool: LocalWorkers | ClusterWorkers
    writer: Writer
    report: BuildReport
    sweep: list[Target]
    show: bool

    def run(self, name: str, tasks: list[Task]) -> None:
        if not tasks:
            return
        with (
            progress_bar(
                self.show,
                total=sum(task.cost for task in tasks) * (1 + 1e-9),
                desc=name,
                bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, "
                "{remaining} left{postfix}",
                smoothing=0,
                mininterval=0.2 if on_terminal() else 15,
            ) as bar,
            closing(self._stored(tasks)) as stored,
        ):
            for done, task in enumerate(stored, 1):
                bar.set_postfix_str(f"{done:,} of {len(tasks):,} spaces", refresh=False)
                bar.update(task.cost)
        self.writer.compact()

    def _stored(self, tasks: list[Task]) -> Generator[Task]:
        """Each task, once its result is in the catalogue or its failure in the report."""
        catalogue = self.writer.catalogue
        known = {row["key"] for row in catalogue.space_rows()}
        sharing = [task.plan.n_max for task in tasks if task.plan and task.plan.share]
        donors = Donors(catalogue, self.sweep, max(sharing)) if sharing else None

        def wave(task: Task) -> int:
            """Bounds build on those of the spaces with a variable less."""
            if task.plan and task.plan.stage == "bounds":
                return task.target.space.p
            return wave_of(task.target.space) if donors else 0

        for number in sorted(set(map(wave, tasks))):
            # The longest first, so that no worker is left alone with a long one at the end.
            chosen = sorted((t for t in tasks if wave(t) == number), key=lambda task: -task.cost)
            with closing(self.pool.results(list(self._supplied(chosen, donors)))) as results:
                for task, outcome in results:
                    space = task.target.space
                    if isinstance(outcome, Entry):
                        held = task.held or (
                            catalogue.entry(space.key) if space.key in known else None
                        )
                        merged = self.writer.add(outcome, held)
                        if donors:
                            donors.update(merged)
                        self.report.finished += 1
                    else:
                        self.report.failures.append(f"{space.label}: {outcome}")
                    yield task

    def _supplied(self, tasks: list[Task], donors: Donors | None) -> Iterator[Task]:
        """The tasks with what they start from. A space whose search failed cannot be refined."""
        for task in tasks:
            space = task.target.space
            if task.plan is None:
                yield task
            elif (
                held := self.writer.catalogue.entry(space.key)
            ) and held.n_max >= task.target.n_max:
                offered = donors.of(space) if donors and task.plan.share else ()
                if space.nominal.any() and space.ordered and task.plan.stage == "refine":
                    sizes = range(2, 2 * task.sizes.stop)
                    others = self.writer.catalogue.entry(space.ordered.key, sizes, "best")
                    offered += (others,) if others else ()
                if task.plan.stage == "bounds":
                    offered = smaller_bounds(self.writer.catalogue, space)
                yield replace(task, held=held, donors=offered)
