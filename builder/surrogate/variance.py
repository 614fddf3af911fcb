"""Moving continuous values to lower a Gaussian process's mean prediction variance.

Nobody knows ahead which variables matter, so each step draws other lengths for a Matérn 5/2 kernel,
with some variables inert, and goes a little way down that variance's slope.
"""

from collections.abc import Callable

import numpy as np

from ...catalogue.arrays import Floats
from ...catalogue.canonical import CanonicalSpace
from ...catalogue.distance import spread_out
from ...catalogue.progress import report
from ..kernels.jit import inner_kernel, kernel, plain_int
from ..kernels.vectors import dot, padded

_TEST_POINTS, _BATCHES = 128, 16
# Logarithms of inverse lengths vary by this much between variables, and between steps.
_AMONG_VARIABLES, _AMONG_STEPS, _ROUGHNESS = 1.4, 0.8, 3.3
# Among many variables most are inert: their share grows by this much with each, up to a limit.
_INERT_SHARE, _MOST_INERT, _INERT = 0.075, 0.55, 0.02
# The first step moves a coordinate by this share of the goal for ρ, up to a share of the range.
_STRIDE, _LONGEST_STRIDE, _MOMENTUM = 0.032, 0.022, 0.8
_FINE, _NUGGET = 40.0, 1e-8
_RESTORE_EVERY = 4
LEAST_STEPS = 50


def step_work(space: CanonicalSpace, count: int) -> float:
    width = sum(min(axis.size, count) if axis.nominal else 1 for axis in space.axes)
    pairs = count * (_TEST_POINTS + count)
    return 50_000 + pairs * (6 + 0.6 * width) + count**2 * (count / 20 + _TEST_POINTS / 6)


def less_variance(
    space: CanonicalSpace,
    runs: Floats,
    earlier: Floats,
    goal: float,
    steps: int,
    random: np.random.Generator,
    region: tuple[Floats, Callable[[Floats, Floats], Floats]] | None = None,
) -> Floats:
    """The runs, moved. Pairs that come closer than `goal` push each other apart.

    A `region` is a sample of it, and what makes feasible runs of moved ones and their last places.
    """
    n, count, p = len(runs), len(runs) + len(earlier), space.p
    free = np.flatnonzero([levels is None for levels in space.levels])
    sample = (
        random.choice(region[0], _TEST_POINTS * _BATCHES) if region else _test_points(space, random)
    )
    pool, runs = np.vstack([runs, earlier, sample]), runs.copy()
    wide, owners = spread_out(pool, space.nominal)
    moving, weights = np.searchsorted(owners, free), space.weights[owners, None]
    points, tests = np.ascontiguousarray(wide[:count].T), wide[count:].T
    squares, oblongs = np.zeros((3, count, padded(count))), np.empty((2, count, _TEST_POINTS))
    slope, push, velocity = np.empty_like(points), np.empty_like(points), np.zeros((len(free), n))
    stride = np.minimum(_STRIDE * goal / space.weights[free, None], _LONGEST_STRIDE)
    for step in range(steps):
        done = step / steps
        report(f"lowering the prediction variance: {done:.0%}")
        scales = np.exp(_AMONG_VARIABLES * random.normal(size=p)) * space.weights
        scales[random.random(p) < min(_INERT_SHARE * p, _MOST_INERT)] *= _INERT
        scales *= _ROUGHNESS * np.exp(_AMONG_STEPS * random.normal()) / np.sqrt(np.sum(scales**2))
        scales = scales[owners, None]
        chosen = np.array(tests[:, step % _BATCHES :: _BATCHES], order="C")
        if not region:
            chosen[moving] = (chosen[moving] + random.random((len(free), 1))) % 1
        _variance_slope(points * scales, chosen * scales, squares, oblongs, slope)
        _push(points * weights / goal, squares[0, 0], push)
        own = (slope * scales)[moving, :n]
        own /= np.sqrt(np.mean(own**2)) + 1e-300
        own -= _FINE * (0.5 + done) * (push * weights)[moving, :n]
        velocity += (1 - _MOMENTUM) * (own - velocity)
        points[moving, :n] = (points[moving, :n] - stride * (1 - done) * velocity).clip(0, 1)
        if not region or (step + 1) % _RESTORE_EVERY == 0 or step + 1 == steps:
            before = runs.copy()
            runs[:, free] = points[moving, :n].T
            runs = region[1](runs, before) if region else runs
            points[moving, :n] = runs[:, free].T
    return runs


def _test_points(space: CanonicalSpace, random: np.random.Generator) -> Floats:
    """Interleaved batches, each stratified in every variable."""
    strata = np.tile(np.arange(_TEST_POINTS)[:, None, None], (1, _BATCHES, space.p))
    points = (random.permuted(strata, axis=0) + random.random(strata.shape)) / _TEST_POINTS
    points = points.reshape(-1, space.p)
    for k, levels in enumerate(space.levels):
        if levels:
            points[:, k] = np.take(levels, (points[:, k] * len(levels)).astype(np.int64))
    return points


@inner_kernel
def _squares(own: Floats, i: int, others: Floats, count: int, squares: Floats) -> None:
    for j in range(count):
        squares[j] = 0.0
    for k in range(len(own)):
        place, row = own[k, i], others[k]
        for j in range(count):
            squares[j] += (row[j] - place) * (row[j] - place)


@inner_kernel
def _correlate(values: Floats, slopes: Floats, count: int) -> None:
    """From squared distances to correlations, and to their slopes up to a factor."""
    for j in range(count):
        r = np.sqrt(values[j])
        decay = np.exp(-r)
        values[j], slopes[j] = (1 + r + values[j] / 3) * decay, (1 + r) * decay


@inner_kernel
def _solve(root: Floats, rows: Floats, i: int, first: int, last: int) -> None:
    """Take the rows from `first` to `last` out of row i, four at a time."""
    own, j = rows[i], first
    while j + 4 <= last:
        a, b, c, d = rows[j], rows[j + 1], rows[j + 2], rows[j + 3]
        e, f, g, h = root[i, j], root[i, j + 1], root[i, j + 2], root[i, j + 3]
        for x in range(len(own)):
            own[x] -= (e * a[x] + f * b[x]) + (g * c[x] + h * d[x])
        j += 4
    for rest in range(j, last):
        a, e = rows[rest], root[i, rest]
        for x in range(len(own)):
            own[x] -= e * a[x]
    e = 1 / root[i, i]
    for x in range(len(own)):
        own[x] *= e


@kernel
def _variance_slope(
    points: Floats, tests: Floats, squares: Floats, oblongs: Floats, slope: Floats
) -> None:
    """The slope of the variance summed over the tests, up to a positive factor."""
    (p, n), m = points.shape, tests.shape[1]
    root, turns, row, shares, pulls = squares[0], squares[1], squares[2, 0], oblongs[0], oblongs[1]
    for i in range(n):
        _squares(points, i, tests, m, shares[i])
        _correlate(shares[i], pulls[i], m)
        _squares(points, i, points, i + 1, row)
        _correlate(row, turns[i], i + 1)
        for j in range(root.shape[1]):
            root[i, j] = 0.0
        for j in range(i + 1):
            end = (j + 15) // 16 * 16
            rest = row[j] - dot(root[i, :end], root[j, :end])
            root[i, j] = rest / root[j, j] if j < i else np.sqrt((rest > 0) * rest + _NUGGET)
        _solve(root, shares, i, plain_int(0), i)
    for i in range(n):
        for j in range(i):
            root[j, i] = root[i, j]
    for i in range(n - 1, -1, -1):
        _solve(root, shares, i, i + 1, n)
    for i in range(n):
        mass = dot(shares[i], pulls[i])
        for x in range(m):
            pulls[i, x] *= shares[i, x]
        for j in range(i):
            turns[j, i] = turns[i, j] = turns[i, j] * dot(shares[i], shares[j])
        turns[i, i] = 0.0
        for k in range(p):
            slope[k, i] = mass * points[k, i] - dot(pulls[i], tests[k])
    for k in range(p):
        own, places = slope[k], points[k]
        for j in range(n):
            place, weights = places[j], turns[j]
            for i in range(n):
                own[i] -= weights[i] * (places[i] - place)


@kernel
def _push(points: Floats, squares: Floats, push: Floats) -> None:
    """What each point gets from those that are less than 1 away."""
    p, n = points.shape
    for i in range(n):
        _squares(points, i, points, i, squares)
        for k in range(p):
            push[k, i] = 0.0
        for j in range(i):
            if squares[j] < 1:
                for k in range(p):
                    force = (1 - np.sqrt(squares[j])) * (points[k, i] - points[k, j])
                    push[k, i] += force
                    push[k, j] -= force
