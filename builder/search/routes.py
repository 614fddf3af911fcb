"""The table of routes: which search serves each method of `catalogue/methods.py`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ...catalogue import methods
from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Entry
from ...catalogue.methods import Method
from ...catalogue.record import Record
from ...catalogue.request import DesignOf, Request
from ...catalogue.support.arrays import CanonicalRuns, Ints, UnitRuns
from .. import studies
from ..batches import spread_batches, uniform_batches
from ..paper import published_record
from ..selection import far_apart_rows, typical_rows
from . import best, hypercubes
from .hypercubes import latin_work, surrogate_work


class Route(NamedTuple):
    """A method's searches. It needs only those that its row of the methods' table promises."""

    # For a whole box, given its catalogue entry if that covers n, and those of similar spaces.
    box: Callable[[Request, Entry | None, Sequence[Entry]], Record] | None = None
    # In the user's own space, given the box's catalogue entry.
    study: Callable[[Request, Entry | None], CanonicalRuns] | None = None
    # Among candidates, of any number and width: the numbers of n different rows.
    rows: Callable[[Request], Ints] | None = None
    # In batches, given a way to get any design without them. The runs stand batch after batch.
    batches: Callable[[Request, DesignOf], UnitRuns] | None = None
    # For every n up to some size at once, as a table needs it.
    staircase: Callable[[CanonicalSpace, int], Entry] | None = None
    # For a sweep's stage: an entry, the sizes, the effort and the seed.
    sweep: Callable[[Entry, range, float, int], list[Record]] | None = None


def _of_size(search: Callable[[CanonicalSpace, int], Record]) -> Callable[..., Record]:
    """For a search that takes no seed, no effort and no warm starts."""
    return lambda request, *_: search(request.placement.space, request.n)


ROUTES = {
    methods.BEST: Route(
        box=best.best_for_request,
        study=studies.maximin_runs,
        rows=far_apart_rows,
        staircase=best.structured_entry,
        batches=spread_batches,
    ),
    methods.LATTICE: Route(box=_of_size(best.best_lattice), staircase=best.lattice_entry),
    methods.PAPER: Route(box=_of_size(published_record)),
    methods.EQUAL_SPACING: Route(
        box=_of_size(partial(best.best_lattice, equal_spacing=True)),
        staircase=partial(best.lattice_entry, equal_spacing=True),
    ),
    methods.LATIN: Route(
        box=hypercubes.latin_record,
        study=lambda request, _: studies.latin_study_runs(request, latin_work(request)),
        batches=spread_batches,
        sweep=hypercubes.latin_records,
    ),
    methods.SURROGATE: Route(
        box=hypercubes.surrogate_record,
        study=lambda request, _: studies.surrogate_study_runs(request, surrogate_work(request)),
        batches=spread_batches,
        sweep=hypercubes.surrogate_records,
    ),
    methods.UNIFORM: Route(
        study=partial(studies.uniform_study_runs, periodic=False),
        rows=typical_rows,
        batches=uniform_batches,
    ),
    methods.PERIODIC_UNIFORM: Route(study=partial(studies.uniform_study_runs, periodic=True)),
}


def find(request: Request, stored: Entry | None = None, similar: Sequence[Entry] = ()) -> Record:
    """The record of a whole box, given its catalogue entry if that covers n, or similar spaces'."""
    search = ROUTES[request.method].box
    assert search
    return search(request, stored, similar)


def find_study(request: Request, box: Entry | None = None) -> Record:
    """The record of a search in the user's own space. `box` is its entry without constraints."""
    search = ROUTES[request.method].study
    assert search
    return studies.study_record(request, search(request, box))


def find_rows(request: Request) -> Ints:
    search = ROUTES[request.method].rows
    assert search
    return search(request)


def find_batches(request: Request, design_of: DesignOf) -> Record:
    search = ROUTES[request.method].batches
    assert search
    return studies.study_record(request, request.region.to_canonical(search(request, design_of)))


def find_staircase(method: Method, space: CanonicalSpace, n_max: int) -> Entry:
    search = ROUTES[method].staircase
    assert search
    return search(space, n_max)


def sweep_records(
    method: Method, entry: Entry, sizes: range, effort: float, seed: int
) -> list[Record]:
    search = ROUTES[method].sweep
    assert search
    return search(entry, sizes, effort, seed)
