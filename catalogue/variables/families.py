"""The families of distributions that are known by name. Their methods are named as in SciPy.

`moments` gives the mean and the standard deviation.
"""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from ..support.arrays import Floats
from ..support.extras import require


@dataclass(frozen=True)
class Normal:
    """If `logarithmic`, the mean and the deviation are those of the natural logarithm."""

    mean: float
    deviation: float
    logarithmic: bool

    def ppf(self, probabilities: Floats) -> Floats:
        probit, plain = NormalDist().inv_cdf, probabilities.tolist()
        z = [probit(q) if 0 < q < 1 else math.copysign(math.inf, q - 0.5) for q in plain]
        values = self.mean + self.deviation * np.array(z)
        return np.exp(values) if self.logarithmic else values

    def cdf(self, values: Floats) -> Floats:
        normal_values = np.log(np.maximum(values, 0)) if self.logarithmic else values
        z = (self.mean - normal_values) / (self.deviation * 2**0.5)
        return np.array([math.erfc(x) / 2 for x in z.tolist()])

    def isf(self, probabilities: Floats) -> Floats:
        return replace(self, deviation=-self.deviation).ppf(probabilities)

    def sf(self, values: Floats) -> Floats:
        return replace(self, deviation=-self.deviation).cdf(values)

    def moments(self) -> tuple[float, float]:
        if not self.logarithmic:
            return self.mean, self.deviation
        mean = math.exp(self.mean + self.deviation**2 / 2)
        return mean, mean * math.sqrt(math.expm1(self.deviation**2))


@dataclass(frozen=True)
class Uniform:
    low: float
    width: float

    def ppf(self, probabilities: Floats) -> Floats:
        return self.low + self.width * probabilities

    def cdf(self, values: Floats) -> Floats:
        return ((values - self.low) / self.width).clip(0, 1)

    def moments(self) -> tuple[float, float]:
        return self.low + self.width / 2, self.width / math.sqrt(12)


@dataclass(frozen=True)
class Gumbel:
    """That of maxima, whose long tail is the upper one."""

    location: float
    scale: float

    def ppf(self, probabilities: Floats) -> Floats:
        return self.location - self.scale * np.log(-np.log(probabilities))

    def cdf(self, values: Floats) -> Floats:
        return np.exp(-np.exp((self.location - values) / self.scale))

    def isf(self, probabilities: Floats) -> Floats:
        return self.location - self.scale * np.log(-np.log1p(-probabilities))

    def sf(self, values: Floats) -> Floats:
        return -np.expm1(-np.exp((self.location - values) / self.scale))

    def moments(self) -> tuple[float, float]:
        return self.location + np.euler_gamma * self.scale, self.scale * math.pi / math.sqrt(6)


@dataclass(frozen=True)
class Triangular:
    low: float
    mode: float
    high: float

    def __str__(self) -> str:
        return f"triangular({self.mode:g}) from {self.low:g} to {self.high:g}"

    def ppf(self, probabilities: Floats) -> Floats:
        width, left = self.high - self.low, self.mode - self.low
        rising = self.low + np.sqrt(probabilities * width * left)
        falling = self.high - np.sqrt((1 - probabilities) * width * (width - left))
        return np.where(probabilities * width < left, rising, falling)

    def moments(self) -> tuple[float, float]:
        width, left = self.high - self.low, self.mode - self.low
        return self.low + (width + left) / 3, math.sqrt((width**2 - width * left + left**2) / 18)


@dataclass(frozen=True)
class Weibull:
    shape: float
    scale: float

    def ppf(self, probabilities: Floats) -> Floats:
        return self.scale * (-np.log1p(-probabilities)) ** (1 / self.shape)

    def cdf(self, values: Floats) -> Floats:
        return -np.expm1(-((values.clip(0) / self.scale) ** self.shape))

    def isf(self, probabilities: Floats) -> Floats:
        return self.scale * np.abs(np.log(probabilities)) ** (1 / self.shape)

    def sf(self, values: Floats) -> Floats:
        return np.exp(-((values.clip(0) / self.scale) ** self.shape))

    def moments(self) -> tuple[float, float]:
        first, second = (math.lgamma(1 + order / self.shape) for order in (1, 2))
        mean = self.scale * math.exp(first)
        return mean, mean * math.sqrt(math.expm1(second - 2 * first))


@dataclass(frozen=True)
class Gamma:
    shape: float
    scale: float

    def ppf(self, probabilities: Floats) -> Floats:
        return self.scale * _special().gammaincinv(self.shape, probabilities)

    def cdf(self, values: Floats) -> Floats:
        return _special().gammainc(self.shape, values.clip(0) / self.scale)

    def isf(self, probabilities: Floats) -> Floats:
        return self.scale * _special().gammainccinv(self.shape, probabilities)

    def sf(self, values: Floats) -> Floats:
        return _special().gammaincc(self.shape, values.clip(0) / self.scale)

    def moments(self) -> tuple[float, float]:
        return self.shape * self.scale, math.sqrt(self.shape) * self.scale


@dataclass(frozen=True)
class Beta:
    a: float
    b: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"beta({self.a:g}, {self.b:g}) from {self.low:g} to {self.high:g}"

    def ppf(self, probabilities: Floats) -> Floats:
        standard = _special().betaincinv(self.a, self.b, probabilities)
        return self.low + (self.high - self.low) * standard

    def cdf(self, values: Floats) -> Floats:
        standard = (values - self.low) / (self.high - self.low)
        return _special().betainc(self.a, self.b, standard.clip(0, 1))

    def moments(self) -> tuple[float, float]:
        total, width = self.a + self.b, self.high - self.low
        deviation = math.sqrt(self.a * self.b / (total + 1)) / total
        return self.low + width * self.a / total, width * deviation


def peaked(low: float, mode: float, high: float, shape: float | None) -> Triangular | Beta:
    """A triangle or, with a shape, the modified PERT distribution. The classical one's is 4."""
    if shape is None:
        return Triangular(low, mode, high)
    peak = (mode - low) / (high - low)
    return Beta(1 + shape * peak, 1 + shape * (1 - peak), low, high)


def _special() -> Any:
    return require("scipy.special", "scipy")
