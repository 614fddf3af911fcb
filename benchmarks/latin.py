"""Latin designs against published ones, and both methods' times: python benchmarks/latin.py"""

import numpy as np
from common import header, reference, row, summary, timed, use_one_core
from peers import PEERS
from scipy.spatial.distance import pdist

import maximin_atlas as ma

METHODS = ("latin", "surrogate")


def against_published() -> None:
    ratios: dict[str, list[float]] = {
        "catalogue, n ≤ 100": [],
        "catalogue, n > 100": [],
        "live, every tenth": [],
    }
    for number, line in enumerate(reference("latin")):
        text, n = f"C^{line['p']}", int(line["n"])
        known = int(line["d2"]) ** 0.5 / (n - 1)
        for source in ("catalogue", "live")[: 1 + (number % 10 == 0)]:
            rho = pdist(ma.design(text, n, method="latin", source=source).unit).min()
            ratios[list(ratios)[2 if source == "live" else n > 100]].append(rho / known)
    header("Latin designs", "reached", "ρ over theirs, geometric mean", "lowest")
    for name, own in ratios.items():
        summary(name, own)


def room_left() -> None:
    header("catalogued Latin designs", "n up to", "proven best", "bound over ρ: mean", "worst")
    for p in (2, 3, 4, 6, 10, 20):
        table = ma.table(f"C^{p}", method="latin", details=True).to_pydict()
        ratios = np.divide(table["bound"], table["rho"])
        row(f"C^{p}", table["n"][-1], sum(table["optimal"]), ratios.mean(), ratios.max())


def sliced() -> None:
    header("slices × runs, p", "whole: ρ over SLHD's", "worst slice", "s")
    for line in reference("sliced"):
        slices, each, p = (int(line[name]) for name in ("slices", "per_slice", "p"))
        design, seconds = timed(ma.design, f"C^{p} N{slices}", slices * each, method="latin")
        ranks, categories = design.unit[:, :p] * (slices * each - 1), design.unit[:, p]
        worst = min(pdist(ranks[categories == own]).min() for own in set(categories))
        whole = pdist(ranks).min() / int(line["d2_whole"]) ** 0.5
        row(f"{slices} × {each}, {p}", whole, worst / int(line["d2_worst_slice"]) ** 0.5, seconds)


def times() -> None:
    header("live, s", "n", *METHODS, *PEERS)
    shares = []
    for text in ("C^2", "C^3", "C^6", "C^3 Q1 Q4 Q5", "C^12", "C^20"):
        for n in (50, 200, 1000):
            ours = [
                timed(ma.design, text, n, method=method, source="live")[1] for method in METHODS
            ]
            theirs = [timed(make, ma.Space.parse(text), n, 0)[1] for make in PEERS.values()]
            row(text, n, *(f"{seconds:.2g}" for seconds in (*ours, *theirs)))
            shares.append(max(ours) / min(theirs))
    print(
        f"\nour slower over their faster: median {np.median(shares):.2f}, worst {max(shares):.2f}"
    )
    random = np.random.default_rng(0)
    header("catalogue hit", "median ms", "95th percentile", "a space's first, median")
    for method in METHODS:
        first, later = [], []
        for p in range(11, 21):
            seconds = [
                timed(ma.design, f"C^{p}", int(n), method=method)[1]
                for n in random.integers(2, 201, 40)
            ]
            first, later = [*first, seconds[0]], later + seconds[1:]
        row(method, *(1000 * np.quantile(later, [0.5, 0.95])), 1000 * float(np.median(first)))


if __name__ == "__main__":
    use_one_core()
    ma.precompile()
    against_published()
    room_left()
    sliced()
    times()
