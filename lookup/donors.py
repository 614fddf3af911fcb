"""The catalogued spaces most like a user's own, whose designs a live search starts from."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.likeness import level_unlikeness, start_sizes, unlikeness
from ..catalogue.notation import TYPES
from ..catalogue.space import Space
from .shelves import Shelves

_DONORS = 3
# Each space tried costs a query, and listing all that a catalogue holds would cost a hundred.
_MOST_TRIED = 7
_MOST_VARIABLES = 16
_RATIOS = (1.0, 0.75)
_CUBE_RATIOS = (*_RATIOS, 0.9, 0.5)
# A variable this light adds little to any distance, so spaces without it are tried too.
_LIGHT = 0.4


def donors(space: CanonicalSpace, n: int, shelves: Shelves) -> list[Entry]:
    """The nearest other spaces' records for n, nearest first."""
    found: list[Entry] = []
    for key in _nearest_standard_keys(space):
        entry = shelves.entry(key, start_sizes(n))
        if entry and (record := entry.best.at(n)):
            found.append(replace(entry, records=(record,)))
            if len(found) == _DONORS:
                break
    return found


@lru_cache(maxsize=64)
def _nearest_standard_keys(space: CanonicalSpace) -> list[str]:
    if not 1 < space.p <= _MOST_VARIABLES:
        return []
    others = [other for other in dict.fromkeys(_standard_forms(space)) if other != space]
    others.sort(key=lambda other: unlikeness(other, space))
    return [other.key for other in others[:_MOST_TRIED]]


def _standard_forms(space: CanonicalSpace) -> Iterator[CanonicalSpace]:
    """Spaces of the sorts that the shipped sweep holds."""
    nearest = [_nearest_type(levels) for levels in space.levels]
    heavy = max(2, sum(axis.weight > _LIGHT for axis in space.axes))
    for types in (nearest, nearest[:heavy]):
        p = len(types)
        mixes = [types] * (p <= 5 or len(set(types)) == 1)
        mixes += [
            [name if name == "Q1" else fine for name in types]
            for fine in ("C", "Q8")[: 1 + (p <= 5)]
        ]
        for mix in mixes:
            yield from (_parsed(" ".join(mix), ratio) for ratio in _RATIOS[: 1 + (p <= 3)])
        yield from (_parsed(f"C^{p}", ratio) for ratio in _CUBE_RATIOS)
        if p > 5:
            yield _parsed(f"Q2^{p}", 1.0)


def _nearest_type(levels: tuple[float, ...] | None) -> str:
    return min(TYPES, key=lambda name: level_unlikeness(TYPES[name], levels))


@lru_cache(maxsize=256)
def _parsed(text: str, ratio: float) -> CanonicalSpace:
    return Space.parse(text, ratio).canonical
