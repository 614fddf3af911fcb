"""ρ tables: the best separation that each n buys."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..catalogue.entry import Entry
from ..catalogue.errors import InfeasibleError, RequestError
from ..catalogue.limits import MAX_TABLE_RUNS, exceeds, whole_number
from ..catalogue.methods import LATTICE, TABLED_METHODS, Method, method_named
from ..catalogue.record import Record
from ..catalogue.request import Request
from ..catalogue.space import Space
from ..catalogue.support.arrays import Floats
from ..catalogue.support.progress import report, status_line
from .answering import RepeatedRunsError, answer, canonical_record, delivered
from .bounds import (
    bounds_for,
    column_spans,
    is_optimal,
    latin_bounds_for,
    moved_latin_bounds,
    scaled_bound,
)
from .finder import Finder
from .layers import LayeredCatalogues, Locations
from .placing import Source

_COLUMNS = ("n", "rho", "m", "kind", "proven", "lattice_rho", "credit")
_Row = tuple[int, float, int, str, bool, float | None, str]  # Those columns, for one n.
DETAILS = ("proven", "lattice_rho", "bound", "optimal", "credit")
_USUAL_TOP = 1000  # A table's last n by default.
_SEARCHED_TOP = 100  # The same, where each n takes a search of its own.


def rho_table(
    space: Space, n_max: int | None, method_name: str, source: str, catalogue: Locations
) -> tuple[dict[str, list[Any]], Source]:
    """One row for each n from 2 to `n_max`, or as far as the space allows; and their source."""
    method = method_named(method_name, TABLED_METHODS)
    if space.rules:
        raise RequestError("a table is for a space without constraints; ask for a design of each n")
    canonical = Request(space, 2, method).checked().placement.space
    finder = Finder(canonical, source, LayeredCatalogues(catalogue))
    if n_max is None and (method.single_size or finder.space.nominal.any()):
        stored = finder.entry(method)
        n_max = stored.reach(method) if stored and stored.reach(method) > 1 else _SEARCHED_TOP
    n_max = whole_number("n_max", _USUAL_TOP if n_max is None else n_max, 2, MAX_TABLE_RUNS)
    top, scale = int(min(n_max, space.size)), space.placement.scale
    variances: list[Floats] = []
    if space.rounded or any(v.reach(2, method.latin_hypercube) != (0, 1) for v in space.variables):
        with status_line():
            rows, variances, origin = _delivered_rows(space, finder, catalogue, top, method)
    elif method.single_size:
        with status_line():
            requests = (Request(space, n, method) for n in range(2, top + 1))
            answers = [canonical_record(request, finder) for request in requests]
        rows = [_row(record.m, record.rho * scale, record, None) for record, _ in answers]
        origin = _slowest(origin for _, origin in answers)
    else:
        entry, origin = _entry(finder, top, method)
        rows = list(_staircase_rows(entry, method, top, scale))
    columns = dict(zip(_COLUMNS, map(list, zip(*rows, strict=True)), strict=True))
    sizes, credits = range(2, columns["n"][-1] + 1), columns.pop("credit")
    unscaled = bounds_for(finder.space, finder.entry_with_bounds(method), sizes)
    if method.latin_hypercube and variances:
        unscaled = moved_latin_bounds(space, unscaled, variances)
    elif method.latin_hypercube:
        unscaled = latin_bounds_for(canonical, unscaled)
    bounds = [scaled_bound(x, rho, scale) for x, rho in zip(unscaled, columns["rho"], strict=True)]
    optimal = list(map(is_optimal, columns["rho"], bounds))
    columns |= {"bound": bounds, "optimal": optimal, "credit": credits}
    if method.latin_hypercube and _has_square_grid(space):
        pairs = zip(sizes, columns["rho"], strict=True)
        columns["d2"] = [
            grid_square(rho / scale / max(column_spans(space, n)), n) for n, rho in pairs
        ]
    return columns, origin


def grid_square(rho: float, n: int) -> int:
    """The ρ² of a Latin hypercube in the unit cube, once its columns are 1 to n."""
    return round((rho * (n - 1)) ** 2)


def _has_square_grid(space: Space) -> bool:
    """Whether a Latin design's values are the same distance apart in every variable."""
    return space.canonical.is_cube and not space.rounded and len(column_spans(space, 2)) == 1


def _delivered_rows(
    space: Space, finder: Finder, catalogue: Locations, top: int, method: Method
) -> tuple[list[_Row], list[Floats], Source]:
    """Where rounding or a distribution's tails move the runs, each n's design is measured.

    The table ends before the first n whose runs would repeat. Beside each row are the variances
    of its design's columns.
    """
    entries: dict[str, tuple[Entry, Source]] = {}

    def tabled_record(request: Request, space_finder: Finder) -> tuple[Record, Source]:
        key = space_finder.space.key
        if key not in entries or entries[key][0].n_max < request.n:
            # An ordinal space that stands for a distribution serves n to 2n at the most.
            serves_all = space_finder is finder or not space.unbounded
            n_max = top if serves_all else min(top, 2 * request.n)
            entries[key] = _entry(space_finder, int(min(n_max, space_finder.space.size)), method)
        entry, origin = entries[key]
        record = entry.at(request.method, request.n)
        assert record
        return record, origin

    rows, variances, origins = list[_Row](), list[Floats](), list[Source]()
    for n in range(2, top + 1):
        report(f"measuring the designs: {n / top:.0%}")
        request, lattice_rho = Request(space, n, method), None
        try:
            if method.single_size:
                design = answer(request, finder.source, catalogue)
            else:
                design = delivered(request, finder, tabled_record)
        except (RepeatedRunsError, InfeasibleError):
            if not rows:
                raise
            break
        record = design.record
        if record.is_lattice:
            lattice_rho = design.rho
        elif not method.single_size and not finder.space.nominal.any():
            with suppress(RepeatedRunsError):
                lattice = delivered(replace(request, method=LATTICE), finder, tabled_record)
                lattice_rho = min(lattice.rho, design.rho)
        rows.append(_row(n, design.rho, record, lattice_rho))
        variances.append(design.unit.var(axis=0))
        origins.append(design.source)
    return rows, variances, _slowest(origins)


def _slowest(origins: Iterable[Source]) -> Source:
    return max(origins, key=("catalogue", "cache", "live").index)


def _entry(finder: Finder, top: int, method: Method) -> tuple[Entry, Source]:
    """An entry that serves every n up to `top`, and where it came from."""
    if entry := finder.covering_entry(top, method):
        return entry, "catalogue"
    space = finder.space

    def merged(today: list[Record], earlier: list[Record]) -> list[Record]:
        return list(Entry(space, top, (*today, *earlier)).pruned().records)

    records, origin = finder.computed(
        f"{space.key} {method.name} n_max={top}",
        lambda live: live.find_staircase(method, space, top).records,
        merged,
    )
    entry = Entry(space, top, tuple(records))
    # A catalogue that stops short of n_max may still know better designs for small n.
    stored = finder.entry(method)
    return stored.merged(entry) if stored else entry, origin


def _staircase_rows(entry: Entry, method: Method, top: int, scale: float) -> Iterator[_Row]:
    rho = lattice_rho = math.inf
    for n in range(2, top + 1):
        record, lattice = entry.at(method, n), entry.lattice.at(n)
        if record is None or (lattice is None and not entry.space.nominal.any()):
            return
        # Tied records differ by float noise; one value for each step keeps the column monotone.
        rho = record.rho if exceeds(rho, record.rho) else rho
        if lattice and exceeds(lattice_rho, lattice.rho):
            lattice_rho = lattice.rho
        below = min(lattice_rho, rho) * scale if lattice else None
        yield _row(n, rho * scale, record, below)


def _row(n: int, rho: float, record: Record, lattice_rho: float | None) -> _Row:
    return n, rho, record.m, record.kind, record.proven, lattice_rho, record.credit


def steps(columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """One row for each run of n with equal ρ, and `d2` if any, described by its largest n."""
    keys = list(zip(columns["rho"], columns.get("d2", columns["rho"]), strict=True))
    ends = [i for i in range(len(keys)) if i + 1 == len(keys) or keys[i + 1] != keys[i]]
    starts = [0, *(end + 1 for end in ends[:-1])]
    at_ends = {name: [values[i] for i in ends] for name, values in columns.items()}
    return {"n_from": [columns["n"][i] for i in starts], **at_ends}
