"""What `effort=1` still gains over the default: python benchmarks/headroom.py [SEED]

Work is counted and not timed, so this uses all cores.
"""

import os
import sys

import numpy as np
from common import geometric_mean, header, random_space, row
from joblib import Parallel, delayed

import maximin_atlas as ma


def gain(space: ma.Space, n: int, seed: int) -> float:
    return ma.design(space, n, effort=1, seed=seed).rho / ma.design(space, n).rho


def main() -> None:
    os.environ["MAXIMIN_ATLAS_CACHE"] = "off"
    seed = int(sys.argv[1]) if sys.argv[1:] else 1234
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
    header("requests with n ≤ 100", "improved", "gain, geometric mean", "largest")
    for name, requests in (("catalogue entries", catalogued), ("other spaces, p ≤ 8", others)):
        gains = Parallel(-1)(delayed(gain)(space, n, seed) for space, n in requests)
        improved = f"{sum(value > 1 + 1e-6 for value in gains)} of {len(gains)}"
        row(name, improved, f"{geometric_mean(gains) - 1:.2%}", f"{max(gains) - 1:.1%}")


if __name__ == "__main__":
    main()
