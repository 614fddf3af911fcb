"""A variable's distribution, truncated to its bounds, as a quantile function and its inverse."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import SpaceError
from ..support.arrays import Floats
from .adapters import Counts, adapted
from .families import Beta, Normal, Triangular
from .tails import TAIL_WIDTH, Tail
from .texts import NAMED, of_text

# Users' pickles know them by these names.
_Normal, _Triangular = Normal, Triangular

_THINNEST = 1e-15  # Probabilities nearer than this to 0 or 1 cannot be told from them.
_MIN_RELATIVE_MASS = 1e-9  # Between the bounds, over the probability of the tail that they lie in.
_MIN_MASS = 1e-290  # Between the bounds, however far out they are.
_UPPER_TAIL = 0.999  # Past this probability, the survival function takes the place of the cdf.
_OUTER_TAIL = 0.005  # A typical sample ends about where the tail has this probability.
_FAR = 0.5  # A bound is far out if it lies this many interquartile ranges beyond there.


@dataclass(frozen=True)
class _FromAbove:
    """A distribution with 1 taken off its probabilities, so that its upper tail keeps digits."""

    own: Any

    def ppf(self, probabilities: Floats) -> Floats:
        return self.own.isf(-probabilities)

    def cdf(self, values: Floats) -> Floats:
        return -self.own.sf(values)


class Quantiles:
    """A distribution truncated to the given bounds, as a map between [0, 1] and its values.

    Each of the `knots` has a distinct position, however far out it is; see `tails.py`. Users'
    pickles hold these attributes: `_own` is the whole distribution, and `_first` and `_last` are
    its cdf at the bounds.
    """

    tails: tuple[Tail, ...] = ()

    def __init__(
        self, given: Any, low: float | None, high: float | None, knots: Sequence[float] = ()
    ) -> None:
        self._own = whole = of_text(given, low, high) if isinstance(given, str) else adapted(given)
        if not callable(getattr(whole, "ppf", None)):
            raise SpaceError(
                f"a distribution is one of {NAMED}, or has a ppf or icdf method; not {given!r}"
            )
        self._logarithmic = isinstance(whole, Normal) and whole.logarithmic
        if self.discrete:
            low = None if low is None else math.ceil(low) - 0.5
            high = None if high is None else math.floor(high) + 0.5
        self._bounds = -math.inf if low is None else low, math.inf if high is None else high
        self._first, self._last = self._cdf_at(low, 0.0), self._cdf_at(high, 1.0)
        if self._first > _UPPER_TAIL and hasattr(whole, "sf") and hasattr(whole, "isf"):
            self._own = _FromAbove(whole)
            self._first, self._last = self._cdf_at(low, -1.0), self._cdf_at(high, 0.0)
        if not self._last - self._first > _MIN_RELATIVE_MASS * self._scale + _MIN_MASS:
            raise SpaceError("the distribution has almost no probability between the bounds")
        inner = self.values(np.linspace(0, 1, 201)[1:-1])
        if not (np.isfinite(inner).all() and (np.diff(inner) > 0).all()):
            raise SpaceError(
                "the distribution's ppf must give finite, rising values, or whole numbers with no "
                "gaps; for other discrete ones, list the values in an Ordinal"
            )
        if knots:
            self.tails = tuple(self._tails_through(knots))

    def _tails_through(self, knots: Sequence[float]) -> Iterator[Tail]:
        probabilities = np.array([TAIL_WIDTH, 0.25, 0.75, 1 - TAIL_WIDTH])
        lowest, lower, upper, highest = self.values(probabilities).tolist()
        low, high = (
            bound if math.isfinite(bound) else end
            for bound, end in zip(self._bounds, self.support, strict=True)
        )
        # Where there is no end, the values beyond the outermost knot need room too.
        if below := sorted(x for x in knots if low <= x < lowest):
            end = low if math.isfinite(low) else below[0] - (upper - lower)
            yield Tail.through(sorted({end, *below, lowest}), upper=False)
        if above := sorted(x for x in knots if highest < x <= high):
            end = high if math.isfinite(high) else above[-1] + (upper - lower)
            yield Tail.through(sorted({highest, *above, end}), upper=True)

    @property
    def discrete(self) -> bool:
        """Whether its values are to be rounded to whole numbers."""
        return isinstance(self._own, Counts)

    @property
    def _scale(self) -> float:
        """How large the probabilities are, and so how finely they are told apart."""
        exact = callable(getattr(self._own, "cdf", None))
        return max(abs(self._first), abs(self._last)) if exact else 1.0

    def _cdf_at(self, bound: float | None, if_none: float) -> float:
        return if_none if bound is None else float(self._cdf(np.array([float(bound)]))[0])

    @property
    def support(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            low, high = self._ppf(np.array([self._first, self._last])).clip(*self._bounds)
        return low, high

    @cached_property
    def open_ends(self) -> tuple[bool, bool]:
        """At which ends no run may lie: those that are no bound given, and a lognormal's zero."""
        noise = 1e-9 * float(np.diff(self.values(np.array([0.25, 0.75])))[0])
        closed = [
            truncates or (math.isfinite(x) and math.isclose(x, bound, rel_tol=1e-6, abs_tol=noise))
            for x, bound, truncates in zip(self.support, self._bounds, self._truncates, strict=True)
        ]
        return not closed[0] or (self._logarithmic and self.support[0] == 0), not closed[1]

    @cached_property
    def far_ends(self) -> tuple[bool, bool]:
        """As `open_ends`, with the bounds so far out that no typical sample comes near them."""
        probabilities = np.array([0, _OUTER_TAIL, 0.25, 0.75, 1 - _OUTER_TAIL, 1])
        below, _, spread, _, above = np.diff(self.values(probabilities)).tolist()
        open_below, open_above = self.open_ends
        return open_below or below > _FAR * spread, open_above or above > _FAR * spread

    @property
    def _truncates(self) -> tuple[bool, bool]:
        """Which bounds take something from the distribution."""
        top = 0.0 if isinstance(self._own, _FromAbove) else 1.0
        return self._first > top - 1, self._last < top

    def values(self, unit: Floats) -> Floats:
        """The quantile function."""
        probabilities = self._first + unit.clip(0, 1) * (self._last - self._first)
        values = self._ppf(probabilities)
        if not np.isfinite(values).all():
            top = 0.0 if isinstance(self._own, _FromAbove) else 1.0
            thinnest = _THINNEST * self._scale
            values = self._ppf(probabilities.clip(top - 1 + thinnest, top - thinnest))
        for end, bound, truncates in zip((0, 1), self._bounds, self._truncates, strict=True):
            values = np.where((unit == end) & truncates, bound, values)
        for tail in self.tails:
            values = tail.values_at(unit.clip(0, 1), values)
        return values.clip(*self._bounds)

    def as_cut(self, text: str) -> Any:
        """What stands for this distribution under tighter bounds, which would reshape some."""
        return self._own if isinstance(self._own, Triangular | Beta) else text

    def unit_of(self, values: Floats) -> Floats:
        """The distribution function, which is the inverse of `values`."""
        unit = (self._cdf(values) - self._first) / (self._last - self._first)
        for tail in self.tails:
            unit = tail.positions_of(values, unit)
        return unit

    def _ppf(self, probabilities: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                try:
                    values = self._own.ppf(probabilities)
                except (TypeError, ValueError, ArithmeticError):
                    values = list(map(self._scalar_ppf, probabilities.tolist()))
            return np.array(values, dtype=np.float64).reshape(probabilities.shape)
        except (TypeError, ValueError) as error:
            raise SpaceError(f"the distribution's ppf failed: {error}") from error

    def _scalar_ppf(self, probability: float) -> float:
        """For a ppf that takes single numbers, or refuses the ends."""
        try:
            return float(np.squeeze(self._own.ppf(probability)))
        except (ValueError, ArithmeticError):
            if 0 < probability < 1:
                raise
            return math.copysign(math.inf, probability - 0.5)

    def _cdf(self, values: Floats) -> Floats:
        """Of the whole distribution; by bisection if it has only a ppf."""
        if callable(getattr(self._own, "cdf", None)):
            with np.errstate(all="ignore"):
                return np.asarray(self._own.cdf(values), dtype=np.float64)
        low, high = np.zeros(len(values)), np.ones(len(values))
        for _ in range(52):
            middle = (low + high) / 2
            below = self._ppf(middle) < values
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.where(low == 0, 0.0, high)
