"""Far-apart rows of a table, beside those of kennard-stone (`pip install kennard-stone==3.0.1`).

That package always divides each column by its standard deviation. So both get the standardised
table, ours with `common_scale`, and distances are measured there. The gap is the greatest distance
from a row to the nearest chosen one. With `--long`: time and memory, on tables beyond that package.
"""

import logging
import sys
import time

import numpy as np
from common import geometric_mean, header, process_cost, row, use_one_core
from scipy.spatial.distance import pdist
from sklearn.metrics import pairwise_distances_argmin_min

import maximin_atlas as ma

CASES = [
    ("uniform", 300, 8, 30),
    ("clustered", 1500, 8, 1200),
    ("repeats", 3000, 8, 40),
    ("uniform", 8000, 8, 1600),
    ("clustered", 4000, 30, 200),
    ("repeats", 2000, 30, 500),
    ("uniform", 3000, 150, 300),
    ("spectra", 4000, 150, 3000),
    ("spectra", 400, 600, 80),
    ("uniform", 1200, 600, 100),
    ("clustered", 2500, 600, 20),
    ("repeats", 3000, 600, 1000),
    ("spectra", 1000, 2000, 100),
    ("uniform", 2000, 2000, 1500),
    ("spectra", 4000, 2000, 400),
]
LONG_CASES = [(100_000, 8, 20_000), (1_000_000, 8, 200_000)]


def table_of(kind: str, size: int, p: int) -> np.ndarray:
    random = np.random.default_rng([2027, size, p])
    table = random.random((size, p))
    if kind == "clustered":
        clusters = random.choice(20, size, p=random.dirichlet(np.ones(20)))
        spreads = random.uniform(0.02, 0.2, (20, 1))
        table = table[clusters] + spreads[clusters] * random.normal(size=(size, p))
    if kind == "spectra":  # Mixtures of eight bands, on a baseline, with noise.
        offsets = np.linspace(0, 1, p) - random.random((8, 1))
        bands = np.exp(-np.square(offsets / random.uniform(0.03, 0.2, (8, 1))))
        table = random.lognormal(0, 0.5, (size, 8)) @ bands + table[:, :1]
        table += random.normal(0, 0.01, (size, p))
    if kind == "repeats":
        table = table[random.integers(size // 2, size=size)]
    return (table - table.mean(axis=0)) / table.std(axis=0)


def ours(table: np.ndarray, n: int) -> np.ndarray:
    columns = {f"x{k}": column for k, column in enumerate(table.T)}
    space = ma.Space.from_runs(columns, common_scale=True)
    return np.asarray(ma.design(space, n, candidates=columns))


def theirs(table: np.ndarray, n: int) -> np.ndarray:
    from kennard_stone import train_test_split

    return train_test_split(table, train_size=n, test_size=len(table) - n)[0]


def measured(choose, table: np.ndarray, n: int) -> np.ndarray:
    """ρ, the gap, and the processor's seconds."""
    start = time.process_time()
    runs = choose(table, n)
    seconds = time.process_time() - start
    assert runs.shape == (n, table.shape[1])
    gap = pairwise_distances_argmin_min(table, runs)[1].max()
    return np.array([pdist(runs).min(), gap, seconds])


def compare() -> None:
    logging.disable(logging.INFO)  # That package logs each call.
    for choose in (ours, theirs):  # To load them.
        choose(table_of("uniform", 100, 30), 10)
    header("table", "rows × columns", "n", "ρ over theirs", "gap over theirs", "s", "theirs, s")
    ratios = []
    for kind, size, p, n in CASES:
        table = table_of(kind, size, p)
        our, their = measured(ours, table, n), measured(theirs, table, n)
        ratios.append(our / their)
        figures = *(f"{x:.3f}" for x in ratios[-1][:2]), f"{our[2]:.2f}", f"{their[2]:.2f}"
        row(kind, f"{size:,} × {p:,}", f"{n:,}", *figures)
    rho, gap, seconds = map(geometric_mean, np.transpose(ratios))
    print(f"\nGeometric means of ours over theirs: ρ {rho:.3f}, gap {gap:.3f}, time {seconds:.2f}")


if __name__ == "__main__":
    use_one_core()
    if sys.argv[1:] == ["--long"]:
        header("rows × columns", "n", "whole process: s", "peak MB")
        for size, p, n in LONG_CASES:
            seconds, peak = process_cost([__file__, *map(str, (size, p, n))])
            row(f"{size:,} × {p}", f"{n:,}", f"{seconds:.0f}", f"{peak:.0f}")
    elif sys.argv[1:]:
        size, p, n = map(int, sys.argv[1:])
        ours(table_of("uniform", size, p), n)
    else:
        compare()
