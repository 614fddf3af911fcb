"""Where in their ranges to draw variables, so that the runs' weights come out nearly equal.

Each place has a Kumaraswamy law, with the density a b x^(a − 1) (1 − x^a)^(b − 1). That family
holds the exact laws for a mixture, a budget and an ordering, and comes close for a ball.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Flags, Floats
from .measure import systematic

_SHAPES = 2.0 ** np.arange(-1, 3.1, 0.25)
_FITTED, _LEAST_FITTED = 800, 20
# About this share of runs has some place drawn uniformly, which bounds the weights.
_UNIFORM = 0.15
_EDGE, _LEAST_MEAN = 1e-12, 1e-3


class Proposal(NamedTuple):
    a: Floats
    b: Floats

    @classmethod
    def even(cls, count: int, a: float = 1.0, b: float = 1.0) -> Proposal:
        return cls(np.full(count, float(a)), np.full(count, float(b)))

    @classmethod
    def around(cls, means: Floats) -> Proposal:
        """The widest laws with these means."""
        odds = means.clip(_LEAST_MEAN, 1 - _LEAST_MEAN) / (1 - means).clip(_LEAST_MEAN, 1)
        return cls(np.maximum(odds, 1), np.maximum(1 / odds, 1))

    def places(self, count: int, random: np.random.Generator) -> Floats:
        even = random.random((count, len(self.a)))
        shaped = (1 - (1 - even) ** (1 / self.b)) ** (1 / self.a)
        return np.where(random.random(even.shape) < _UNIFORM / len(self.a), even, shaped)

    def log_density(self, places: Floats, used: Flags) -> Floats:
        x, (a, b), uniform = places.clip(_EDGE, 1 - _EDGE), self, _UNIFORM / len(self.a)
        shaped = a * b * x ** (a - 1) * (1 - x**a) ** (b - 1)
        return (np.log(uniform + (1 - uniform) * shaped) * used).sum(axis=1)

    def fitted(
        self, places: Floats, used: Flags, weights: Floats, random: np.random.Generator
    ) -> Proposal:
        """The likeliest laws for these weighted places."""
        a, b, rows = self.a.copy(), self.b.copy(), systematic(weights, _FITTED, random)
        for j in np.flatnonzero(used[rows].sum(axis=0) >= _LEAST_FITTED).tolist():
            logs = np.log(places[rows[used[rows, j]], j].clip(_EDGE, 1 - _EDGE))
            rests = np.log1p(-np.exp(_SHAPES[:, None] * logs)).mean(axis=1)
            seconds = np.clip(-1 / np.minimum(rests, -1e-9), 0.4, 1e6)
            fits = np.log(_SHAPES * seconds) + (_SHAPES - 1) * logs.mean() + (seconds - 1) * rests
            a[j], b[j] = _SHAPES[fits.argmax()], seconds[fits.argmax()]
        return Proposal(a, b)
