"""How far some runs' averages are from those of a sample that stands for a region or a table.

Each run has features: its standardised values, and waves in them, from gentle to steep and in few
variables or in all. The distance between two sets of runs is that between their mean features. Each
variable's own distribution is compared apart, by its ranks in the sample.
"""

from functools import cached_property

import numpy as np

from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, Ints, Singles
from ...catalogue.variables import Continuous

_WAVES, _ROWS = 640, 4096
# Radians in a standard deviation: the gentlest wave; and the steepest, for each run along a side.
# Those tell apart neighbouring runs, which keeps them from pairing up.
_GENTLEST, _STEEPEST = 0.35, 2.8
# A wave's height falls as this power of its steepness.
_FALLING = 0.5
# This share of the waves have two or three variables.
_SPARSE = 0.6
# What the values themselves count for, beside the waves.
_LINEAR = 0.7
# In standard deviations. A lone outlier would otherwise decide everything.
_FURTHEST = 8.0
# Quantiles between which a distribution is interpolated, closer together in its tails.
_MARKS = np.sin(np.linspace(0, np.pi / 2, 201)) ** 2


class Evenness:
    """Runs are positions in [0, 1], in the space's own columns. `n` sets the steepest waves."""

    def __init__(self, space: Space, sample: Floats, n: int, random: np.random.Generator) -> None:
        self._space, self._sample = space, sample
        varying = np.flatnonzero(np.ptp(sample, axis=0) > 0).tolist()
        self._categories = {k: np.unique(sample[:, k]) for k in varying if space.nominal[k]}
        self._sorted = {k: np.sort(sample[:, k]) for k in varying if k not in self._categories}
        sizes = [1] * len(self._sorted) + [len(own) for own in self._categories.values()]
        owners = np.repeat([*self._sorted, *self._categories], sizes).astype(np.int64)
        plain = self._plain(sample)
        variances = np.bincount(owners, plain.var(axis=0), space.p)[owners]
        self._middle, self._scales = plain.mean(axis=0), 1 / np.sqrt(variances)
        weights = space.weights[owners] / space.weights[owners].max(initial=1e-300)
        self._slopes = (_LINEAR * weights / np.sqrt(weights @ weights)).astype(np.float32)
        self._waves, self._phases, self._heights = _waves(owners, weights, n, random)

    def places(self, unit: Floats) -> Singles:
        """Standardised values, with a column for each category."""
        own = (self._plain(unit) - self._middle) * self._scales
        return own.clip(-_FURTHEST, _FURTHEST).astype(np.float32)

    def features(self, unit: Floats) -> Singles:
        """Less their means in the sample."""
        return self._raw_features(unit) - self._mean.astype(np.float32)

    def total(self, unit: Floats) -> Floats:
        return self._raw_total(unit) - len(unit) * self._mean

    @cached_property
    def _mean(self) -> Floats:
        return self._raw_total(self._sample) / len(self._sample)

    def _raw_features(self, unit: Floats) -> Singles:
        places = self.places(unit)
        found = np.empty((len(unit), _WAVES + places.shape[1]), dtype=np.float32)
        found[:, :_WAVES] = np.cos(places @ self._waves + self._phases) * self._heights
        found[:, _WAVES:] = places * self._slopes
        return found

    def _raw_total(self, unit: Floats) -> Floats:
        total = np.zeros(_WAVES + len(self._slopes))
        for first in range(0, len(unit), _ROWS):
            total += self._raw_features(unit[first : first + _ROWS]).sum(axis=0)
        return total

    def ranks(self, unit: Floats) -> Floats:
        """A column of shares for each ordered variable, and one of 0 or 1/2 for each category."""
        columns = [
            sum(np.searchsorted(own, unit[:, k] + side * 1e-12) for side in (-1, 1))
            / (2 * len(own))
            for k, own in self._sorted.items()
        ]
        flags = [(unit[:, k, None] == own) / 2 for k, own in self._categories.items()]
        return np.column_stack([np.empty((len(unit), 0)), *columns, *flags])

    def error(self, unit: Floats) -> float:
        """Over the root mean square of that of as many random runs."""
        total, n = self.total(unit), len(unit)
        variance = np.square(self.features(self._sample[:_ROWS])).sum(axis=1).mean()
        return float(np.sqrt(total @ total / (variance * n * (1 + n / len(self._sample)))))

    def gaps(self, unit: Floats) -> dict[int, float]:
        """For each variable, the largest error in the share below a value, or of a category."""
        gaps = {}
        for k, own in self._sorted.items():
            given = np.sort(unit[:, k])
            marks = np.append(given - 1e-9, given + 1e-9)
            shares = np.searchsorted(given, marks) / len(given)
            gaps[k] = float(np.abs(shares - np.searchsorted(own, marks) / len(own)).max())
        for k, own in self._categories.items():
            ours, theirs = ((runs[:, k, None] == own).mean(axis=0) for runs in (unit, self._sample))
            gaps[k] = float(np.abs(ours - theirs).max())
        return gaps

    def _plain(self, unit: Floats) -> Floats:
        """A distribution counts by its values, since those are what a simulator is given."""
        columns = [np.empty((len(unit), 0))]
        for k, own in self._sorted.items():
            variable, column = self._space.variables[k], unit[:, k]
            if isinstance(variable, Continuous) and variable.quantiles:
                marks = np.unique(own[(_MARKS * (len(own) - 1)).astype(np.int64)])
                column = np.interp(column, marks, variable.numbers(marks))
            columns.append(column)
        return np.column_stack(
            [*columns, *(unit[:, k, None] == x for k, x in self._categories.items())]
        )


def _waves(
    owners: Ints, weights: Floats, n: int, random: np.random.Generator
) -> tuple[Singles, Singles, Singles]:
    """Their directions, phases and heights."""
    variables, owners = np.unique(owners, return_inverse=True)
    p = max(len(variables), 1)
    active = np.where(random.random(_WAVES) < _SPARSE, random.integers(2, 4, _WAVES), p).clip(1, p)
    waits = (
        random.exponential(size=(p, _WAVES))
        / np.append(weights, 1)[np.searchsorted(owners, np.arange(p)), None]
    )
    used = (waits.argsort(axis=0).argsort(axis=0) < active)[owners]
    directions = random.normal(size=used.shape) * used * weights[:, None]
    shares = 1 / np.bincount(owners)[owners]
    directions /= np.sqrt(shares @ np.square(directions)) + 1e-300
    spanned = np.maximum(active, 2)
    steepest = np.maximum(_STEEPEST * n ** (1 / spanned) / spanned**0.5, 2 * _GENTLEST)
    rates = _GENTLEST * (steepest / _GENTLEST) ** random.random(_WAVES)
    heights = rates**-_FALLING
    heights *= np.sqrt(2 / (heights @ heights))
    phases = random.uniform(0, 2 * np.pi, _WAVES)
    return (directions * rates).astype("f4"), phases.astype("f4"), heights.astype("f4")
