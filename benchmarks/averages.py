"""The error of averages by `uniform`: python benchmarks/averages.py [PART ...] [tuning]

The search's constants were chosen with `tuning`, which has sizes, regions and functions of its own.
Errors are root mean squares over seeds, and their ratios geometric means over functions.
"""

import os
import sys
import warnings
from collections.abc import Callable

import numpy as np
from common import geometric_mean, header, row, timed, use_one_core
from joblib import Parallel, delayed
from peers import PEERS
from regions import REGIONS, Function, functions
from scipy.stats import ks_2samp, qmc

import maximin_atlas as ma
from maximin_atlas.catalogue.support.arrays import Floats

HALF = "tuning" if "tuning" in sys.argv[1:] else "held out"
SIZES = {
    "tuning": [(2, 40), (3, 100), (5, 30), (6, 120), (9, 60)],
    "held out": [(p, n) for p in (2, 3, 4, 6, 8, 10) for n in (25, 64, 150)],
}
SEEDS, TURNS = 3, 8
Maker = Callable[[int, int, int], Floats]


def sobol(p: int, n: int, seed: int) -> Floats:
    with warnings.catch_warnings(action="ignore"):  # It prefers powers of two.
        return qmc.Sobol(p, rng=seed).random(n)


MAKERS: dict[str, Maker] = {
    "SciPy": lambda p, n, seed: PEERS["SciPy"](ma.Space.parse(f"C^{p}"), n, seed),
    "`uniform`": lambda p, n, seed: ma.design(f"C^{p}", n, method="uniform", seed=seed).unit,
    "scrambled": lambda p, n, s: ma.qmc.Maximin(p, method="uniform", scramble=True, rng=s).random(
        n
    ),
    "Sobol'": sobol,
    "SMT": lambda p, n, seed: PEERS["SMT"](ma.Space.parse(f"C^{p}"), n, seed),
}


def integrands(sample: Floats, seed: int) -> list[tuple[Function, float]]:
    """With their means over a large sample."""
    made = functions(HALF, sample[:1500], np.random.default_rng([len(HALF), seed]))
    return [(function, function(sample).mean()) for _, function in made]


def errors(designs: list[Floats], known: list[tuple[Function, float]]) -> Floats:
    runs = np.vstack(designs)
    means = np.array(
        [own(runs).reshape(len(designs), -1).mean(axis=1) - true for own, true in known]
    )
    return np.sqrt(np.square(means).mean(axis=1))


def in_a_cube(p: int, sizes: list[int], names: list[str], bits: int) -> list[list[float]]:
    """Each over the first's. Every design also serves mirrored and with its columns shuffled."""
    known, lines = integrands(sobol(p, 2**bits, 99), p), []
    for n in sizes:
        random, found = np.random.default_rng(0), []
        for name in names:
            made = [MAKERS[name](p, n, seed) for seed in range(SEEDS)] * TURNS
            turned = [abs(random.integers(2, size=p) - x[:, random.permutation(p)]) for x in made]
            found.append(errors(turned, known))
        lines.append([geometric_mean(own / found[0]) for own in found[1:]])
    return lines


def cube_table(sizes: list[tuple[int, int]], names: list[str], bits: int) -> Floats:
    """The true means are those over 2^bits points."""
    ps = sorted({p for p, _ in sizes})
    calls = (delayed(in_a_cube)(p, [n for q, n in sizes if q == p], names, bits) for p in ps)
    table = np.vstack(Parallel(-1)(calls))
    header(f"error over that of {names[0]}: p", "n", *names[1:])
    for size, line in zip(sizes, table, strict=True):
        row(*size, *(f"{x:.2f}" for x in line))
    return table


def cubes() -> None:
    table = cube_table(SIZES[HALF], list(MAKERS), 16)
    row("mean", "", *(f"{x:.3f}" for x in table.mean(axis=0)))


def long() -> None:
    cube_table([(p, n) for p in (2, 4, 10) for n in (256, 1024, 4096)], ["Sobol'", "`uniform`"], 18)


def in_a_region(number: int) -> tuple[float, float]:
    region, random = REGIONS[HALF][number], np.random.default_rng(number)
    sample = region.sample(200_000, random)
    known, space = (
        integrands(sample, number),
        ma.Space.parse(f"C^{region.p}", constraints=region.constraint),
    )
    made = [ma.design(space, region.n, method="uniform", seed=seed).unit for seed in range(SEEDS)]
    chance = np.array([own(sample[:5000]).std() for own, _ in known]) / region.n**0.5
    gap = max(ks_2samp(x, sample[:50_000], method="asymp").statistic.max() for x in made)
    return geometric_mean(errors(made, known) / chance), gap * region.n


def regions() -> None:
    table = Parallel(-1)(delayed(in_a_region)(k) for k in range(len(REGIONS[HALF])))
    header("region", "n", "error over that of random runs", "largest gap in a distribution, runs")
    for region, (error, gap) in zip(REGIONS[HALF], table, strict=True):
        row(region.name, region.n, f"{error:.3f}", f"{gap:.1f}")
    row("mean", "", *(f"{x:.3f}" for x in np.mean(table, axis=0)))


def times() -> None:
    use_one_core()
    MAKERS["`uniform`"](2, 9, 0)
    header("s: `uniform`; SciPy's random-cd", *(sizes := (5, 10, 25, 50, 150, 1000)))
    for p in (2, 5, 20):
        pairs = [
            [
                np.median([timed(MAKERS[name], p, n, s)[1] for s in range(3)])
                for name in ("`uniform`", "SciPy")
            ]
            for n in sizes
        ]
        row(f"p = {p}", *(f"{ours:.2g}; {theirs:.2g}" for ours, theirs in pairs))


if __name__ == "__main__":
    os.environ["MAXIMIN_ATLAS_CACHE"] = "off"
    parts = (cubes, long, regions, times)
    for part in [own for own in parts if own.__name__ in sys.argv[1:]] or parts:
        part()
