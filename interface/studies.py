"""Designs that take the user's own tables: earlier runs, and candidates to choose from."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from maximin_atlas.catalogue.constraints import constraint_labels
from maximin_atlas.catalogue.errors import InfeasibleError
from maximin_atlas.catalogue.methods import Aim
from maximin_atlas.catalogue.request import GivenRuns, Request
from maximin_atlas.catalogue.support.arrays import Floats, Ints
from maximin_atlas.lookup.answering import answer
from maximin_atlas.lookup.layers import Locations
from maximin_atlas.lookup.outlines import unrepresented
from maximin_atlas.lookup.selecting import selection

from .diagnostics.notes import Note
from .inputs.runs import Runs, read_population, read_runs, rest_of
from .result import Design, Remainder
from .wording import quoted_list

_MOST_UNCHOSEN = 5000  # A design keeps a sample of so many other candidates, for notes and plots.
_MOST_UNCHOSEN_CELLS = 2_500_000  # Or fewer, of a wide table.
_NOISE = 1e-9  # A search moves a candidate's coordinates by less than this.


def design_with_runs(
    request: Request,
    existing: Any,
    candidates: Any,
    population: Any,
    source: str,
    catalogue: Locations,
) -> Design:
    """`Design.notes` gives the remarks their codes, and knows two of them by their first words."""
    remarks: list[str] = []
    if existing is not None:
        earlier = read_runs(existing, request.space, use="existing")
        request = replace(request, given=_earlier_runs(request, earlier, remarks))
    if candidates is None:
        result = answer(request.checked(), source, catalogue)
        return Design(**result._asdict(), remarks=tuple(remarks), earlier=request.given.earlier)
    table = read_runs(candidates, request.space, use="candidates")
    usable = _usable_rows(request, table, remarks)
    unit = table.unit[usable] if len(usable) < len(table) else table.unit  # A copy may be large.
    given = request.given._replace(candidates=unit)
    if population is not None:
        represented, population_remarks = read_population(population, request.space)
        given, remarks = given._replace(population=represented), remarks + population_remarks
    request = replace(request, given=given)
    if request.is_selection:
        rows, result = selection(request, source)
    else:
        result = answer(request, source, catalogue)
        rows = _matching_rows(result.unit, unit, request.earlier)
        rows = rows[np.lexsort((rows, request.batches.numbers if request.batches else rows))]
    chosen, others = usable[rows], np.delete(usable, rows)
    remarks += _population_notes(request, unit[rows])
    sheet, originals = table.sheet(chosen)
    size = min(len(others), _MOST_UNCHOSEN, _MOST_UNCHOSEN_CELLS // request.space.p)
    kept = np.random.default_rng(0).choice(others, size, replace=False)
    return Design(
        **result._replace(unit=table.unit[chosen], sheet=sheet)._asdict(),
        remarks=tuple(remarks),
        earlier=request.given.earlier,
        unchosen=table.unit[np.sort(kept)],
        originals=originals,
        remainder=Remainder(
            partial(rest_of, table, chosen), (len(table) - len(chosen)) * len(table.cells.columns)
        ),
    )


def _population_notes(request: Request, unit: Floats) -> list[Note]:
    given = request.given
    if given.population is None:
        return []
    runs = (
        np.vstack([unit, request.earlier[given.earlier_inside]]) if len(request.earlier) else unit
    )
    if not (names := unrepresented(request.space, runs, given.population)):
        return []
    cause = "too few candidates are like its rows"
    if len(runs) > len(unit):
        cause += ", or the earlier runs are too uneven to make up for"
    text = (
        f"the runs do not stand for the population in {quoted_list(names)}, which biases "
        f"averages; {cause}"
    )
    return [Note(text, "distribution_not_followed", names)]


def _earlier_runs(request: Request, table: Runs, remarks: list[str]) -> GivenRuns:
    """The rows that could be read. What there is to say of them is added to `remarks`."""
    remarks += [f"earlier runs: {note}" for note in table.notes]
    if not (read := ~table.unread).any():
        return GivenRuns()
    inside = (table.allowed & table.feasible)[read]
    if outside := np.count_nonzero(~inside):
        averaging = request.method.aim is Aim.AVERAGES
        counting = "averages leave them out" if averaging else "they count all the same"
        remarks.append(f"earlier runs outside today's space: {outside:,}; {counting}")
    return GivenRuns(earlier=table.unit if read.all() else table.unit[read], earlier_inside=inside)


def _usable_rows(request: Request, table: Runs, remarks: list[str]) -> Ints:
    """The candidates within the region, if there are enough. It adds to `remarks` too."""
    remarks += [f"candidates: {note}" for note in table.notes]
    counts = {
        "outside the bounds or off the levels": np.count_nonzero(~table.allowed & ~table.unread),
        "against the constraints": np.count_nonzero(table.allowed & ~table.feasible),
    }
    if left_out := ", ".join(f"{count:,} {cause}" for cause, count in counts.items() if count):
        remarks.append(f"candidates left out: {left_out}")
    usable = np.flatnonzero(table.allowed & table.feasible)
    if len(usable) >= request.n:
        return usable
    causes = [text for text in (left_out, constraint_labels(request.space.rules)) if text]
    if table.unread.any():
        causes += table.notes
    ending = f"can be used ({'; '.join(causes)})" if len(usable) < len(table) else "are given"
    message = f"n = {request.n:,} is too many: only {len(usable):,} candidates {ending}"
    raise InfeasibleError(message, proven=True)


def _matching_rows(chosen: Floats, candidates: Floats, earlier: Floats) -> Ints:
    """The row of the candidates that each chosen run is, to within float noise.

    Rows are found by binary search on a random projection. Equal rows are taken in their order,
    after skipping as many as there are such earlier runs.
    """
    direction = np.random.default_rng(0).random(size=int(candidates.shape[1]))
    keys, earlier_keys, reach = candidates @ direction, earlier @ direction, _NOISE * len(direction)
    order = np.argsort(keys, kind="stable")
    runs, which, copies = np.unique(chosen, axis=0, return_inverse=True, return_counts=True)
    spans = np.searchsorted(keys[order], (runs @ direction)[:, None] + [-reach, reach])
    matches = []
    for run, count, (first, last) in zip(runs, copies.tolist(), spans.tolist(), strict=True):
        rows = np.sort(order[first:last])
        rows = rows[np.argsort(np.abs(candidates[rows] - run).sum(axis=1).round(12), kind="stable")]
        nearby = earlier[np.abs(earlier_keys - run @ direction) < reach]
        already_run = np.count_nonzero(np.abs(nearby - run).max(axis=1) < _NOISE)
        matches += rows[min(already_run, len(rows) - count) :][:count].tolist()
    return np.array(matches)[np.argsort(np.argsort(which.ravel(), kind="stable"))]
