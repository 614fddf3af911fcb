"""Distributions of continuous variables: those known by name, and any object with a `ppf`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from ..errors import SpaceError
from ..support.arrays import Floats

NAMED = "uniform, loguniform, normal(mean, sd), lognormal(mu, sigma) and triangular(mode)"
_CALL = re.compile(r"\s*([A-Za-z_ -]+?)\s*(?:\((.*)\))?\s*", re.DOTALL)
_PARAMETERS = {"uniform": 0, "loguniform": 0, "normal": 2, "lognormal": 2, "triangular": 1}
# Quantiles nearer than this to 0 or 1 cannot be told from them.
_THINNEST = 1e-15
# Between the bounds, as a share of the tail that they lie in.
_LEAST_MASS = 1e-9
_UPPER_TAIL, _LEAST_TAIL = 0.999, 1e-290


@dataclass(frozen=True)
class _Normal:
    """If `logarithmic`, the mean and the deviation are those of the natural logarithm."""

    mean: float
    deviation: float
    logarithmic: bool

    def ppf(self, shares: Floats) -> Floats:
        standard = NormalDist().inv_cdf
        z = [
            standard(q) if 0 < q < 1 else math.copysign(math.inf, q - 0.5) for q in shares.tolist()
        ]
        values = self.mean + self.deviation * np.array(z)
        return np.exp(values) if self.logarithmic else values

    def cdf(self, values: Floats) -> Floats:
        own = np.log(np.maximum(values, 0)) if self.logarithmic else values
        z = (self.mean - own) / (self.deviation * 2**0.5)
        return np.array([math.erfc(x) / 2 for x in z.tolist()])

    def isf(self, shares: Floats) -> Floats:
        return replace(self, deviation=-self.deviation).ppf(shares)

    def sf(self, values: Floats) -> Floats:
        return replace(self, deviation=-self.deviation).cdf(values)


@dataclass(frozen=True)
class _FromAbove:
    """A distribution whose shares run from −1 to 0, so that its upper tail keeps its digits."""

    own: Any

    def ppf(self, shares: Floats) -> Floats:
        return self.own.isf(-shares)

    def cdf(self, values: Floats) -> Floats:
        return -self.own.sf(values)


@dataclass(frozen=True)
class _Triangular:
    low: float
    mode: float
    high: float

    def __str__(self) -> str:
        return f"triangular({self.mode:g}) from {self.low:g} to {self.high:g}"

    def ppf(self, shares: Floats) -> Floats:
        width, left = self.high - self.low, self.mode - self.low
        rising = self.low + np.sqrt(shares * width * left)
        falling = self.high - np.sqrt((1 - shares) * width * (width - left))
        return np.where(shares * width < left, rising, falling)


def named(text: str) -> tuple[str, list[float]]:
    """The name and the parameters in text such as "normal(100, 15)"."""
    match = _CALL.fullmatch(text[:200])
    name = re.sub("[_ -]", "", match[1].lower()) if match else ""
    if not match or name not in _PARAMETERS:
        raise SpaceError(f"unknown distribution {text!r}; those known by name are {NAMED}")
    try:
        parameters = [float(part) for part in match[2].split(",")] if match[2] else []
    except ValueError:
        parameters = [math.nan]
    if len(parameters) != _PARAMETERS[name] or not all(map(math.isfinite, parameters)):
        raise SpaceError(
            f"the distribution {text!r} has the wrong parameters; write one of {NAMED}"
        )
    return name, parameters


class Quantiles:
    """A distribution cut to the bounds that are given, as a map between [0, 1] and its values."""

    def __init__(self, given: Any, low: float | None, high: float | None) -> None:
        self._own = _of_text(given, low, high) if isinstance(given, str) else given
        if not callable(getattr(self._own, "ppf", None)):
            raise SpaceError(
                f"a distribution is one of {NAMED}, or has a ppf method; not {given!r}"
            )
        self._bounds = -math.inf if low is None else low, math.inf if high is None else high
        self._logarithmic = isinstance(self._own, _Normal) and self._own.logarithmic
        self._first, self._last = self._share(low, 0.0), self._share(high, 1.0)
        if self._first > _UPPER_TAIL and hasattr(self._own, "sf") and hasattr(self._own, "isf"):
            self._own = _FromAbove(self._own)
            self._first, self._last = self._share(low, -1.0), self._share(high, 0.0)
        if not self._last - self._first > _LEAST_MASS * self._scale + _LEAST_TAIL:
            raise SpaceError("the distribution has almost no probability between the bounds")
        inner = self.values(np.linspace(0, 1, 201)[1:-1])
        if not (np.isfinite(inner).all() and (np.diff(inner) > 0).all()):
            raise SpaceError(
                "the distribution's ppf must give finite, rising values; for a discrete one, list "
                "its values in an Ordinal"
            )

    @property
    def _scale(self) -> float:
        """How large the shares are, and so how finely they are told apart."""
        exact = callable(getattr(self._own, "cdf", None))
        return max(abs(self._first), abs(self._last)) if exact else 1.0

    def _share(self, bound: float | None, endless: float) -> float:
        return endless if bound is None else float(self._cdf(np.array([float(bound)]))[0])

    @property
    def support(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            low, high = self._ppf(np.array([self._first, self._last])).clip(*self._bounds)
        return low, high

    @cached_property
    def open_ends(self) -> tuple[bool, bool]:
        """At which ends no run may lie, since the value there is infinite or a lognormal's zero."""
        low, high = self.support
        return not math.isfinite(low) or (self._logarithmic and low == 0), not math.isfinite(high)

    def values(self, unit: Floats) -> Floats:
        shares = self._first + unit.clip(0, 1) * (self._last - self._first)
        values = self._ppf(shares)
        top = 0.0 if isinstance(self._own, _FromAbove) else 1.0
        if not np.isfinite(values).all():
            thinnest = _THINNEST * self._scale
            values = self._ppf(shares.clip(top - 1 + thinnest, top - thinnest))
        for end, bound, cuts in zip(
            (0, 1), self._bounds, (self._first > top - 1, self._last < top), strict=True
        ):
            values = np.where((unit == end) & cuts, bound, values)
        return values.clip(*self._bounds)

    def as_cut(self, text: str) -> Any:
        """What names this distribution under tighter bounds, which would reshape a triangle."""
        return self._own if isinstance(self._own, _Triangular) else text

    def unit_of(self, values: Floats) -> Floats:
        return (self._cdf(values) - self._first) / (self._last - self._first)

    def _ppf(self, shares: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                try:
                    values = self._own.ppf(shares)
                except (TypeError, ValueError, ArithmeticError):
                    values = [self._one(share) for share in shares.tolist()]
            return np.array(values, dtype=np.float64).reshape(shares.shape)
        except (TypeError, ValueError) as error:
            raise SpaceError(f"the distribution's ppf failed: {error}") from error

    def _one(self, share: float) -> float:
        """For a ppf that takes single numbers, or refuses the ends."""
        try:
            return float(np.squeeze(self._own.ppf(share)))
        except (ValueError, ArithmeticError):
            if 0 < share < 1:
                raise
            return math.copysign(math.inf, share - 0.5)

    def _cdf(self, values: Floats) -> Floats:
        if callable(getattr(self._own, "cdf", None)):
            with np.errstate(all="ignore"):
                return np.asarray(self._own.cdf(values), dtype=np.float64)
        low, high = np.zeros(len(values)), np.ones(len(values))
        for _ in range(52):
            middle = (low + high) / 2
            below = self._ppf(middle) < values
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.where(low == 0, 0.0, high)


def _of_text(text: str, low: float | None, high: float | None) -> Any:
    name, parameters = named(text)
    if name == "triangular":
        if low is None or high is None or not low <= parameters[0] <= high:
            raise SpaceError(
                "a triangular distribution needs both bounds, and its mode between them"
            )
        return _Triangular(low, parameters[0], high)
    if parameters[1] <= 0:
        raise SpaceError(f"the standard deviation in {text!r} must be above zero")
    return _Normal(parameters[0], parameters[1], name == "lognormal")
