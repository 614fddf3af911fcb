"""The best levels of each variable for a target ρ, and the best ρ of a structure.

Given ρ, a variable with s levels has one best level set: the widest gap d* with d⁺ ≥ ρ. The gap
shrinks as ρ grows, so the paper's Algorithm 4 becomes a search in one dimension.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import Bits, Floats, Ints
from ...catalogue.variables import nearest_level
from ..kernels.jit import inner_kernel, kernel, plain_int
from ..level_sets import best_level_set, least_span, widest

# Below this share of the range two levels are as good as one, and fewer levels do as well.
LEAST_GAP = 1e-7
# Rows of `LevelTable.ordinal`. The last three remember, for each s, a gap and the range of
# skips for which it is the answer.
_VALUE, _GAP, _FROM, _TO = range(4)


class LevelTable(NamedTuple):
    """A space as the kernels see it. Axis k's levels are columns start[k] to start[k + 1]."""

    weights: Floats
    start: Ints
    ordinal: Floats
    equal_spacing: bool


def level_table(space: CanonicalSpace, equal_spacing: bool = False) -> LevelTable:
    start = np.cumsum([0, *(len(axis.levels or ()) for axis in space.axes)], dtype=np.int64)
    ordinal = np.full((4, start[-1]), -1.0)
    for k, axis in enumerate(space.axes):
        if axis.levels:
            own = ordinal[:, start[k] : start[k + 1]]
            own[_VALUE] = axis.levels
            if equal_spacing:
                own[_FROM], own[_TO] = 0.0, np.inf
                for count in range(2, len(axis.levels) + 1):
                    if _equally_spaced(own[_VALUE], count) is not None:
                        own[_GAP, count - 1] = 1 / (count - 1)
    return LevelTable(space.weights, start, ordinal, equal_spacing)


def chosen_levels(table: LevelTable, k: int, count: int, rho: float) -> tuple[float, ...]:
    """The level set whose gap `gap` reports, in the form that a record lists it."""
    if count == 2:
        return 0.0, 1.0
    values = table.ordinal[_VALUE, table.start[k] : table.start[k + 1]]
    if not len(values):
        first = float(gap(table, k, count, rho) / table.weights[k])
        tidy = [x for x in (1 / (count - 1), round(first, 6)) if abs(first - x) < 1e-14]
        return 0.0, tidy[0] if tidy else first
    if table.equal_spacing:
        return _equally_spaced(values, count) or ()
    chosen = best_level_set(values, count, rho / table.weights[k] * (1 - 1e-12))
    assert chosen is not None
    return chosen.levels


def most_levels(table: LevelTable, rho: float, top: int) -> list[int]:
    """For each axis, a bound on the s worth trying for `top` runs or fewer."""
    sizes = np.diff(table.start)
    bound = np.minimum(2 * table.weights / rho + 2, 2 * top)
    return np.where(sizes > 0, np.minimum(bound, sizes), bound).astype(np.int64).tolist()


def gaps_of(table: LevelTable, k: int, counts: Ints, rho: float) -> Floats:
    """`gap` for many numbers of levels."""
    gaps = np.empty(len(counts))
    # In slices, so that Ctrl-C gets through when a variable has thousands of levels.
    step = 128 if table.start[k + 1] > table.start[k] else len(counts) + 1
    for first in range(0, len(counts), step):
        _fill_gaps(table, k, counts[first : first + step], rho, gaps[first : first + step])
    return gaps


def _equally_spaced(values: Floats, count: int) -> tuple[float, ...] | None:
    step = 1 / (count - 1)
    following = values[min(int(np.searchsorted(values, step - 1e-11)), len(values) - 1)]
    if abs(following - step) > 1e-11:
        return None
    wanted = np.linspace(0.0, 1.0, count)
    nearest = values[nearest_level(values, wanted)]
    return tuple(nearest.tolist()) if np.abs(nearest - wanted).max() <= 1e-11 else None


@kernel
def _fill_gaps(table: LevelTable, k: int, counts: Ints, rho: float, gaps: Floats) -> None:
    for i in range(len(counts)):
        gaps[i] = gap(table, k, counts[i], rho)


@kernel
def gap(table: LevelTable, k: int, count: int, rho: float) -> float:
    """The highest weighted d* of `count` levels of axis k with d⁺ ≥ ρ; negative if none has."""
    weight = table.weights[k]
    if count == 2:
        return weight
    first, size = table.start[k], table.start[k + 1] - table.start[k]
    if size > 0 and count > size:
        return -1.0
    if size == 0 or table.equal_spacing:
        if size > 0 and table.ordinal[_GAP, first + count - 1] < 0:
            return -1.0
        if 2 * weight / (count - 1) >= rho:
            return weight / (count - 1)
        if count % 2 == 1 or table.equal_spacing:  # Theorem 6
            return -1.0
        narrow = weight - rho * (count - 2) / 2  # Theorem 7
        return narrow if narrow > LEAST_GAP * weight else -1.0
    skip, slot = rho / weight, first + count - 1
    if not table.ordinal[_FROM, slot] <= skip <= table.ordinal[_TO, slot]:
        _remember_gap(table.ordinal, first, size, count, skip)
    return weight * table.ordinal[_GAP, slot]


@inner_kernel
def _remember_gap(ordinal: Floats, first: int, size: int, count: int, skip: float) -> None:
    values, chosen, slot = ordinal[_VALUE, first : first + size], np.empty(count), first + count - 1
    one, two = plain_int(1), plain_int(2)
    # The widest set of all usually has a wide enough skip, and then serves every lower ρ too.
    least = 0.0 if skip * (count - 1) < 2 else skip
    found = widest(values, chosen, 0.0, least, one)
    if found > 0 and least < skip and least_span(chosen, two) < skip:
        least = skip
        found = widest(values, chosen, 0.0, least, one)
    ordinal[_GAP, slot], ordinal[_FROM, slot] = found, least
    ordinal[_TO, slot] = max(skip, least_span(chosen, two)) if found > 0 else np.inf


@kernel
def best_separation(table: LevelTable, differences: Bits, s: Ints, floor: float) -> float:
    """The highest ρ over all choices of levels (Algorithm 4), or 0 if it is below `floor`.

    `differences` holds the nonzero words by which two words of H differ. Every `gap` is
    positive at the value returned.
    """
    gaps = np.zeros(len(s))
    low, high, trial, shortest = 0.0, np.inf, floor, 0.0
    for step in range(100):
        changed, possible = False, True
        for k in range(len(s)):
            width = gap(table, k, s[k], trial)
            if width < 0:
                possible = False
                break
            changed |= width != gaps[k]
            gaps[k] = width
        if changed:
            shortest = _shortest(differences, gaps)
        if possible and shortest >= trial and shortest > 0:
            low, high = trial, min(high, shortest)
        elif step == 0:
            return 0.0
        else:
            high = trial
        if high - low <= 2e-15 * high:
            break
        trial = high * (1 - 1e-15) if step == 0 else (low + high) / 2
    return low


@inner_kernel
def _shortest(differences: Bits, gaps: Floats) -> float:
    least = np.inf
    for i in range(len(differences)):
        total = 0.0
        for k in range(len(gaps)):
            total += differences[i, k] * (gaps[k] * gaps[k])
        least = min(least, total)
    return np.sqrt(least)
