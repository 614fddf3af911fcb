"""Annealed swaps within the columns of a Latin design, which raise its ρ.

The energy sums, over pairs, the square of what their squared distance lacks of a goal. The goal
starts far above ρ² and comes down onto it, and the temperature falls as the square of that excess.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Ints
from ...catalogue.support.progress import report
from ..kernels.jit import kernel, plain_int
from ..kernels.lanes import filled, greater, highest, load, store, total
from ..kernels.randomness import State, below, uniform
from ..kernels.vectors import LANES
from .table import (
    COST,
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

_TRIES_FOR_A_RUN = 8
_TOLL = 0.2
# The excess stays above this many of the finest squared steps, or this share of ρ².
_STEPS, _COARSEST = 6.5, 0.2
_LEAST_STAGES, _MOST_STAGES, _SURVEY_SHARE = 12, 200, 0.08
_CHASES, _CHASING_HEATS, _CHASING_TOLL = 20, (0.04, 0.3), 1.0
_SLICE = 200_000_000


class Schedule(NamedTuple):
    """Excesses are shares of ρ², and temperatures shares of the squared excess."""

    first_excess: float
    last_excess: float
    first_heat: float
    last_heat: float
    reach: float  # How far swaps go, in lengths that would take up the excess.
    focus: float  # How much crowded runs are preferred.


_FEW_RUNS = 35
_FOR_FEW = Schedule(0.95, 0.009, 0.085, 0.19, 0.55, 2.5)
_FOR_MANY = Schedule(1.4, 0.006, 0.052, 0.11, 0.16, 0.27)
POLISHING = Schedule(0.25, 0.006, 0.015, 0.07, 0.5, 0.5)
"""Cool enough to keep the arrangement of its start."""


def schedule_for(n: int) -> Schedule:
    return _FOR_FEW if n < _FEW_RUNS else _FOR_MANY


def annealed(
    layout: Layout, ranks: Ints, schedule: Schedule, budget: float, random: State
) -> tuple[float, Ints]:
    """The best least square met, in the layout's units, and its ranks."""
    table, (p, n) = layout.lay(ranks), ranks.shape
    scan = n * (20 + table.points.shape[1] * (p + 3) // 22)
    stages = int(np.clip(_SURVEY_SHARE * budget / scan, _LEAST_STAGES, _MOST_STAGES))
    record = least = trend = survey(table, 0.0, 0.0)[0]
    best = table.ranks.copy()
    for stage in range(stages):
        done = stage / (stages - 1)
        trend = max(least, trend + 0.2 * (least - trend))
        # A random start may hold two runs that are far closer than any others.
        square = max(trend, 0.4 * (1 - 4 * done), layout.finest)
        excess = square * _between(schedule.first_excess, schedule.last_excess, done)
        excess += min(_STEPS * layout.finest, _COARSEST * square)
        heat = excess**2 * _between(schedule.first_heat, schedule.last_heat, done)
        reach, toll, left = schedule.reach * excess / square**0.5, _TOLL * excess, budget / stages
        while left > 0:
            report(f"spreading a Latin design: {done:.0%}, ρ = {layout.unit * record**0.5:.6g}")
            crowded = schedule.focus * survey(table, square + excess, toll)[1]
            _swap(
                table, toll, heat, reach, crowded, -1.0, int(min(left, _SLICE + 10 * scan)), random
            )
            left -= _SLICE + 10 * scan
        least = survey(table, 0.0, 0.0)[0]
        if least > record:
            record, best = least, table.ranks.copy()
    return record, layout.ranks(best)


def chased(
    layout: Layout,
    ranks: Ints,
    bar: float,
    budget: float,
    draws: np.random.Generator,
    random: State,
) -> tuple[float, Ints]:
    """As `annealed`, but at one temperature, and only until a least square above the bar is met."""
    table, record, best = layout.lay(ranks), 0.0, ranks
    # About what a swap of neighbouring values does to a squared distance.
    step = 2 * (max(bar, layout.finest) * max(layout.finest, 1e-4 * bar) / len(ranks)) ** 0.5
    for _ in range(_CHASES):
        heat, toll = step * step * _between(*_CHASING_HEATS, draws.random()), step * _CHASING_TOLL
        margin = max(layout.finest / 2, 1e-3 * bar)
        survey(table, bar + margin, toll)
        _swap(
            table,
            toll,
            heat,
            step / bar**0.5 if bar else 1.0,
            0.0,
            0.1 * margin * toll,
            int(budget / _CHASES),
            random,
        )
        if (least := survey(table, 0.0, 0.0)[0]) > record:
            record, best, bar = least, layout.ranks(table.ranks), max(bar, least)
    return record, best


def _between(first: float, last: float, share: float) -> float:
    return first * (last / first) ** share


@kernel
def _swap(
    table: Table,
    toll: float,
    heat: float,
    reach: float,
    crowded: float,
    enough: float,
    budget: int,
    random: State,
) -> None:
    """Ends early once no run costs more than `enough`."""
    points, scratch, (p, n) = table.points, table.scratch, table.ranks.shape
    width, tolls, work = points.shape[1], filled(toll), 0
    one_pass, one_row = 20 + width // 16, 12 + width * p // 22
    while work < budget:
        i, work = below(random, n), work + 6
        if scratch[COST, i] < crowded * uniform(random):
            continue
        find_slack(table, i, plain_int(OWN))
        work += one_row
        for _ in range(_TRIES_FOR_A_RUN):
            k = below(random, p)
            j, work = partner(table, i, k, reach, random), work + 8
            if j < 0:
                continue
            a, b, cap = points[k, i], points[k, j], table.caps[k] * np.float32(k >= table.ordered)
            # The swap leaves the distance between the two runs as it is.
            between, scratch[OWN, j] = scratch[OWN, j], -FAR
            shared, draw = between * (between + toll) * (between > 0), uniform(random)
            bar = scratch[COST, i] + scratch[COST, j] - 2 * shared
            bar += heat * (1 - draw) / np.sqrt(draw + 1e-3)
            lanes = filled(0)
            for x in range(0, width, LANES):
                lanes += price(
                    load(scratch, OWN, x) + closing(load(points, k, x), a, b, cap), tolls
                )
            own, other, work = total(lanes), np.inf, work + one_pass
            if own < bar:
                find_slack(table, j, plain_int(OTHER))
                scratch[OTHER, i], lanes = -FAR, filled(0)
                for x in range(0, width, LANES):
                    nearer = closing(load(points, k, x), a, b, cap)
                    lanes += price(load(scratch, OTHER, x) - nearer, tolls)
                other, work = total(lanes), work + one_row + one_pass
            if own + other < bar:
                for x in range(0, width, LANES):
                    nearer = closing(load(points, k, x), a, b, cap)
                    first, second = load(scratch, OWN, x), load(scratch, OTHER, x)
                    change = price(first + nearer, tolls) - price(first, tolls)
                    change += price(second - nearer, tolls) - price(second, tolls)
                    store(scratch, COST, x, load(scratch, COST, x) + change)
                    store(scratch, OWN, x, first + nearer)
                scratch[COST, i], scratch[COST, j] = own + shared, other + shared
                exchange(table, k, i, j)
                work += 2 * one_pass
                if own + other + shared <= enough:
                    lanes = filled(0)
                    for x in range(0, width, LANES):
                        lanes = greater(lanes, load(scratch, COST, x))
                    if highest(lanes) <= enough:
                        return
            scratch[OWN, j] = between
