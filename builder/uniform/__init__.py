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
annealed as independent ones, and then reordered (`correlating`); a small design of them is then
annealed again (`polishing`). Batches weigh the pairs, and limit the swaps (`staging`).

Budgets and `work` count operations of roughly a nanosecond. The decorators named `kernel` only
compile a function.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...catalogue.limits import FEW_LEVELS
from ...catalogue.request import Request
from ...catalogue.support.arrays import Floats, Ints, UnitRuns
from ...catalogue.variables import Variable
from ..kernels.randomness import seeded
from .annealing import annealed
from .correlating import Correlating
from .polishing import gains, polished, reference_size
from .sobolev import sobolev_kernel
from .staging import pair_weights, staged
from .strata import column_of, sampled_strata, shared_strata

__all__ = ["Block", "counted_earlier", "sampled_strata", "uniform_runs"]

_WORK = 16_000_000  # The default budget for 50 runs of one variable.
_GROWTH_TO_50 = 1.8  # It grows as n to this power up to 50 runs,
_GROWTH_FROM_50 = 0.85  # to this one beyond,
_GROWTH_WITH_P = 0.65  # and as p to this: more slowly than SciPy's optimised Latin hypercube.
_EFFORT_WORK = 10**9  # The least that a unit of effort adds.
_BATCHES_WORK = 3  # Batches get so many times the work,
_SMOOTHEST_P = 7  # and the smoothest kernel from so many variables on.
_POLISHING_WORK = 2.5  # Polishing gets so many times the work,
_REFERENCE_WORK = 0.2  # and its reference design this share of its own.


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
        return _Search(request, periodic, space.variables, earlier, random).runs(fixed)
    unit, correlating = _reordered(request, periodic, fixed, reference, random, 1)
    if fixed or not gains(request):
        return unit
    size = reference_size(request.n + len(earlier))
    larger = Request(space, size, request.method, seed=request.seed)
    sample, _ = _reordered(larger, periodic, (), None, random, _REFERENCE_WORK)
    budget = _POLISHING_WORK * _budget(request.n, space.p, request.n, request.effort, False)
    return correlating.corrected(polished(request, unit, earlier, sample, budget, random))


def _reordered(
    request: Request,
    periodic: bool,
    fixed: Sequence[Block],
    reference: UnitRuns | None,
    random: np.random.Generator,
    share: float,
) -> tuple[UnitRuns, Correlating]:
    """With this share of the usual work."""
    sizes, per_batch = request.batches or ((request.n,), ())
    columns = [*per_batch, *(k for block in fixed for k in block.columns)]
    correlating = Correlating(request.space, columns, counted_earlier(request), reference, random)
    search = _Search(request, periodic, correlating.variables, correlating.earlier, random, share)
    return correlating.correlated(search.runs(fixed), sizes), correlating


def counted_earlier(request: Request) -> UnitRuns:
    """The earlier runs that count in an average: those in the region."""
    inside = request.given.earlier_inside
    return request.earlier if inside is None else request.earlier[inside]


class _Search(NamedTuple):
    """`variables` and `earlier` are as the annealer is to see them."""

    request: Request
    periodic: bool
    variables: Sequence[Variable]
    earlier: UnitRuns
    random: np.random.Generator
    share: float = 1  # Of the usual work.

    def runs(self, fixed: Sequence[Block]) -> UnitRuns:
        n, blocks = self.request.n, list(fixed)
        sizes, per_batch = self.request.batches or ((n,), ())
        columns = set(self.request.placement.columns)
        for k in sorted(columns.difference(per_batch, *(x.columns for x in fixed))):
            column = column_of(self.variables[k], n, self.earlier[:, k], self.random)
            blocks.append(Block([k], column[:, None]))
        unit: Floats = np.zeros((n, len(self.variables)))
        weights = pair_weights(sizes, len(self.earlier))
        if per_batch:
            unit = self._settings(sizes, per_batch, weights).repeat(sizes, axis=0)
        return self._arranged(unit, blocks, per_batch, sizes, weights)

    def _settings(self, sizes: Sequence[int], per_batch: Sequence[int], weights: Floats) -> Floats:
        """A row for each batch: the same search, with a batch as one run of its weight."""
        count, step, blocks = len(sizes), round(np.mean(sizes)), []
        for k in per_batch:
            earlier = np.sort(self.earlier[:, k])[step // 2 :: step]
            column = column_of(self.variables[k], count, earlier, self.random)
            blocks.append(Block([k], column[:, None]))
        unit, masses = np.zeros((count, len(self.variables))), [*sizes, 1]
        unit = self._arranged(unit, blocks, [], [1] * count, weights * np.outer(masses, masses))
        for k in per_batch:
            if not (variable := self.variables[k]).nominal and variable.size > count:
                unit[:, k] = shared_strata(
                    variable, unit[:, k], sizes, self.earlier[:, k], self.random
                )
        return unit

    def _arranged(
        self,
        unit: Floats,
        blocks: list[Block],
        still: Sequence[int],
        sizes: Sequence[int],
        weights: Floats,
    ) -> Floats:
        """Deal the blocks' rows into `unit`, whose `still` columns count but do not move."""
        request, periodic, variables, earlier, random, share = self
        n, columns = len(unit), [k for block in blocks for k in block.columns]
        few = np.array([v.nominal or v.size <= max(*sizes, FEW_LEVELS) for v in variables])
        counted = [(block.unit, few[block.columns]) for block in blocks]
        staging, ranks = staged(sizes, weights, counted, len(earlier), random)
        if (len(sizes) > 1 or len(blocks) > 1) and n > 1 and n + len(earlier) > 2:
            unit[:, columns], seen = _dealt(blocks, ranks), [*columns, *still]
            start = np.vstack([unit, earlier])[:, seen]
            smoothing = min(len(seen) / _SMOOTHEST_P, 1) if len(sizes) > 1 else 0
            terms = sobolev_kernel([variables[k] for k in seen], start, periodic, smoothing)
            widths = [len(block.columns) for block in blocks]
            budget = share * _budget(n, len(columns), len(start), request.effort, len(sizes) > 1)
            ranks = annealed(terms, widths, ranks, staging, budget, seeded(request.seed, n))
        unit[:, columns] = _dealt(blocks, ranks)
        return unit


def _dealt(blocks: list[Block], ranks: Ints) -> Floats:
    return np.hstack([block.unit[rows] for block, rows in zip(blocks, ranks, strict=True)])


def _budget(n: int, p: int, count: int, effort: int, in_batches: bool) -> float:
    """For `count` runs in all: earlier ones make each swap dearer."""
    growth = (n / 50) ** (_GROWTH_TO_50 if n < 50 else _GROWTH_FROM_50)
    budget = _WORK * growth * p**_GROWTH_WITH_P * (count / n) * (_BATCHES_WORK if in_batches else 1)
    return budget + effort * max(budget, _EFFORT_WORK)
