"""What more search still gains over the default: python benchmarks/headroom.py [SEED] [short|long]

Work is counted and not timed, so this uses all cores.
"""

import os
import sys

import numpy as np
from common import geometric_mean, header, random_space, row
from joblib import Parallel, delayed

import maximin_atlas as ma

Request = tuple[ma.Space, int]


def gain(space: ma.Space, n: int, **options: object) -> float:
    """A search that finds less than the default gains nothing."""
    return max(ma.design(space, n, **options).rho / ma.design(space, n).rho, 1.0)


def report(name: str, requests: list[Request], **options: object) -> None:
    gains = Parallel(-1)(delayed(gain)(space, n, **options) for space, n in requests)
    counts = (f"{sum(value > bar for value in gains)} of {len(gains)}" for bar in (1 + 1e-6, 1.02))
    row(name, *counts, f"{geometric_mean(gains) - 1:.2%}", f"{max(gains) - 1:.1%}")


def long(seed: int) -> None:
    random, held = np.random.default_rng(seed), ma.spaces().to_pylist()
    held, requests = [line for line in held if 3 <= line["p"] <= 5 and line["n_max"] > 100], []
    for line in random.choice(held, 600):
        n = int(random.integers(101, line["n_max"] + 1))
        requests.append((ma.Space.parse(line["space"], line["ratio"]), n))
    name = "entries of 3 to 5 variables, n from 101 to 1000"
    report(f"{name}: the default live search", requests, source="live")
    report(f"{name}: `effort=1`", requests[:100], effort=1, seed=seed)


def short(seed: int) -> None:
    random, held = np.random.default_rng(seed), ma.spaces().to_pylist()
    keys, catalogued, others = {line["key"] for line in held}, [], []
    while len(catalogued) < 200:
        line, n = held[random.integers(len(held))], int(random.integers(2, 101))
        if n <= line["n_max"]:
            catalogued.append((ma.Space.parse(line["space"], line["ratio"]), n))
    while len(others) < 100:
        space, n = random_space(int(random.integers(2, 9)), random), int(random.integers(2, 101))
        if n <= space.size and space.key not in keys:
            others.append((space, n))
    report("entries, n ≤ 100: `effort=1`", catalogued, effort=1, seed=seed)
    report("other spaces, p ≤ 8, n ≤ 100: `effort=1`", others, effort=1, seed=seed)


if __name__ == "__main__":
    os.environ["MAXIMIN_ATLAS_CACHE"] = "off"
    named = [part for part in (short, long) if part.__name__ in sys.argv[1:]]
    header("requests and search", "improved", "by over 2%", "gain, geometric mean", "largest")
    for part in named or (short, long):
        part(next((int(word) for word in sys.argv[1:] if word.isdigit()), 1234))
