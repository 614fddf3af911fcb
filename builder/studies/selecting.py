"""Choosing runs of a low prediction variance: greedily, and then by exchange."""

import numpy as np

from ...catalogue.support.arrays import Floats
from ...catalogue.support.progress import report
from ..regions.restoring import allowed, varied
from .beliefs import Beliefs
from .forecast import Forecast
from .quotas import Ledger, Quotas
from .study import Study

_GUESSES, _LEAST_GUESSES, _TESTS, _POOL = 12, 2, 192, 500
# Guesses are given up before there is work for fewer sweeps than the first of these.
_LEAST_SWEEPS, _MOST_SWEEPS = 1.5, 12
# Variants lie this share of the spacing from their runs. Neighbours are sought among so many.
_REACH, _NEIGHBOURHOOD = 0.5, 20_000
# This share of a table's test points are its outlying rows, which else would count for nothing.
_OUTLYING = 0.05
# Each class has at least so many runs in a pool, if the study's has them.
_OF_EACH_CLASS = 4


def sweep_work(n: int, earlier: int, guesses: int = _LEAST_GUESSES) -> float:
    """For choosing each run once; the factors are fitted to measured times."""
    slots = n + earlier
    pool, tests = _sizes(n, slots)
    step = 0.35 * (pool * tests + 2 * slots * (pool + tests)) + 3 * slots**2 + 20 * pool
    return guesses * (2 * n * step + 25 * pool * tests) + 200_000 * n


def selected(study: Study, beliefs: Beliefs, quotas: Quotas, gap: float, work: float) -> Floats:
    n, earlier, random = study.n, beliefs.earlier, study.random
    usual = sweep_work(n, len(earlier), _GUESSES)
    guesses = int(np.clip(_GUESSES * work / (_LEAST_SWEEPS * usual), _LEAST_GUESSES, _GUESSES))
    sweeps = int(np.clip(work / sweep_work(n, len(earlier), guesses) + 0.5, 1, _MOST_SWEEPS))
    (size, tests), runs = _sizes(n, n + len(earlier)), study.inner[:0]
    for sweep in range(sweeps):
        offered = np.vstack([runs, _offers(study, beliefs, quotas, runs, size)])
        ledger, rows = Ledger(study, quotas, offered, gap), np.arange(n)
        forecast = Forecast(
            np.vstack([offered, earlier]),
            np.array([_tests(study, beliefs, tests) for _ in range(guesses)]),
            beliefs.guesses(guesses),
            study.region.canonical.nominal,
            len(earlier) + n,
        )
        forecast.fill(np.append(len(offered) + np.arange(len(earlier)), rows[: len(runs)]))
        for row in range(len(runs)):
            ledger.take(row)
        for done, i in enumerate(random.permutation(n).tolist()):
            report(f"choosing runs: {(sweep + done / n) / sweeps:.0%}")
            if sweep:
                ledger.release(i)
                forecast.release(len(earlier) + i)
            rows[i] = ledger.take_best(forecast.merits()[: len(offered)])
            forecast.take(len(earlier) + i, rows[i])
        runs = offered[rows]
    return runs


def of_each_class(study: Study, quotas: Quotas) -> Floats:
    """As many runs as each class is owed and a few more, so that a rare one is not left out."""
    runs = study.inner[study.random.permutation(len(study.inner))[:_NEIGHBOURHOOD]]
    classes = quotas.classes(runs)
    wanted = np.cumsum(classes, axis=0) <= quotas.least.clip(0, study.n) + _OF_EACH_CLASS
    return runs[(classes & wanted).any(axis=1)]


def _sizes(n: int, slots: int) -> tuple[int, int]:
    """Of the pool and of each guess's test points."""
    return max(_POOL, 4 * n), max(_TESTS, 2 * slots)


def _tests(study: Study, beliefs: Beliefs, count: int) -> Floats:
    tests = study.fair[study.random.permutation(len(study.fair))[:count]]
    if study.survey is None:
        outlying = study.random.permutation(beliefs.spread)[: int(_OUTLYING * count)]
        tests[: len(outlying)] = outlying
    return tests


def _offers(study: Study, beliefs: Beliefs, quotas: Quotas, runs: Floats, size: int) -> Floats:
    """Some runs from all over the region and, once there are runs, as many near those."""
    pool, random = study.pool, study.random
    if study.whole and len(pool) <= size:
        return pool
    near = _near(study, runs, beliefs.spacing, size // 2) if len(runs) else beliefs.spread
    others = pool[random.choice(len(pool), min(max(size - len(near), 0), len(pool)), replace=False)]
    return np.vstack([near, others, *([] if len(runs) else [of_each_class(study, quotas)])])


def _near(study: Study, runs: Floats, spacing: float, count: int) -> Floats:
    region, random, each = study.region, study.random, max(count // len(runs), 1)
    if not study.whole:
        moved = varied(region, np.tile(runs, (each, 1)), _REACH * spacing, random)
        return allowed(region, moved, random)
    others = study.pool[random.permutation(len(study.pool))[:_NEIGHBOURHOOD]]
    own, theirs = np.split(region.canonical.points(np.vstack([runs, others])), [len(runs)])
    squares = np.square(theirs).sum(axis=1) - 2 * own @ theirs.T
    reach = min(2 * each + 1, len(others) - 1)
    nearest = np.argpartition(squares, reach, axis=1)[:, :reach]
    return others[np.unique(random.permuted(nearest, axis=1)[:, :each])]
