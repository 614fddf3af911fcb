"""`best`, `latin` and `surrogate` in batches: python benchmarks/batches.py [PART ...]

No constant was chosen on these cases. Every figure is a ratio to that of the same method's design
of as many runs without batches. The rivals are that design of the whole size, cut in its random
order, and one design after another through `existing=`. The error is a Gaussian process's, with a
prior that the search does not use.
"""

import sys
import time
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from common import geometric_mean, header, reference, row, use_one_core
from scipy.spatial.distance import pdist
from uncertainty import kriging_error, satisfying

import maximin_atlas as ma
from maximin_atlas.catalogue.support.arrays import Floats

CASES = [
    ("C^2", [15] * 4, []),
    ("C^3", [8, 8, 16, 32], []),
    ("C^4", [12] * 8, []),
    ("C^5", [25, 25], []),
    ("C^7", [24] * 4, []),
    ("C^12", [30, 20, 30], []),
    ("C^3 Q5 Q1", [16] * 3, []),
    ("C^4", [15] * 3, ["x1 + x2 + x3 <= 1.5"]),
]


def rho(unit: Floats) -> float:
    return float(pdist(unit).min())


def in_sequence(space: ma.Space, sizes: list[int], method: str) -> Floats:
    designs = [ma.design(space, sizes[0], method=method)]
    for size in sizes[1:]:
        table = {name: [x for d in designs for x in d.to_dict()[name]] for name in space}
        designs.append(ma.design(space, size, method=method, existing=table))
    return np.vstack([design.unit for design in designs])


def ratios(
    unit: Floats, sizes: list[int], measure: Callable[[Floats], float], plain: Callable
) -> list[float]:
    """Of the whole; and geometric means over the earlier prefixes, and over the batches alone."""
    cuts = np.cumsum(sizes)[:-1]
    sets = [unit], [unit[:cut] for cut in cuts], np.split(unit, cuts)
    return [geometric_mean(measure(x) / measure(plain(len(x))) for x in runs) for runs in sets]


def method_table(method: str) -> None:
    parts = "whole", "so far", "alone"
    header(method, "batches", "made", *(f"{a}: {b}" for a in ("ρ", "error") for b in parts), "s")
    lines: dict[str, list[list[float]]] = {}
    for text, sizes, rules in CASES:
        if rules and method == "latin":
            continue
        space, n = ma.Space.parse(text, constraints=rules), sum(sizes)
        tests = np.random.default_rng(0).random((500, space.p))
        tests = tests[satisfying(rules, tests)] if rules else tests
        tests = np.column_stack([x.snap(y) for x, y in zip(space.variables, tests.T, strict=True)])
        error = partial(kriging_error, tests=tests, active=min(space.p, 3))
        plain = cache(lambda m, space=space: ma.design(space, m, method=method).unit)
        start = time.process_time()
        made = {"batches=": ma.design(space, n, method=method, batches=sizes).unit}
        seconds = f"{time.process_time() - start:.1f}"
        made |= {"cut": plain(n), "existing=": in_sequence(space, sizes, method)}
        for name, unit in made.items():
            figures = [x for f in (rho, error) for x in ratios(unit, sizes, f, plain)]
            lines.setdefault(name, []).append(figures)
        texts = (f"{x:.2f}" for x in lines["batches="][-1])
        row(" ".join([text, *rules]), sizes, "batches=", *texts, seconds)
    for name, figures in lines.items():
        means = (f"{geometric_mean(column):.3f}" for column in np.transpose(figures))
        row("geometric mean", "", name, *means, "")


def methods() -> None:
    for method in ("best", "latin", "surrogate"):
        method_table(method)


def sliced() -> None:
    """The least squared distances on the grid 1 … n, beside those of R's SLHD."""
    header("slices", "runs in each", "p", "whole", "SLHD", "worst slice", "SLHD", "s", "SLHD")
    for line in reference("sliced"):
        count, size, p = (int(line[name]) for name in ("slices", "per_slice", "p"))
        start, n = time.process_time(), count * size
        grid = ma.design(f"C^{p}", n, method="latin", batches=count).unit * (n - 1)
        seconds, worst = time.process_time() - start, min(map(rho, np.split(grid, count)))
        ours = round(rho(grid) ** 2), round(worst**2), f"{seconds:.2f}"
        theirs = line["d2_whole"], line["d2_worst_slice"], line["seconds"]
        row(count, size, p, *(x for pair in zip(ours, theirs, strict=True) for x in pair))


if __name__ == "__main__":
    use_one_core()
    for part in [x for x in (methods, sliced) if x.__name__ in sys.argv[1:]] or (methods, sliced):
        part()
