"""Runs of one group: all of them if they are few, and otherwise an importance sample."""

import numpy as np

from ...catalogue.support.arrays import Flags, Floats, UnitRuns
from ...catalogue.variables.marginals import read_values
from .branching import BranchAndPrune
from .enumeration import enumerated
from .function_sampling import FunctionSampler
from .groups import Group
from .importance import ImportanceSampler
from .infeasibility import infeasibility_error
from .measure import WeightedSample, systematic_resample
from .probing import probed_holds

_BRANCH_LIMITS = (800, 4000)  # The second is tried if no branch kept under the first has a run.
_HELD_TOLERANCE = 1e-12  # A position this near to a held value's is that value.
_MISS_PROBABILITY = 0.05  # Of a part whose share is `missable_share`.


class GroupSample:
    """`positions` in [0, 1], in the group's `columns`. If `exhaustive`, there are no other runs.

    `main_branches` are the non-redundant ones that have runs, from the most probable down.
    `missable_share` is the largest share of the region that a separate part may have, and yet
    escape the draws one time in twenty. It is 0 unless a function's region had to be sampled.
    """

    def __init__(self, sample: WeightedSample, exhaustive: bool, missable_share: float) -> None:
        self.missable_share = missable_share
        self.branches, self.group = sample.branches, sample.branches.group
        self._branch, self._probabilities = sample.branch, sample.probabilities
        self.branch_probabilities, self.exhaustive = sample.branch_probabilities, exhaustive
        self.columns, self.positions = list(self.group.marginals), np.empty(sample.values.shape)
        for j, marginal in enumerate(self.group.marginals.values()):
            self.positions[:, j] = marginal.unit(sample.values[:, j])
        main = np.flatnonzero(self.branch_probabilities > 0)
        if not self.branches.redundant[main].all():
            main = main[~self.branches.redundant[main]]
        order = np.argsort(-self.branch_probabilities[main].round(9), kind="stable")
        self.main_branches = main[order]

    def resample(self, count: int, random: np.random.Generator, diverse: bool) -> Floats:
        """If `diverse`, branches come equally often, and weights within each are tempered."""
        weights = self._probabilities
        if diverse:
            weights = np.sqrt(weights) + 1e-150
            weights /= np.bincount(self._branch, weights)[self._branch]
        return self.positions[random.permutation(systematic_resample(weights, count, random))]

    def quantile(self, b: int, probability: float) -> Floats:
        """Of each variable's positions in branch b."""
        rows = self._branch == b
        positions, weights = self.positions[rows], self._probabilities[rows]
        order = np.argsort(positions, axis=0)
        ranks = (np.cumsum(weights[order], axis=0) < weights.sum() * probability).sum(axis=0)
        return np.take_along_axis(positions, order, axis=0)[ranks, np.arange(len(ranks))]

    def membership(self, unit: UnitRuns) -> Flags:
        """Which of the main branches each run lies in."""
        values = {}
        for k, marginal in self.group.marginals.items():
            column, variable = unit[:, k].clip(0, 1), self.group.space.variables[k]
            if k in self.group.smooth:
                values[k] = variable.numbers(column)
            else:
                values[k] = read_values(variable, variable.values(column))
            for held in self.branches.held.get(k, ()):
                values[k][np.abs(column - marginal.unit(np.array([held]))) < _HELD_TOLERANCE] = held
        return self.branches.membership(values, len(unit))[:, self.main_branches]

    def at_held_values(self, unit: UnitRuns) -> Flags:
        """For each run, and each variable that some branch holds: whether it has such a value."""
        at_held = np.empty((len(unit), len(self.branches.held)), dtype=bool)
        for j, (k, values) in enumerate(self.branches.held.items()):
            offsets = unit[:, k, None] - self.group.marginals[k].unit(values)
            at_held[:, j] = (np.abs(offsets) < _HELD_TOLERANCE).any(axis=1)
        return at_held


def sample_group(group: Group, size: int, random: np.random.Generator) -> GroupSample:
    """Aims at an effective sample size of `size`. Raises `InfeasibleError` if no run is found."""
    if group.functions and group.graded and (held := probed_holds(group, random)):
        group = Group(group.space, list(group.marginals), group.rules, held)
    for limit in _BRANCH_LIMITS:
        branches = BranchAndPrune(group, limit, random).branches()
        sample = None if group.smooth else enumerated(branches)
        exhaustive, missable_share = sample is not None, 0.0
        if sample is None and len(branches) and group.functions:
            sampler = FunctionSampler(branches, size, random)
            sample, hits = sampler.sample(), sampler.independent_hits
            missable_share = 1 - _MISS_PROBABILITY ** (1 / hits) if hits else 1.0
        elif sample is None and len(branches):
            sample = ImportanceSampler(branches, size, random).sample()
        if sample and len(sample.values):
            return GroupSample(sample, exhaustive, missable_share)
        if exhaustive or branches.exhaustive:
            break
    raise infeasibility_error(group, exhaustive or (branches.exhaustive and not len(branches)))
