"""Marginal distributions: which values one variable takes, and how likely each is.

Every variable has one, which is uniform on its scale or its levels unless the user gave another.
Values are as constraints read them: a number as itself, a label as its index among the labels.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..limits import FEW_LEVELS
from ..support.arrays import Floats
from .base import Value, Variable
from .lists import Listed
from .ranges import Continuous, Integer

_LAST_STEP = 1e-10  # Steps beyond this tail probability have the same quantile to twelve digits.
_NOISE = 1e-13  # A bound that misses a level by this fraction of itself still lets it in.
_STEP_NOISE = 1e-7  # The same, as a fraction of a step.
_NUDGE = 1e-6  # The step in probability of the finite difference that gives a density.
_MIN_PROBABILITY = 1e-300  # Of a level, so that its logarithm is finite.


class Marginal(ABC):
    """A marginal distribution, with support from `low` to `high` and with `size` values."""

    low: float
    high: float
    size: float = math.inf
    categorical = False
    complete = True  # False if it leaves out a distribution's furthest steps.
    holds_far_out = False  # Whether a constraint names a step that has almost no probability.

    @property
    def graded(self) -> bool:
        """Whether it has so many values that it counts as a dimension of a region."""
        return (self.size > FEW_LEVELS or self.holds_far_out) and not self.categorical

    def takes(self, value: float) -> bool:
        return bool(self.low <= value <= self.high)

    @abstractmethod
    def cdf_limits(self, low: Any, high: Any) -> tuple[Floats, Floats]:
        """P(X < low) and P(X <= high)."""

    @abstractmethod
    def quantile(self, probabilities: Floats) -> Floats:
        """The quantile function."""

    @abstractmethod
    def unit(self, values: Floats) -> Floats:
        """The values' positions in [0, 1]."""

    def positions(self, probabilities: Floats) -> Floats:
        """The quantiles' positions in [0, 1]."""
        return self.unit(self.quantile(probabilities))


class ContinuousMarginal(Marginal):
    """A continuous distribution. Its position in [0, 1] is its distribution function."""

    def __init__(self, variable: Continuous) -> None:
        self._variable = variable
        support = variable.quantiles.support if variable.quantiles else (-math.inf, math.inf)
        self.low = float(support[0] if variable.low is None else variable.low)
        self.high = float(support[1] if variable.high is None else variable.high)
        self.linear = variable.scale == "linear" and not variable.quantiles

    def cdf_limits(self, low: Any, high: Any) -> tuple[Floats, Floats]:
        return self.unit(low), self.unit(high)

    def quantile(self, probabilities: Floats) -> Floats:
        return self._variable.numbers(probabilities).clip(self.low, self.high)

    def unit(self, values: Floats) -> Floats:
        if self._variable.quantiles and len(values) > 1 and (values == values[0]).all():
            return self.unit(values[:1]).repeat(len(values))
        return self._variable.unit_of(values).clip(0, 1)

    def positions(self, probabilities: Floats) -> Floats:
        return probabilities

    @cached_property
    def width(self) -> float:
        """Its range, if it were uniform between the same quartiles."""
        return 2 * float(np.diff(self.quantile(np.array([0.25, 0.75])))[0])

    def density(self, values: Floats) -> Any:
        """The density, over that of a uniform variable of the same `width`."""
        if self.linear:
            return 1.0
        probabilities = self.unit(values)
        nudge = np.where(probabilities < 0.5, _NUDGE, -_NUDGE)
        slopes = (self.quantile(probabilities + nudge) - self.quantile(probabilities)) / nudge
        # No quantile stands for a value that is too far out in an unbounded tail.
        reached = np.abs(self.quantile(probabilities) - values) < _NUDGE * self.width
        return np.where(reached, self.width / slopes, 0)


class DiscreteMarginal(Marginal):
    """A discrete distribution, whose levels are numbered from 0 in rising order."""

    @abstractmethod
    def level(self, numbers: Any) -> Floats: ...

    @abstractmethod
    def numbers(self, low: Any, high: Any) -> tuple[Any, Any]:
        """The numbers of the first and last levels in an interval; reversed if it has none."""

    def takes(self, value: float) -> bool:
        first, last = self.numbers(np.float64(value), np.float64(value))
        return bool(first == last)

    def pmf(self, values: Floats) -> Floats:
        """The probability of each of these levels."""
        first, last = self.cdf_limits(values, values)
        return np.maximum(last - first, _MIN_PROBABILITY)


class TabulatedMarginal(DiscreteMarginal):
    """A list of levels, each with its position in [0, 1] and its relative probability."""

    def __init__(self, values: Floats, units: Floats, masses: Floats, categorical: bool) -> None:
        order = np.argsort(values)
        self.values, self._units, self.categorical = values[order], units[order], categorical
        self._cumulative = np.append(0.0, np.cumsum(masses[order]) / masses.sum())
        self.low, self.high, self.size = self.values[0], self.values[-1], len(values)
        self._noise = _NOISE * np.abs(values[values != 0]).min(initial=1.0)

    def level(self, numbers: Any) -> Floats:
        return self.values.take(numbers, mode="clip")

    def numbers(self, low: Any, high: Any) -> tuple[Any, Any]:
        below, above = (self._noise + _NOISE * np.minimum(abs(end), 1e300) for end in (low, high))
        first = np.searchsorted(self.values, low - below)
        return first, np.searchsorted(self.values, high + above) - 1

    def cdf_limits(self, low: Any, high: Any) -> tuple[Floats, Floats]:
        first, last = self.numbers(low, high)
        return self._cumulative[first], self._cumulative[last + 1]

    def quantile(self, probabilities: Floats) -> Floats:
        return self.level(np.searchsorted(self._cumulative, probabilities, "right") - 1)

    def unit(self, values: Floats) -> Floats:
        return self._units.take(np.searchsorted(self.values, values), mode="clip")


class SteppedMarginal(DiscreteMarginal):
    """Equally spaced levels, each as likely as the values that round to it."""

    def __init__(
        self, variable: Continuous | Integer, origin: Fraction, step: Fraction, size: int
    ) -> None:
        self._variable, self.step, self.size = variable, float(step), size
        # Whole numbers over one denominator give exactly the floats that decimals are read as.
        parts = math.lcm(origin.denominator, step.denominator)
        self._parts, self._origin = float(parts), float(origin * parts)
        self._step = float(step * parts)
        self.low, self.high = self.level(np.array([0, size - 1])).tolist()
        self._quantiles = getattr(variable, "quantiles", None)
        self._logarithmic = variable.scale == "log"
        outer = np.array([self.low - self.step / 2, self.high + self.step / 2])
        self._start, self._end = self._unscaled_cdf(outer).tolist()

    def level(self, numbers: Any) -> Floats:
        return (self._origin + np.clip(numbers, 0, self.size - 1) * self._step) / self._parts

    def numbers(self, low: Any, high: Any) -> tuple[Any, Any]:
        first, last = ((end - self.low) / self.step for end in (low, high))
        noise = _STEP_NOISE + min(1e-15 * max(-self.low, self.high) / self.step, 0.4)
        first = np.ceil(first - noise).clip(0, self.size)
        last = np.floor(last + noise).clip(-1, self.size - 1)
        return first.astype(np.int64), last.astype(np.int64)

    def cdf_limits(self, low: Any, high: Any) -> tuple[Floats, Floats]:
        first = self._unscaled_cdf(low - self.step / 2)
        last = self._unscaled_cdf(high + self.step / 2)
        width = self._end - self._start or 1.0
        return (first - self._start) / width, (last - self._start) / width

    def quantile(self, probabilities: Floats) -> Floats:
        values = self._start + probabilities * (self._end - self._start)
        if self._quantiles:
            values = self._quantiles.values(values)
        elif self._logarithmic:
            values = np.exp(values)
        return self.level(np.rint((values - self.low) / self.step))

    def unit(self, values: Floats) -> Floats:
        if (grid := self._variable.grid) is not None:
            return grid.take(self.numbers(values, values)[0], mode="clip")
        return self._variable.unit_of(values).clip(0, 1)

    def _unscaled_cdf(self, values: Floats) -> Floats:
        """The distribution function before rounding, up to a shift and a factor."""
        if self._quantiles:
            distinct, where = np.unique(values, return_inverse=True)
            return self._quantiles.unit_of(distinct).clip(0, 1)[where]
        return np.log(np.clip(values, self.low, self.high)) if self._logarithmic else values


def marginal_of(variable: Variable) -> Marginal:
    """A variable's marginal distribution."""
    if isinstance(variable, Integer) and variable.size > 1:
        low, step = Fraction(int(variable.low)), Fraction(int(variable.step))
        return SteppedMarginal(variable, low, step, int(variable.size))
    if isinstance(variable, Continuous) and variable.size > 1:
        return ContinuousMarginal(variable) if variable.smooth else _of_steps(variable)
    grid = variable.grid
    assert grid is not None
    labelled = isinstance(variable, Listed) and variable.labelled
    values = read_values(variable, variable.values(grid))
    given = variable.level_probabilities if isinstance(variable, Listed) else None
    masses = np.ones(len(grid)) if given is None else given
    return TabulatedMarginal(values, grid, masses, labelled or variable.nominal)


def _of_steps(variable: Continuous) -> SteppedMarginal:
    steps = variable.steps
    assert steps
    first, last = steps.first, steps.last
    if variable.quantiles:
        far = variable.numbers(np.array([_LAST_STEP, 1 - _LAST_STEP]))
        far = np.concatenate([far, *(tail.values for tail in variable.quantiles.tails)])
        numbers = np.rint((far - float(steps.origin)) / float(steps.step))
        low, high = numbers.min(), numbers.max()
        first, last = min(max(first, low), last), max(min(last, high), first)
    origin = steps.origin + int(first) * steps.step
    marginal = SteppedMarginal(variable, origin, steps.step, int(last - first) + 1)
    marginal.holds_far_out = bool(variable.quantiles and variable.quantiles.tails)
    marginal.complete = (first, last) == (steps.first, steps.last)
    return marginal


def read_values(variable: Variable, values: Sequence[Value]) -> Floats:
    """The user's own values, as constraints read them."""
    if isinstance(variable, Listed) and variable.labelled:
        places = {label: place for place, label in enumerate(variable.numbered)}
        return np.array([places[value] for value in values], dtype=np.float64)
    return np.asarray(values, dtype=np.float64)
