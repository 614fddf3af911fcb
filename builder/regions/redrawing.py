"""Drawing a reference sample's dependent variables again, from the copula and quasi-randomly.

Constrained groups are drawn by rejection from a Halton sequence. Where that cannot work, as on an
equality, their independent runs are resampled by the copula's density. The other correlated
variables then follow from the conditional normal distribution of their scores.
"""

from itertools import count as whole_numbers
from itertools import islice
from math import isqrt

import numpy as np

from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, Ints, UnitRuns
from ...catalogue.variables.marginals import marginal_of
from .copula import (
    GaussianCopula,
    asked_correlations,
    matrix_power,
    normal_scores,
)
from .group_sample import GroupSample
from .measure import systematic_resample

_ROUNDS = 12  # Of rejection, each with as many draws as the sample has runs.
_LEAST_ACCEPTANCE = 0.01  # With less, resampling is the better way.
_RIDGE = 1e-3  # Added to the latent variances, which gives a singular copula a density.


def linked_samples(space: Space, samples: list[GroupSample]) -> list[list[GroupSample]]:
    """The groups, in sets that no correlation links with each other."""
    correlations = asked_correlations(space)
    sets: list[list[GroupSample]] = []
    for sample in samples:
        columns = varying_columns([sample])
        linked = [x for x in sets if correlations[np.ix_(columns, varying_columns(x))].any()]
        if columns:
            sets = [x for x in sets if x not in linked]
            sets.append([*(other for x in linked for other in x), sample])
    return sets


def varying_columns(samples: list[GroupSample]) -> list[int]:
    return sorted(k for x in samples for k in x.columns if x.group.space.variables[k].size > 1)


def redraw(
    space: Space, sets: list[list[GroupSample]], unit: UnitRuns, random: np.random.Generator
) -> None:
    """In a sample that ignores the correlations: these sets, and the other correlated variables."""
    copula, count, scores = GaussianCopula(space), len(unit), np.zeros(unit.shape)
    for samples in sets:
        columns = varying_columns(samples)
        if (accepted := _accepted_scores(copula, samples, count, random)) is not None:
            scores[:, columns] = accepted = random.permutation(accepted)
            unit[:, columns] = copula.positions(accepted, columns)
        elif not set(columns).isdisjoint(copula.columns):
            independent = copula.scores(unit, columns, random)
            rows = _resampled_rows(copula, independent, samples, unit, random)
            unit[:, columns], scores[:, columns] = unit[:, columns][rows], independent[rows]
    given = [k for samples in sets for k in varying_columns(samples)]
    others = [k for k in copula.columns if k not in given]
    slopes, root = copula.regression(given, others)
    normals = random.permutation(_halton_normals(count, len(others), random))
    unit[:, others] = copula.positions(scores[:, given] @ slopes + normals @ root, others)


def _accepted_scores(
    copula: GaussianCopula, samples: list[GroupSample], count: int, random: np.random.Generator
) -> Floats | None:
    """So many feasible draws, some perhaps repeated. None if a branch is thin or they are rare."""
    groups, columns = [x.group for x in samples], varying_columns(samples)
    equalities = (g.lowers_dimension(x.node) for g in groups for x in g.conditions.comparisons)
    if any(x.branches.held for x in samples) or any(equalities):
        return None
    variables, (_, root) = groups[0].space.variables, copula.regression([], columns)
    accepted = np.empty((0, len(columns)))
    for _ in range(_ROUNDS):
        scores = _halton_normals(count, len(columns), random) @ root
        shares = np.full((count, len(variables)), 0.5)
        shares[:, columns] = copula.probabilities(scores, columns)
        feasible = np.asarray(((shares > 0) & (shares < 1)).all(axis=1))
        shares = shares.clip(1e-12, 1 - 1e-12)
        for group in groups:
            values = {k: marginal_of(variables[k]).quantile(shares[:, k]) for k in group.marginals}
            feasible = group.feasible(values, feasible)
        if feasible.mean() < _LEAST_ACCEPTANCE and not len(accepted):
            return None
        if len(accepted := np.vstack([accepted, scores[feasible]])) >= count:
            break
    return np.resize(accepted, (count, len(columns)))


def _resampled_rows(
    copula: GaussianCopula,
    scores: Floats,
    samples: list[GroupSample],
    unit: UnitRuns,
    random: np.random.Generator,
) -> Ints:
    """Runs that hold variables at a value keep their share, which owes nothing to a density."""
    columns, identity = varying_columns(samples), np.eye(scores.shape[1])
    latent = (copula.latent[np.ix_(columns, columns)] + _RIDGE * identity) / (1 + _RIDGE)
    logs = -np.einsum("nk,nk->n", scores @ (matrix_power(latent, -1) - identity), scores) / 2
    held = np.hstack([sample.at_held_values(unit) for sample in samples])
    weights = np.empty(len(unit))
    for pattern in np.unique(held, axis=0):
        rows = (held == pattern).all(axis=1)
        densities = np.exp(logs[rows] - logs[rows].max())
        weights[rows] = densities / densities.mean()
    return random.permutation(systematic_resample(weights, len(unit), random))


def _halton_normals(count: int, p: int, random: np.random.Generator) -> Floats:
    """The normal scores of a Halton sequence with randomly permuted digits."""
    primes = (b for b in whole_numbers(2) if all(b % d for d in range(2, isqrt(b) + 1)))
    points = np.empty((count, p))
    for k, base in enumerate(islice(primes, p)):
        corners, width = np.zeros(1), 1.0
        while len(corners) < count:
            width /= base
            digits = random.permutation(base)[: -(-count // len(corners))]
            corners = (corners + width * digits[:, None]).ravel()
        points[:, k] = corners[:count] + width * random.random(count)
    return normal_scores(points)
