"""Test functions on [0, 1]^p, and the error of a Gaussian process fitted to a design."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

import maximin_atlas as ma
from maximin_atlas.catalogue.arrays import Floats

_TEST_POINTS = 4000


def _scaled(unit: Floats, *ranges: tuple[float, float]) -> Floats:
    low, high = np.array(ranges).T
    return (low + unit * (high - low)).T


def dette_pepelyshev(unit: Floats) -> Floats:
    """The curved function of Dette and Pepelyshev (2010)."""
    a, b, c = unit.T
    return (
        4 * (a - 2 + 8 * b - 8 * b**2) ** 2
        + (3 - 4 * b) ** 2
        + 16 * np.sqrt(c + 1) * (2 * c - 1) ** 2
    )


def otl_circuit(unit: Floats) -> Floats:
    """The midpoint voltage of a push-pull circuit (Ben-Ari and Steinberg, 2007)."""
    ranges = (50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)
    rb1, rb2, rf, rc1, rc2, gain = _scaled(unit, *ranges)
    load = gain * (rc2 + 9)
    return ((12 * rb2 / (rb1 + rb2) + 0.74) * load + 11.35 * rf + 0.74 * rf * load / rc1) / (
        load + rf
    )


def borehole(unit: Floats) -> Floats:
    """The flow of water through a borehole (Morris, Mitchell and Ylvisaker, 1993)."""
    ranges = (0.05, 0.15), (100, 50000), (63070, 115600), (990, 1110), (63.1, 116), (700, 820)
    rw, r, tu, hu, tl, hl, length, kw = _scaled(unit, *ranges, (1120, 1680), (9855, 12045))
    spread = np.log(r / rw)
    return (
        2
        * np.pi
        * tu
        * (hu - hl)
        / (spread * (1 + 2 * length * tu / (spread * rw**2 * kw) + tu / tl))
    )


def surrogate_error(space: ma.Space, unit: Floats, function: Callable[[Floats], Floats]) -> float:
    """RMSE over the function's standard deviation, at random points of the space.

    The kernel is Matérn 5/2 with a length for each variable, fitted by maximum likelihood from
    three starts.
    """
    random = np.random.default_rng(12345)
    test = np.column_stack(
        [
            random.random(_TEST_POINTS) if v.grid is None else random.choice(v.grid, _TEST_POINTS)
            for v in space.variables
        ]
    )
    observed = function(unit)
    centred = observed - observed.mean()
    squares = np.square(unit[:, None] - unit)

    def correlation(squared: Floats, log_lengths: Floats) -> tuple[Floats, Floats]:
        r = np.sqrt(5 * squared @ np.exp(-2 * log_lengths))
        return (1 + r + r * r / 3) * np.exp(-r), 5 / 3 * (1 + r) * np.exp(-r)

    def factor(matrix: Floats) -> tuple[Floats, bool]:
        return cho_factor(matrix + 1e-10 * np.eye(len(unit)))

    def deviance(log_lengths: Floats) -> tuple[float, Floats]:
        matrix, slope = correlation(squares, log_lengths)
        root = factor(matrix)
        alpha, inverse = cho_solve(root, centred), cho_solve(root, np.eye(len(unit)))
        variance = centred @ alpha / len(unit)
        pull = (inverse - np.outer(alpha, alpha) / variance) * slope
        gradient = np.tensordot(pull, squares) * np.exp(-2 * log_lengths)
        return len(unit) * np.log(variance) + 2 * np.log(np.diag(root[0])).sum(), gradient

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fits = [
            minimize(deviance, np.full(space.p, start), jac=True, bounds=[(-3, 7)] * space.p)
            for start in (-0.7, 0.5, 2.0)
        ]
    lengths = min(fits, key=lambda fit: fit.fun).x
    alpha = cho_solve(factor(correlation(squares, lengths)[0]), centred)
    predicted = correlation(np.square(test[:, None] - unit), lengths)[0] @ alpha + observed.mean()
    truth = function(test)
    return float(np.sqrt(np.mean((predicted - truth) ** 2)) / truth.std())
