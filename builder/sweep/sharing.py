"""Passing designs between spaces: as starts, and whole where one contains another. Bounds too."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.containment import Tables, carried
from ...catalogue.entry import Entry
from ...catalogue.likeness import level_unlikeness
from ...catalogue.record import Record
from ...catalogue.store import Catalogue
from ...catalogue.store.writing import Writer
from .targets import Target

_WAVES = 8
_DONORS = 14


def wave_of(space: CanonicalSpace) -> int:
    """A space takes no designs from its own wave, so it does not matter which finishes first."""
    return int(space.key[-4:], 16) % _WAVES


class Donors:
    """For each space of a sweep, the entries of the spaces most like it."""

    def __init__(self, catalogue: Catalogue, targets: Sequence[Target], n_max: int) -> None:
        self._catalogue, self._n_max = catalogue, n_max
        self._entries: dict[str, Entry | None] = {}
        self._kin: dict[Hashable, list[tuple[CanonicalSpace, int | None]]] = defaultdict(list)
        for target in targets:
            for shared, k in _kinships(target.space):
                self._kin[shared].append((target.space, k))

    def of(self, space: CanonicalSpace) -> tuple[Entry, ...]:
        ranked: dict[str, float] = {}
        for shared, k in _kinships(space):
            for other, j in self._kin[shared]:
                if wave_of(other) != wave_of(space) and other.nominal.any() == space.nominal.any():
                    ranked[other.key] = _distance(other, j, space, k)
        entries = map(self._entry, sorted(ranked, key=lambda key: (ranked[key], key))[:_DONORS])
        return tuple(filter(None, entries))

    def update(self, entry: Entry) -> None:
        self._entries[entry.space.key] = self._cut(entry)

    def _entry(self, key: str) -> Entry | None:
        if key not in self._entries:
            entry = self._catalogue.entry(key, method="best")
            self._entries[key] = entry and self._cut(entry)
        return self._entries[key]

    def _cut(self, entry: Entry) -> Entry:
        last = entry.best.at(min(self._n_max, entry.n_max))
        return replace(
            entry, records=tuple(r for r in entry.best.records if last and r.m <= last.m)
        )


def _kinships(space: CanonicalSpace) -> Iterator[tuple[Hashable, int | None]]:
    """What a space shares with those that differ only in axis k's levels, or only in weights."""
    for k, axis in enumerate(space.axes):
        if k == 0 or axis != space.axes[k - 1]:
            yield (axis.weight, space.axes[:k] + space.axes[k + 1 :]), k
    yield tuple(sorted(axis.rank for axis in space.axes)), None


def _distance(other: CanonicalSpace, j: int | None, space: CanonicalSpace, k: int | None) -> float:
    if j is None or k is None:
        return 0.1 + abs(float((other.weights - space.weights).mean()))
    return level_unlikeness(other.axes[j].levels, space.axes[k].levels)


def smaller_bounds(catalogue: Catalogue, space: CanonicalSpace) -> tuple[Entry, ...]:
    """The entries of the spaces with a variable less, without their records."""
    keys = sorted({space.without(k)[0].key for k in range(space.p) if space.p > 1})
    entries = filter(None, (catalogue.entry(key, range(1, 2)) for key in keys))
    return tuple(replace(entry, records=()) for entry in entries)


def carried_record(record: Record, inner: CanonicalSpace, outer: CanonicalSpace) -> Record:
    own = Record.of_runs(outer, carried(record.points(), inner, outer))
    return replace(own, credit=record.credit)


def tables_of(catalogue: Catalogue, targets: Sequence[Target]) -> Tables:
    """The ρ tables of those of the targets that the catalogue holds."""
    held = {row["key"]: row["n_max"] for row in catalogue.space_rows()}
    spaces = [(t.space, held[t.space.key]) for t in targets if t.space.key in held]
    return Tables(spaces, catalogue.steps())


def nest(writer: Writer, targets: Sequence[Target]) -> None:
    """Give every space the designs of the spaces inside it, wherever they are better."""
    catalogue = writer.catalogue
    for outer, better in tables_of(catalogue, targets).shortfalls():
        held, records, covered = catalogue.entry(outer.key), [], 0
        assert held is not None
        for n, inner in sorted(better.items()):
            if n > covered:
                source = catalogue.entry(inner.key)
                record = source.best.at(n) if source else None
                assert record is not None
                records.append(carried_record(record, inner, outer))
                covered = record.m
        writer.add(Entry(outer, held.n_max, tuple(records)), held)
