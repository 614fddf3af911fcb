"""Averages from `uniform` in batches: python benchmarks/stages.py [PART ...] [tuning]

The search's constants were chosen with `tuning`, which has cases and functions of its own. Errors
are as in `averages.py`. The rival is one scrambled Sobol' sequence, cut into the same batches; it
goes through the copula where there are correlations, and skips the points that a constraint bars.
"""

import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from averages import HALF, SEEDS, errors, integrands, sobol
from common import geometric_mean, header, row, use_one_core
from scipy import stats
from scipy.spatial.distance import pdist
from uncertainty import (
    MARGINALS,
    correlated_space,
    kriging_error,
    latent_root,
    random_correlations,
    satisfying,
)

import maximin_atlas as ma
from maximin_atlas.catalogue.support.arrays import Floats


class Case(NamedTuple):
    p: int
    sizes: list[int]
    kind: str = "box"  # Or "distributions", "correlations", "levels", or a constraint.


BOXES = {
    "tuning": [Case(3, [20] * 3), Case(5, [12, 12, 24, 48]), Case(7, [8] * 10), Case(9, [40, 40])],
    "held out": [
        Case(p, sizes)
        for p in (2, 4, 6, 10, 20)
        for sizes in ([32] * 4, [16, 16, 32, 64, 128], [25, 50, 30], [10] * 12)
    ],
}
SPACES = {
    "tuning": [
        Case(4, [20] * 3, "correlations"),
        Case(7, [30, 30, 60], "correlations"),
        Case(5, [8] * 10, "correlations"),
        Case(7, [20] * 4, "x1 + x2 <= 1"),
        Case(3, [20] * 3, "x1 + x2 + x3 <= 1.6"),
        Case(5, [15] * 4, "levels"),
    ],
    "held out": [
        Case(p, sizes, kind)
        for kind, ps in (
            ("distributions", (3, 8)),
            ("levels", (4, 8)),
            ("correlations", (3, 6, 10)),
            ("x1 * x2 <= 0.3", (2, 6)),
            ("x1**2 + x2**2 + x3**2 <= 1", (3, 10)),
        )
        for p in ps
        for sizes in ([32, 32, 64], [12] * 8)
    ],
}
RIVAL_SEEDS, BITS = 24, 15


def study(case: Case) -> tuple[ma.Space, Callable[[int, int], Floats], Callable[..., Floats]]:
    """The space; n Sobol' runs of it from a seed; and the simulator's inputs for some runs."""
    p, kind, random = case.p, case.kind, np.random.default_rng([case.p, *case.sizes])
    laws = random.choice(np.array([*MARGINALS]), p) if kind.endswith("ions") else [None] * p
    spearman = random_correlations(p, random) if kind == "correlations" else np.eye(p)
    space, rules = correlated_space(spearman, [*laws]), [kind] if "<" in kind else []
    if kind == "levels":
        mixed = {"x1": ma.Nominal([0, 1, 2], probabilities=[0.2, 0.5, 0.3]), "x2": ma.Integer(0, 3)}
        space = ma.Space({**space, **mixed})

    def rival(n: int, seed: int) -> Floats:
        unit = sobol(p, 8 * n if rules else n, seed).clip(1e-9)
        unit = stats.norm.cdf(stats.norm.ppf(unit) @ latent_root(spearman))
        if kind == "levels":
            unit[:, :2] = np.c_[np.digitize(unit[:, 0], [0.2, 0.7]) / 2, unit[:, 1] // 0.25 / 3]
        return unit[satisfying(rules, unit)][:n] if rules else unit

    def values(unit: Floats) -> Floats:
        return np.column_stack([MARGINALS[law].ppf(x) for law, x in zip(laws, unit.T, strict=True)])

    return space.where(*rules), rival, values


def measured(case: Case) -> list[float]:
    (space, rival, values), ends = study(case), np.cumsum(case.sizes)
    n, sample = int(ends[-1]), rival(2**BITS, 99)
    known = integrands(values(sample), case.p)

    def designs(**options: Any) -> list[Floats]:
        return [ma.design(space, n, method="uniform", seed=s, **options).unit for s in range(SEEDS)]

    def ratio(ours: list[Floats], theirs: list[Floats]) -> float:
        first, second = (errors([values(x) for x in runs], known) for runs in (ours, theirs))
        return geometric_mean(first / second)

    start, ours = time.process_time(), designs(batches=case.sizes)
    seconds = (time.process_time() - start) / SEEDS
    plain, theirs = designs(), [rival(n, seed) for seed in range(RIVAL_SEEDS)]
    so_far = [ratio([x[:end] for x in ours], [x[:end] for x in theirs]) for end in ends]
    alone = [
        ratio([x[end - size : end] for x in ours], [x[:size] for x in theirs])
        for size, end in zip(case.sizes, ends, strict=True)
    ]
    costs = [
        geometric_mean(map(measure, ours)) / geometric_mean(map(measure, plain))
        for measure in (lambda x: pdist(x).min(), lambda x: kriging_error(x, sample[:300], case.p))
    ]
    summaries = geometric_mean(so_far), max(so_far), geometric_mean(alone)
    return [*summaries, ratio(ours, plain), *costs, seconds]


def table(cases: list[Case]) -> None:
    against_sobol = "error over Sobol's: after each batch", "at worst", "a batch alone"
    against_plain = "whole over unbatched: error", "ρ", "kriging error"
    header("space", "p", "batches", *against_sobol, *against_plain, "s")
    lines = []
    for case in cases:
        lines.append(measured(case))
        sizes = case.sizes if len(set(case.sizes)) > 1 else f"{len(case.sizes)} × {case.sizes[0]}"
        row(case.kind, case.p, sizes, *(f"{x:.2f}" for x in lines[-1]))
    row("geometric mean", "", "", *(f"{geometric_mean(x):.3f}" for x in np.transpose(lines)))


def boxes() -> None:
    table(BOXES[HALF])


def spaces() -> None:
    table(SPACES[HALF])


if __name__ == "__main__":
    use_one_core()
    for part in [x for x in (boxes, spaces) if x.__name__ in sys.argv[1:]] or (boxes, spaces):
        part()
