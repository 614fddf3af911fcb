"""All that is known about one space: its records, and which of them serves each n."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import get_args

from .canonical import CanonicalSpace
from .limits import exceeds
from .methods import Method, method_of, wins_tie
from .record import SINGLE_SIZE_KINDS, Kind, Record

_SIMPLEST_FIRST = {kind: rank for rank, kind in enumerate(get_args(Kind))}


class Staircase:
    """The records that are best for some n, by rising m and so by falling ρ.

    Lattice records of equal ρ and different m are all kept, so that m ≥ n is tight. A record
    of another kind is kept only where it is strictly better than the simpler kinds, or as good
    and more useful. Only with their `space` can two of the last sort be compared.
    """

    def __init__(self, records: Iterable[Record], space: CanonicalSpace | None = None) -> None:
        at_size: dict[int, Record] = {}
        for record in records:
            if record.m not in at_size or _better(record, at_size[record.m], space):
                at_size[record.m] = record
        kept: list[Record] = []
        highest = 0.0
        for size in sorted(at_size, reverse=True):
            record = at_size[size]
            if exceeds(highest, record.rho):
                continue
            if exceeds(record.rho, highest) or record.untwinned or _rank(record) <= _rank(kept[-1]):
                kept.append(record)
                highest = max(highest, record.rho)
        self.records = tuple(reversed(kept))
        self._sizes = [record.m for record in self.records]

    def at(self, n: int) -> Record | None:
        """The record of the highest ρ with m ≥ n, and of the smallest such m."""
        index = bisect_left(self._sizes, n)
        return self.records[index] if index < len(self.records) else None


@dataclass(frozen=True)
class Entry:
    """A space's records, complete for every n from 2 to `n_max`.

    `stages` names the builder's work that the entry holds, so that a build can resume. `bounds` are
    pairs of a rising n and a falling ρ, which no design of n or more runs exceeds.
    """

    space: CanonicalSpace
    n_max: int
    records: tuple[Record, ...]
    stages: tuple[str, ...] = ()
    bounds: tuple[tuple[int, float], ...] = ()

    def __hash__(self) -> int:
        return hash((self.space.key, self.n_max, len(self.records)))

    @cached_property
    def lattice(self) -> Staircase:
        return Staircase(record for record in self.records if record.is_lattice)

    @cached_property
    def best(self) -> Staircase:
        return Staircase((r for r in self.records if r.kind not in SINGLE_SIZE_KINDS), self.space)

    @cached_property
    def sized(self) -> dict[tuple[str, int], Record]:
        """The Latin and surrogate designs, by kind and n."""
        return {place: self._best_of(rivals) for place, rivals in self._rivals.items()}

    def at(self, method: Method, n: int) -> Record | None:
        """The record that serves n by this method."""
        if method.single_size:
            return self._best_of(rivals) if (rivals := self._rivals.get((method.kind, n))) else None
        return (self.lattice if method.lattices_only else self.best).at(n)

    def bound_at(self, n: int) -> float:
        """A ρ that no design of n runs exceeds. It is infinite if none is stored."""
        index = bisect_right(self.bounds, (n, math.inf))
        return self.bounds[index - 1][1] if index else math.inf

    def is_optimal(self, n: int) -> bool:
        """Whether the best design for n is proven to be the best that there is."""
        record = self.best.at(n)
        return record is not None and not exceeds(self.bound_at(n), record.rho)

    def reach(self, method: Method) -> int:
        """The n up to which this method is served without a gap."""
        if not method.single_size:
            return self.n_max
        return next(n for n in count(1) if (method.kind, n + 1) not in self._rivals)

    def pruned(self) -> Entry:
        """The entry without the records that serve no n up to `n_max`."""
        step_starts = {2} | {record.m + 1 for record in self.records if record.m < self.n_max}
        useful = {stairs.at(n) for stairs in (self.lattice, self.best) for n in step_starts}
        useful.update(self.sized.values())
        records = sorted(filter(None, useful), key=lambda record: (record.m, _rank(record)))
        return replace(self, records=tuple(records))

    def around(self, n: int) -> Entry:
        """The warm starts for n points: the records that serve it, and those of like size."""
        below = [record for record in self.lattice.records if record.m < n][-1:]
        serving = filter(None, (self.best.at(n), self.lattice.at(n)))
        trimmable = (record for record in self.records if record.kind not in SINGLE_SIZE_KINDS)
        near = (record for record in trimmable if 0.8 * n - 2 <= record.m <= 1.2 * n + 2)
        return Entry(self.space, self.n_max, tuple(dict.fromkeys((*near, *serving, *below))))

    def only(self, *records: Record | None) -> Entry:
        """The entry with just these records, as warm starts. A None is left out."""
        return replace(self, records=tuple(filter(None, records)))

    def merged(self, other: Entry) -> Entry:
        """The better of both entries at every n. On a full tie this entry's record stays."""
        return self.joined(other).pruned()

    def joined(self, other: Entry) -> Entry:
        """It serves as `merged` does, but compares two designs only when their n is asked for."""
        stages = tuple(sorted({*self.stages, *other.stages}))
        n_max = max(self.n_max, other.n_max)
        bounds: list[tuple[int, float]] = []
        for n, bound in sorted(self.bounds + other.bounds):
            if not bounds or bound < bounds[-1][1]:
                bounds.append((n, bound))
        return Entry(self.space, n_max, self.records + other.records, stages, tuple(bounds))

    @cached_property
    def _rivals(self) -> dict[tuple[str, int], list[Record]]:
        rivals: dict[tuple[str, int], list[Record]] = defaultdict(list)
        for record in (record for record in self.records if record.kind in SINGLE_SIZE_KINDS):
            rivals[record.kind, record.m].append(record)
        return rivals

    def _best_of(self, rivals: list[Record]) -> Record:
        """The best of some designs of one kind and size, by the aim of their method."""
        best = rivals[0]
        for rival in rivals[1:]:
            if method_of(best.kind).beats(self.space, rival, best):
                best = rival
        return best


def _rank(record: Record) -> int:
    return _SIMPLEST_FIRST[record.kind]


def _better(record: Record, other: Record, space: CanonicalSpace | None) -> bool:
    """By ρ; on a tie the more useful, the simpler, the proven and the packed win, in that order."""
    if exceeds(record.rho, other.rho) or exceeds(other.rho, record.rho):
        return record.rho > other.rho
    if space and record.untwinned and other.untwinned:
        return wins_tie(space, record, other)
    first, second = ((not r.untwinned, _rank(r), not r.proven, not r.tidy) for r in (record, other))
    return first < second
