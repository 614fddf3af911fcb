"""How alike two values of one variable are, to the smooth functions that are to be averaged.

Two runs are as alike as the product over the variables, and the sum of that over all pairs is the
worst squared error of an average, give or take a constant. For values a share d of the law apart,
and t = d(1 − d), a factor is base + slope t + curve t² + the products of their two trends. Its mean
is 1. It blends the kernels of the Sobolev spaces of one and of two derivatives, or those of the
periodic ones, whose errors a shift around the circle leaves alone.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Floats, Singles
from ...catalogue.variables import Continuous, Variable
from ..kernels.vectors import aligned, padded

PLACE, LINEAR, QUADRATIC, ROWS = range(4)
BASE, SLOPE, CURVE, CAP = range(4)

# What a run's likeness to itself gains from a variable's trends, and from its rougher parts.
_LINEAR, _QUADRATIC, _SMOOTH, _ROUGH = 0.14, 0.03, 0.02, 0.015
_PERIODIC_SMOOTH, _PERIODIC_ROUGH = 0.2, 0.02
# Past this many variables each counts for less, or interactions of very many would count most.
_FULL_STRENGTH = 6
# In standard deviations. Tails further out would take a factor near 0.
_LONGEST_TAIL = 2.2


class Likeness(NamedTuple):
    rows: Singles  # `ROWS` for each variable, with a column for each run.
    terms: Singles  # A row for each variable.


def likeness_of(variables: list[Variable], unit: Floats, periodic: bool) -> Likeness:
    n, p = unit.shape
    found = Likeness(aligned(ROWS * p, padded(n)), np.zeros((p, CAP + 1), dtype=np.float32))
    weights = np.array([variable.weight for variable in variables], dtype=np.float64)
    strengths = np.square(weights / weights.max())
    strengths *= min(1, _FULL_STRENGTH / strengths.sum())
    for k, (variable, strength) in enumerate(zip(variables, strengths.tolist(), strict=True)):
        _, level, counts = np.unique(unit[:, k], return_inverse=True, return_counts=True)
        rows, shares = found.rows[ROWS * k : ROWS * (k + 1), :n], counts / n
        if variable.nominal:
            # Any two categories have t = 1/4.
            gain = strength * (_LINEAR + _QUADRATIC + _SMOOTH + _ROUGH)
            rows[PLACE] = level
            found.terms[k] = 1 + gain, -4 * gain / (1 - shares @ shares or 1), 0, 0.5
            continue
        rows[PLACE] = (np.cumsum(shares) - shares / 2)[level]
        smooth, rough = (_PERIODIC_SMOOTH, _PERIODIC_ROUGH) if periodic else (_SMOOTH, _ROUGH)
        # t averages 1/6, and t² 1/30.
        found.terms[k] = (
            1 + strength * (smooth + rough),
            -6 * strength * rough,
            -30 * strength * smooth,
            1,
        )
        if not periodic:
            drawn = isinstance(variable, Continuous) and variable.quantiles
            line = _standard(variable.numbers(unit[:, k]) if drawn else unit[:, k])
            line = _standard(line.clip(-_LONGEST_TAIL, _LONGEST_TAIL))
            bend = _standard(line**2 - line * np.mean(line**3))
            rows[LINEAR] = (strength * _LINEAR) ** 0.5 * line.clip(-_LONGEST_TAIL, _LONGEST_TAIL)
            rows[QUADRATIC] = (strength * _QUADRATIC) ** 0.5 * bend.clip(-3, 3)
    return found


def _standard(values: Floats) -> Floats:
    """With mean 0 and variance 1, or all 0 if they differ only by noise."""
    offsets = values - values.mean()
    spread = float(np.sqrt(offsets @ offsets / len(values)))
    return offsets / spread if spread > 1e-12 * np.abs(values).max() else 0 * offsets
