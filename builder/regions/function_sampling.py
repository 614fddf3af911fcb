"""Importance sampling of a group that a Python function constrains.

Only independent draws can find the separate parts of such a region, so those come first. The
proposal is then a mixture, refitted after each batch to the hits of all, so that a part which was
once hit is not forgotten.
"""

from dataclasses import replace

import numpy as np

from ...catalogue.support.arrays import Flags, Floats, Ints
from ...catalogue.support.progress import report
from .branches import Branches
from .drawing import Particles, draw_particles
from .importance import (
    GOOD_EFFICIENCY,
    LEAST_FIT_PARTICLES,
    ImportanceSampler,
    effective_size,
    pooled,
    tempered,
)
from .measure import systematic_resample
from .mixtures import Mixture, fitted_mixture
from .proposals import Proposal

_INDEPENDENT_HITS = 300  # Independent draws go on until so many are feasible,
_MOST_INDEPENDENT_DRAWS = 30_000  # or so many were made.
_UNEVEN = 0.02  # If text leaves the hits' ESS below this share of them, aim at its centroids.
_FIT_SIZE = 1200  # The most hits that a mixture is fitted to.
_RELEVANCE_PROBES = 12  # For each coordinate, before each fit.
_TRIMMED_AT = 0.95  # The quantile of a batch's weights at which they are capped, to judge it.
# Shapes (a, b) to try if hardly a draw is feasible: thin regions favour corners and the middle.
_SEARCH_SHAPES = ((1, 8), (8, 1), (4, 11), (1, 40), (40, 1), (1, 300))


class FunctionSampler(ImportanceSampler):
    """After `sample`, `independent_hits` counts the feasible draws before any adapting."""

    def __init__(self, branches: Branches, size: int, random: np.random.Generator) -> None:
        super().__init__(branches, size, random)
        self._relevant: Flags = np.zeros(self._p, dtype=bool)  # Coordinates known to matter.
        self.independent_hits = 0

    def _adaptive_batches(self) -> tuple[Particles, Floats]:
        mixture = Mixture(np.ones(1), [self._proposal])
        batches = [self._independent_batch(mixture)]
        self.independent_hits, ess = len(batches[0]), [self._trimmed_ess(batches[0])]
        for number in range(self._batches):
            hits, log_weights = pooled(batches, [x.log_weights for x in batches], ess)
            sample = self._weighted(hits, log_weights)
            total = effective_size(sample.probabilities)
            report(f"sampling the region: {min(total / self._size, 1):.0%}")
            if total >= self._size or (number >= self._batches // 2 and not total):
                break
            if len(hits):
                self._allocation = (self._even_allocation + sample.branch_probabilities) / 2
            if ess[-1] < GOOD_EFFICIENCY * self._batch_size:
                mixture = self._adapted_mixture(hits, sample.probabilities, number)
            batches.append(self._batch(mixture))
            ess.append(self._trimmed_ess(batches[-1]))
        return pooled(batches, [x.log_weights for x in batches], ess)

    def _independent_batch(self, uniform: Mixture) -> Particles:
        hits, count = self._batch(uniform), 1
        while len(hits) < _INDEPENDENT_HITS and count * self._batch_size < _MOST_INDEPENDENT_DRAWS:
            report(f"exploring the region: {len(hits) / _INDEPENDENT_HITS:.0%}")
            if len(hits):  # A value that only seemed to be held makes branches that have no runs.
                shares = np.bincount(hits.branch, minlength=len(self._branches)) / len(hits)
                self._allocation = (self._even_allocation + shares) / 2
            hits, count = hits.joined(self._batch(uniform)), count + 1
        return replace(hits, log_weights=hits.log_weights - np.log(count))

    def _batch(self, mixture: Mixture) -> Particles:
        """Its hits, whose weights estimate their branches' volumes."""
        branch = systematic_resample(self._allocation, self._batch_size, self._random)
        uniforms, in_cube = mixture.sample(self._batch_size, self._random)
        hits = draw_particles(self._branches, branch, uniforms).feasible_only()
        log_tries = np.log(self._batch_size * self._allocation[hits.branch] / in_cube)
        log_weights = hits.log_weights - mixture.log_density(hits.uniforms) - log_tries
        return replace(hits, log_weights=log_weights)

    def _trimmed_ess(self, hits: Particles) -> float:
        """Untrimmed, it would discount just the batches that hit what the proposal neglects."""
        if not len(hits):
            return 0.0
        weights = self._weighted(hits, hits.log_weights).probabilities
        return effective_size(np.minimum(weights, np.quantile(weights, _TRIMMED_AT)))

    def _adapted_mixture(self, hits: Particles, weights: Floats, number: int) -> Mixture:
        if not len(hits) or (number == 0 and len(hits) < LEAST_FIT_PARTICLES):
            shapes = [Proposal(*np.outer(shape, np.ones(self._p))) for shape in _SEARCH_SHAPES]
            return Mixture(np.full(len(shapes), 1 / len(shapes)), shapes)
        if number == 0 and effective_size(weights) < _UNEVEN * len(hits) and self._branches.binding:
            return Mixture(np.ones(1), [self._central_proposal()])
        weights, product = tempered(weights), self._fitted(hits, weights)
        # Hits are chosen by the root of their weight, so that those of light parts are among them.
        chosen = systematic_resample(np.sqrt(weights), _FIT_SIZE, self._random)
        rows, copies = np.unique(chosen, return_counts=True)
        masses = np.sqrt(weights[rows]) * copies.astype(np.float64)
        columns = self._relevant_columns(hits)
        return fitted_mixture(hits.uniforms[rows], masses, product, columns, self._random)

    def _relevant_columns(self, hits: Particles) -> Ints:
        """A function of the whole run may read little of it: see which redraws lose a hit."""
        redrawn = np.flatnonzero(~self._relevant).repeat(_RELEVANCE_PROBES)
        if len(redrawn):
            probes = hits.take(self._random.integers(len(hits), size=len(redrawn)))
            probes.uniforms[np.arange(len(redrawn)), redrawn] = self._random.random(len(redrawn))
            trials = draw_particles(self._branches, probes.branch, probes.uniforms)
            self._relevant[redrawn[np.isinf(trials.log_weights)]] = True
        return np.flatnonzero(self._relevant)
