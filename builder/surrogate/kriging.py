"""The slope of a Gaussian process's mean prediction variance, for a Matérn 5/2 kernel."""

from typing import NamedTuple, SupportsFloat

import numpy as np

from ...catalogue.support.arrays import Singles
from ..kernels.jit import inlined_kernel, inner_kernel, plain_int
from ..kernels.lanes import Lanes, filled, lesser, load, root, store, total
from ..kernels.vectors import LANES, aligned, padded

TEST_POINTS = 128
_NUGGET = 1e-5  # Just above the rounding errors of single precision.


class Kriging(NamedTuple):
    """Rows of `places`, `values` and `slopes` hold the runs, padded, and then the test points."""

    places: Singles  # A row for each active variable, in lengths.
    caps: Singles  # The most that each adds to a squared distance, which serves categories.
    values: Singles  # Correlations; then their Cholesky factor, and the runs' kriging weights.
    slopes: Singles
    lower: Singles  # The factor, transposed.
    weights: Singles  # The kriging weights, transposed.

    @classmethod
    def of(cls, variables: int, runs: int) -> "Kriging":
        width = padded(runs) + TEST_POINTS
        return cls(
            aligned(variables, width),
            np.zeros(variables, dtype=np.float32),
            aligned(runs, width),
            aligned(runs, width),
            aligned(runs, padded(runs)),
            aligned(TEST_POINTS, padded(runs)),
        )


@inlined_kernel
def squared_distances(places: Singles, caps: Singles, variables: int, i: int, x: int) -> Lanes:
    squares = filled(0)
    for k in range(variables):
        offset = load(places, k, x) - filled(places[k, i])
        squares += lesser(offset * offset, filled(caps[k]))
    return squares


@inlined_kernel
def _decay(r: Lanes) -> Lanes:
    """exp(−r), by a series for exp(−r / 32) − 1 that is then squared without losing digits."""
    x, one = lesser(r, filled(20)) * filled(-1 / 32), filled(1)
    less_one = x * (one + x * (filled(1 / 2) + x * (filled(1 / 6) + x * filled(1 / 24))))
    for _ in range(5):
        less_one *= less_one + filled(2)
    return one + less_one


@inner_kernel
def _take_out(
    target: Singles, i: int, shares: Singles, rows: Singles, start: int, scale: SupportsFloat
) -> None:
    """Row i becomes scale × (itself − the sum of shares × rows), from column `start` on."""
    x, end, factor = start, rows.shape[1], filled(scale)
    while x + 4 * LANES <= end:
        a, b = load(target, i, x), load(target, i, x + LANES)
        c, d = load(target, i, x + 2 * LANES), load(target, i, x + 3 * LANES)
        for j in range(len(shares)):
            share = filled(shares[j])
            a -= share * load(rows, j, x)
            b -= share * load(rows, j, x + LANES)
            c -= share * load(rows, j, x + 2 * LANES)
            d -= share * load(rows, j, x + 3 * LANES)
        store(target, i, x, a * factor)
        store(target, i, x + LANES, b * factor)
        store(target, i, x + 2 * LANES, c * factor)
        store(target, i, x + 3 * LANES, d * factor)
        x += 4 * LANES
    for rest in range(x, end, LANES):
        a = load(target, i, rest)
        for j in range(len(shares)):
            a -= filled(shares[j]) * load(rows, j, rest)
        store(target, i, rest, a * factor)


@inner_kernel
def _correlate(model: Kriging, variables: int) -> None:
    for i in range(len(model.values)):
        for x in range(0, model.values.shape[1], LANES):
            squares = squared_distances(model.places, model.caps, variables, i, x)
            r = root(squares)
            decay = _decay(r)
            store(model.slopes, i, x, (filled(1) + r) * decay)
            store(model.values, i, x, (filled(1) + r + squares * filled(1 / 3)) * decay)


@inner_kernel
def _solve(model: Kriging) -> None:
    values, lower, (n, first_test) = model.values, model.lower, model.lower.shape
    for i in range(n):
        pivot = 1.0 + _NUGGET
        for j in range(i):
            pivot -= lower[i, j] * lower[i, j]
        lower[i, i] = 1 / np.sqrt(pivot if pivot > _NUGGET else _NUGGET)
        _take_out(values, i, lower[i, :i], values, i // LANES * LANES, lower[i, i])
        for j in range(i + 1, n):
            lower[j, i] = values[i, j]
    for i in range(n - 1, -1, -1):
        _take_out(values, i, values[i, i + 1 : n], values[i + 1 :], first_test, lower[i, i])
        for x in range(TEST_POINTS):
            model.weights[x, i] = values[i, first_test + x]


@inner_kernel
def variance_slope(model: Kriging, variables: int, slope: Singles) -> None:
    """For the first rows of `places`, per length and up to a positive factor."""
    values, places, (n, first_test) = model.values, model.places, model.lower.shape
    _correlate(model, variables)
    _solve(model)
    for i in range(n):
        for x in range(0, first_test, LANES):
            store(values, i, x, filled(0))
        _take_out(values, i, values[i, first_test:], model.weights, plain_int(0), np.float32(1))
        for x in range(0, values.shape[1], LANES):
            store(values, i, x, load(values, i, x) * load(model.slopes, i, x))
        for k in range(variables):
            pull, own = filled(0), filled(places[k, i])
            for x in range(0, values.shape[1], LANES):
                pull += load(values, i, x) * (own - load(places, k, x))
            slope[k, i] = total(pull)
