"""A fair sample of a group that cannot be listed, and its branches' volumes.

It is importance sampling, with a proposal that learns from each batch. Where the weights stay too
uneven, the runs are drawn again by weight and stirred by Metropolis steps.
"""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.support.progress import report
from .branches import Branches
from .drawing import Draws, drawn, pushed_inside
from .measure import branch_shares, log_sums, systematic
from .proposals import Proposal

# Work is counted in values that a comparison is applied to, and each batch costs this many more.
_WORK, _BATCH_OVERHEAD, _LEAST_BATCHES, _MOST_BATCHES = 14_000_000, 1500, 8, 24
_MOST_CALLS = 36_000
_BATCH = 2000
# The proposal is good enough once a batch is worth this share of as many fair runs.
_EFFICIENT = 0.5
# It is fitted to weights that are flattened until they are worth this many runs.
_LEAST_FOR_FITTING, _LEAST_HITS = 150, 15
# Below this share of their number, feasible runs are worth too little to learn from.
_HOPELESS, _MIDDLES, _RUNS_PER_MIDDLE = 0.002, 10, 50
_STIRRED_BELOW, _RARE = 0.2, 0.005
# What each lost dimension takes from the logarithm of a weight.
_ON_AN_EDGE = 30.0
# A function may hide a thin region. It is most likely near a corner or the middle.
_HAUNTS = ((1, 8), (8, 1), (4, 11), (1, 40), (40, 1), (1, 300))


class Weighed(NamedTuple):
    """Feasible runs, with each one's branch and its part in that branch's volume."""

    values: Floats
    branch: Ints
    log_volumes: Floats
    dimensions: Ints  # Of the branches.

    def branch_log_volumes(self) -> Floats:
        return log_sums(self.log_volumes, self.branch, len(self.dimensions))

    def shares(self, branches: Branches) -> Floats:
        return branch_shares(self.dimensions, self.branch_log_volumes(), branches.counts)

    def chances(self, branches: Branches) -> Floats:
        within = np.exp(self.log_volumes - self.branch_log_volumes()[self.branch])
        return self.shares(branches)[self.branch] * within


def weighed(branches: Branches, size: int, random: np.random.Generator) -> Weighed:
    """Worth about so many fair runs, if the work allows."""
    return _Weighing(branches, size, random).result()


class _Weighing:
    def __init__(self, branches: Branches, size: int, random: np.random.Generator) -> None:
        self._branches, self._size, self._random = branches, size, random
        group = branches.group
        self._batch = max(
            min(_BATCH, size) // (2 if group.functions else 1), size // 3, len(branches)
        )
        comparisons = [group.conditions.comparisons[i] for i in branches.binding]
        terms = sum(len(own.columns) * len(list(own.node.variables())) for own in comparisons)
        affordable = _WORK // ((terms + 1) * (self._batch + _BATCH_OVERHEAD))
        affordable = min(affordable, _MOST_CALLS // self._batch) if group.functions else affordable
        self._batches = int(np.clip(affordable, _LEAST_BATCHES, _MOST_BATCHES))
        self._proposal = Proposal.even(len(group.laws))
        self._spread = branches.counts**0.25 / (branches.counts**0.25).sum()
        self._allotted = self._spread

    def result(self) -> Weighed:
        draws, log_volumes = self._sampled()
        if len(missing := self._missing(draws)):
            found = self._rescued(missing)
            # Nothing tells their volume, but that it was too small to be hit.
            faint = log_volumes.min(initial=0.0) - np.log(len(found) + 1)
            draws, log_volumes = draws.joined(found), np.append(log_volumes, [faint] * len(found))
        sample = self._weighed(draws, log_volumes)
        if len(draws) and _worth(sample.chances(self._branches)) < _STIRRED_BELOW * self._size:
            return self._stirred(draws, sample)
        return sample

    def _sampled(self) -> tuple[Draws, Floats]:
        """Batches count by what they are worth, so that poor early ones add little noise."""
        batches, worths = [], list[float]()
        for done in range(self._batches):
            report(f"sampling the region: {min(sum(worths) / self._size, 1):.0%}")
            draws, log_volumes = self._batch_of(self._proposal, self._allotted)
            batches.append((draws, log_volumes))
            sample = self._weighed(draws, log_volumes)
            chances = sample.chances(self._branches)
            worths.append(_worth(chances))
            if sum(worths) >= self._size or (done >= self._batches // 2 and not sum(worths)):
                break
            if len(draws):
                self._allotted = (self._spread + sample.shares(self._branches)) / 2
            if worths[-1] < _EFFICIENT * self._batch:
                self._proposal = self._next_proposal(draws, chances, done, sum(worths))
        parts = (np.array(worths) + 1e-9) / (sum(worths) + 1e-9 * len(worths))
        weighted = [own + np.log(part) for (_, own), part in zip(batches, parts, strict=True)]
        return reduce(Draws.joined, [own for own, _ in batches]), np.concatenate(weighted)

    def _next_proposal(self, draws: Draws, chances: Floats, done: int, worth: float) -> Proposal:
        functions = self._branches.group.functions
        if functions and not worth:
            return Proposal.even(len(self._proposal.a), *_HAUNTS[done % len(_HAUNTS)])
        if not done and worth < _HOPELESS * len(draws) and self._branches.binding:
            return self._central_proposal()
        if len(draws) < _LEAST_HITS:
            return self._proposal
        return self._proposal.fitted(draws.places, draws.used, _flattened(chances), self._random)

    def _central_proposal(self) -> Proposal:
        """Weights that differ by many powers of ten teach too slowly, so aim at the middle."""
        branch = systematic(self._allotted, _MIDDLES, self._random).repeat(_RUNS_PER_MIDDLE)
        inside = pushed_inside(self._branches, branch, self._anywhere(branch))
        same = branch[:, None] == branch
        places = np.zeros(inside.shape)
        draws = drawn(self._branches, branch, places, same @ inside / same.sum(axis=1)[:, None])
        means = ((draws.places * draws.used).sum(axis=0) + 0.5) / (draws.used.sum(axis=0) + 1)
        return Proposal.around(means)

    def _anywhere(self, branch: Ints) -> Floats:
        """Values in the branches' boxes, whatever the constraints."""
        boxes, columns = self._branches.boxes.take(branch), []
        for k, law in self._branches.group.laws.items():
            first, last = np.sort(law.shares(boxes.low[k], boxes.high[k]), axis=0)
            shares = self._random.uniform(first, last, len(branch))
            columns.append(law.at_share(shares).clip(boxes.low[k], boxes.high[k]))
        return np.column_stack(columns)

    def _batch_of(self, proposal: Proposal, allotted: Floats) -> tuple[Draws, Floats]:
        branch = systematic(allotted, self._batch, self._random)
        draws = drawn(self._branches, branch, proposal.places(self._batch, self._random))
        draws = draws.take(draws.sound)
        tries = np.log(self._batch * allotted[draws.branch])
        return draws, draws.log_weights - proposal.log_density(draws.places, draws.used) - tries

    def _weighed(self, draws: Draws, log_volumes: Floats) -> Weighed:
        """A run that has fewer dimensions than others of its branch lies on their edge."""
        dimensions = np.zeros(len(self._branches), dtype=np.int64)
        np.maximum.at(dimensions, draws.branch, draws.dimensions)
        lower = dimensions[draws.branch] - draws.dimensions
        return Weighed(draws.values, draws.branch, log_volumes - _ON_AN_EDGE * lower, dimensions)

    def _missing(self, draws: Draws) -> Ints:
        """The branches to look harder for. Of a drawn list, only if hardly any was hit."""
        hits = np.bincount(draws.branch, minlength=len(self._branches))
        wanted = self._branches.whole or len(draws) < _RARE * self._size
        return np.flatnonzero((hits == 0) & wanted)

    def _rescued(self, missing: Ints) -> Draws:
        branch = np.resize(self._random.permutation(missing), self._batch)
        places = self._random.random((self._batch, len(self._proposal.a)))
        starts = drawn(self._branches, branch, places).values
        starts[::2] = self._anywhere(branch[::2])
        draws = drawn(self._branches, branch, places, pushed_inside(self._branches, branch, starts))
        return draws.take(draws.sound)

    def _stirred(self, draws: Draws, sample: Weighed) -> Weighed:
        branches, random, count = self._branches, self._random, self._batch
        volumes, shares = sample.branch_log_volumes(), sample.shares(branches)
        within = np.exp(sample.log_volumes - volumes[sample.branch])
        allotted = shares + (shares > 0) * self._spread
        draws = draws.take(systematic(allotted[sample.branch] * within, count, random))
        draws = draws.take(np.argsort(draws.branch, kind="stable"))
        first, last = (
            np.searchsorted(draws.branch, draws.branch, side) for side in ("left", "right")
        )
        kept = draws.take(np.arange(0))
        for step in range(self._batches):
            report(f"stirring the sample: {step / self._batches:.0%}")
            one, other = draws.places[random.integers(first, last, (2, count))]
            trial = drawn(branches, draws.branch, _stepped(draws.places, one - other, random))
            gains = (
                trial.log_weights
                - draws.log_weights
                + _ON_AN_EDGE * (trial.dimensions - draws.dimensions)
            )
            taken = np.log(1 - random.random(count)) < gains
            draws = draws.joined(trial).take(np.arange(count) + count * taken)
            if step >= self._batches - 1 - self._size // count:
                kept = kept.joined(draws)
        log_volumes = volumes[kept.branch] - np.log(np.bincount(kept.branch)[kept.branch])
        return Weighed(kept.values, kept.branch, log_volumes, sample.dimensions)


def _stepped(places: Floats, differences: Floats, random: np.random.Generator) -> Floats:
    """Along the difference of two others, which suits the region's shape, or along a few axes."""
    count, p = places.shape
    lengths = 1e-3 ** (random.random((count, 1)) ** 2)
    axes = random.random(places.shape) < random.choice([1.5 / p, 1], (count, 1))
    steps = np.where(
        random.random((count, 1)) < 0.5, differences, random.normal(size=places.shape) * axes
    )
    return 1 - np.abs(1 - (places + lengths * steps) % 2)


def _worth(weights: Floats) -> float:
    """The number of fair runs that would tell as much."""
    return float(weights.sum() ** 2 / (np.square(weights).sum() or 1.0))


def _flattened(weights: Floats) -> Floats:
    while _worth(weights) < min(_LEAST_FOR_FITTING, np.count_nonzero(weights) / 2):
        weights = weights**0.8
    return weights
