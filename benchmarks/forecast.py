"""`prediction_error` beside the error of fitted models: python benchmarks/forecast.py

A design's measured error is that of Gaussian processes fitted to it, over that of fits to fresh
random runs: a geometric mean over the test functions, and over which columns they read. Each
function serves spaces of one to three times its own number of variables. This reports on the
held-out half of the functions, or with the argument `tuning` on the half that set the note's
threshold. With `page` it compares the static site's rule of thumb with the note; that needs Node.
"""

import json
import math
import subprocess
import sys
from collections.abc import Callable, Iterator

import numpy as np
from baselines import random_runs
from common import ROOT, geometric_mean, header, row, use_one_core
from gaussian_process import prediction_errors
from simulators import HALVES, Simulator

import maximin_atlas as ma
from maximin_atlas.catalogue.criteria.distance import one_hot_encoded
from maximin_atlas.catalogue.support.arrays import Floats, Ints

FITS, TEST_POINTS = 48, 400  # Fits for each design, shared among the functions.
LONG, FITS_IF_LONG = 100, 8  # Beyond so many runs a fit is slow.
METHODS = ("best", "lattice", "latin", "surrogate", "uniform")
CASES = [
    ("C^2", 12),
    ("C^2", 25),
    ("C^3", 15),
    ("C^3", 30),
    ("C^3", 70),
    ("C^4", 20),
    ("C^4", 40),
    ("C^5", 50),
    ("C^6", 20),
    ("C^6", 40),
    ("C^8", 30),
    ("C^10", 50),
    ("C Q5", 24),
    ("C^2 Q1", 50),
    ("C^2 N3", 36),
    ("C^2 Q8", 30),
    ("C^3 Q4", 40),
    ("C^3 Q1 Q4 Q5", 36),
    ("C^3 N3", 36),
    ("C^4 Q1^2", 24),
    ("Q8^4", 30),
    ("Q4^6", 24),
    ("C^4", 200),
]


def designs_of(space: ma.Space, n: int) -> dict[str, Floats]:
    """Each method's, and two poor ones such as people bring to `assess`."""
    methods = [name for name in METHODS if name != "lattice" or not space.nominal.any()]
    designs = {name: ma.design(space, n, method=name).unit for name in methods}
    if "lattice" in designs and np.array_equal(designs["lattice"], designs["best"]):
        del designs["lattice"]
    runs = random_runs(space, n, np.random.default_rng(2))
    continuous = np.array([variable.grid is None for variable in space.variables])
    if continuous.any():
        designs["central"] = np.where(continuous, 0.25 + runs / 2, runs)
        designs["three levels"] = np.where(continuous, np.floor(3 * runs) / 2, runs)
    return designs


def trials(space: ma.Space, n: int, half: str) -> Iterator[tuple[Simulator, Ints]]:
    """Functions, with the columns that they read. In a mixed space one is continuous."""
    random = np.random.default_rng(1)
    simulators = [s for s in HALVES[half] if s.variables <= space.p <= 3 * s.variables]
    continuous = np.array([variable.grid is None for variable in space.variables])
    repeats = math.ceil((FITS_IF_LONG if n > LONG else FITS) / len(simulators))
    for simulator in simulators * repeats:
        columns = random.permutation(space.p)[: simulator.variables]
        while continuous.any() and not continuous[columns].any():
            columns = random.permutation(space.p)[: simulator.variables]
        yield simulator, columns


def measured_error(space: ma.Space, n: int, half: str, make_runs: Callable[[], Floats]) -> float:
    random, errors = np.random.default_rng(3), []
    test = random_runs(space, TEST_POINTS, random)
    for simulator, columns in trials(space, n, half):
        unit = np.vstack([test, make_runs()])
        points = one_hot_encoded(unit, space.nominal)[0]
        read = np.where(random.random(space.p) < 0.5, 1 - unit, unit)[:, columns]
        results = dict(zip(map(bytes, points), simulator.function(read), strict=True))

        def function(rows: Floats, results: dict[bytes, float] = results) -> Floats:
            return np.array([results[bytes(point)] for point in rows])

        errors.append(prediction_errors(points[TEST_POINTS:], function, points[:TEST_POINTS])[1])
    return geometric_mean(errors)


def measurements(half: str) -> Iterator[tuple[str, str, Floats, float]]:
    """The space, the design's name, its runs, and its error over that of random runs."""
    for text, n in CASES:
        space, random = ma.Space.parse(text), np.random.default_rng(4)
        chance = geometric_mean(
            measured_error(space, n, half, lambda: random_runs(space, n, random))  # noqa: B023
            for _ in range(2)
        )
        for name, unit in designs_of(space, n).items():
            yield text, name, unit, measured_error(space, n, half, unit.copy) / chance


def compare_with_page() -> None:
    """On catalogued cubes, at sizes other than those that the page's rule was chosen on."""
    designs = [
        ma.design(f"C^{p}", n, method=method, source="catalogue")
        for p in (2, 3, 4, 5, 6, 7, 8, 10, 12)
        for n in (5, 10, 16, 25, 36, 55, 85)
        for method in ("best", "lattice", "latin")
    ]
    script = (ROOT / "interface" / "web" / "site" / "offline" / "cautions.js").read_text(
        encoding="utf-8"
    )
    script += f"""
        const cautioned = (runs) => crowdsTheEnds({{
          runs, factors: runs[0].map(() => ({{ size: Infinity }})) }});
        console.log(JSON.stringify({[design.unit.tolist() for design in designs]}.map(cautioned)));
    """
    done = subprocess.run(["node"], input=script, capture_output=True, encoding="utf-8", check=True)
    page = np.array(json.loads(done.stdout))
    noted = np.array([any(x.code == "poor_prediction" for x in d.notes) for d in designs])
    header("designs", "agree", "only the page warns", "only the library")
    row(len(designs), (page == noted).sum(), (page & ~noted).sum(), (noted & ~page).sum())


def compare_with_fits(half: str) -> None:
    figures = []
    header("space", "n", "design", "forecast", "measured", "note")
    for text, name, unit, measured in measurements(half):
        space = ma.Space.parse(text)
        runs = {key: space[key].values(column) for key, column in zip(space, unit.T, strict=True)}
        report = ma.assess(space, runs)
        noted = any(note.code == "poor_prediction" for note in report.notes)
        row(text, len(unit), name, report.prediction_error, measured, "yes" if noted else "")
        figures.append((report.prediction_error, measured, noted))
    forecast, measured, noted = np.array(figures).T
    factors = np.exp(np.abs(np.log(forecast / measured)))
    header("designs", "median factor", "90% within", "noted, of those ≥ 2", "noted, of those < 1")
    counts = (f"{noted[rows].sum():.0f} of {rows.sum()}" for rows in (measured >= 2, measured < 1))
    row(len(figures), *np.quantile(factors, [0.5, 0.9]), *counts)


if __name__ == "__main__":
    use_one_core()
    if "page" in sys.argv[1:]:
        compare_with_page()
    else:
        compare_with_fits("tuning" if "tuning" in sys.argv[1:] else "held out")
