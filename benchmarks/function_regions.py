"""Constraints as functions against their text: python benchmarks/function_regions.py [designs]

Regions are drawn at random, and exact samples come from rejection in NumPy. A gap is the largest
Kolmogorov distance from the exact sample, over the variables and five random directions. `tuning`
gives the regions on which the sampler's constants were chosen.
"""

import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from common import header, row, use_one_core
from scipy import stats

import maximin_atlas as ma
from maximin_atlas.builder.regions.group_sample import sample_group
from maximin_atlas.builder.regions.groups import groups_of
from maximin_atlas.catalogue.support.arrays import Floats

EXACT_SIZE, SEEDS, N = 10_000, range(3), 40
NORMAL = stats.norm(0.5, 0.2)


class Region(NamedTuple):
    kind: str
    p: int
    parts: list[str]  # Its union. Each reads as a constraint, and as Python.
    mixed: bool = False  # Whether x1 is normal, and x2 has eleven levels.

    def space(self, constraint: Any) -> ma.Space:
        variables = {f"x{k + 1}": ma.Continuous() for k in range(self.p)}
        if self.mixed:
            variables["x1"] = ma.Continuous(distribution="normal(0.5, 0.2)")
            variables["x2"] = ma.Continuous(0, 1, step=0.1)
        return ma.Space(variables, constraint)

    def in_parts(self, runs: Floats) -> Floats:
        columns = {f"x{k + 1}": column for k, column in enumerate(runs.T)}
        return np.array([eval(part, columns) for part in self.parts])

    def values(self, unit: Floats) -> Floats:
        return np.column_stack([NORMAL.ppf(unit[:, 0]), unit[:, 1:]]) if self.mixed else unit

    def exact(self, random: np.random.Generator) -> tuple[Floats, float]:
        """A sample, and the region's share of the box."""
        hits: list[Floats] = []
        while sum(map(len, hits)) < EXACT_SIZE:
            runs = self.values(random.random((self.p, 100_000)).T)
            if self.mixed:
                runs[:, 1] = random.integers(11, size=len(runs)) / 10
            hits.append(runs[self.in_parts(runs).any(axis=0)])
        return np.vstack(hits), sum(map(len, hits)) / (100_000 * len(hits))


class Counted:
    """The text as a function of the whole run, which counts its calls."""

    def __init__(self, text: str) -> None:
        self._code, self.calls = compile(text, "constraint", "eval"), 0

    def __call__(self, run: dict[str, float]) -> bool:
        self.calls += 1
        return eval(self._code, {}, run)


def regions(random: np.random.Generator) -> Iterator[Region]:
    """Each is scaled to a share of the box between 0.1% and 10%."""

    def below(p: int, expression: str, share: float) -> str:
        probes = {f"x{k + 1}": random.random(200_000) for k in range(p)}
        return f"{expression} < {np.quantile(eval(expression, probes), share):.6f}"

    def squares(centre: Floats) -> str:
        return " + ".join(f"(x{k + 1} - {x:.2f})**2" for k, x in enumerate(centre))

    def weighted(p: int, term: str) -> str:
        return " + ".join(f"{random.uniform(0.5, 1):.2f} * {term.format(k + 1)}" for k in range(p))

    for p in (2, 3, 5, 8):
        shares = iter(10 ** random.uniform(-3, -1, 7))
        for kind, used in (("islands", p), ("mixed islands", p), ("islands in 2 variables", 2)):
            signs, share = random.choice([-1, 1], used), next(shares)
            sides = [signs, -signs, signs * np.resize([1, -1], used)]
            sizes = share * np.array([0.7, 0.23, 0.07])
            centres = [0.5 + side * random.uniform(0.2, 0.35, used) for side in sides]
            parts = [below(p, squares(x), size) for x, size in zip(centres, sizes, strict=True)]
            yield Region(kind, p, parts, kind == "mixed islands")
        bend = (
            f"abs(x{p} - (({weighted(p - 1, 'x{}')}) / {0.75 * (p - 1)})**{random.integers(2, 6)})"
        )
        yield Region("curved strip", p, [below(p, bend, next(shares))])
        shell = f"abs({squares(random.uniform(0.3, 0.7, p))} - {0.05 * p:.2f})"
        yield Region("shell", p, [below(p, shell, next(shares))])
        share, low, high = next(shares), weighted(p, "x{}"), weighted(p, "(1 - x{})")
        yield Region("two corners", p, [below(p, low, 0.85 * share), below(p, high, 0.15 * share)])
        yield Region("ordinary", p, [below(p, weighted(p, "x{}"), random.uniform(0.15, 0.8))])


def gap(runs: Floats, exact: Floats) -> float:
    p = runs.shape[1]
    directions = np.hstack([np.eye(p), np.random.default_rng(0).normal(size=(p, 5))])
    ours, theirs = ((x @ directions).round(9) for x in (runs, exact))
    return float(stats.ks_2samp(ours, theirs, method="asymp").statistic.max())


def sampled(region: Region, constraint: Any, seed: int) -> Floats:
    random, space = np.random.default_rng(seed), region.space(constraint)
    unit = random.random((EXACT_SIZE, region.p))
    for group in (group for group in groups_of(space) if group.rules):
        sample = sample_group(group, 4000, random)
        unit[:, sample.columns] = sample.resample(EXACT_SIZE, random, diverse=False)
    return region.values(unit)


def compare_samples(family: list[Region], random: np.random.Generator) -> None:
    header("region", "p", "share of the box", "worst gap: text", "function", "calls", "seconds")
    table = []
    for region in family:
        (exact, share), text = region.exact(random), " or ".join(region.parts)
        function, start = Counted(text), time.process_time()
        samples = [sampled(region, function, seed) for seed in SEEDS]
        costs = function.calls // len(SEEDS), (time.process_time() - start) / len(SEEDS)
        text_gap = max(gap(sampled(region, text, seed), exact) for seed in SEEDS)
        table.append((text_gap, max(gap(runs, exact) for runs in samples), *costs))
        row(region.kind, region.p, f"{share:.2%}", *table[-1])
    row("mean", "", "", *np.mean(table, axis=0))
    row("worst", "", "", *np.max(table, axis=0))


def compare_designs(family: list[Region], random: np.random.Generator) -> None:
    header("region", "p", "method", "runs due", "text", "function", "ρ over the text's", "calls")
    for seed, region in enumerate(x for x in family if len(x.parts) > 1):
        due = N * region.in_parts(region.exact(random)[0]).mean(axis=1)
        method, text = ("uniform", "best", "surrogate")[seed % 3], " or ".join(region.parts)
        function = Counted(text)
        pair = [ma.design(region.space(x), N, method=method, seed=seed) for x in (text, function)]
        counts = [region.in_parts(np.asarray(x, dtype=float)).sum(axis=1) for x in pair]
        ratio = pair[1].rho / pair[0].rho
        row(region.kind, region.p, method, due.round(1), *counts, ratio, function.calls)


def main() -> None:
    use_one_core()
    random = np.random.default_rng(0 if "tuning" in sys.argv else 1)
    compare = compare_designs if "designs" in sys.argv else compare_samples
    compare(list(regions(random)), random)


if __name__ == "__main__":
    main()
