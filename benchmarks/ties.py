"""How useful the delivered maximin designs are: python benchmarks/ties.py

It uses only public names and measures the runs itself, so it also runs on an earlier release.
"""

import time

import numpy as np
from common import header, row, use_one_core
from scipy.linalg import helmert

import maximin_atlas as ma

STANDARD = ["C", *(f"Q{k}" for k in range(1, 10))]
WITH_CATEGORIES = [*STANDARD[:6], "N3", "N3", "N4", "N5", "N6", "N7"]
SEED = 2701  # The search's constants were chosen on other draws.


def category_counts(design: ma.Design) -> list[np.ndarray]:
    pairs = zip(design.space.variables, design.unit.T, strict=True)
    return [(x[:, None] == v.grid).sum(axis=0) for v, x in pairs if isinstance(v, ma.Nominal)]


def d_efficiency(design: ma.Design) -> float:
    """0 for a singular design, and NaN if the runs are too few for any other."""
    columns = [np.ones(design.n)]
    for variable, column in zip(design.space.variables, design.unit.T, strict=True):
        if isinstance(variable, ma.Nominal):
            size = len(variable.grid)
            columns += list(size**0.5 * helmert(size) @ (variable.grid[:, None] == column))
        else:
            columns.append(2 * column - 1)
    if design.n < len(columns):
        return np.nan
    singular_values = np.linalg.svd(np.array(columns) / design.n**0.5, compute_uv=False)
    return float(np.exp(2 * np.log(singular_values).mean())) if singular_values[-1] > 1e-5 else 0.0


def mixes(types: list[str], widths: range, count: int, most_runs: int = 0) -> list[tuple[str, int]]:
    """n runs from p + 1 to 3p, or to `most_runs`."""
    random, requests = np.random.default_rng([SEED, count]), []
    while len(requests) < count:
        p = int(random.choice(widths))
        text, n = " ".join(random.choice(types, p)), random.integers(p, most_runs or 3 * p) + 1
        if n <= ma.Space.parse(text).size and ("N" in text or not most_runs):
            requests.append((text, int(n)))
    return requests


def report(name: str, requests: list[tuple[str, int]], **options: str) -> None:
    start = time.process_time()
    designs = [ma.design(text, n, **options) for text, n in requests]
    seconds = (time.process_time() - start) / len(designs)
    efficiencies = np.array([d_efficiency(design) for design in designs])
    singular = [design for design, x in zip(designs, efficiencies, strict=True) if x == 0]
    codes = [[getattr(note, "code", "") for note in design.notes] for design in singular]
    counts = [x for design in designs for x in category_counts(design)]
    unused = sum(np.count_nonzero(x) < min(len(x), x.sum()) for x in counts)
    even = sum(np.ptp(x) <= 2 for x in counts)
    categories = (f"{unused} of {len(counts)}", even) if counts else ("", "")
    noted, mean = sum("not_estimable" in x for x in codes), f"{np.nanmean(efficiencies):.3f}"
    row(name, len(designs), len(singular), noted, mean, *categories, f"{seconds:.3f}")


def main() -> None:
    use_one_core()
    for text in ("C Q3 Q5 Q9 Q1^2", "C Q3^9", "C Q3 N3 N6"):  # These load the kernels.
        ma.design(text, 14, source="live")
    ma.design("C^3 Q3", 9, method="latin")
    nominal = ("nominal variables with an unused category", "with counts within 2")
    header("designs", "requests", "singular", "noted", "mean D-efficiency", *nominal, "mean s")
    sizes = [(p, n) for p in range(6, 17) for n in range(p + 1, 3 * p + 1)]
    report("C^p and Q1^p, p = 6 to 16", [(f"{x}^{p}", n) for x in ("C", "Q1") for p, n in sizes])
    report("their Latin cubes", [(f"C^{p}", n) for p, n in sizes], method="latin")
    report("catalogued mixes, p = 2 to 5", mixes(STANDARD, range(2, 6), 2000))
    wide = [
        x for x in ma.spaces(ratio=1).to_pylist() if 6 <= x["p"] <= 16 and "N" not in x["space"]
    ]
    requests = [(x["space"], n) for x in wide for n in range(x["p"] + 1, 3 * x["p"] + 1)]
    report("all catalogued spaces of equal weights, p = 6 to 16", requests)
    report("live mixes, p = 6 to 16", mixes(STANDARD, range(6, 17), 300))
    report("with categories, p = 2 to 10, n ≤ 100", mixes(WITH_CATEGORIES, range(2, 11), 100, 100))


if __name__ == "__main__":
    main()
