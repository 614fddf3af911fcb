"""Finding the record that answers a request."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import ModuleType

from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.errors import CatalogueMissError
from ..catalogue.files import checksum
from ..catalogue.record import Record
from ..catalogue.request import Request, one_of
from ..catalogue.rows import record_row
from .cache import remembered
from .placing import Answer, Source, canonical_runs, placed_design, single_run
from .shelves import Locations, Shelves

SOURCES = ("auto", "catalogue", "live")
CATALOGUED_METHODS = ("best", "lattice")


@dataclass(frozen=True)
class Finder:
    """The sources open to one request."""

    space: CanonicalSpace
    source: str
    shelves: Shelves

    def __post_init__(self) -> None:
        one_of("source", self.source, SOURCES)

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
        self, key: str, compute: Callable[[ModuleType], Sequence[Record]]
    ) -> tuple[list[Record], Source]:
        """Records from the cache or from `compute`, which is handed the module of live searches."""

        def run() -> Sequence[Record]:
            from . import live

            with live.status_line():
                return compute(live)

        if self.source == "live":
            return list(run()), "live"
        records, cached = remembered(key, run)
        return records, "cache" if cached else "live"

    def _miss(self, n: int, method: str, entry: Entry | None) -> str:
        if method not in CATALOGUED_METHODS:
            return f"catalogues hold no designs of method={method!r}"
        if entry:
            return f"the catalogue holds {self.space.label} up to n = {entry.n_max:,}, not {n:,}"
        nearest = self.shelves.nearest(self.space)
        hint = f" (the nearest that it holds is {nearest.label})" if nearest else ""
        return f"the catalogue does not hold the space {self.space.label}{hint}"


def answer(request: Request, source: str, catalogue: Locations) -> Answer:
    space, n, method = request.space, request.n, request.method
    finder = Finder(space.canonical, source, Shelves(catalogue))
    basis = "lattice" if method == "latin" and source != "catalogue" else method
    entry = finder.covering_entry(n, basis)
    if n == 1:
        return single_run(space, "catalogue" if entry else "live")

    origin: Source = "catalogue"
    record = (entry.best if basis == "best" else entry.lattice).at(n) if entry else None
    if record is None:
        (record,), origin = finder.computed(
            replace(request, method=basis, effort=0).key,
            lambda live: [live.structured_record(space.canonical, n, basis)],
        )
    if method == "latin" or request.effort:
        start = record
        fingerprint = checksum(json.dumps(record_row(start)).encode())[:16]
        (record,), origin = finder.computed(
            f"{request.key} from={fingerprint}",
            lambda live: [
                live.latin_design(request, canonical_runs(start, n))
                if method == "latin"
                else live.refined_design(request, start, entry)
            ],
        )
    return placed_design(space, record, n if request.size == "exact" else record.m, origin)
