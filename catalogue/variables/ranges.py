"""Variables that take the numbers between two bounds."""

import math
import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..errors import SpaceError
from ..limits import MAX_LEVELS, is_finite_number
from ..support.arrays import Floats, Ints
from .adapters import fingerprint_of
from .base import Scale, Value, Variable, check_range, frozen, shown, shrink, stretch
from .distributions import Quantiles
from .steps import Steps

_SIGNIFICANT_DIGITS = 12  # Of the values in a run sheet, relative to the range.
_LARGEST_INTEGER = 2**53  # Up to here a float holds every whole number.


@dataclass(frozen=True)
class Continuous(Variable):
    """A variable that takes any value in a range, or follows a distribution.

    Parameters
    ----------
    low, high : float, optional
        The bounds. Without a distribution they are 0 and 1 by default. With `low == high` the
        factor is fixed.
    weight : float, default 1
        Multiplies distances along this variable.
    scale : {"linear", "log"}, default "linear"
        With "log", distances are measured between logarithms.
    step : float, optional
        Allow only the values `low`, `low + step` and so on.
    decimals : int, optional
        Allow only values with so many decimals.
    distribution : str or object, optional
        "uniform", "loguniform", "normal(mean, sd)", "lognormal(mu, sigma)", "triangular(mode)",
        "pert(mode)", "beta(a, b)", "gamma(shape, scale)", "weibull(shape, scale)",
        "exponential(mean)", "gumbel(location, scale)", or any object with a `ppf` or an `icdf`, one
        of whole numbers too. A family may instead be given its moments or percentiles, as in
        "lognormal(mean=5, sd=2)" and "normal(p10=15, p90=28)". It is then truncated to the bounds
        that are given, and distances are measured between cumulative probabilities.

    Examples
    --------
    >>> Continuous(1, 100, scale="log").values(np.array([0.0, 0.5, 1.0]))
    [1.0, 10.0, 100.0]
    >>> Continuous(0.5, 2, step=0.25).values(np.array([0.0, 0.2]))
    [0.5, 0.75]
    >>> Continuous(distribution="normal(100, 15)").values(np.array([0.5]))
    [100.0]
    """

    low: Any = None
    high: Any = None
    weight: float = 1.0
    scale: Scale = "linear"
    _: KW_ONLY
    step: float | None = None
    decimals: int | None = None
    distribution: Any = field(default=None, hash=False)
    _knots: ClassVar[tuple[float, ...]] = ()  # No field, as `with_knots` alone sets it, on a copy.

    def __post_init__(self) -> None:
        plain = self.distribution.lower() if isinstance(self.distribution, str) else ""
        plain = re.sub("[_ -]", "", plain)
        if plain == "loguniform" or (plain == "uniform" and self.scale == "linear"):
            object.__setattr__(self, "distribution", None)
            object.__setattr__(self, "scale", "linear" if plain == "uniform" else "log")
        for name, default in (("low", 0.0), ("high", 1.0)):
            if getattr(self, name) is None and self.distribution is None:
                object.__setattr__(self, name, default)

    def __repr__(self) -> str:
        return shown(self)

    def check(self) -> None:
        if self.distribution is None:
            check_range(self.low, self.high, self.scale)
        else:
            if self.scale != "linear":
                raise SpaceError("give either a log scale or a distribution, not both")
            bounds = [bound for bound in (self.low, self.high) if bound is not None] or [0]
            check_range(bounds[0], bounds[-1], "linear")
            assert self.quantiles
        if self._steps and self.distribution is None:
            self._steps.check_room()

    def _settings(self) -> tuple[object, ...] | None:
        distribution = self.distribution
        if distribution is not None and (distribution := fingerprint_of(distribution)) is None:
            return None
        numbers = (self.low, self.high, self.step, self.decimals)
        plain = (None if x is None else float(x) for x in numbers)
        return *plain, self.scale, distribution, self._knots

    @cached_property
    def quantiles(self) -> Quantiles | None:
        """The truncated distribution; None if the variable has no distribution."""
        if self.distribution is None:
            return None
        return Quantiles(self.distribution, self.low, self.high, self._knots)

    def with_knots(self, values: Iterable[float]) -> Self:
        """The same variable, with a distinct position for each of these values in a far tail."""
        variable = replace(self)
        object.__setattr__(variable, "_knots", tuple(sorted(set(values))))
        return variable

    @cached_property
    def _steps(self) -> Steps | None:
        if not (self.quantiles and self.quantiles.discrete):
            return Steps.of(self.low, self.high, self.step, self.decimals)
        low, high = (
            round(end + half) if math.isfinite(end) else None
            for end, half in zip(self.quantiles.support, (0.5, -0.5), strict=True)
        )
        return Steps.of(low, high, self.step, 0)

    @property
    def steps(self) -> Steps | None:
        """The equally spaced values that it is rounded to, if any."""
        return self._steps

    @property
    def smooth(self) -> bool:
        """Whether it takes every value of its range."""
        return self._steps is None

    @property
    def rounded(self) -> bool:
        return self.grid is None and not self.smooth

    @cached_property
    def _range(self) -> tuple[float, float]:
        return self._steps.range if self._steps else (float(self.low), float(self.high))

    @property
    def size(self) -> float:
        return self._steps.count if self._steps else super().size

    @cached_property
    def grid(self) -> Floats | None:
        if self.quantiles:
            return None
        if self._range[0] == self._range[1]:
            return frozen([0.0])
        if not self._steps or self._steps.count > MAX_LEVELS:
            return None
        if self.scale == "linear":
            return frozen(np.arange(self._steps.count) / (self._steps.count - 1))
        return frozen(self.unit_of(self._steps.values(np.arange(self._steps.count))))

    def numbers(self, unit: Floats) -> Floats:
        if self.quantiles:
            return self.quantiles.values(unit)
        return stretch(unit, *self._range, self.scale)

    def unit_of(self, numbers: Floats) -> Floats:
        if self.quantiles:
            return self.quantiles.unit_of(numbers)
        return shrink(numbers, *self._range, self.scale)

    def snap(self, unit: Floats) -> Floats:
        if self._steps and self.grid is None:
            return self.unit_of(self._steps.nearest(self.numbers(unit))).clip(0, 1)
        return super().snap(unit)

    def placed(self, canonical: Floats, n: int, typical: bool = False) -> Floats:
        low, high = self.reach(n, typical)
        return self.snap(canonical if high - low == 1 else low + canonical * (high - low))

    def unplaced(self, unit: Floats, n: int) -> Floats:
        low, high = self.reach(n)
        return (unit - low) / (high - low)

    def reach(self, n: int, typical: bool = False) -> tuple[float, float]:
        """Towards an end without bound, runs go as far as the middle of the last of n strata.

        Runs that are to be `typical` of the distribution do so towards a far bound too.
        """
        if not self.quantiles:
            return 0.0, 1.0
        below, above = self.quantiles.far_ends if typical else self.quantiles.open_ends
        half_stratum = 0.5 / max(n, 2)
        return half_stratum if below else 0.0, 1 - half_stratum if above else 1.0

    def values(self, unit: Floats) -> list[Value]:
        if self._steps:
            values = self._steps.nearest(self.numbers(unit)).tolist()
            return list(map(int, values)) if self.quantiles and self.quantiles.discrete else values
        if self.quantiles:
            return self._quantile_values(self.quantiles, unit)
        low, high = self._range
        if low == high:
            return [low] * len(unit)
        distinct, where = np.unique(unit, return_inverse=True)
        if self.scale == "log":  # NumPy's exp is often a bit off, which a narrow range would show.
            logarithms = stretch(distinct, math.log(low), math.log(high), "linear")
            numbers = list(map(math.exp, np.minimum(logarithms, math.log(high)).tolist()))
        else:
            numbers = self.numbers(distinct).tolist()
        rounded = []
        for position, value in zip(distinct.tolist(), numbers, strict=True):
            magnitude = min(value, high - low) if self.scale == "log" else high - low
            digits = _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(magnitude))
            inside = min(max(round(value, digits), low), high) + 0.0
            rounded.append(low if position == 0 else high if position == 1 else inside)
        return [rounded[i] for i in where.tolist()]

    def _quantile_values(self, quantiles: Quantiles, unit: Floats) -> list[Value]:
        """Rounded to twelve digits of what a whole unit would span at each one's density."""
        values, near = quantiles.values(unit), quantiles.values(unit + 1e-6 * np.sign(0.6 - unit))
        spans = np.maximum(np.abs(near - values) * 1e6, np.abs(values) * 1e-4 + 1e-290)
        digits = _SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(spans)).astype(int)
        rounded = np.array(list(map(round, values.tolist(), digits.tolist()))) + 0.0
        low = -math.inf if self.low is None else self.low
        return rounded.clip(low, math.inf if self.high is None else self.high).tolist()


@dataclass(frozen=True)
class Integer(Variable):
    """A variable that takes the whole numbers in a range.

    Parameters
    ----------
    low, high : int
        The bounds, both included.
    weight : float, default 1
        Multiplies distances along this variable.
    scale : {"linear", "log"}, default "linear"
        With "log", distances are measured between logarithms.
    step : int, default 1
        Allow only `low`, `low + step` and so on.

    Notes
    -----
    A range of more than 10,000 values is searched as a continuous variable and then rounded;
    ρ is measured after the rounding.

    Examples
    --------
    >>> Integer(1, 1_000_001).values(np.array([0.0, 0.5]))
    [1, 500001]
    >>> Integer(4, 40, step=4).size
    10
    """

    low: int
    high: int
    weight: float = 1.0
    scale: Scale = "linear"
    _: KW_ONLY
    step: int = 1

    def __repr__(self) -> str:
        return shown(self)

    def check(self) -> None:
        check_range(self.low, self.high, self.scale)
        for bound in (self.low, self.high):
            if bound != int(bound):
                raise SpaceError(f"the bound {bound!r} is not a whole number")
            if abs(bound) > _LARGEST_INTEGER:
                raise SpaceError(f"the bound {bound!r} is beyond the limit of 2^53")
        if not is_finite_number(self.step) or self.step < 1 or self.step != int(self.step):
            raise SpaceError(f"the step must be a whole number from 1, not {self.step!r}")
        if self.step > self.high - self.low > 0:
            raise SpaceError(f"the step {self.step!r} is longer than the range")

    def _settings(self) -> tuple[object, ...]:
        return int(self.low), int(self.high), int(self.step), self.scale

    @property
    def size(self) -> float:
        return (int(self.high) - int(self.low)) // int(self.step) + 1

    @property
    def _span(self) -> int:
        return (int(self.size) - 1) * int(self.step)

    @cached_property
    def grid(self) -> Floats | None:
        if self.size > MAX_LEVELS:
            return None
        if self.size == 1:
            return frozen([0.0])
        return frozen(self.unit_of(int(self.low) + int(self.step) * np.arange(self.size)))

    def snap(self, unit: Floats) -> Floats:
        return super().snap(unit) if self.grid is not None else self.unit_of(self._whole(unit))

    def values(self, unit: Floats) -> list[Value]:
        return self._whole(unit).tolist()

    def numbers(self, unit: Floats) -> Floats:
        return int(self.low) + self._offsets(unit)

    def unit_of(self, numbers: Floats | Ints) -> Floats:
        low, span = int(self.low), self._span
        if self.scale == "log" and span:
            with np.errstate(all="ignore"):
                return np.log1p((numbers - low) / low) / np.log1p(span / low)
        return (numbers - low) / max(span, 1)

    def _offsets(self, unit: Floats) -> Floats:
        """From `low`, since that stays exact for large, close bounds."""
        if self.scale == "log":
            return int(self.low) * np.expm1(unit * math.log1p(self._span / int(self.low)))
        return unit * self._span

    def _whole(self, unit: Floats) -> Ints:
        step = int(self.step) if self._span else 1
        offsets = (np.rint(self._offsets(unit) / step).astype(np.int64) * step).clip(0, self._span)
        return int(self.low) + np.where(unit == 1, self._span, offsets)
