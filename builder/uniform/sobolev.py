"""The discrepancy's kernel: a product over the variables of Sobolev kernels, each of mean 1.

For two values x and y whose quantiles are d apart, with t = d (1 − d), a variable's factor is

    1 + w² [linear φ₁(x) φ₁(y) + quadratic φ₂(x) φ₂(y) + smooth (1 − 30 t²) + rough (1 − 6 t)].

w is its relative weight, and φ₁ and φ₂ are about its orthonormal polynomials. The last terms are
the Bernoulli polynomials −30 B₄(d) and 6 B₂(d): the kernels of periodic functions with two
derivatives and with one. A periodic kernel has no φ, so a shift around the torus changes nothing.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Floats, Singles
from ...catalogue.variables import Continuous, Variable
from ..hypercubes.cooling import geometric
from ..kernels.vectors import aligned, padded

QUANTILE, LINEAR, QUADRATIC, ROWS = range(4)  # A variable's rows of `features`; their number.
CONSTANT, OF_T, OF_T2, CAP = range(4)  # The columns of `coefs`.

_LINEAR = 0.14  # The prior variance of a variable's linear effect,
_QUADRATIC = 0.03  # of its quadratic effect,
_SMOOTH = 0.02  # of the rest that has two derivatives,
_ROUGH = 0.015  # and of the rest that has one.
_PERIODIC = 0.2, 0.02  # The last two, in a periodic kernel.
_SMOOTHED = 0.08, 0.008, 0.002, 0.0005  # All four, in the smoothest kernel.
_MOST_TOTAL_W2 = 6  # Past this sum all w² shrink, or interactions of very many would count most.
_LINEAR_BOUND = 2.2  # On |φ₁|: longer tails would take a factor near 0.
_QUADRATIC_BOUND = 3  # On |φ₂|.
_DECIMALS = 12  # Positions that agree to so many are one level.


class SobolevKernel(NamedTuple):
    features: Singles  # For each variable, the runs' quantiles and their scaled φ₁ and φ₂.
    coefs: Singles  # For each variable, its polynomial in t and the most that d can be.
    length: int  # The number of runs, without the padding.


def sobolev_kernel(
    variables: list[Variable], unit: Floats, periodic: bool, smoothing: float
) -> SobolevKernel:
    """The kernel's terms for these n × p runs. Any two categories have d = 1/2, so t = 1/4.

    `smoothing`, from 0 to 1, favours low orders. Those need it where strata do not settle them.
    """
    n, p = unit.shape
    features, coefs = aligned(ROWS * p, padded(n)), np.zeros((p, CAP + 1), np.float32)
    weights = np.array([variable.weight for variable in variables], dtype=np.float64)
    squared_weights = np.square(weights / weights.max())
    squared_weights *= min(1, _MOST_TOTAL_W2 / squared_weights.sum())
    ends = zip((_LINEAR, _QUADRATIC, _SMOOTH, _ROUGH), _SMOOTHED, strict=True)
    variances = [geometric(first, last, smoothing) for first, last in ends]
    linear, quadratic = variances[:2]
    smooth, rough = _PERIODIC if periodic else variances[2:]
    for k, (variable, w2) in enumerate(zip(variables, squared_weights.tolist(), strict=True)):
        column = unit[:, k].round(_DECIMALS)
        _, level, counts = np.unique(column, return_inverse=True, return_counts=True)
        rows, shares = features[ROWS * k : ROWS * (k + 1), :n], counts / n
        if variable.nominal:
            variance = w2 * sum(variances)
            differing = 1 - shares @ shares if len(shares) > 1 else 1  # The share of pairs.
            rows[QUANTILE], coefs[k] = level, (1 + variance, -4 * variance / differing, 0, 0.5)
            continue
        rows[QUANTILE] = (np.cumsum(shares) - shares / 2)[level]
        coefs[k] = 1 + w2 * (smooth + rough), -6 * w2 * rough, -30 * w2 * smooth, 1
        if not periodic:
            distributed = isinstance(variable, Continuous) and variable.quantiles
            z = _standardised(variable.numbers(unit[:, k]) if distributed else unit[:, k])
            phi1 = _standardised(z.clip(-_LINEAR_BOUND, _LINEAR_BOUND))
            phi2 = _standardised(phi1**2 - phi1 * np.mean(phi1**3))
            phi2 = phi2.clip(-_QUADRATIC_BOUND, _QUADRATIC_BOUND)
            rows[LINEAR] = (w2 * linear) ** 0.5 * phi1.clip(-_LINEAR_BOUND, _LINEAR_BOUND)
            rows[QUADRATIC] = (w2 * quadratic) ** 0.5 * phi2
    return SobolevKernel(features, coefs, n)


def _standardised(values: Floats) -> Floats:
    """With mean 0 and variance 1, or all 0 if they differ only by rounding error."""
    offsets = values - values.mean()
    spread = float(np.sqrt(offsets @ offsets / len(values)))
    return offsets / spread if spread > 1e-12 * np.abs(values).max() else np.zeros_like(offsets)
