"""Finding the design that answers a request."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from types import ModuleType

from ..catalogue.entry import Entry
from ..catalogue.errors import InfeasibleError, RequestError
from ..catalogue.limits import MAX_REFINED_RUNS, MOST_SHORT_RUNS, exceeds
from ..catalogue.methods import BEST, Aim, Feature
from ..catalogue.record import Record
from ..catalogue.request import Request
from ..catalogue.similarity import start_sizes
from ..catalogue.support.arrays import UnitRuns
from .bounds import stored_bound
from .finder import Finder, better_by_rho
from .former_keys import former_key
from .layers import LayeredCatalogues, Locations
from .placing import Answer, Source, placed_design, placed_study, single_run
from .rounding import from_ordinal_space, ordinal_space, rho_before_rounding
from .selecting import selection
from .warm_starts import latin_warm_starts, warm_starts


class RepeatedRunsError(RequestError):
    """Rounding to a variable's steps has made two runs the same."""


def answer(request: Request, source: str, catalogue: Locations) -> Answer:
    """The design for a request, from the sources that `source` allows."""
    return _answer(request, Finder(request.placement.space, source, LayeredCatalogues(catalogue)))


def _answer(request: Request, finder: Finder) -> Answer:
    method = request.method
    if request.is_selection:
        return selection(request, finder.source)[1]
    if request.is_study or method.needs_distributions:
        return _study(request, finder)
    if request.n == 1:
        return single_run(request, "catalogue" if finder.covering_entry(1, method) else "live")
    has_study_search = Feature.EARLIER_RUNS in method.accepts and request.n <= MAX_REFINED_RUNS
    if request.space.rounded and has_study_search and finder.source != "catalogue":
        design = _rounded_or_on_steps(request, finder)
    else:
        design = delivered(request, finder, canonical_record)
    if design.sheet is not None:
        return design
    bound = stored_bound(finder.entry_with_bounds(method), len(design.unit))
    return design._replace(stored_bound=bound)


def _rounded_or_on_steps(request: Request, finder: Finder) -> Answer:
    """A study's search knows the variables' steps, where a canonical design must be rounded."""
    # A Latin design keeps its strata for as long as rounding leaves its runs different.
    coarse = request.is_coarse and not request.method.stratified
    if coarse and request.method.aim is not Aim.SEPARATION:
        return _study(request, finder)
    try:
        design = delivered(request, finder, canonical_record)
    except RepeatedRunsError:
        return _study(request, finder)
    with suppress(InfeasibleError):
        if coarse and exceeds((on_steps := _study(request, finder)).rho, design.rho):
            return on_steps
    return design


def delivered(
    request: Request, finder: Finder, find: Callable[[Request, Finder], tuple[Record, Source]]
) -> Answer:
    """The design of the record that `find` gives; or one on the steps, if rounding costs ρ."""
    record, source = find(request, finder)
    rounded = placed_design(request, record, source)
    unrounded_rho = rho_before_rounding(request, record, rounded.rho)
    can_recover = request.method.searches_levels and finder.source != "catalogue"
    if unrounded_rho and can_recover and (ordinal := ordinal_space(request.space, request.n)):
        on_levels = replace(request, space=ordinal)
        finder = Finder(ordinal.canonical, finder.source, finder.layers)
        design = placed_design(on_levels, *find(on_levels, finder))
        if exceeds(rounded.rho, design.rho):
            return rounded
        return from_ordinal_space(request.space, design)
    if rounded.rho == 0:
        raise RepeatedRunsError(
            f"n = {request.n:,} needs more levels than a wide integer range or a rounded variable "
            "has under these weights; ask for fewer runs, or give it a lower weight or a finer step"
        )
    return rounded._replace(unrounded_rho=unrounded_rho)


def canonical_record(request: Request, finder: Finder) -> tuple[Record, Source]:
    """The record of the whole canonical space that serves the request."""
    n, method, space = request.n, request.method, finder.space
    stored = finder.covering_entry(n, method)
    record = stored.at(method, n) if stored else None
    if record and not request.effort:
        return record, "catalogue"
    if stored and record and method.single_size:
        stored = stored.only(record)
    elif stored:
        stored = stored.around(n)
    similar: list[Entry] = []
    if method.warm_starts == "similar spaces" and (stored is None or space.nominal.any()):
        is_refined = bool(request.effort) or n <= MOST_SHORT_RUNS
        similar = warm_starts(space, n, finder.warm_start_layers, is_refined)
    elif method.warm_starts == "the cube" and stored is None and not request.seed:
        similar = latin_warm_starts(space, n, finder.warm_start_layers)
    (record,), source = finder.computed(
        request.canonical_key(request.is_seeded),
        lambda live: [live.find(request, stored, similar)],
        partial(better_by_rho, method),
        [stored, *similar] if stored else similar,
    )
    return record, source


def _study(request: Request, finder: Finder) -> Answer:
    """A design that is searched for in the user's own space."""
    which = "with constraints, earlier runs or batches"
    if request.given.candidates is not None:
        which = "with candidates"
    finder.check_may_search(which if request.is_study else f"of method={request.method.name!r}")
    box, n = None, request.n
    has_tables = request.given.earlier is not None or request.given.candidates is not None
    if request.method.catalogued and not has_tables and n > 1:
        box = finder.warm_start_layers.entry(finder.space.key, start_sizes(n), BEST)
    if box:  # The design of the whole box is a warm start.
        box = box.only(box.best.at(n))

    def design_of(other: Request) -> UnitRuns:
        return _answer(other, Finder(other.placement.space, finder.source, finder.layers)).unit

    def search(live: ModuleType) -> list[Record]:
        if request.batches:
            return [live.find_batches(request, design_of)]
        return [live.find_study(request, box)]

    (record,), source = finder.computed(
        request.study_key if n > 1 else None,
        search,
        partial(_better_study, request),
        [box] if box else [],
        partial(former_key, request),
    )
    return placed_study(request, record, source)


def _better_study(request: Request, today: list[Record], earlier: list[Record]) -> list[Record]:
    """Another release's runs count only as feasible, and as far apart, as they are found here."""
    if better_by_rho(request.method, today, earlier) is today:
        return today
    try:
        rho = placed_study(request, earlier[0], "cache").rho / request.space.placement.scale
    except InfeasibleError:
        return today
    return earlier if exceeds(rho, today[0].rho) else today
