"""Swaps on the discrepancy from a copula itself, for a small design with rank correlations.

Reordering rounds each score to a stratum, which costs few runs much of their evenness. Here a
larger design stands for the copula. Its runs are fixed columns of the Gram matrix with negative
weights, so that the annealer's sum is the squared maximum mean discrepancy from them.
"""

import numpy as np

from ...catalogue.request import Request
from ...catalogue.support.arrays import UnitRuns
from ..hypercubes.columns import ranked
from ..kernels.randomness import seeded
from .annealing import annealed
from .sobolev import sobolev_kernel
from .staging import staged

_MOST_RUNS = 200  # With the earlier ones. More would need too large a reference.
_LEAST_EIGENVALUE = 0.05  # Swaps would blur the correlations of nearly collinear variables.
_SMOOTHING = 0.6
_UPHILL_SHARES = 0.03, 0.004  # Low enough to keep much of the start.


def gains(request: Request) -> bool:
    """With under two runs a variable, the rank correlations leave the swaps no freedom."""
    n, matrix = request.n, request.space.rank_correlations
    assert matrix is not None
    one_batch = request.batches in (None, ((n,), ()))
    fits = one_batch and 2 * len(matrix) <= n <= _MOST_RUNS - len(request.earlier)
    return fits and np.linalg.eigvalsh(matrix)[0] >= _LEAST_EIGENVALUE


def reference_size(n: int) -> int:
    return 250 + 5 * n


def polished(
    request: Request,
    unit: UnitRuns,
    earlier: UnitRuns,
    reference: UnitRuns,
    budget: float,
    random: np.random.Generator,
) -> UnitRuns:
    n, count, columns = len(unit), len(unit) + len(earlier), list(request.placement.columns)
    runs = np.vstack([unit, earlier, reference])[:, columns]
    terms = sobolev_kernel([request.space.variables[k] for k in columns], runs, False, _SMOOTHING)
    weights = np.tile([1, 1, -count / len(reference)], (3, 1))
    staging, _ = staged([n], weights, [], len(runs) - n, random)
    staging.batch[count:] = 2
    ranks, state = np.ascontiguousarray(ranked(runs[:n].T)), seeded(request.seed, n)
    ranks = annealed(terms, [1] * len(columns), ranks, staging, budget, state, _UPHILL_SHARES)
    unit[:, columns] = np.take_along_axis(np.sort(runs[:n], axis=0), ranks.T, axis=0)
    return unit
