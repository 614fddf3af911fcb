"""Uniform designs: Latin hypercubes of low discrepancy, by simulated annealing.

Objective: minimise the squared discrepancy Σ_ij K(x_i, x_j) / n² − 1, for a product kernel K whose
mean is 1. It is the worst squared error of an average over the runs, for functions of norm 1 in K's
Hilbert space (Hickernell, 1998); in other words, the squared maximum mean discrepancy between the
runs and the inputs' distribution.

These are the uniform designs of Fang, Lin, Winker and Zhang (2000), found by swaps within columns
as in Jin, Chen and Sudjianto (2005). In place of the centred L2 discrepancy, K is a weighted
Sobolev kernel that favours smooth functions and follows each variable's distribution.

Earlier runs count in the sum but never move, and the new runs take the `strata` that they leave.
Columns that were designed elsewhere are swapped only as whole blocks. Correlated variables are
annealed as independent ones, and then reordered (`correlating`).

Budgets and `work` count operations of roughly a nanosecond. The decorators named `kernel` only
compile a function.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...catalogue.request import Request
from ...catalogue.support.arrays import Floats, Ints, UnitRuns
from ...catalogue.variables import Variable
from ..hypercubes.columns import random_ranks
from ..kernels.randomness import seeded
from .annealing import annealed
from .correlating import Correlating
from .sobolev import sobolev_kernel
from .strata import column_of, sampled_strata

__all__ = ["Block", "counted_earlier", "sampled_strata", "uniform_runs"]

_WORK = 16_000_000  # The default budget for 50 runs of one variable.
_GROWTH_TO_50 = 1.8  # It grows as n to this power up to 50 runs,
_GROWTH_FROM_50 = 0.85  # to this one beyond,
_GROWTH_WITH_P = 0.65  # and as p to this: more slowly than SciPy's optimised Latin hypercube.
_EFFORT_WORK = 10**9  # The least that a unit of effort adds.


class Block(NamedTuple):
    """Columns whose n rows stay whole, though the search chooses which run gets each."""

    columns: list[int]
    unit: Floats  # n × len(columns) positions. Rows that are near in this order are swapped most.


def uniform_runs(
    request: Request,
    periodic: bool,
    fixed: Sequence[Block] = (),
    reference: UnitRuns | None = None,
) -> UnitRuns:
    """n × p runs in [0, 1], in the user's order of variables. On a crowded grid runs may repeat.

    Outside the `fixed` blocks they are a Latin hypercube on the midpoints of equally likely strata.
    Constraints are the caller's to meet, by those blocks. If they bear on correlated variables,
    `reference` is a sample of the region.
    """
    space, earlier = request.space, counted_earlier(request)
    random = np.random.default_rng([request.seed, request.n])
    if space.rank_correlations is None:
        return _searched(request, periodic, space.variables, fixed, earlier, random)
    columns = [k for block in fixed for k in block.columns]
    correlating = Correlating(space, columns, earlier, reference, random)
    unit = _searched(request, periodic, correlating.variables, fixed, correlating.earlier, random)
    return correlating.correlated(unit)


def counted_earlier(request: Request) -> UnitRuns:
    """The earlier runs that count in an average: those in the region."""
    inside = request.given.earlier_inside
    return request.earlier if inside is None else request.earlier[inside]


def _searched(
    request: Request,
    periodic: bool,
    variables: Sequence[Variable],
    fixed: Sequence[Block],
    earlier: UnitRuns,
    random: np.random.Generator,
) -> UnitRuns:
    n, blocks = request.n, list(fixed)
    for k in sorted(set(request.placement.columns).difference(*(x.columns for x in fixed))):
        blocks.append(Block([k], column_of(variables[k], n, earlier[:, k], random)[:, None]))
    columns = [k for block in blocks for k in block.columns]
    ranks = random_ranks(len(blocks), n, random)
    if len(blocks) > 1 and n > 1 and n + len(earlier) > 2:
        start = np.vstack([_dealt(blocks, ranks), earlier[:, columns]])
        terms = sobolev_kernel([variables[k] for k in columns], start, periodic)
        widths = [len(block.columns) for block in blocks]
        budget = _budget(request, len(columns), len(start))
        ranks = annealed(terms, widths, ranks, budget, seeded(request.seed, n))
    unit: Floats = np.zeros((n, len(variables)))
    unit[:, columns] = _dealt(blocks, ranks)
    return unit


def _dealt(blocks: list[Block], ranks: Ints) -> Floats:
    return np.hstack([block.unit[rows] for block, rows in zip(blocks, ranks, strict=True)])


def _budget(request: Request, p: int, count: int) -> float:
    """For `count` runs in all: earlier ones make each swap dearer."""
    growth = (request.n / 50) ** (_GROWTH_TO_50 if request.n < 50 else _GROWTH_FROM_50)
    budget = _WORK * growth * p**_GROWTH_WITH_P * (count / request.n)
    return budget + request.effort * max(budget, _EFFORT_WORK)
