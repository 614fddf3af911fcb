"""The Gaussian copula that has a space's rank correlations: NORTA (Cario and Nelson, 1997).

Each variable is its quantile function of Φ(z), for a standard normal *score* z. The scores have the
*latent* correlations. Between continuous variables, Spearman's r needs the latent 2 sin(πr/6). With
a discrete one, the correlation of mid-ranks is a power series in the latent one (Mehler's formula),
which is solved.
"""

import math

import numpy as np

from ...catalogue.correlations import centred_midranks
from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, UnitRuns
from ...catalogue.variables import Variable
from ...catalogue.variables.marginals import ContinuousMarginal, marginal_of, read_values

_SCORES = np.linspace(-7, 7, 7001)  # Φ and its inverse are interpolated between these.
_PROBABILITIES = np.array([math.erfc(-z / 2**0.5) / 2 for z in _SCORES.tolist()])
_STRATA = 4096  # A distribution is summed over so many quantiles,
_TERMS = 500  # and the series over so many terms,
_LATENT_GRID = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 81))  # at these latent correlations.
_END = 0.025  # A value at an end of its range, such as a held 0, stands for this quantile.
_NEGLIGIBLE = 1e-9  # A lower eigenvalue is 0.


class GaussianCopula:
    """`columns` are the variables that are correlated with some other. Matrices are p × p.

    `attainable` has the rank correlations asked, or the nearest that each pair's levels allow.
    """

    def __init__(self, space: Space) -> None:
        self._variables, self.attainable = space.variables, asked_correlations(space)
        self.columns = np.flatnonzero(np.count_nonzero(self.attainable, axis=0) > 1).tolist()
        # Correlations are of the whole distributions, of which a constraint may have cut a part.
        uncut = list((space.uncut or space).values())
        self._start, self._width = np.zeros(space.p), np.ones(space.p)
        for k in (k for k in self.columns if uncut[k] is not space.variables[k]):
            part = marginal_of(space.variables[k])
            first, last = marginal_of(uncut[k]).cdf_limits(*np.array([[part.low], [part.high]]))
            self._start[k], self._width[k] = first[0], max(last[0] - first[0], _NEGLIGIBLE**2)
        latent = 2 * np.sin(np.pi * self.attainable / 6)
        smooth = [isinstance(marginal_of(v), ContinuousMarginal) for v in space.variables]
        if not all(smooth[k] for k in self.columns):
            series = _MehlerSeries({k: uncut[k] for k in self.columns})
            for j, k in np.argwhere(np.triu(self.attainable, 1)).tolist():
                if not (smooth[j] and smooth[k]):
                    curve, asked = series.rank_correlations(j, k), self.attainable[j, k]
                    latent[j, k] = latent[k, j] = np.interp(asked, curve, _LATENT_GRID)
                    self.attainable[j, k] = self.attainable[k, j] = asked.clip(curve[0], curve[-1])
        # Solved pair by pair, it may have negative eigenvalues. They become 0.
        root = matrix_power(latent, 0.5)
        root /= np.linalg.norm(root, axis=0)
        self.latent: Floats = root.T @ root

    def scores(self, unit: UnitRuns, columns: list[int], random: np.random.Generator) -> Floats:
        """Of these columns. Runs at one level are spread over that level's scores."""
        shares = [probabilities_of(self._variables[k], unit[:, k], random) for k in columns]
        table = np.reshape(shares, (len(columns), len(unit))).T
        table = self._start[columns] + self._width[columns] * table
        return normal_scores(np.select([table <= 0, table >= 1], [_END, 1 - _END], table))

    def probabilities(self, scores: Floats, columns: list[int]) -> Floats:
        """Outside [0, 1] where a score lies in the part of a distribution that was cut off."""
        return (normal_probabilities(scores) - self._start[columns]) / self._width[columns]

    def positions(self, scores: Floats, columns: list[int]) -> Floats:
        """The inverse of `scores`."""
        unit = self.probabilities(scores, columns)
        for j, k in enumerate(columns):
            unit[:, j] = marginal_of(self._variables[k]).positions(unit[:, j])
        return unit

    def regression(self, given: list[int], others: list[int]) -> tuple[Floats, Floats]:
        """The others' scores are given @ slopes + independent standard normals @ root.

        The root is symmetric, which keeps each score as near to one of those normals as can be.
        """
        cross = self.latent[np.ix_(given, others)]
        slopes = matrix_power(self.latent[np.ix_(given, given)], -1) @ cross
        return slopes, matrix_power(self.latent[np.ix_(others, others)] - cross.T @ slopes, 0.5)


class _MehlerSeries:
    """Each variable's mid-ranks, as a series of orthonormal Hermite polynomials in its score."""

    def __init__(self, variables: dict[int, Variable]) -> None:
        midpoints = (np.arange(_STRATA) + 0.5) / _STRATA
        self._ranks = {
            k: standardised_ranks(marginal_of(variable).quantile(midpoints))
            for k, variable in variables.items()
        }
        # By parts, each coefficient is a sum over the jumps, of a polynomial times the density.
        z = normal_scores(np.arange(1, _STRATA) / _STRATA)
        weighted = [np.zeros(len(z)), np.exp(-z * z / 2) / (2 * np.pi) ** 0.5]
        for m in range(1, _TERMS):
            weighted.append((z * weighted[-1] - (m - 1) ** 0.5 * weighted[-2]) / m**0.5)
        orders = np.arange(1, _TERMS + 1)
        basis = np.array(weighted[1:]) / np.sqrt(orders)[:, None]
        self._coefficients = {k: basis @ np.diff(ranks) for k, ranks in self._ranks.items()}
        self._powers = _LATENT_GRID[:, None] ** orders

    def rank_correlations(self, j: int, k: int) -> Floats:
        """At each of `_LATENT_GRID`. At ±1 the series is slow, and the limits are known."""
        curve = self._powers @ (self._coefficients[j] * self._coefficients[k])
        curve[0] = np.mean(self._ranks[j] * self._ranks[k][::-1])
        curve[-1] = np.mean(self._ranks[j] * self._ranks[k])
        return np.maximum.accumulate(curve.clip(curve[0], curve[-1]))


def asked_correlations(space: Space) -> Floats:
    """By the marginals' values, which number two categories alphabetically and not as listed."""
    if space.rank_correlations is None:
        return np.eye(space.p)
    signs = np.ones(space.p)
    for k in np.flatnonzero(space.nominal).tolist():
        first, last = marginal_of(space.variables[k]).positions(np.array([0.0, 1.0]))
        signs[k] = 1 if first <= last else -1
    return space.rank_correlations * np.outer(signs, signs)


def probabilities_of(variable: Variable, positions: Floats, random: np.random.Generator) -> Floats:
    """The distribution function. Runs at one level are spread evenly over its jump, at random."""
    marginal = marginal_of(variable)
    if isinstance(marginal, ContinuousMarginal) or not len(positions):
        return positions
    distinct, level, counts = np.unique(positions, return_inverse=True, return_counts=True)
    values = read_values(variable, variable.values(distinct))
    low, high = marginal.cdf_limits(values, values)
    place = np.lexsort((random.random(len(level)), level)).argsort()
    place -= (np.cumsum(counts) - counts)[level]
    return low[level] + (high - low)[level] * (place + 0.5) / counts[level]


def standardised_ranks(values: Floats) -> Floats:
    """Mid-ranks with mean 0 and variance 1, or all 0 if the values are equal."""
    ranks = centred_midranks(values)
    return ranks / (ranks.std() or 1.0)


def normal_scores(probabilities: Floats) -> Floats:
    return np.interp(probabilities, _PROBABILITIES, _SCORES)


def normal_probabilities(scores: Floats) -> Floats:
    return np.interp(scores, _SCORES, _PROBABILITIES)


def matrix_power(symmetric: Floats, exponent: float) -> Floats:
    """Within the span of the positive eigenvalues, so that −1 gives a pseudo-inverse."""
    values, vectors = np.linalg.eigh(symmetric)
    kept = values > _NEGLIGIBLE
    return (vectors[:, kept] * values[kept] ** exponent) @ vectors[:, kept].T
