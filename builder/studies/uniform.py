"""Uniform designs in a study: exchange within each constrained group, and swaps for all the rest.

Swaps within columns give far better averages than exchange does, but know no constraints. So each
group is designed alone, and becomes one block of columns in the annealer of `builder/uniform`. A
group of one variable needs no search: it takes the strata of its conditional distribution.
"""

from itertools import chain

import numpy as np

from ...catalogue.batches import Batches, is_uneven
from ...catalogue.limits import MAX_UNIFORM_RUNS
from ...catalogue.request import Request
from ...catalogue.support.arrays import Floats, UnitRuns
from ...catalogue.variables.marginals import marginal_of
from ..categories import orthogonal_columns
from ..regions.groups import groups_of
from ..regions.sampler import grouped_reference_sample
from ..uniform import Block, counted_earlier, sampled_strata, uniform_runs
from .mmd import group_runs

_LEAST_NEW = 3  # Beside earlier runs. Fewer have too few swaps, and would line up on a diagonal.
_MOST_EARLIER = 10  # For each new run. Past that, swaps cost more than exchange and gain nothing.
_GROUPS_SHARE = 0.3  # Of a whole region's work, for all groups together.
_MOST_SEARCHES = 4  # Each has its overhead, so more groups are designed several at once.


def swapped_runs(request: Request, periodic: bool) -> UnitRuns | None:
    """None where swaps do not apply. On a crowded grid runs may repeat."""
    space, n = request.space, request.n
    most_earlier = min(_MOST_EARLIER * n, MAX_UNIFORM_RUNS) if n >= _LEAST_NEW else 0
    if request.given.candidates is not None or len(counted_earlier(request)) > most_earlier:
        return None
    per_batch = set(request.batches.per_batch if request.batches else ())
    if any(space.names[k] in chain(*space.correlations) for k in per_batch):
        return None
    if not space.rules:
        array = [
            block for block in _orthogonal_block(request) if per_batch.isdisjoint(block.columns)
        ]
        unit = uniform_runs(request, periodic, array)
        if array and request.batches and _uneven(unit[:, array[0].columns], request.batches):
            return uniform_runs(request, periodic)  # Not every array can be cut into even batches.
        return unit
    if len(groups_of(space)) == 1:  # Known before any sample is drawn.
        return None
    reference, groups = grouped_reference_sample(space, n, np.random.default_rng([request.seed, n]))
    whole_region = [len(columns) for columns in groups] == [request.placement.space.p]
    if whole_region or per_batch.intersection(chain(*groups)):
        return None
    blocks, earlier = [], counted_earlier(request)
    for (k,) in (columns for columns in groups if len(columns) == 1):
        blocks.append(Block([k], sampled_strata(reference[:, k], n, earlier[:, k])[:, None]))
    groups = [columns for columns in groups if len(columns) > 1]
    searches = min(len(groups), _MOST_SEARCHES)
    for first in range(searches):
        columns = sorted(chain(*groups[first::searches]))
        if (runs := group_runs(request, columns, reference, _GROUPS_SHARE / searches)) is None:
            return None
        blocks.append(Block(columns, runs[:, columns]))
    return uniform_runs(request, periodic, blocks, reference)


def _uneven(array: Floats, batches: Batches) -> bool:
    return any(is_uneven(column, batches.numbers) for column in array.T)


def _orthogonal_block(request: Request) -> list[Block]:
    """An orthogonal array for the categories and binaries, if all their levels are due as many."""
    region, n = request.region, request.n
    if len(request.earlier) or request.space.rank_correlations is not None:
        return []
    array, midpoints = orthogonal_columns(region.canonical, n, request.seed), np.arange(0.5, n) / n
    columns = [request.placement.columns[k] for k in array]
    runs: Floats = np.zeros((n, region.canonical.p))
    for (k, levels), column in zip(array.items(), columns, strict=True):
        variable = request.space.variables[column]
        counts = np.unique(marginal_of(variable).positions(midpoints), return_counts=True)[1]
        if (counts * variable.size != n).any():
            return []
        runs[:, k] = levels / levels.max()
    return [Block(columns, region.to_unit(runs)[:, columns])] if array else []
