"""Sampling a whole region: its groups' samples, and the variables that no constraint names."""

import math
from functools import lru_cache

import numpy as np

from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, UnitRuns
from ...catalogue.variables.marginals import DiscreteMarginal
from .enumeration import MOST_IN_A_GRID
from .group_sample import sample_group
from .groups import groups_of
from .redrawing import linked_samples, redraw, varying_columns

DEFAULT_SIZE = 4000  # The effective sample size of each group.
_LARGE_SIZE = 60_000  # Of a sample that judges averages: its error is to be far below a design's.
_LARGE_SIZE_WITH_FUNCTIONS = 12_000  # Less, where each run costs a call.
_MOST_VALUES = 720_000  # Such a sample has at most so many runs × variables,
_LEAST_PER_RUN = 8  # unless that leaves fewer than so many for each run of the design.


class RegionSampler:
    """Samples each constrained group once, whatever the seed, and then resamples from those."""

    def __init__(self, space: Space, size: int) -> None:
        self.space, groups, random = space, groups_of(space), np.random.default_rng(0)
        self.group_samples = [sample_group(group, size, random) for group in groups if group.rules]
        self.unconstrained = {k: x for g in groups if not g.rules for k, x in g.marginals.items()}
        # False if a stepped distribution's furthest values are left out.
        self.complete = all(x.complete for group in groups for x in group.marginals.values())

    def sample(self, count: int, random: np.random.Generator, diverse: bool = False) -> UnitRuns:
        """A reference sample, in which the unconstrained variables form a Latin hypercube.

        If `diverse`, small branches and unlikely levels are instead as common as any.
        """
        unit: Floats = np.zeros((count, self.space.p))
        for sample in self.group_samples:
            unit[:, sample.columns] = sample.resample(count, random, diverse)
        for k, marginal in self.unconstrained.items():
            strata = (random.permutation(count) + random.random(count)) / count
            if diverse and isinstance(marginal, DiscreteMarginal):
                unit[:, k] = marginal.unit(marginal.level((strata * marginal.size).astype(int)))
            else:
                unit[:, k] = marginal.positions(strata)
        return unit

    def branch_quantiles(self, columns: list[int], probability: float) -> Floats:
        """For these columns: the lowest of the branches' quantiles, and the highest."""
        ends = np.full((2, self.space.p), 0.5)
        for sample in self.group_samples:
            if not set(sample.columns).isdisjoint(columns):
                quantiles = [sample.quantile(b, probability) for b in sample.main_branches]
                ends[:, sample.columns] = np.min(quantiles, axis=0), np.max(quantiles, axis=0)
        return ends[:, columns]

    def every_run(self) -> UnitRuns | None:
        """The product of all groups' runs, if each was enumerated and the product is small."""
        sizes = [len(x.positions) if x.exhaustive else math.inf for x in self.group_samples]
        sizes += [marginal.size for marginal in self.unconstrained.values()]
        if math.inf in sizes or math.prod(sizes) > MOST_IN_A_GRID:
            return None
        factors = [(sample.columns, sample.positions) for sample in self.group_samples]
        for k, marginal in self.unconstrained.items():
            assert isinstance(marginal, DiscreteMarginal)
            levels = marginal.level(np.arange(int(marginal.size)))
            factors.append(([k], marginal.unit(levels)[:, None]))
        numbers = np.arange(int(math.prod(sizes)))
        unit: Floats = np.zeros((len(numbers), self.space.p))
        for columns, positions in factors:
            numbers, rows = np.divmod(numbers, len(positions))
            unit[:, columns] = positions[rows]
        return unit


def sampler_of(space: Space, size: int = DEFAULT_SIZE) -> RegionSampler:
    """With an effective sample size of about `size` in each group; cached where possible."""
    if space.fingerprint is None:
        return RegionSampler(space, size)
    return _cached_sampler(space, size, space.fingerprint)


@lru_cache(maxsize=2)
def _cached_sampler(space: Space, size: int, fingerprint: str) -> RegionSampler:
    """The fingerprint parts spaces that compare equal, as levels 1, 0 and True, False do."""
    return RegionSampler(space, size)


def large_reference_sample(space: Space, n: int, random: np.random.Generator) -> UnitRuns:
    """Enough runs to judge the averages of n by. Unlike a sampler's, they follow correlations."""
    if space.rank_correlations is not None:
        return grouped_reference_sample(space, n, random)[0]
    size = _large_size(space, n)
    return sampler_of(space, size).sample(size, random)


def grouped_reference_sample(
    space: Space, n: int, random: np.random.Generator
) -> tuple[UnitRuns, list[list[int]]]:
    """As large, and quasi-random within each independent set of groups; and those sets' columns."""
    size = _large_size(space, n)
    sampler = sampler_of(space, size)
    unit, sets = sampler.sample(size, random), linked_samples(space, sampler.group_samples)
    redraw(space, sets, unit, random)
    return unit, [varying_columns(samples) for samples in sets]


def _large_size(space: Space, n: int) -> int:
    size = _LARGE_SIZE if all(rule.tree for rule in space.rules) else _LARGE_SIZE_WITH_FUNCTIONS
    return max(min(size, _MOST_VALUES // space.p), min(_LEAST_PER_RUN * n, _LARGE_SIZE))
