"""Does the paper's second algorithm equal its exhaustive one? python benchmarks/paper_claim.py

Every n from 2 to 1000 on cubes and on Q8^p for p = 2 to 5. The main search is checked alongside.
"""

from itertools import product

from common import header, row

import maximin_atlas as ma
from maximin_atlas.builder.paper import search_all_lattices, search_greedy_lattices


def main() -> None:
    header("space", "requests", "Algorithm 9 differs at n", "the catalogue differs at n")
    for kind, p in product(("C", "Q8"), range(2, 6)):
        space = ma.Space.parse(f"{kind}^{p}")
        table = ma.table(space, method="lattice").to_pylist()
        greedy, ours = [], []
        for line in table:
            exhaustive = search_all_lattices(space.canonical, line["n"]).rho
            if abs(search_greedy_lattices(space.canonical, line["n"]).rho - exhaustive) > 1e-8:
                greedy.append(line["n"])
            if abs(line["rho"] - exhaustive) > 1e-8:
                ours.append(line["n"])
        row(space.canonical.label, len(table), greedy or "none", ours or "none")


if __name__ == "__main__":
    main()
