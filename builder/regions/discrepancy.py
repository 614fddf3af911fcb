"""The maximum mean discrepancy (MMD) between some runs and a reference sample.

MMD (Gretton et al., 2012) is the distance between two samples' mean features. Here the features are
the standardised values and random Fourier features of them (Rahimi and Recht, 2007). Frequencies
are log-uniform in length, and most involve only two or three variables, so the kernel is a mixture
over length scales and subsets of variables. Marginal distributions are compared apart, by ranks.
"""

from functools import cached_property

import numpy as np

from ...catalogue.space import Space
from ...catalogue.support.arrays import Flags, Floats, Ints, Singles, UnitRuns
from ...catalogue.variables import Continuous

_FEATURES = 640  # The number of random Fourier features.
_CHUNK = 4096  # Runs whose features are in memory at once.
_MOST_VALUES = 10_000_000  # In the sample of a table, with a column for each category.
_LOWEST_FREQUENCY = 0.35  # In radians per standard deviation.
_HIGHEST_FREQUENCY = 2.8  # Times n^(1/d) / √d, in d variables. High ones keep runs from pairing.
_AMPLITUDE_DECAY = 0.5  # A feature's amplitude falls as this power of its frequency.
_SPARSE_SHARE = 0.6  # Of the features: those in two or three variables, and not in all.
_LINEAR_AMPLITUDE = 0.7  # Of the values themselves, beside the Fourier features.
_WINSORISED_AT = 8.0  # In standard deviations. A lone outlier would otherwise decide everything.
_KNOTS = np.sin(np.linspace(0, np.pi / 2, 201)) ** 2  # For interpolating quantiles; dense in tails.


class MaximumMeanDiscrepancy:
    """Compares runs with `reference`. The number of runs `n` sets the highest frequency.

    Z-scores are winsorised, but not within `reach`. If the reference is a sample of a `population`,
    it sets the scales, and the features' means are those of the whole.
    """

    def __init__(
        self,
        space: Space,
        reference: UnitRuns,
        n: int,
        random: np.random.Generator,
        features: int = _FEATURES,
        reach: float = 0,
        population: UnitRuns | None = None,
    ) -> None:
        self._space, self.reference, self._reach = space, reference, max(reach, _WINSORISED_AT)
        self._population = reference if population is None else population
        varying = np.flatnonzero(np.ptp(reference, axis=0) > 0).tolist()
        self._categories = {k: np.unique(reference[:, k]) for k in varying if space.nominal[k]}
        self._sorted = {k: np.sort(reference[:, k]) for k in varying if not space.nominal[k]}
        widths = [1] * len(self._sorted) + [len(levels) for levels in self._categories.values()]
        variable_of = np.repeat([*self._sorted, *self._categories], widths).astype(np.int64)
        encoded = self._encoded(reference)
        variances = np.bincount(variable_of, encoded.var(axis=0), space.p)[variable_of]
        self._centre, self._scales = encoded.mean(axis=0), 1 / np.sqrt(variances)
        weights = space.weights[variable_of] / space.weights[variable_of].max(initial=1e-300)
        self._slopes = (_LINEAR_AMPLITUDE * weights / np.sqrt(weights @ weights)).astype(np.float32)
        self._fourier = _fourier_basis(variable_of, weights, n, features, random)

    def standardised(self, unit: UnitRuns) -> Singles:
        """Z-scores, with a column for each category."""
        scores = (self._encoded(unit) - self._centre) * self._scales
        return scores.clip(-self._reach, self._reach).astype(np.float32)

    def points(self, unit: UnitRuns) -> Singles:
        """Z-scores times the variables' weights: the features that are linear."""
        return self.standardised(unit) * self._slopes

    def features(self, unit: UnitRuns) -> Singles:
        """Each run's features, centred on their means."""
        return self._raw_features(unit) - self._mean.astype(np.float32)

    def feature_sum(self, unit: UnitRuns) -> Floats:
        """The sum of the centred features. Its norm is n times the MMD."""
        return self._raw_sum(unit) - len(unit) * self._mean

    @cached_property
    def _mean(self) -> Floats:
        return self._raw_sum(self._population) / len(self._population)

    def _raw_features(self, unit: UnitRuns) -> Singles:
        scores, (frequencies, phases, amplitudes) = self.standardised(unit), self._fourier
        waves = scores @ frequencies
        waves += phases
        np.cos(waves, out=waves)
        waves *= amplitudes
        return np.hstack([waves, scores * self._slopes])

    def _raw_sum(self, unit: UnitRuns) -> Floats:
        total = np.zeros(len(self._fourier[1]) + len(self._slopes))
        for first in range(0, len(unit), _CHUNK):
            total += self._raw_features(unit[first : first + _CHUNK]).sum(axis=0)
        return total

    def ranks(self, unit: UnitRuns) -> Floats:
        """The reference's distribution function (mid-ranks), and 0 or 1/2 for each category."""
        columns = [np.empty((len(unit), 0))]
        for k, ordered in self._sorted.items():
            below, up_to = (np.searchsorted(ordered, unit[:, k] + x) for x in (-1e-12, 1e-12))
            columns.append((below + up_to) / (2 * len(ordered)))
        return np.column_stack([*columns, *(dummies / 2 for dummies in self._dummies(unit))])

    def relative_to_random(self, unit: UnitRuns) -> float:
        """The runs' MMD, over the root mean square MMD of as many random runs."""
        total, n = self.feature_sum(unit), len(unit)
        variance = np.square(self.features(self.reference[:_CHUNK])).sum(axis=1).mean()
        return float(np.sqrt(total @ total / (variance * n * (1 + n / len(self._population)))))

    def kolmogorov_distances(self, unit: UnitRuns) -> dict[int, float]:
        """For each variable, the largest error in its distribution function, or in a proportion."""
        distances = {}
        for k, ordered in self._sorted.items():
            observed = np.sort(unit[:, k])
            jumps = np.append(observed - 1e-9, observed + 1e-9)
            actual, expected = (np.searchsorted(x, jumps) / len(x) for x in (observed, ordered))
            distances[k] = float(np.abs(actual - expected).max())
        for k, levels in self._categories.items():
            actual, expected = ((x[:, k, None] == levels).mean(0) for x in (unit, self.reference))
            distances[k] = float(np.abs(actual - expected).max())
        return distances

    def _dummies(self, unit: UnitRuns) -> list[Flags]:
        return [unit[:, k, None] == levels for k, levels in self._categories.items()]

    def _encoded(self, unit: UnitRuns) -> Floats:
        """Probabilities go through the quantile function, as a simulator is given the values."""
        numbers = unit.take(list(self._sorted), axis=1)
        for j, (k, ordered) in enumerate(self._sorted.items()):
            variable = self._space.variables[k]
            if isinstance(variable, Continuous) and variable.quantiles:
                knots = np.unique(ordered[(_KNOTS * (len(ordered) - 1)).astype(np.int64)])
                numbers[:, j] = np.interp(numbers[:, j], knots, variable.numbers(knots))
        return np.hstack([numbers, *self._dummies(unit)])


def sample_size(space: Space, most: int) -> int:
    """The rows of a reference sample: `most`, or fewer if the space is wide."""
    width = sum(int(variable.size) if variable.nominal else 1 for variable in space.variables)
    return min(most, max(_MOST_VALUES // width, 1000))


def _fourier_basis(
    variable_of: Ints, weights: Floats, n: int, count: int, random: np.random.Generator
) -> tuple[Singles, Singles, Singles]:
    """Frequency vectors, phases and amplitudes. The first two arguments are per encoded column."""
    variables, variable_of = np.unique(variable_of, return_inverse=True)
    p, sparse = max(len(variables), 1), random.random(count) < _SPARSE_SHARE
    orders = np.where(sparse, random.integers(2, 4, count), p).clip(1, p)
    # The least of these keys are a sample without replacement, in proportion to the weights.
    variable_weights = np.append(weights, 1)[np.searchsorted(variable_of, np.arange(p)), None]
    keys = random.exponential(size=(p, count)) / variable_weights
    active = (keys.argsort(axis=0).argsort(axis=0) < orders)[variable_of]
    directions = random.normal(size=active.shape) * active * weights[:, None]
    column_shares = 1 / np.bincount(variable_of)[variable_of]
    directions /= np.sqrt(column_shares @ np.square(directions)) + 1e-300
    spanned = np.maximum(orders, 2)
    highest = _HIGHEST_FREQUENCY * n ** (1 / spanned) / spanned**0.5
    ratios = np.maximum(highest, 2 * _LOWEST_FREQUENCY) / _LOWEST_FREQUENCY
    frequency_norms = _LOWEST_FREQUENCY * ratios ** random.random(count)
    amplitudes = frequency_norms**-_AMPLITUDE_DECAY
    amplitudes *= np.sqrt(2 / (amplitudes @ amplitudes))
    phases = random.uniform(0, 2 * np.pi, count)
    return (directions * frequency_norms).astype("f4"), phases.astype("f4"), amplitudes.astype("f4")
