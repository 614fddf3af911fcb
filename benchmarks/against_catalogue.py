"""The shipped tables against another catalogue's: python benchmarks/against_catalogue.py DIR

Run it on the last release's `data` folder before shipping new data. It exits 1 if any ρ fell.
"""

import sys

import numpy as np
from common import header, row

from maximin_atlas.catalogue.limits import TOLERANCE
from maximin_atlas.lookup.shelves import SHIPPED, Shelves


def tables(location: str) -> dict[str, list[float]]:
    return {
        entry.space.key: [r.rho for n in range(2, entry.n_max + 1) if (r := entry.best.at(n))]
        for entry in Shelves(location).entries()
    }


def main() -> None:
    ours, theirs = tables(SHIPPED), tables(sys.argv[1])
    header("n", "entries", "higher", "lower", "geometric mean", "lowest")
    fallen = 0
    for name, part in (("2 to 100", slice(99)), ("above 100", slice(99, None))):
        ratios = np.concatenate(
            [np.divide(ours[key][: len(rho)][part], rho[part]) for key, rho in theirs.items()]
        )
        higher, lower = np.sum(ratios > 1 + TOLERANCE), np.sum(ratios < 1 - TOLERANCE)
        mean = f"{np.exp(np.log(ratios).mean()):.4f}"
        row(name, len(ratios), higher, lower, mean, f"{ratios.min():.12f}")
        fallen += lower
    sys.exit(int(fallen > 0))


if __name__ == "__main__":
    main()
