"""The candidate sets of `mmd`: rows of a fixed pool, and perturbations of the current runs."""

import math
from typing import NamedTuple

import numpy as np

from ...catalogue.request import Request
from ...catalogue.support.arrays import Flags, Ints, UnitRuns
from ..regions.discrepancy import MaximumMeanDiscrepancy
from .study import study_of

_RANDOM_ROWS = 900  # A candidate set has so many rows from anywhere in the pool,
_NEAR_ROWS = 600  # so many near the current runs,
_PERTURBED = 1500  # and up to so many perturbed runs.
_SEARCHED_ROWS = 10_000  # Near rows are sought among so many,
_MOST_NEAR_EACH = 40  # and at most so many for each run.
_TAIL = 0.25  # Reference rows and perturbed runs keep this share of a stratum from a tail's end.
_FIRST_STEP = 0.5  # A perturbation goes about this share of the way to another run at first,
_STEP_DECAY = 0.12  # and this share of that at last.
_LEAST_STEP = 1e-6  # A smaller one would all but repeat the run.


class CandidateSet(NamedTuple):
    unit: UnitRuns
    pool_rows: Ints  # Or −1, for a run that is not in the pool.
    current: Ints  # Where the current runs stand among these.
    capacity: Ints  # How many more times each may be taken.


class CandidatePool:
    """Runs of the region, each of which may be taken once.

    If only the columns `in_group` are being designed, their values repeat as the reference's do.
    """

    def __init__(
        self,
        request: Request,
        mmd: MaximumMeanDiscrepancy,
        random: np.random.Generator,
        in_group: Flags | None = None,
    ) -> None:
        self._region, self._mmd, self._random = request.region, mmd, random
        self._smooth = np.zeros(request.space.p, dtype=bool)
        self._smooth[list(request.placement.columns)] = self._region.smooth
        self._low, self._high = np.zeros(request.space.p), np.ones(request.space.p)
        columns = list(self._region.truncations)
        tail = _TAIL / (request.n + len(request.earlier))
        ends = np.quantile(mmd.reference[:, columns], [tail, 1 - tail], 0, method="nearest")
        self._low[columns], self._high[columns] = ends
        allowed = mmd.reference[self._allowed(mmd.reference)]
        if in_group is None:
            # A study's candidates are enough for n, and include runs of the rarest branches.
            study = study_of(request)
            unit, _ = _distinct(np.vstack([allowed, study.region.to_unit(study.candidates)]))
            self.unit: UnitRuns = unit[unrepeated(unit, request.earlier)]
            self.capacity: Ints = np.ones(len(self.unit), dtype=np.int64)
        else:
            self._smooth &= in_group
            self.unit, counts = _distinct(allowed)
            self.capacity = counts * math.ceil(request.n / max(len(allowed), 1))
        self._searched = random.permutation(len(self.unit))[:_SEARCHED_ROWS]
        self._searched_scores = mmd.standardised(self.unit[self._searched])

    def take_at_random(self, n: int) -> Ints:
        rows = self._random.permutation(np.arange(len(self.unit)).repeat(self.capacity))[:n]
        np.subtract.at(self.capacity, rows, 1)
        return rows

    def candidates_for(self, unit: UnitRuns, pool_rows: Ints, progress: float) -> CandidateSet:
        """These current runs, which are those rows of the pool, and others to exchange them for."""
        in_pool = pool_rows >= 0
        rows = np.union1d(pool_rows[in_pool], self._some_rows(unit))
        unpooled = unit[~in_pool]
        perturbed = self._perturbed(unit, _FIRST_STEP * _STEP_DECAY**progress)
        current = np.searchsorted(rows, pool_rows)
        current[~in_pool] = len(rows) + np.arange(len(unpooled))
        return CandidateSet(
            np.vstack([self.unit[rows], unpooled, perturbed]),
            np.append(rows, np.full(len(unpooled) + len(perturbed), -1)),
            current,
            np.append(self.capacity[rows], np.repeat([0, 1], [len(unpooled), len(perturbed)])),
        )

    def _some_rows(self, unit: UnitRuns) -> Ints:
        """Rows from anywhere, and each run's nearest in each of some random parts of the pool."""
        random, count = self._random, len(self.unit)
        if count <= 2 * (_RANDOM_ROWS + _NEAR_ROWS):
            return np.arange(count)
        parts = min(_NEAR_ROWS // len(unit), _MOST_NEAR_EACH)
        order = random.permutation(len(self._searched))[: len(self._searched) // parts * parts]
        others = self._searched_scores[order]
        squares = np.square(others).sum(axis=1) - 2 * self._mmd.standardised(unit) @ others.T
        nearest = squares.reshape(len(unit), parts, -1).argmin(axis=2)
        near = order.reshape(parts, -1)[np.arange(parts), nearest].ravel()
        return np.append(random.integers(count, size=_RANDOM_ROWS), self._searched[near])

    def _perturbed(self, unit: UnitRuns, step_size: float) -> UnitRuns:
        """Moves towards or away from another run, along one axis, or along two with a fixed sum."""
        if not self._smooth.any():
            return unit[:0]
        random, rows = self._random, np.arange(_PERTURBED)
        starts = unit[random.integers(len(unit), size=_PERTURBED)]
        ends = self.unit[random.integers(len(self.unit), size=_PERTURBED)]
        chords = (ends - starts) * self._smooth
        first, second = random.choice(np.flatnonzero(self._smooth), (2, _PERTURBED))
        along_chord, one_axis, two_axes = random.integers(3, size=_PERTURBED) == [[0], [1], [2]]
        steps, lengths = np.zeros(chords.shape), chords[rows, first]
        steps[two_axes, second[two_axes]] = -lengths[two_axes]
        steps[rows, first] = np.where(one_axis, 2 * lengths, lengths)
        steps[along_chord] = chords[along_chord] / 2
        steps *= random.normal(0, step_size, (_PERTURBED, 1))
        perturbed = (starts + steps)[np.abs(steps).max(axis=1) > _LEAST_STEP]
        return perturbed[self._allowed(perturbed)]

    def _allowed(self, unit: UnitRuns) -> Flags:
        allowed = np.asarray(((unit >= self._low) & (unit <= self._high)).all(axis=1))
        allowed[allowed] = self._region.feasible(self._region.to_canonical(unit[allowed]))
        return allowed


def unrepeated(unit: UnitRuns, earlier: UnitRuns) -> Flags:
    """Which rows are left, if each earlier run uses up one row that has its values.

    Of equal rows the first goes first, as with every method. The others go in a fixed random order,
    since a table may be sorted by something that matters.
    """
    if not len(earlier):
        return np.ones(len(unit), dtype=bool)
    keys, taken = _keys(unit), np.sort(_keys(earlier))
    turns = np.random.default_rng(0).random(len(keys))
    turns[np.unique(keys, return_index=True)[1]] = -1
    order = np.lexsort((turns, keys))
    keys = keys[order]
    used = np.searchsorted(taken, keys, "right") - np.searchsorted(taken, keys)
    left = np.empty(len(unit), dtype=bool)
    left[order] = np.arange(len(keys)) - np.searchsorted(keys, keys) >= used
    return left


def _distinct(unit: UnitRuns) -> tuple[UnitRuns, Ints]:
    """The different rows, and how often each occurs."""
    _, first, counts = np.unique(_keys(unit), return_index=True, return_counts=True)
    return unit[first], counts


def _keys(unit: UnitRuns) -> Ints:
    """A hash of each row."""
    mixing = np.random.default_rng(0).integers(2**62, size=unit.shape[1]) * 2 + 1
    parts = np.array_split(unit, 1 + unit.size // 10**6)
    return np.concatenate([np.rint(x.clip(-9, 9) * 1e9).astype(np.int64) @ mixing for x in parts])
