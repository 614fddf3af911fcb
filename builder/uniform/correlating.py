"""Rank correlations in a uniform design, by the reordering of Iman and Conover (1982).

The annealer is given an independent normal variable in place of each correlated one. The copula
turns those into scores, and each variable's strata are dealt out in the order of its scores. Small
linear corrections to the scores then close the gap to the rank correlations that were asked.
"""

from collections.abc import Sequence

import numpy as np

from ...catalogue.limits import FEW_LEVELS
from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, Ints, UnitRuns
from ...catalogue.variables import Continuous, Variable
from ...catalogue.variables.marginals import marginal_of, read_values
from ..regions.copula import (
    GaussianCopula,
    asked_correlations,
    matrix_power,
    normal_probabilities,
    normal_scores,
    probabilities_of,
    standardised_ranks,
)
from .strata import empty_strata, sampled_strata

_CORRECTIONS = 300  # At most,
_BATCH_CORRECTIONS = 20  # after so many of each batch alone.
_TOLERANCE = 0.005  # They stop once every rank correlation is so near to its target,
_POLISHED_TOLERANCE = 0.01  # or so near after polishing, which they would undo.
_STEPS = 0.5, 0.02  # The first and the last, as shares of the gap.
_RIDGE = 1.0  # Keeps the steps short where variables are nearly collinear.
_JITTER = 1e-6  # Parts equal scores alike in all variables, so that a correlation of ±1 is exact.


class Correlating:
    """`variables` and `earlier` are what the annealer sees. `reference` is a sample of the region.

    The `fixed` columns stay as they are; the correlated ones among them are *given*. The other
    correlated variables are *free* to be reordered, and so is any of many values, whose
    correlations are to be 0. All ordered variables are *compared* with the free ones.
    """

    def __init__(
        self,
        space: Space,
        fixed: list[int],
        earlier: UnitRuns,
        reference: UnitRuns | None,
        random: np.random.Generator,
    ) -> None:
        self._space, self._earlier, self._random = space, earlier, random
        self._copula = copula = GaussianCopula(space)
        self._given = [k for k in copula.columns if k in fixed]
        ordered = [k for k, v in enumerate(space.variables) if v.size > 1 and not v.nominal]
        graded = [k for k in ordered if space.variables[k].size > FEW_LEVELS]
        self._free = sorted({*copula.columns, *graded}.difference(fixed))
        self._compared = self._free + sorted({*ordered, *self._given}.difference(self._free))
        self._reference = reference if self._given else None
        self._slopes, self._root = copula.regression(self._given, self._free)
        self.variables: list[Variable] = list(space.variables)
        for k in self._free:
            weight = space.variables[k].weight
            self.variables[k] = Continuous(distribution="normal(0, 1)", weight=weight)
        residuals = copula.scores(earlier, self._free, random) - self._expected_scores(earlier)
        self.earlier = earlier.copy()
        self.earlier[:, self._free] = normal_probabilities(residuals @ matrix_power(self._root, -1))

    def correlated(self, unit: UnitRuns, sizes: Sequence[int]) -> UnitRuns:
        """The annealer's runs, with the correlated variables put in place of the normal ones."""
        free, n, normals = self._free, len(unit), normal_scores(unit[:, self._free])
        if not free:
            return unit
        normals += self._random.normal(0, _JITTER, normals.shape)
        scores = self._expected_scores(unit) + normals @ self._root
        unit[:, free] = np.column_stack([self._strata(k, n) for k in free])
        return self._dealt(unit, scores, sizes, _TOLERANCE)

    def corrected(self, unit: UnitRuns) -> UnitRuns:
        """Runs that have their strata, and rank correlations that are nearly right."""
        scores = self._copula.scores(unit, self._free, self._random)
        unit[:, self._free] = np.take_along_axis(unit[:, self._free], scores.argsort(axis=0), 0)
        return self._dealt(unit, scores, [len(unit)], _POLISHED_TOLERANCE)

    def _dealt(
        self, unit: UnitRuns, scores: Floats, sizes: Sequence[int], tolerance: float
    ) -> UnitRuns:
        """Deal out the free variables' values, which come in rising order."""
        ranks = self._ranks(np.vstack([unit, self._earlier]))
        places = self._corrected_places(scores, ranks, sizes, tolerance)
        unit[:, self._free] = np.take_along_axis(unit[:, self._free], places, axis=0)
        return unit

    def _corrected_places(
        self, scores: Floats, ranks: Floats, sizes: Sequence[int], tolerance: float
    ) -> Ints:
        """Each run's place in each free variable's strata, whose `ranks` come in rising order."""
        (n, free), count, target = scores.shape, len(ranks), self._target()
        rising, least = ranks[:n, :free].copy(), np.inf
        # With under two runs a variable, not all pairs can be 0, and the stated ones come first.
        crowding = max(2 * len(target) / count, 1)
        weights = np.where(asked_correlations(self._space), 1, crowding**-2)
        weights = weights[np.ix_(self._compared, self._free)]
        ridge = _RIDGE * np.eye(len(target))
        ends, inverse = np.cumsum(sizes), np.linalg.inv(target + ridge)
        # A batch with no more runs than there are variables cannot have the correlations alone.
        large = [slice(e - m, e) for m, e in zip(sizes, ends, strict=True) if len(target) < m < n]
        for step in np.geomspace(*_STEPS, _BATCH_CORRECTIONS if large else 0):
            ranks[:n, :free] = np.take_along_axis(rising, _sliced_places(scores, sizes), axis=0)
            for rows in large:
                gaps = weights * (target - ranks[rows].T @ ranks[rows] / len(ranks[rows]))[:, :free]
                scores[rows] += step * ranks[rows] @ inverse @ gaps
        for step in np.geomspace(*_STEPS, _CORRECTIONS):
            places = _sliced_places(scores, sizes)
            ranks[:n, :free] = np.take_along_axis(rising, places, axis=0)
            reached = ranks.T @ ranks / count
            gaps = weights * (target - reached)[:, :free]
            if (loss := np.sum(gaps**4)) < least:
                best, least = places, loss
            if np.abs(gaps).max() < tolerance:
                break
            scores = scores + step * count / n * ranks[:n] @ np.linalg.solve(reached + ridge, gaps)
        return best

    def _expected_scores(self, unit: UnitRuns) -> Floats:
        """Of the free variables, given the fixed columns."""
        return self._copula.scores(unit, self._given, self._random) @ self._slopes

    def _strata(self, k: int, n: int) -> Floats:
        """Positions by rising value. A constraint on a correlated variable shifts these too."""
        variable = self._space.variables[k]
        taken = probabilities_of(variable, self._earlier[:, k], self._random)
        if self._reference is None or not self._slopes[:, self._free.index(k)].round(9).any():
            return marginal_of(variable).positions(empty_strata(n, taken))
        sample = probabilities_of(variable, self._reference[:, k], self._random)
        return marginal_of(variable).positions(sampled_strata(sample, n, taken))

    def _target(self) -> Floats:
        """The rank correlations asked, or what the constraints leave of them."""
        if self._reference is None:
            return self._copula.attainable[np.ix_(*[self._compared] * 2)]
        ranks = self._ranks(self._reference)
        return ranks.T @ ranks / len(ranks)

    def _ranks(self, unit: UnitRuns) -> Floats:
        """By value, as positions may run the other way."""
        columns = []
        for k in self._compared:
            variable, column = self._space.variables[k], unit[:, k]
            if variable.grid is not None:
                distinct, level = np.unique(column, return_inverse=True)
                column = read_values(variable, variable.values(distinct))[level]
            columns.append(standardised_ranks(column))
        return np.column_stack(columns)


def _sliced_places(scores: Floats, sizes: Sequence[int]) -> Ints:
    """Each score's rank in its column, moved to the stratum that its rank in its batch is due."""
    places = scores.argsort(axis=0).argsort(axis=0)
    if len(sizes) == 1:
        return places
    n, batch = len(scores), np.repeat(np.arange(len(sizes)), sizes)[:, None]
    size, first = np.take(sizes, batch), (np.cumsum(sizes) - sizes)[batch]
    stratum = (places + n * batch).argsort(axis=0).argsort(axis=0) - first
    within = ((places + 0.5) * size / n - stratum).clip(0.5 * size / n, 1 - 0.5 * size / n)
    return np.lexsort((places, (stratum + within) / size), axis=0).argsort(axis=0)
