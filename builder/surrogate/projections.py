"""Swaps within the columns of a design that spread its runs in every few variables.

The energy sums a likeness over all pairs of runs. It is a product with one factor for each
variable, which is high where two values are close, and so counts every projection. Pairs that are
closer than a goal in all variables together pay a fine.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Floats, Ints, Singles
from ...catalogue.support.progress import report
from ..hypercubes.table import (
    FAR,
    OTHER,
    OWN,
    Layout,
    Table,
    closing,
    exchange,
    find_slack,
    partner,
    price,
    survey,
)
from ..kernels.jit import inlined_kernel, inner_kernel, kernel, plain_int
from ..kernels.lanes import Lanes, filled, lesser, load, store, total
from ..kernels.randomness import State, below, uniform
from ..kernels.vectors import LANES, aligned
from .spacing import evened

# A factor falls off over about 1 / (this × √n) of a variable's range. Single precision bounds it.
_SHARPNESS, _SHARPEST = 3.0, 80.0
# A run's likeness to itself is n to this power. Higher ones weigh larger projections more.
_ORDER = 0.3
# Temperatures and the fine are shares of the typical change in energy.
_FIRST_HEAT, _LAST_HEAT, _FINE = 0.1, 0.002, 100.0
_STAGES, _TRIES_FOR_A_RUN, _SLICE = 24, 4, 200_000_000
_LIKE_OWN, _LIKE_OTHER, _PRESENT = range(3)


class Likeness(NamedTuple):
    """A factor is base + the lesser of rising[a] × falling[b] and its reverse.

    That is an exponential decay, reflected at both walls, less its mean.
    """

    rising: Singles
    falling: Singles
    bases: Singles
    peaks: Singles  # What a nominal variable adds for two runs of one category.
    rows: Singles
    typical: Floats


def _strengths(weights: Floats, n: int) -> Floats:
    """How far each variable's factor rises above 1 for equal values."""
    return float(n) ** (_ORDER * weights / weights.sum()) - 1


def sharpness(n: int) -> float:
    return min(_SHARPNESS * n**0.5 + 2, _SHARPEST)


def _factor_terms(places: Floats, peaks: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """The rising and falling terms and the bases of `Likeness`, with a row for each variable."""
    c = sharpness(count)
    means = np.minimum(peaks / (c / 2 - 0.5), 0.95)
    scale = np.sqrt(means * c / np.sinh(c))[:, None]
    return scale * np.cosh(c * places), scale * np.cosh(c * (1 - places)), 1 - means


def projected(layout: Layout, ranks: Ints, goal: float, budget: float, random: State) -> Ints:
    """`goal` is a squared distance in the layout's units."""
    table, n = layout.lay(ranks), layout.columns.n
    table = table._replace(density=np.full(len(ranks), float(n)))
    likeness = _likeness(layout, ranks)
    survey(table, goal, 0.0)
    reach = 13 / sharpness(n)
    stages = max(_STAGES, int(budget / _SLICE))
    for stage in range(stages):
        done = stage / (stages - 1)
        report(f"spreading the projections: {done:.0%}")
        heat = _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** done
        fine = _FINE * (0.05 + done) / goal**2
        _swap(table, likeness, heat, fine, reach, int(budget / stages), random)
    return layout.ranks(table.ranks)


def _likeness(layout: Layout, ranks: Ints) -> Likeness:
    space, shape = layout.columns.space, layout.table.points.shape
    runs = np.vstack([layout.columns.runs(ranks), layout.columns.earlier])
    count = len(runs)
    places = np.array([evened(space.axes[k], runs[:, k]) for k in layout.order])
    peaks = _strengths(space.weights[layout.order], count)
    rising, falling, rows = aligned(*shape), aligned(*shape), aligned(_PRESENT + 1, shape[1])
    rising[:, :count], falling[:, :count], bases = _factor_terms(places, peaks, count)
    rows[_PRESENT, :count] = 1
    return Likeness(
        rising, falling, bases.astype(np.float32), peaks.astype(np.float32), rows, np.zeros(2)
    )


@inlined_kernel
def _factors(table: Table, like: Likeness, k: int, i: int, x: int) -> Lanes:
    if k >= table.ordered:
        offset = load(table.points, k, x) - filled(table.points[k, i])
        same = filled(1) - lesser(offset * offset, filled(1))
        return filled(1) + filled(like.peaks[k]) * same
    up = filled(like.rising[k, i]) * load(like.falling, k, x)
    down = filled(like.falling[k, i]) * load(like.rising, k, x)
    return filled(like.bases[k]) + lesser(up, down)


@inner_kernel
def _find_likeness(table: Table, like: Likeness, i: int, row: int) -> None:
    for x in range(0, table.points.shape[1], LANES):
        product = load(like.rows, _PRESENT, x)
        for k in range(len(table.points)):
            product *= _factors(table, like, k, i, x)
        store(like.rows, row, x, product)


@kernel
def _swap(
    table: Table, like: Likeness, heat: float, fine: float, reach: float, budget: int, random: State
) -> None:
    points, scratch, rows, (p, n) = table.points, table.scratch, like.rows, table.ranks.shape
    rising, falling, typical = like.rising, like.falling, like.typical
    width, free, work, stale = points.shape[1], filled(0), 0, True
    i = tries = plain_int(0)
    while work < budget:
        if tries == 0:
            i, tries, stale = below(random, n), _TRIES_FOR_A_RUN, True
        k, tries, work = below(random, p), tries - 1, work + 10
        j = partner(table, i, k, reach, random)
        if j < 0:
            continue
        for run in range(0 if stale else 1, 2):
            find_slack(table, j if run else i, plain_int(OTHER if run else OWN))
            _find_likeness(table, like, j if run else i, plain_int(run))
            work += 40 + width * (p + 1) // 6
        # The pair's own terms do not change, and each run's likeness to itself counts half.
        between, mutual, itself = scratch[OWN, j], rows[_LIKE_OWN, j], rows[_LIKE_OWN, i]
        ratio = 1.0
        if k < table.ordered:
            ratio = like.bases[k] + rising[k, j] * falling[k, j]
            ratio /= like.bases[k] + rising[k, i] * falling[k, i]
        change = (ratio - 1) * (itself - rows[_LIKE_OTHER, j] / ratio) / 2
        scratch[OWN, j] = scratch[OTHER, i] = -FAR
        rows[_LIKE_OWN, i] = rows[_LIKE_OWN, j] = rows[_LIKE_OTHER, i] = rows[_LIKE_OTHER, j] = 0
        a, b, cap = points[k, i], points[k, j], table.caps[k] * np.float32(k >= table.ordered)
        alike = crowding = free
        for x in range(0, width, LANES):
            first, second = _factors(table, like, k, i, x), _factors(table, like, k, j, x)
            weighed = load(rows, _LIKE_OWN, x) * second - load(rows, _LIKE_OTHER, x) * first
            alike += weighed * (second - first) / (first * second)
            nearer = closing(load(points, k, x), a, b, cap)
            own, other = load(scratch, OWN, x), load(scratch, OTHER, x)
            crowding += price(own + nearer, free) - price(own, free)
            crowding += price(other - nearer, free) - price(other, free)
        scratch[OWN, j], rows[_LIKE_OWN, j], rows[_LIKE_OWN, i] = between, mutual, itself
        change, draw, work = change + total(alike), uniform(random), work + 25 + width // 4
        typical[1] += typical[1] < 2000
        typical[0] += (abs(change) - typical[0]) / typical[1]
        bar = heat * 0.75 * (1 - draw) / np.sqrt(draw + 1e-3) - fine * total(crowding)
        stale = change < bar * typical[0]
        if stale:
            exchange(table, k, i, j)
            rising[k, i], rising[k, j] = rising[k, j], rising[k, i]
            falling[k, i], falling[k, j] = falling[k, j], falling[k, i]
