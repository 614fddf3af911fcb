"""The integrated prediction variance (IMSPE) of a design: the aim of a surrogate design.

The model is a Gaussian process with a Matérn 5/2 kernel. The criterion is the logarithm of its
mean prediction variance, averaged over length scales that are drawn from the prior in `prior.py`.
The searches lower it by their own, quicker means. This is for choosing between two designs, and for
forecasting a design's error beside that of random runs.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..canonical import CanonicalSpace, Placement
from ..record import Record
from ..support.arrays import Flags, Floats, Ints, UnitRuns
from .distance import one_hot_encoded, rough_squares
from .prior import inverse_lengths

_DRAWS = 128  # Sets of length scales that are drawn from the prior.
_TESTS = 128  # Test points for each draw.
_NUGGET = 1e-5  # Added to the kernel's diagonal, to keep it well conditioned.

# A forecast must be quick, at any size.
_FORECAST_TESTS = 48  # Test points for each draw.
_DRAWS_BY_RUNS = {30: 96, 60: 50, 125: 24, 20_000: 24, 100_000: 8}  # Interpolated in between.
_MOST_AT_ONCE = 150  # With more runs than this, a test point is predicted
_NEIGHBOURS = 32  # from so many of the nearest (local kriging).


def matern_correlations(squares: Floats) -> Floats:
    """The Matérn 5/2 kernel (1 + r + r²/3) exp(−r), from r². It overwrites its argument."""
    r = np.sqrt(np.maximum(squares, 0, out=squares))
    squares /= 3
    squares += r + 1
    return np.multiply(squares, np.exp(np.negative(r, out=r), out=r), out=squares)


@lru_cache(maxsize=512)
def log_variance(space: CanonicalSpace, record: Record) -> float:
    """The criterion. All designs of one size meet the same draws and the same test points."""
    runs, random, total = record.points(), np.random.default_rng(0), 0.0
    for scales in inverse_lengths(space, len(runs), _DRAWS, random):
        active = scales > 0
        unit = np.vstack([runs, _test_points(space, random)])[:, active]
        columns, owners = one_hot_encoded(unit, space.nominal[active])
        points = columns * scales[active][owners]
        correlations = matern_correlations(rough_squares(points, points[: len(runs)])[0])
        among, between = np.split(correlations, [len(runs)])
        weights = np.linalg.solve(among + _NUGGET * np.eye(len(runs)), between.T)
        total += np.log(max(1 - (weights * between.T).sum(axis=0).mean(), 0) + _NUGGET)
    return float(total) / _DRAWS


def error_ratio(
    placement: Placement, runs: UnitRuns, random_runs: Callable[[Ints], Floats], tests: UnitRuns
) -> float:
    """The root mean square prediction error of the runs, over that of random ones.

    It is a geometric mean over draws from the prior. For each, `random_runs` gives the active
    columns of a fresh design, and both designs meet the same sample of the `tests`, which fill the
    region.
    """
    space, columns = placement.space, np.array(placement.columns)
    random, logarithms = np.random.default_rng(0), []
    draws = int(np.interp(len(runs), list(_DRAWS_BY_RUNS), list(_DRAWS_BY_RUNS.values())))
    # Lengths are relative to the region, which may fill little of the box.
    extents = np.ptp(tests, axis=0)[columns]
    extents[space.nominal | (extents < 1e-9)] = 1
    for scales in inverse_lengths(space, len(runs), draws, random) / extents:
        active = scales > 0
        points = tests[random.integers(len(tests), size=(_FORECAST_TESTS, 1)), columns[active]]
        ours, by_chance = (
            _mean_variance(design, points, scales[active], space.nominal[active]) + _NUGGET
            for design in (runs[:, columns[active]], random_runs(columns[active]))
        )
        logarithms.append(np.log(ours / by_chance))
    return float(np.exp(np.mean(logarithms) / 2))


def _mean_variance(runs: Floats, tests: Floats, scales: Floats, nominal: Flags) -> float:
    """The mean kriging variance at the tests. All four arrays hold only the active axes."""

    def squares(rows: Floats, columns: Floats) -> Floats:
        # Without indicator columns, which for many categories and runs would fill the memory.
        total = np.zeros((*rows.shape[:-1], columns.shape[-2]))
        for k, scale in enumerate(scales):
            gaps = scale * rows[..., :, None, k] - scale * columns[..., None, :, k]
            total += scale**2 * (gaps != 0) if nominal[k] else np.square(gaps, out=gaps)
        return total

    # Runs that differ only in inert variables count once. A generic projection tells them apart.
    keys = sum(np.sqrt(k + np.pi) * column for k, column in enumerate(runs.T))
    distinct = runs[np.unique(keys, return_index=True)[1]]
    if len(runs) > _MOST_AT_ONCE and len(distinct) > _NEIGHBOURS:
        nearest = squares(tests, distinct).argpartition(_NEIGHBOURS)[:, :_NEIGHBOURS]
        distinct, tests = distinct[nearest], tests[:, None]
    count, points = distinct.shape[-2], np.concatenate([distinct, tests], axis=-2)
    correlations = matern_correlations(squares(distinct, points))
    among, between = correlations[..., :count], correlations[..., count:]
    weights = np.linalg.solve(among + _NUGGET * np.eye(count), between)
    return max(1 - float((weights * between).sum(axis=-2).mean()), 0)


def _test_points(space: CanonicalSpace, random: np.random.Generator) -> Floats:
    """A Latin hypercube sample, in which a discrete variable's levels are equally likely."""
    strata = random.permuted(np.tile(np.arange(_TESTS), (space.p, 1)), axis=1)
    columns = (strata + random.random(strata.shape)) / _TESTS
    for k, levels in enumerate(space.levels):
        if levels:
            columns[k] = np.take(levels, (columns[k] * len(levels)).astype(np.int64))
    return columns.T
