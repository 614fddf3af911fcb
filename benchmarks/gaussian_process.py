"""The prediction error of a Gaussian process that is fitted to a design."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_solve, cholesky
from scipy.linalg.lapack import dpotri
from scipy.optimize import OptimizeResult, minimize
from scipy.spatial.distance import cdist

from maximin_atlas.catalogue.support.arrays import Floats

_NUGGET = 1e-10
# Logarithms of lengths.
_BOUNDS, _STARTS, _SWITCHED_ON = (-3, 7), (-0.7, 0.5, 2.0), (-0.5, 2.5)


def prediction_errors(
    runs: Floats, function: Callable[[Floats], Floats], test: Floats
) -> tuple[float, float]:
    """RMSE over the function's standard deviation: after a plain fit, and after a thorough one.

    The kernel is Matérn 5/2 with a length for each variable. The plain fit climbs the likelihood
    from three starts, and may switch off a variable that matters, since the likelihood is flat at
    long lengths. The thorough one then climbs again with every variable switched back on.
    """
    (n, p), observed = runs.shape, function(runs)
    centred = observed - observed.mean()

    def correlation(points: Floats, log_lengths: Floats) -> tuple[Floats, Floats]:
        scale = np.sqrt(5) * np.exp(-log_lengths)
        r = cdist(points * scale, runs * scale)
        decay = np.exp(-r)
        return (1 + r + r * r / 3) * decay, 5 / 3 * (1 + r) * decay

    def factor(matrix: Floats) -> Floats:
        return cholesky(matrix + _NUGGET * np.eye(n), lower=True, check_finite=False)

    def deviance(log_lengths: Floats) -> tuple[float, Floats]:
        matrix, slope = correlation(runs, log_lengths)
        root = factor(matrix)
        alpha, half = cho_solve((root, True), centred), dpotri(root, lower=True)[0]
        variance = centred @ alpha / n + 1e-100  # At the corners a function may be constant.
        pull = (half + np.tril(half, -1).T - np.outer(alpha, alpha) / variance) * slope
        spread = 2 * (pull.sum(axis=0) @ runs**2 - (runs * (pull @ runs)).sum(axis=0))
        value = n * np.log(variance) + 2 * np.log(np.diag(root)).sum()
        return value, spread * np.exp(-2 * log_lengths)

    def climbed(start: Floats) -> OptimizeResult:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return minimize(deviance, start, jac=True, bounds=[_BOUNDS] * p, tol=1e-6)

    def error(log_lengths: Floats) -> float:
        alpha = cho_solve((factor(correlation(runs, log_lengths)[0]), True), centred)
        predicted = correlation(test, log_lengths)[0] @ alpha + observed.mean()
        return float(np.sqrt(np.mean((predicted - truth) ** 2)) / truth.std())

    truth = function(test)
    plain = min((climbed(np.full(p, start)) for start in _STARTS), key=lambda fit: fit.fun)
    thorough = min(plain, climbed(plain.x.clip(*_SWITCHED_ON)), key=lambda fit: fit.fun)
    return error(plain.x), error(thorough.x)
