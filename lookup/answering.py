"""Checking a request for a design, and finding the record that answers it."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType

from ..catalogue.canonical import CanonicalSpace
from ..catalogue.design import Design, Source
from ..catalogue.entry import Entry
from ..catalogue.errors import CatalogueMissError, LimitError, RequestError
from ..catalogue.files import checksum
from ..catalogue.limits import MAX_LATIN_RUNS, MAX_REFINED_RUNS, MAX_RUNS, whole_number
from ..catalogue.record import Record
from ..catalogue.rows import record_row
from ..catalogue.space import Space
from .cache import remembered
from .placing import placed_design, single_run
from .shelves import Locations, Shelves

METHODS = ("best", "lattice", "paper", "latin", "equal_spacing")
SIZES = ("exact", "at_least")
SOURCES = ("auto", "catalogue", "live")
CATALOGUED_METHODS = ("best", "lattice")


def one_of(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise RequestError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


@dataclass(frozen=True)
class Finder:
    """The sources open to one request."""

    space: CanonicalSpace
    source: str
    shelves: Shelves

    def covering_entry(self, n: int, method: str) -> Entry | None:
        """The catalogue's entry, if it may be used and serves n by this method."""
        if self.source == "live":
            return None
        entry = self.shelves.entry(self.space.key) if method in CATALOGUED_METHODS else None
        if entry and entry.n_max >= n:
            return entry
        if self.source == "catalogue":
            raise CatalogueMissError(
                f'{self._miss(n, method, entry)}; source="auto" (--source auto) computes it live'
            )
        return None

    def computed(
        self, request: str, compute: Callable[[ModuleType], Sequence[Record]]
    ) -> tuple[list[Record], Source]:
        """Records from the cache or from `compute`, which is handed the module of live searches."""

        def run() -> Sequence[Record]:
            from . import live

            return compute(live)

        if self.source == "live":
            return list(run()), "live"
        records, cached = remembered(f"{self.space.key} {request}", run)
        return records, "cache" if cached else "live"

    def _miss(self, n: int, method: str, entry: Entry | None) -> str:
        if method not in CATALOGUED_METHODS:
            return f"catalogues hold no designs of method={method!r}"
        if entry:
            return f"the catalogue holds {self.space.label} up to n = {entry.n_max:,}, not {n:,}"
        nearest = self.shelves.nearest(self.space)
        hint = f" (the nearest that it holds is {nearest.label})" if nearest else ""
        return f"the catalogue does not hold the space {self.space.label}{hint}"


def answer(
    space: Space,
    n: int,
    method: str,
    size: str,
    effort: int,
    seed: int,
    source: str,
    catalogue: Locations,
) -> Design:
    n = whole_number("n", n, 1, MAX_RUNS)
    effort, seed = whole_number("effort", effort, 0), whole_number("seed", seed, 0)
    one_of("method", method, METHODS)
    one_of("size", size, SIZES)
    one_of("source", source, SOURCES)
    _check_feasible(space, n, method, effort)
    canonical, finder = space.canonical, Finder(space.canonical, source, Shelves(catalogue))
    basis = "lattice" if method == "latin" and source != "catalogue" else method
    entry = finder.covering_entry(n, basis)
    if n == 1:
        return single_run(space, "catalogue" if entry else "live")

    origin: Source = "catalogue"
    record = (entry.best if basis == "best" else entry.lattice).at(n) if entry else None
    if record is None:
        (record,), origin = finder.computed(
            f"{basis} n={n}", lambda live: [live.search(canonical, n, basis)]
        )
    if method == "latin" or effort:
        start = record
        fingerprint = checksum(json.dumps(record_row(start)).encode())[:16]
        (record,), origin = finder.computed(
            f"{method} n={n} effort={effort} seed={seed} from={fingerprint}",
            lambda live: [
                live.unfold(canonical, n, start, effort, seed)
                if method == "latin"
                else live.refine(canonical, n, start, entry, effort, seed)
            ],
        )
    return placed_design(space, record, n if size == "exact" else record.m, origin)


def _check_feasible(space: Space, n: int, method: str, effort: int) -> None:
    if n > space.size:
        raise RequestError(
            f"n = {n} is more than the space has distinct runs; the largest n is {space.size}"
        )
    if method == "latin" and n > MAX_LATIN_RUNS:
        raise LimitError(f'n = {n:,} is above the limit of {MAX_LATIN_RUNS:,} for method="latin"')
    if effort and method not in ("best", "latin"):
        raise RequestError(
            f'effort is spent on free-form search, which method={method!r} rules out; use "best"'
        )
    if effort and method == "best" and n > MAX_REFINED_RUNS:
        raise LimitError(
            f"n = {n:,} is above the limit of {MAX_REFINED_RUNS:,} for free-form search; "
            "use effort=0"
        )
