"""Delsarte's bound for the sphere about a space, with the polynomials of Levenshtein."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...catalogue.canonical import Axis
from ...catalogue.support.arrays import Floats

_DEGREES = 6
_COSINES = np.linspace(0, 0.7, 351)


def dimension_of(axes: Sequence[Axis]) -> int:
    """Categories are a simplex's corners. One more dimension lifts inner points to the sphere."""
    inner = any(not axis.nominal and axis.size > 2 for axis in axes)
    return inner + sum(int(axis.size) - 1 if axis.nominal else 1 for axis in axes)


def by_sphere(axes: Sequence[Axis], top: int) -> Floats:
    dimension = dimension_of(axes)
    radius = sum(a.weight**2 * ((1 - 1 / a.size) / 2 if a.nominal else 1 / 4) for a in axes)
    n, chords = np.arange(1, top + 1), np.concatenate([[math.inf], 2 * (1 - _COSINES)])
    squares = chords[np.searchsorted(_most_points(dimension), n)]
    # Rankin: at most d + 1 vectors in d dimensions have all their angles obtuse.
    return radius * np.where(n > dimension + 1, np.minimum(squares, 2), squares)


@lru_cache(maxsize=256)
def _most_points(dimension: int) -> Floats:
    """For each cosine, how many unit vectors can have no greater one between any two."""
    nodes, weights, basis, at_one, at_cosines = _harmonics(dimension)
    most = np.full(len(_COSINES), math.inf)
    for degree in range(1, _DEGREES + 1):
        low = basis[:degree]
        for even in (0, 1):
            factor = (1 + nodes) ** even
            gram = (low * weights * (1 - nodes) * factor) @ low.T
            kernel = np.linalg.solve(gram, at_cosines[:degree]).T
            # Whatever the kernel is, this polynomial is at most 0 up to the cosine.
            values = (nodes - _COSINES[:, None]) * factor * np.square(kernel @ low)
            terms = (values * weights) @ basis[: 2 * degree + even].T
            top = (1 - _COSINES) * 2**even * np.square(kernel @ at_one[:degree])
            sound = terms.min(axis=1) > 1e-7 * np.abs(terms).max(axis=1)
            most[sound] = np.minimum(most[sound], top[sound] / terms[sound, 0] * (1 + 1e-6))
    return np.minimum.accumulate(most[::-1])[::-1]


def _harmonics(dimension: int) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Gauss's rule for a cosine's law, and the orthonormal polynomials at its nodes, at 1 and at
    the cosines. The rule is exact for every product that is formed here."""
    k = np.arange(1, 2 * _DEGREES + 2)
    steps = np.sqrt(k * (k + dimension - 3) / ((2 * k + dimension - 2) * (2 * k + dimension - 4)))
    nodes = np.linalg.eigvalsh(np.diag(steps, -1))
    points = np.concatenate([nodes, [1], _COSINES])
    rows = [np.zeros(len(points)), np.ones(len(points))]
    for before, step in zip([0, *steps], steps, strict=False):
        rows.append((points * rows[-1] - before * rows[-2]) / step)
    basis, at_one, at_cosines = np.split(np.array(rows[1:]), [len(nodes), len(nodes) + 1], axis=1)
    return nodes, 1 / np.square(basis).sum(axis=0), basis, at_one[:, 0], at_cosines
