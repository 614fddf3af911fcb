"""Prediction error of `surrogate` in constrained regions: python benchmarks/regions.py [tuning]

Test points and rivals come from exact samplers that share nothing with the package. The search's
constants were chosen with `tuning`, which has regions and functions of its own.
"""

import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from common import geometric_mean, header, row
from gaussian_process import prediction_errors
from joblib import Parallel, delayed
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist
from simulators import HALVES

import maximin_atlas as ma
from maximin_atlas.catalogue.support.arrays import Floats

SEEDS, FUNCTIONS_OF_A_SORT, TEST_POINTS, POOL = range(3), 12, 1500, 2000

Function = Callable[[Floats], Floats]
Sampler = Callable[[int, np.random.Generator], Floats]


class Region(NamedTuple):
    name: str
    p: int
    n: int
    constraint: str
    sample: Sampler


def summed(p: int, term: str = "x{}") -> str:
    return " + ".join(term.format(k + 1) for k in range(p))


def by_rejection(p: int, inside: Callable[[Floats], np.ndarray]) -> Sampler:
    def sample(count: int, random: np.random.Generator) -> Floats:
        runs = np.empty((0, p))
        while len(runs) < count:
            runs = np.vstack([runs, (more := random.random((20_000, p)))[inside(more)]])
        return runs[:count]

    return sample


def mixture(p: int, n: int) -> Region:
    return Region(
        f"mixture of {p}", p, n, f"{summed(p)} == 1", lambda m, r: r.dirichlet([1] * p, m)
    )


def budget(p: int, n: int) -> Region:
    rule = f"{summed(p)} <= 1"
    return Region(f"budget of {p}", p, n, rule, lambda m, r: r.dirichlet([1] * (p + 1), m)[:, :p])


def ordering(p: int, n: int) -> Region:
    rule = summed(p).replace("+", "<=")
    return Region(f"ordering of {p}", p, n, rule, lambda m, r: np.sort(r.random((m, p))))


def ball(p: int, n: int) -> Region:
    def sample(count: int, random: np.random.Generator) -> Floats:
        normal = random.normal(size=(count, p + 2))
        return 0.5 + 0.5 * normal[:, :p] / np.linalg.norm(normal, axis=1, keepdims=True)

    return Region(f"ball of {p}", p, n, f"{summed(p, '(x{} - 0.5)^2')} <= 0.25", sample)


def cut_cube(p: int, n: int) -> Region:
    sample = by_rejection(p, lambda x: x[:, :3].sum(axis=1) <= 2.2)
    return Region(f"cube of {p} less a corner", p, n, "x1 + x2 + x3 <= 2.2", sample)


def islands(p: int, n: int) -> Region:
    def inside(x: Floats) -> np.ndarray:
        return (np.square(x - 0.28).sum(axis=1) <= 0.07) | (np.square(x - 0.75).sum(axis=1) <= 0.05)

    rule = f"{summed(p, '(x{} - 0.28)^2')} <= 0.07 or {summed(p, '(x{} - 0.75)^2')} <= 0.05"
    return Region(f"two islands in {p}", p, n, rule, by_rejection(p, inside))


REGIONS = {
    "tuning": [
        *(mixture(5, 30), mixture(10, 60), budget(5, 40), budget(10, 80), ordering(5, 40)),
        *(ball(4, 30), ball(7, 60), cut_cube(4, 30), cut_cube(7, 60), islands(3, 30)),
    ],
    "held out": [
        *(mixture(4, 25), mixture(7, 50), mixture(11, 70), mixture(12, 100)),
        *(budget(4, 30), budget(9, 60), budget(12, 100), ordering(4, 30), ordering(8, 60)),
        *(ball(3, 30), ball(6, 50), cut_cube(5, 40), cut_cube(8, 80)),
        *(islands(2, 24), islands(4, 50)),
    ],
}


def waves(test: Floats, random: np.random.Generator, steepness: float) -> Function:
    """A draw from a Gaussian process in which every variable matters, each at its own length."""
    p = test.shape[1]
    rates = np.exp(0.6 * random.normal(size=p))
    rates *= (
        steepness * random.uniform(0.7, 1.5) / np.sqrt(np.square(rates * test.std(axis=0)).sum())
    )
    directions, phases = random.normal(size=(p, 60)) * rates[:, None], random.uniform(0, 7, 60)
    return lambda x: np.cos(x @ directions + phases).sum(axis=1)


def ridges(test: Floats, random: np.random.Generator) -> Function:
    """Smooth steps and waves, each along a direction in two or three variables."""
    p = test.shape[1]
    directions = random.normal(size=(p, p)) * (random.random((p, p)).argsort(axis=0) < 3)
    directions *= random.uniform(0.6, 1.4, p) / (test @ directions).std(axis=0).clip(1e-9)
    shifts = random.normal(size=p) * 0.7 - test.mean(axis=0) @ directions
    heights = np.exp(0.7 * random.normal(size=p))
    return lambda x: (
        np.where(np.arange(p) % 2, np.tanh(z := x @ directions + shifts), np.sin(z)) @ heights
    )


def functions(
    half: str, test: Floats, random: np.random.Generator
) -> Iterator[tuple[str, Function]]:
    """Standard functions take some of the variables, over the ranges that the region gives them."""
    p, (low, high) = test.shape[1], np.quantile(test, [0, 1], axis=0)
    fitting = [s for s in HALVES[half] if s.variables <= p <= 3 * s.variables]
    for k in range(FUNCTIONS_OF_A_SORT):
        yield "gentle waves", waves(test, random, 0.5)
        yield "steep waves", waves(test, random, 1)
        yield "ridges", ridges(test, random)
        own, order = fitting[k % len(fitting)], random.permutation(p)

        def standard(x: Floats, own=own, order=order) -> Floats:
            scaled = np.clip(0.05 + 0.9 * (x - low) / (high - low), 1e-3, 1)
            return own.function(scaled[:, order[: own.variables]])

        yield "standard", standard


def centres(region: Region, random: np.random.Generator) -> Floats:
    pool = region.sample(4 * POOL, random)
    return kmeans2(pool, region.n, 30, minit="++", seed=random)[0]


def greedy(region: Region, random: np.random.Generator) -> Floats:
    """Each run in turn takes the most from the integrated variance, at one length for all."""
    pool = region.sample(POOL, random)
    r = 5**0.5 * cdist(pool, pool) / (2 * np.sqrt(pool.var(axis=0).sum()))
    covariance, chosen = (1 + r + r * r / 3) * np.exp(-r), []
    for _ in range(region.n):
        variances = covariance.diagonal() + 1e-8
        chosen.append(
            i := int((np.einsum("ij,ij->j", covariance, covariance) / variances).argmax())
        )
        covariance -= np.outer(covariance[i], covariance[i] / variances[i])
    return pool[chosen]


def surrogate(region: Region, random: np.random.Generator, listed: bool = False) -> Floats:
    space = ma.Space.parse(f"C^{region.p}", constraints=() if listed else region.constraint)
    rows = region.sample(POOL, random) if listed else None
    seed = int(random.integers(1000))
    return ma.design(space, region.n, method="surrogate", seed=seed, candidates=rows).unit


MAKERS = {
    "`surrogate`": surrogate,
    "from 2,000 candidates": lambda region, random: surrogate(region, random, True),
    "k-means centres": centres,
    "greedy least variance": greedy,
}


def errors_of(half: str, number: int, make: Callable[..., Floats] | None) -> dict[str, list[float]]:
    """After thorough fits, by sort of function. Without `make`, of random feasible runs."""
    region, random = REGIONS[half][number], np.random.default_rng([len(half), number])
    test, errors = region.sample(TEST_POINTS, random), defaultdict(list)
    designs = [make(region, np.random.default_rng(seed)) for seed in SEEDS] if make else []
    for k, (sort, function) in enumerate(list(functions(half, test, random))):
        runs = designs[k // 4 % len(designs)] if make else region.sample(region.n, random)
        errors[sort].append(prediction_errors(runs, function, test)[1])
    return errors


def ratios_of(half: str, number: int) -> list[dict[str, float]]:
    chance = errors_of(half, number, None)
    found = (errors_of(half, number, make) for make in MAKERS.values())
    return [{k: geometric_mean(np.divide(own[k], chance[k])) for k in own} for own in found]


def main() -> None:
    os.environ["MAXIMIN_ATLAS_CACHE"] = "off"
    half = "tuning" if "tuning" in sys.argv[1:] else "held out"
    table = Parallel(n_jobs=-1)(delayed(ratios_of)(half, k) for k in range(len(REGIONS[half])))
    header("error over that of random feasible runs", "n", *MAKERS)
    means = np.array([[geometric_mean(own.values()) for own in line] for line in table])
    for region, line in zip(REGIONS[half], means, strict=True):
        row(region.name, region.n, *(f"{x:.2f}" for x in line))
    row("mean", "", *(f"{x:.3f}" for x in means.mean(axis=0)))
    for sort in table[0][0]:
        own = np.mean([[ratios[sort] for ratios in line] for line in table], axis=0)
        row(f"mean, {sort} alone", "", *(f"{x:.3f}" for x in own))


if __name__ == "__main__":
    main()
