"""Where an answer may come from: the catalogues, the cache or a live search."""

import json
from collections.abc import Callable, Sequence
from types import ModuleType

from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.errors import CatalogueMissError
from ..catalogue.limits import exceeds, one_of
from ..catalogue.methods import BEST, Aim, Method
from ..catalogue.record import Record
from ..catalogue.store.rows import whole_row
from ..catalogue.support.files import checksum
from ..catalogue.support.progress import status_line
from .cache import remembered
from .layers import SHIPPED, LayeredCatalogues
from .placing import Source

SOURCES = ("auto", "catalogue", "live")


def better_by_rho(method: Method, today: list[Record], earlier: list[Record]) -> list[Record]:
    """Of two releases' results. Only ρ means the same to both, so for other aims today's stands."""
    by_rho = method.aim is Aim.SEPARATION
    return earlier if by_rho and exceeds(earlier[0].rho, today[0].rho) else today


class Finder:
    """The sources open to one request."""

    def __init__(self, space: CanonicalSpace, source: str, layers: LayeredCatalogues) -> None:
        self.space, self.layers = space, layers
        self.source = one_of("source", source, SOURCES)
        self._entries: dict[Method, Entry | None] = {}

    @property
    def warm_start_layers(self) -> LayeredCatalogues:
        """Where a search finds its warm starts. A live one ignores the catalogue that is named."""
        return LayeredCatalogues(SHIPPED) if self.source == "live" else self.layers

    def entry(self, method: Method) -> Entry | None:
        """The catalogue's entry, with at least this method's records."""
        if self.source == "live" or not method.catalogued:
            return None
        # All the methods that trim their designs share one query.
        asked = method if method.single_size else BEST
        if asked not in self._entries:
            self._entries[asked] = self.layers.entry(self.space.key, method=asked)
        return self._entries[asked]

    def entry_with_bounds(self, method: Method) -> Entry | None:
        """The catalogue's bounds are the same for all methods."""
        return self.entry(method if method.catalogued else BEST)

    def covering_entry(self, n: int, method: Method) -> Entry | None:
        """The catalogue's entry, if it may be used and serves n by this method."""
        entry = self.entry(method)
        if entry and (entry.at(method, max(n, 2)) if method.single_size else entry.n_max >= n):
            return entry
        if self.source == "catalogue":
            cause = self._miss(n, method, entry)
            raise CatalogueMissError(f'{cause}; source="auto" (--source auto) computes it live')
        return None

    def check_may_search(self, which: str) -> None:
        """For a kind of design that no catalogue holds."""
        if self.source == "catalogue":
            raise CatalogueMissError(
                f'catalogues hold no designs {which}; source="auto" (--source auto) computes them '
                "live"
            )

    def computed(
        self,
        key: str | None,
        compute: Callable[[ModuleType], Sequence[Record]],
        better: Callable[[list[Record], list[Record]], list[Record]],
        starts: Sequence[Entry] = (),
        former_key: Callable[[], str | None] = lambda: None,
    ) -> tuple[list[Record], Source]:
        """Records from the cache or from `compute`, which is handed the module of live searches."""

        def run() -> Sequence[Record]:
            from . import live

            with status_line():
                return compute(live)

        if self.source == "live" or key is None:
            return list(run()), "live"
        rows = [[e.space.key, [whole_row(r, e.space) for r in e.records]] for e in starts]
        fingerprint = checksum(json.dumps(rows).encode())[:16]
        records, cached = remembered(self.space, key, fingerprint, run, better, former_key)
        return records, "cache" if cached else "live"

    def _miss(self, n: int, method: Method, entry: Entry | None) -> str:
        """Why the catalogue does not serve n."""
        if not method.catalogued:
            return f"catalogues hold no designs of method={method.name!r}"
        label = self.space.label
        if entry and (top := entry.reach(method)) >= 2:
            return f"the catalogue holds {label} up to n = {top:,}, not {n:,}"
        if entry:
            return f"the catalogue holds no designs of method={method.name!r} for {label}"
        nearest = self.layers.nearest(self.space)
        hint = f" (the nearest that it holds is {nearest.label})" if nearest else ""
        return f"the catalogue does not hold the space {label}{hint}"
