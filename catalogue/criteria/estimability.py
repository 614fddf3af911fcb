"""How well runs estimate a main-effects model: its rank, and its D-efficiency.

The model has an intercept, a slope for each ordered variable on [−1, 1], and orthonormal contrasts
for each nominal one. With its k columns in X, D-efficiency is det(X'X/n)^(1/k). That is 1 for an
orthogonal array at the variables' ends, and 0 if the model is singular.
"""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints

_SINGULAR = 1e-10  # An eigenvalue of X'X/n below this counts as 0.


class MainEffects(NamedTuple):
    parameters: int  # k, with the intercept.
    rank: int
    mean_eigenvalue: float  # The geometric mean of those of X'X/n that are not 0.

    @property
    def d_efficiency(self) -> float:
        return self.mean_eigenvalue if self.estimable else 0.0

    @property
    def estimable(self) -> bool:
        return self.rank == self.parameters


def model_matrix(unit: Floats, categories: Ints) -> Floats:
    """X for runs in [0, 1]. `categories` counts each variable's, and is 0 for an ordered one."""
    columns = [np.ones((len(unit), 1))]
    for column, count in zip(unit.T, categories.tolist(), strict=True):
        if count:
            columns.append(_helmert_contrasts(count)[category_numbers(column, count)])
        else:
            columns.append(2 * column[:, None] - 1)
    return np.hstack(columns)


def category_numbers(column: Floats, count: int) -> Ints:
    """A nominal variable's categories stand at equal steps in [0, 1]."""
    return np.rint(column * (count - 1)).astype(np.int64)


def main_effects(model: Floats) -> MainEffects:
    """From the model matrix X."""
    eigenvalues = np.linalg.eigvalsh(model.T @ model / len(model))
    nonzero = eigenvalues[eigenvalues > _SINGULAR]
    return MainEffects(len(eigenvalues), len(nonzero), float(np.exp(np.log(nonzero).mean())))


def _helmert_contrasts(count: int) -> Floats:
    """A row for each category. Over the categories, each column has mean 0 and mean square 1."""
    rows, columns = np.arange(count)[:, None], np.arange(1, count)
    contrasts = (rows < columns) - columns * (rows == columns)
    return contrasts * np.sqrt(count / (columns * (columns + 1)))
