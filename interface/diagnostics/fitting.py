"""Measures of how well models can be fitted to runs: main effects, and a Gaussian process.

Runs outside the space count, since their results inform a model too.
"""

import math
from typing import NamedTuple

import numpy as np

from maximin_atlas.catalogue.criteria.estimability import (
    category_numbers,
    main_effects,
    model_matrix,
)
from maximin_atlas.catalogue.criteria.prediction import error_ratio
from maximin_atlas.catalogue.limits import MAX_RUNS
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.arrays import Flags, Floats, Ints
from maximin_atlas.lookup.outlines import Outline

from .measures import outline_of

_MOST_PARAMETERS = 1000  # A larger model is not examined.
_BLOCK = 2000  # Rows of a model matrix that are held at a time.
_DEPENDENT = 1e-7  # A column that varies less beside the others is fixed by the region.
_INVOLVED = 1e-6  # A column with this much of its square in the null space is not estimable.
_FURTHEST = 50.0  # Runs are brought within so many ranges of the box.
_TESTS = 1000  # Of the region's sample, so many are kept apart as test points.
_SAMPLE_PER_RUN = 4  # Random runs are drawn from a sample of a region so many times their number,
_MOST_DETAIL = 10  # if that is at most so many times the usual one.


class Effects(NamedTuple):
    """How well runs estimate those main effects that the region allows to be estimated."""

    parameters: int
    rank: int  # Only a bound, n, if the runs are too few to be worth examining.
    d_efficiency: float = 0.0
    max_vif: float = math.inf
    # Those that are not estimable or, if all are, the one with the largest variance inflation.
    variables: tuple[str, ...] = ()

    @property
    def estimable(self) -> bool:
        return self.rank == self.parameters


def effects_of(space: Space, unit: Floats, reachable: Floats | None) -> Effects | None:
    """`reachable` is a sample of the runs that are allowed, if not all are.

    None if the model is too large to examine.
    """
    varying = [k for k, variable in enumerate(space.variables) if variable.size > 1]
    model = _Model(space, varying, reachable)
    parameters = len(model.variable_of)
    if reachable is None and len(unit) < parameters:
        return Effects(parameters, len(unit))
    if parameters > _MOST_PARAMETERS:
        return None
    region = np.eye(parameters) if reachable is None else model.moments(reachable)
    kept = np.ones(parameters, bool) if reachable is None else _independent_columns(region)
    moments, variable_of = model.moments(unit)[np.ix_(kept, kept)], model.variable_of[kept]
    eigenvalues, vectors = np.linalg.eigh(moments)
    # A square matrix with the moments of the model matrix, which may be too long to hold.
    parameters, rank, d_efficiency = main_effects(
        (vectors * np.sqrt(len(moments) * eigenvalues.clip(0))).T
    )
    if rank < parameters:
        involved = _involved_columns(vectors[:, : parameters - rank], kept, region)
        names = [space.names[k] for k in np.unique(model.variable_of[1:][involved])]
        return Effects(parameters, rank, variables=tuple(names))
    inflations = _variance_inflations(moments, variable_of)
    worst = sorted(inflations, key=lambda k: -round(inflations[k], 9))[:1]
    max_vif = max([1.0, *inflations.values()])
    return Effects(parameters, rank, d_efficiency, max_vif, tuple(space.names[k] for k in worst))


def forecast_in_region(space: Space, unit: Floats, n: int, outline: Outline) -> float | None:
    """The runs' prediction error, over that with random runs in the place of the first n.

    None if the region cannot be sampled finely enough for so many.
    """
    detail = math.ceil(_SAMPLE_PER_RUN * n / len(outline.reference)) if space.rules else 1
    if detail > _MOST_DETAIL:
        return None
    if detail > 1:
        outline = outline_of(space, detail) or outline
    tests, pool = np.split(outline.sample(2 * (_TESTS + n)), [_TESTS])
    return forecast(space, unit, n, pool, tests)


def forecast(space: Space, unit: Floats, n: int, pool: Floats, tests: Floats) -> float | None:
    """As above, with random runs from the pool. None if earlier runs make them too many."""
    if len(unit) > MAX_RUNS:
        return None
    random, unit = np.random.default_rng(0), unit.clip(-_FURTHEST, _FURTHEST)

    def random_runs(columns: Ints) -> Floats:
        rows = random.choice(len(pool), (n, 1), replace=False)
        return np.vstack([pool[rows, columns], unit[n:, columns]])

    return error_ratio(space.placement, unit, random_runs, tests)


class _Model:
    """The main-effects model of some variables, with only the categories that can be reached."""

    def __init__(self, space: Space, columns: list[int], reachable: Floats | None) -> None:
        self._space, self._columns, self._categories = space, columns, {}
        for k in (k for k in columns if space.nominal[k]):
            size = int(space.variables[k].size)
            allowed = range(size) if reachable is None else category_numbers(reachable[:, k], size)
            self._categories[k] = np.unique(allowed)
        self._counts = np.array([len(self._categories.get(k, ())) for k in columns])
        widths = np.where(self._counts, self._counts - 1, 1)
        self.variable_of = np.append(-1, np.repeat(columns, widths))  # The intercept is first.

    def moments(self, unit: Floats) -> Floats:
        """X'X/n. A run in a category that cannot be reached adds nothing."""
        total = np.zeros((len(self.variable_of),) * 2)
        for first in range(0, len(unit), _BLOCK):
            block = unit[first : first + _BLOCK].clip(-_FURTHEST, _FURTHEST)
            for k, allowed in self._categories.items():
                numbers = category_numbers(block[:, k], int(self._space.variables[k].size))
                block[:, k] = np.searchsorted(allowed, numbers) / max(len(allowed) - 1, 1)
                block = block[np.isin(numbers, allowed)]
            matrix = model_matrix(block[:, self._columns], self._counts)
            total += matrix.T @ matrix
        return total / len(unit)


def _independent_columns(moments: Floats) -> Flags:
    """The columns that earlier ones do not determine, by Gaussian elimination."""
    residual, kept = moments.copy(), np.zeros(len(moments), dtype=bool)
    for k in range(len(moments)):
        if residual[k, k] > _DEPENDENT:
            kept[k] = True
            residual[k:, k:] -= np.outer(residual[k:, k], residual[k, k:] / residual[k, k])
    return kept


def _involved_columns(null_vectors: Floats, kept: Flags, region: Floats) -> Flags:
    """Which columns but the intercept have a part in the null vectors of the kept ones.

    Projecting those on the directions in which the region varies brings back the other columns.
    """
    directions = np.linalg.eigh(_covariances(region))[1][:, np.count_nonzero(~kept) :]
    projected = directions @ (directions[kept[1:]].T @ null_vectors[1:])
    return np.square(projected).sum(axis=1) > _INVOLVED


def _covariances(moments: Floats) -> Floats:
    return moments[1:, 1:] - np.outer(moments[0, 1:], moments[0, 1:]) / moments[0, 0]


def _variance_inflations(moments: Floats, variable_of: Ints) -> dict[int, float]:
    """Fox and Monette's generalised VIF of each variable, to the power 1 / its columns' number."""
    covariances = _covariances(moments)
    inverse, inflations = np.linalg.inv(covariances), {}
    for k in np.unique(variable_of[1:]).tolist():
        block = np.ix_(variable_of[1:] == k, variable_of[1:] == k)
        product = covariances[block] @ inverse[block]
        inflations[k] = math.exp(np.linalg.slogdet(product)[1] / len(product))
    return inflations
