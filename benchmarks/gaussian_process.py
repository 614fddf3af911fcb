"""The prediction error of a Gaussian process that is fitted to a design."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import cho_solve, cholesky
from scipy.linalg.lapack import dpotri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from maximin_atlas.catalogue.arrays import Floats

_NUGGET = 1e-10


def prediction_error(
    runs: Floats,
    function: Callable[[Floats], Floats],
    test: Floats,
    starts: Sequence[float] = (-0.7, 1.0),
) -> float:
    """RMSE over the function's standard deviation, at the test points.

    The kernel is Matérn 5/2 with a length for each variable, fitted by maximum likelihood from
    each of these logarithmic lengths.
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

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        options = {"jac": True, "bounds": [(-3, 7)] * p, "tol": 1e-5}
        fits = [minimize(deviance, np.full(p, start), **options) for start in starts]
    lengths = min(fits, key=lambda fit: fit.fun).x
    alpha = cho_solve((factor(correlation(runs, lengths)[0]), True), centred)
    predicted, truth = correlation(test, lengths)[0] @ alpha + observed.mean(), function(test)
    return float(np.sqrt(np.mean((predicted - truth) ** 2)) / truth.std())
