"""Finding the record that answers a request."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType

from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.errors import CatalogueMissError
from ..catalogue.files import checksum
from ..catalogue.limits import MAX_REFINED_RUNS, exceeds
from ..catalogue.progress import status_line
from ..catalogue.record import Record
from ..catalogue.request import Request, one_of
from ..catalogue.rows import whole_row
from .cache import remembered
from .donors import donors
from .placing import Answer, Source, placed_design, single_run
from .shelves import SHIPPED, Locations, Shelves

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
        self,
        key: str,
        compute: Callable[[ModuleType], Sequence[Record]],
        better: Callable[[list[Record], list[Record]], list[Record]],
        starts: Sequence[Entry] = (),
    ) -> tuple[list[Record], Source]:
        """Records from the cache or from `compute`, which is handed the module of live searches."""

        def run() -> Sequence[Record]:
            from . import live

            with status_line():
                return compute(live)

        if self.source == "live":
            return list(run()), "live"
        rows = [[e.space.key, [whole_row(r, e.space) for r in e.records]] for e in starts]
        fingerprint = checksum(json.dumps(rows).encode())[:16]
        records, cached = remembered(self.space, key, fingerprint, run, better)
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
    space, n = request.space, request.n
    finder = Finder(space.canonical, source, Shelves(catalogue))
    basis = "lattice" if request.method == "latin" and source != "catalogue" else request.method
    entry = finder.covering_entry(n, basis)
    origin: Source = "catalogue" if entry else "live"
    if n == 1:
        return single_run(request, origin)
    record = (entry.best if basis == "best" else entry.lattice).at(n) if entry else None
    if record is None or request.searched:
        own = entry.around(n) if entry else None
        others: list[Entry] = []
        if own is None and request.method == "best" and n <= MAX_REFINED_RUNS:
            # A live search is the same whatever catalogue is named.
            others = donors(
                space.canonical, n, Shelves(SHIPPED) if source == "live" else finder.shelves
            )
        (record,), origin = finder.computed(
            request.key,
            lambda live: [live.find(request, own, others)],
            _higher,
            [own] if own else others,
        )
    return placed_design(request, record, origin)


def _higher(today: list[Record], earlier: list[Record]) -> list[Record]:
    return earlier if exceeds(earlier[0].rho, today[0].rho) else today
