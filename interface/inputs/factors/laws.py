"""Distributions of other projects that the text for a named distribution cannot give.

Users' pickles name this module, its classes and their attributes.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maximin_atlas.catalogue.support.arrays import Floats
from maximin_atlas.catalogue.variables.base import Scale, shrink, stretch
from maximin_atlas.catalogue.variables.distributions import Quantiles
from maximin_atlas.catalogue.variables.texts import of_text


@dataclass(frozen=True)
class Shifted:
    """A named distribution that needs no bounds, with its zero moved to `origin`."""

    text: str
    origin: float = 0.0

    def __str__(self) -> str:
        return f"{self.text} from {self.origin:g}" if self.origin else self.text

    def ppf(self, quantiles: Floats) -> Floats:
        return self.origin + of_text(self.text, None, None).ppf(quantiles)

    def cdf(self, values: Floats) -> Floats:
        return of_text(self.text, None, None).cdf(values - self.origin)


@dataclass(frozen=True)
class Stretched:
    """A named distribution, cut to [0, 1] and then laid over a range."""

    text: str
    low: float
    high: float
    scale: Scale

    def __str__(self) -> str:
        return f"{self.text} over the {'log range' if self.scale == 'log' else 'range'}"

    @cached_property
    def _on_unit(self) -> Quantiles:
        return Quantiles(self.text, 0, 1)

    def ppf(self, quantiles: Floats) -> Floats:
        return stretch(self._on_unit.values(quantiles), self.low, self.high, self.scale)

    def cdf(self, values: Floats) -> Floats:
        low, high = float(self.low), float(self.high)
        return self._on_unit.unit_of(shrink(values.clip(low, high), low, high, self.scale))


@dataclass(frozen=True)
class Rounded:
    """The whole numbers nearest to a distribution's values. What lies past an end goes to it."""

    own: Shifted | Stretched  # The distribution before rounding.
    low: float = -math.inf
    high: float = math.inf
    title: str = ""  # What users know the distribution as, if not by its own text.

    def __str__(self) -> str:
        return f"{self.title or self.own}, in whole numbers"

    def ppf(self, quantiles: Floats) -> Floats:
        return np.ceil(self.own.ppf(quantiles) - 0.5).clip(self.low, self.high)

    def cdf(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            below = self.own.cdf(np.floor(values) + 0.5)
        return np.where(values < self.low, 0.0, np.where(values >= self.high, 1.0, below))

    def pmf(self, values: Floats) -> Floats:
        return self.cdf(values) - self.cdf(values - 1)


CustomDistribution = Shifted | Stretched | Rounded
Distribution = str | CustomDistribution  # As text, if it can be named.


def binned(text: str, low: float, high: float, scale: Scale, title: str = "") -> Rounded:
    """Whole numbers from a distribution on [0, 1] that is parted into one equal bin for each."""
    half_bin = 0.5 / (high - low)
    first, last = stretch(np.array([-half_bin, 1 + half_bin]), low, high, scale).tolist()
    return Rounded(Stretched(text, first, last, scale), low, high, title)
