"""The values in each column of a Latin design, and first ranks that deal them out to the runs."""

import math
from typing import NamedTuple

import numpy as np

from ...catalogue.canonical import Axis, CanonicalSpace
from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.variables import nearest_level
from ..level_sets import best_level_set


class Columns(NamedTuple):
    """Ranks are a p × n array: run i takes `values[k, ranks[k, i]]`."""

    space: CanonicalSpace
    values: Floats  # p × n, ascending in each row.
    earlier: Floats  # Runs made before, as rows: distances to them count, but they do not move.
    fixed: tuple[int, ...] = ()  # The variables whose ranks no swap may change.
    batches: tuple[int, ...] = ()  # The sizes of batches of runs, which every swap keeps Latin.

    @classmethod
    def of(cls, space: CanonicalSpace, n: int, earlier: Floats | None = None) -> "Columns":
        earlier = np.empty((0, space.p)) if earlier is None else earlier
        values = [_column(axis, n, earlier[:, k]) for k, axis in enumerate(space.axes)]
        return cls(space, np.array(values), earlier)

    @property
    def n(self) -> int:
        return self.values.shape[1]

    @property
    def slices(self) -> int:
        """The slices of a sliced Latin hypercube (Qian, 2012), one for each category; or 1."""
        sizes = [int(axis.size) for axis in self.space.axes if axis.nominal]
        sliced = len(sizes) == 1 and self.n % sizes[0] == 0 and not len(self.earlier)
        return sizes[0] if sliced and None in self.space.levels and not self.batches else 1

    def runs(self, ranks: Ints) -> Floats:
        return np.take_along_axis(self.values, ranks, axis=1).T

    def first_ranks(self, random: np.random.Generator) -> Ints:
        """Random ranks, in slices if there are any, that make no two runs equal."""
        (p, n), slices = self.values.shape, self.slices
        if self.space.size < math.inf and all(axis.size < n for axis in self.space.axes):
            return self.diagonal_ranks()
        ranks = random_ranks(p, n, random)
        if slices == 1:
            return ranks
        for k, axis in enumerate(self.space.axes):
            if axis.nominal:
                ranks[k] = np.arange(n)
            elif axis.levels is None:  # Each slice gets one rank of each stratum.
                strata = random.permuted(np.arange(n).reshape(-1, slices), axis=1)
                ranks[k] = random.permuted(strata.T, axis=1).ravel()
        return ranks

    def diagonal_ranks(self) -> Ints:
        """Ranks along the wrapped diagonals of a grid: levels are used evenly, and no run twice.

        Run t has the label t modulo each variable's size, shifted by one whenever the runs would
        repeat. The most frequent labels then go to the levels that the column has most often.
        """
        t, period, ranks = np.arange(self.n), 1, []
        for axis, values in zip(self.space.axes, self.values, strict=True):
            size = int(axis.size)
            laps = t // min(math.lcm(period, size), self.n)
            labels, period = (t + laps % math.gcd(period, size)) % size, period * size
            uses = np.bincount(np.searchsorted(axis.levels or (), values), minlength=size)
            levels = np.empty(size, dtype=np.int64)
            levels[ranked(np.bincount(labels, minlength=size)).argsort()] = ranked(uses).argsort()
            ranks.append(ranked(levels[labels]))
        return np.array(ranks)


def random_ranks(p: int, n: int, random: np.random.Generator) -> Ints:
    return random.permuted(np.tile(np.arange(n), (p, 1)), axis=1)


def ranked(keys: Floats | Ints) -> Ints:
    """Each key's rank along the last axis. Of equal keys the first is lowest."""
    return keys.argsort(axis=-1, kind="stable").argsort(axis=-1, kind="stable")


def _column(axis: Axis, n: int, earlier: Floats) -> Floats:
    """n ascending values: equally spaced, or levels that are even with the earlier runs' uses."""
    inside = earlier[(earlier >= 0) & (earlier <= 1)]
    if axis.levels is None:
        return _empty_strata(n, n + len(earlier), inside)
    levels = np.array(axis.levels)
    if len(levels) > n and not len(inside):
        chosen = best_level_set(levels, n, 0.0)
        assert chosen is not None
        return np.array(chosen.levels)
    used = np.bincount(nearest_level(levels, inside), minlength=len(levels))
    depth = n // len(levels)  # The number of uses to which every level can be brought.
    while np.maximum(depth + 1 - used, 0).sum() <= n:
        depth += 1
    counts, least_used = np.maximum(depth - used, 0), np.flatnonzero(used <= depth)
    extra = np.linspace(0, len(least_used) - 1, n - counts.sum()).round().astype(int)
    counts[least_used[extra]] += 1
    return levels.repeat(counts)


def _empty_strata(n: int, strata: int, taken: Floats) -> Floats:
    """Values of n equal strata that `taken` leaves empty. Stratum k has k / (strata − 1)."""
    occupied = np.minimum((taken * strata + 1e-8).astype(np.int64), strata - 1)
    empty = np.setdiff1d(np.arange(strata), occupied)
    chosen = empty[(2 * np.arange(n) + 1) * len(empty) // (2 * n)]
    return chosen / (strata - 1) if strata > 1 else np.array([0.5])
