"""A weighted sample of a group that cannot be enumerated, and its branches' volumes.

This is adaptive importance sampling, nearest to the cross-entropy method: `drawing` makes batches
of particles, and the proposal is refitted to each batch's tempered weights. If the effective sample
size (ESS) stays low, resample-move follows (Gilks and Berzuini, 2001), with Metropolis steps of
which half are those of differential evolution (ter Braak, 2006).
"""

from functools import reduce

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.support.progress import report
from .branches import Branches
from .drawing import Particles, draw_particles
from .equalities import ConstraintSystem
from .measure import WeightedSample, systematic_resample
from .proposals import Proposal

_WORK = 14_000_000  # In values that a comparison is applied to.
_BATCH_SIZE = 2000  # Particles, unless the sample or the number of branches needs more.
_BATCH_OVERHEAD = 1500  # A batch costs as much as so many more particles.
_BATCH_COUNTS = (8, 24)  # The least and the most, whatever the work.
_MOST_FUNCTION_CALLS = 36_000  # Of a Python constraint, over all adapted batches.
GOOD_EFFICIENCY = 0.5  # A proposal is kept once its ESS is this share of the batch.
_HOPELESS_EFFICIENCY = 0.002  # Below this share of the feasible particles, a fit learns nothing.
_LEAST_FIT_ESS = 150  # Weights are tempered up to this ESS before a fit,
LEAST_FIT_PARTICLES = 15  # which needs so many feasible particles.
_CENTROIDS = 10  # Branches whose centroids a hopeless proposal is aimed at,
_RUNS_PER_CENTROID = 50  # and the projected runs that estimate each.
_RESAMPLE_BELOW = 0.2  # Of the ESS aimed at: resample-move starts below this.
_FEW_HITS = 0.005  # Of the same: with fewer particles, even subsampled branches are searched for.
_BOUNDARY_PENALTY = 30.0  # What each lost dimension takes from a log weight.


class ImportanceSampler:
    """Aims at an effective sample size of `size`, if the work allows."""

    def __init__(self, branches: Branches, size: int, random: np.random.Generator) -> None:
        self._branches, self._size, self._random = branches, size, random
        group, self._p = branches.group, len(branches.group.marginals)
        usual = min(_BATCH_SIZE, size) // (2 if group.functions else 1)
        self._batch_size = max(usual, size // 3, len(branches))
        comparisons = [group.conditions.comparisons[i] for i in branches.binding]
        terms = sum(len(x.columns) * len(list(x.node.variables())) for x in comparisons)
        affordable = _WORK // ((terms + 1) * (self._batch_size + _BATCH_OVERHEAD))
        if group.functions:
            affordable = min(affordable, _MOST_FUNCTION_CALLS // self._batch_size)
        self._batches = int(np.clip(affordable, *_BATCH_COUNTS))
        self._proposal = Proposal(np.ones(self._p), np.ones(self._p))
        # Each branch's share of a batch: nearly even at first, and later half by its probability.
        self._even_allocation = branches.weights**0.25 / (branches.weights**0.25).sum()
        self._allocation = self._even_allocation

    def sample(self) -> WeightedSample:
        particles, log_weights = self._adaptive_batches()
        hits = np.bincount(particles.branch, minlength=len(self._branches))
        if (self._branches.exhaustive or len(particles) < _FEW_HITS * self._size) and 0 in hits:
            extra = self._projected_particles(np.flatnonzero(hits == 0))
            # Nothing tells these branches' volume, but that it was too small to be hit.
            log_weight = log_weights.min(initial=0.0) - np.log(len(extra) + 1)
            log_weights = np.append(log_weights, np.full(len(extra), log_weight))
            particles = particles.joined(extra)
        sample = self._weighted(particles, log_weights)
        if len(particles) and effective_size(sample.probabilities) < _RESAMPLE_BELOW * self._size:
            return self._resample_move(particles, sample)
        return sample

    def _adaptive_batches(self) -> tuple[Particles, Floats]:
        batches, log_weights, ess = [], [], list[float]()
        for number in range(self._batches):
            report(f"sampling the region: {min(sum(ess) / self._size, 1):.0%}")
            branch = systematic_resample(self._allocation, self._batch_size, self._random)
            uniforms = self._proposal.sample(self._batch_size, self._random)
            batch = draw_particles(self._branches, branch, uniforms).feasible_only()
            log_proposal = self._proposal.log_density(batch.uniforms, batch.used)
            log_tries = np.log(self._batch_size * self._allocation[batch.branch])
            batches.append(batch)
            log_weights.append(batch.log_weights - log_proposal - log_tries)
            sample = self._weighted(batch, log_weights[-1])
            ess.append(effective_size(sample.probabilities))
            if sum(ess) >= self._size or (number >= self._batches // 2 and not sum(ess)):
                break
            if len(batch):
                self._allocation = (self._even_allocation + sample.branch_probabilities) / 2
            is_hopeless = number == 0 and ess[0] < _HOPELESS_EFFICIENCY * len(batch)
            if is_hopeless and self._branches.binding:
                self._proposal = self._central_proposal()
            elif ess[-1] < GOOD_EFFICIENCY * self._batch_size:
                self._proposal = self._fitted(batch, sample.probabilities)
        return pooled(batches, log_weights, ess)

    def _fitted(self, particles: Particles, weights: Floats) -> Proposal:
        if len(particles) < LEAST_FIT_PARTICLES:
            return self._proposal
        weights = tempered(weights)
        return self._proposal.fitted(particles.uniforms, particles.used, weights, self._random)

    def _central_proposal(self) -> Proposal:
        """Weights that differ by many powers of ten teach too slowly, so aim at the centroids."""
        branch = systematic_resample(self._allocation, _CENTROIDS, self._random)
        branch = branch.repeat(_RUNS_PER_CENTROID)
        inside = self._projected(branch, self._unconstrained_values(branch))
        same_branch = branch[:, None] == branch
        centroids = same_branch @ inside / same_branch.sum(axis=1)[:, None]
        central = draw_particles(self._branches, branch, np.zeros(inside.shape), centroids)
        totals = (central.uniforms * central.used).sum(axis=0)
        return Proposal.with_means((totals + 0.5) / (central.used.sum(axis=0) + 1))

    def _unconstrained_values(self, branch: Ints) -> Floats:
        """Random values in the branches' boxes."""
        boxes, columns = self._branches.boxes.take(branch), []
        for k, marginal in self._branches.group.marginals.items():
            first, last = np.sort(marginal.cdf_limits(boxes.low[k], boxes.high[k]), axis=0)
            probabilities = self._random.uniform(first, last, len(branch))
            columns.append(marginal.quantile(probabilities).clip(boxes.low[k], boxes.high[k]))
        return np.column_stack(columns)

    def _projected(self, branch: Ints, values: Floats) -> Floats:
        """Move the values towards feasibility, in place, by Newton's method. Levels are relaxed."""
        group, binding = self._branches.group, self._branches.binding
        numeric = {j: k for j, (k, x) in enumerate(group.marginals.items()) if not x.categorical}
        if numeric and binding:
            boxes = self._branches.boxes.take(branch)
            system = ConstraintSystem(group, boxes, binding, list(numeric.values()))
            starts = dict(zip(group.marginals, values.T, strict=True))
            free = np.ones((len(branch), len(numeric)), dtype=bool)
            with np.errstate(all="ignore"):
                values[:, list(numeric)] = system.solve(starts, free, np.arange(len(branch)))
        return values

    def _weighted(self, particles: Particles, log_weights: Floats) -> WeightedSample:
        """A run that has fewer dimensions than others of its branch lies on their boundary."""
        branch, dimensions = particles.branch, np.zeros(len(self._branches), dtype=np.int64)
        np.maximum.at(dimensions, branch, particles.dimensions)
        log_weights = log_weights - _BOUNDARY_PENALTY * (dimensions[branch] - particles.dimensions)
        return WeightedSample(self._branches, particles.values, branch, log_weights, dimensions)

    def _projected_particles(self, missed: Ints) -> Particles:
        """Runs of branches that no particle hit, found by projection."""
        branch = np.resize(self._random.permutation(missed), self._batch_size)
        uniforms = self._random.random((self._batch_size, self._p))
        starts = draw_particles(self._branches, branch, uniforms).values
        starts[::2] = self._unconstrained_values(branch[::2])
        targets = self._projected(branch, starts)
        return draw_particles(self._branches, branch, uniforms, targets).feasible_only()

    def _resample_move(self, particles: Particles, sample: WeightedSample) -> WeightedSample:
        """Each chain stays in its branch, and the branches keep their estimated volumes."""
        branches, random, count = self._branches, self._random, self._batch_size
        probabilities = sample.branch_probabilities
        allocation = np.where(probabilities > 0, probabilities + self._even_allocation, 0.0)
        rows = systematic_resample(allocation[sample.branch] * sample.conditional, count, random)
        chains = particles.take(rows[np.argsort(particles.branch[rows], kind="stable")])
        branch, kept = chains.branch, chains.take(np.arange(0))
        first, last = (np.searchsorted(branch, branch, side) for side in ("left", "right"))
        for step in range(self._batches):
            report(f"resampling the region: {step / self._batches:.0%}")
            one, other = chains.uniforms[random.integers(first, last, (2, count))]
            trial = draw_particles(branches, branch, _moved(chains.uniforms, one - other, random))
            log_ratios = trial.log_weights - chains.log_weights
            log_ratios += _BOUNDARY_PENALTY * (trial.dimensions - chains.dimensions)
            accepted = np.log(1 - random.random(count)) < log_ratios
            chains = chains.joined(trial).take(np.arange(count) + np.where(accepted, count, 0))
            if step >= self._batches - 1 - self._size // count:
                kept = kept.joined(chains)
        log_counts = np.log(np.bincount(kept.branch)[kept.branch])
        log_weights = sample.branch_log_volumes[kept.branch] - log_counts
        return WeightedSample(branches, kept.values, kept.branch, log_weights, sample.dimensions)


def _moved(points: Floats, differences: Floats, random: np.random.Generator) -> Floats:
    """A symmetric move, reflected into the cube: along two chains' difference, or some axes."""
    count, p = points.shape
    lengths = 1e-3 ** (random.random((count, 1)) ** 2)
    axes = random.random(points.shape) < random.choice([1.5 / p, 1], (count, 1))
    differential = random.random((count, 1)) < 0.5
    steps = np.where(differential, differences, random.normal(size=points.shape) * axes)
    return 1 - np.abs(1 - (points + lengths * steps) % 2)


def pooled(
    batches: list[Particles], log_weights: list[Floats], ess: list[float]
) -> tuple[Particles, Floats]:
    """Batches count in proportion to their ESS, so poor early ones add little noise."""
    log_shares = np.log((np.array(ess) + 1e-9) / (sum(ess) + 1e-9 * len(ess)))
    log_shares = log_shares.repeat([len(x) for x in batches])
    return reduce(Particles.joined, batches), np.concatenate(log_weights) + log_shares


def tempered(weights: Floats) -> Floats:
    """Flattened until enough of them count for a fit."""
    while effective_size(weights) < min(_LEAST_FIT_ESS, np.count_nonzero(weights) / 2):
        weights = weights**0.8
    return weights


def effective_size(weights: Floats) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / (np.square(weights).sum() or 1.0))
