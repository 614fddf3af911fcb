"""Building a catalogue from a sweep, resuming wherever an earlier build stopped."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from tqdm import tqdm

from ...catalogue.entry import Entry
from ...catalogue.errors import CatalogueError
from ...catalogue.rows import Row
from ...catalogue.store import MANIFEST, Catalogue
from ...catalogue.writer import Writer
from .targets import Selection, Target, read_sweep
from .tasks import Task
from .workers import Workers, workers


@dataclass
class BuildReport:
    """What a build had to do, and what came of it. After a dry run `finished` is 0.

    Attributes
    ----------
    spaces
        How many spaces were selected.
    to_search, to_refine
        The spaces that lacked each stage when the build began.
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
    sweep, targets = read_sweep(path)
    targets = selection.of(targets)
    catalogue = Catalogue(out)
    if dry_run:
        return _plan(catalogue, targets, selection, redo)
    try:
        with workers(jobs, scheduler) as pool, Writer(out) as writer:
            writer.declare(path.name, sweep, selection.as_json())
            report = _plan(catalogue, targets, selection, redo)
            _run("structured", list(map(Task, report.to_search)), pool, writer, report, progress)
            writer.compact()
            held = ((target, catalogue.entry(target.space.key)) for target in report.to_refine)
            _run(
                "refine",
                [Task(t, entry) for t, entry in held if entry],
                pool,
                writer,
                report,
                progress,
            )
            writer.compact()
    except OSError as error:
        raise CatalogueError(
            f"the build into {catalogue.folder} stopped: {error.strerror or error}. Finished "
            "spaces are kept; run the same command again to resume"
        ) from error
    return report


def missing_work(
    targets: list[Target], held: Mapping[str, Row]
) -> tuple[list[Target], list[Target]]:
    """The targets that these rows of the `spaces` table leave to search, and to refine."""
    nothing: Row = {"n_max": 0, "stages": ()}
    rows = [(target, held.get(target.space.key, nothing)) for target in targets]
    return (
        [t for t, row in rows if row["n_max"] < t.n_max],
        [t for t, row in rows if t.refinement and t.refinement.tag not in row["stages"]],
    )


def _plan(
    catalogue: Catalogue, targets: list[Target], selection: Selection, redo: bool
) -> BuildReport:
    exists = (catalogue.folder / MANIFEST).exists()
    held = {row["key"]: row for row in catalogue.space_rows()} if exists else {}
    to_search, to_refine = missing_work(targets, held)
    if redo:
        to_search = to_search if selection.stage == "refine" else targets
        to_refine = [target for target in targets if target.refinement]
    return BuildReport(len(targets), to_search, to_refine)


def _run(
    stage: str, tasks: list[Task], pool: Workers, writer: Writer, report: BuildReport, show: bool
) -> None:
    if not tasks:
        return
    # The longest first, so that no worker is left alone with a long one at the end.
    tasks = sorted(tasks, key=lambda task: -task.cost)
    known = {row["key"] for row in writer.catalogue.space_rows()}
    bar = tqdm(
        total=sum(task.cost for task in tasks) * (1 + 1e-9),
        desc=stage,
        bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left{postfix}",
        disable=not show,
        smoothing=0,
        mininterval=0.2 if sys.stderr.isatty() else 15,
    )
    with bar, closing(pool.results(tasks)) as results:
        for done, (task, outcome) in enumerate(results, 1):
            space = task.target.space
            if isinstance(outcome, Entry):
                writer.add(
                    outcome, writer.catalogue.entry(space.key) if space.key in known else None
                )
                report.finished += 1
            else:
                report.failures.append(f"{space.label}: {outcome}")
            bar.set_postfix_str(f"{done:,} of {len(tasks):,} spaces", refresh=False)
            bar.update(task.cost)
