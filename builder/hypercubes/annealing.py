"""Simulated annealing for a maximin Latin hypercube, by swaps within columns.

It is Morris and Mitchell's (1995) search with another criterion. In place of their φ_p it minimises
Σ o² + λ o over the pairs whose overlap o = goal − d² is positive; λ is called `linear`. The goal
starts far above ρ² and comes down towards it; the temperature falls as the square of that excess.
As in Jin, Chen and Sudjianto (2005), a swap is judged from the distances of its two runs alone.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Ints
from ...catalogue.support.progress import report
from ..kernels.jit import kernel, plain_int
from ..kernels.lanes import filled, greater, highest, load, store, total
from ..kernels.randomness import State, below, uniform
from ..kernels.vectors import LANES
from . import working_design as working
from .cooling import MOST_CALL_WORK, accepted_rise, geometric
from .working_design import ENERGY, FIRST, NO_PAIR, SECOND, ScaledColumns, pair_energy, set_goal

_PROPOSALS = 8  # In a row for one run, whose overlaps are then computed only once.
_LINEAR = 0.2  # λ, as a share of the excess.
_FLOOR_STEPS = 6.5  # The excess stays above so many of the finest squared gaps,
_FLOOR_SHARE = 0.2  # or this share of ρ², if that is less.
_STAGES = 12, 200  # The least and the most temperatures in a schedule.
_SCANNING_SHARE = 0.08  # Of the budget, for a scan of all pairs at each stage.
_SMOOTHING = 0.2  # The weight of the latest ρ² in the moving average that the goal follows.
_ROUNDS = 20  # Of `isothermal_search`, each at its own temperature.
_ROUND_TEMPERATURES = 0.04, 0.3  # Their range, in squares of a small swap's effect on d².
_FEW_RUNS = 35  # Fewer runs get the schedule _FOR_FEW.


class Schedule(NamedTuple):
    excess: tuple[float, float]  # Of the goal over ρ², as a share of ρ²: first and last.
    temperature: tuple[float, float]  # As a share of the squared excess: first and last.
    reach: float  # How far swaps go, in lengths that would take up the excess.
    focus: float  # A run of less than so many times the mean energy is chosen less often.


_FOR_FEW = Schedule(excess=(0.95, 0.009), temperature=(0.085, 0.19), reach=0.55, focus=2.5)
_FOR_MANY = Schedule(excess=(1.4, 0.006), temperature=(0.052, 0.11), reach=0.16, focus=0.27)
POLISHING = Schedule(excess=(0.25, 0.006), temperature=(0.015, 0.07), reach=0.5, focus=0.5)
"""Cool enough to keep the arrangement of its start."""


def schedule_for(n: int) -> Schedule:
    return _FOR_FEW if n < _FEW_RUNS else _FOR_MANY


def annealed(
    scaled: ScaledColumns, ranks: Ints, schedule: Schedule, budget: float, state: State
) -> tuple[float, Ints]:
    """The highest ρ² at the end of any stage, in scaled units, and its ranks."""
    design, (p, n) = scaled.arranged(ranks), ranks.shape
    scan_work = n * (20 + design.points.shape[1] * (p + 3) // 22)
    stages = int(np.clip(_SCANNING_SHARE * budget / scan_work, *_STAGES))
    best_square = latest = average = _rho_squared(design)
    best, call_work = scaled.current_ranks(), MOST_CALL_WORK + 10 * scan_work
    for stage in range(stages):
        done = stage / (stages - 1)
        average = max(latest, average + _SMOOTHING * (latest - average))
        # A floor for the first quarter: two runs of a random start may be far closer than others.
        square = max(average, 0.4 * (1 - 4 * done), scaled.finest)
        excess = square * geometric(*schedule.excess, done)
        excess += min(_FLOOR_STEPS * scaled.finest, _FLOOR_SHARE * square)
        temperature = excess**2 * geometric(*schedule.temperature, done)
        reach, linear = schedule.reach * excess / square**0.5, _LINEAR * excess
        left, rho = budget / stages, scaled.unit * max(best_square, 0) ** 0.5
        while left > 0:
            report(f"spreading a Latin design: {done:.0%}, ρ = {rho:.6g}")
            focus = schedule.focus * set_goal(design, square + excess, linear)[1]
            work = int(min(left, call_work))
            _metropolis(design, linear, temperature, reach, focus, -1.0, work, state)
            left -= call_work
        latest = _rho_squared(design)
        if latest > best_square:
            best_square, best = latest, scaled.current_ranks()
    return best_square, best


def isothermal_search(
    scaled: ScaledColumns,
    ranks: Ints,
    to_beat: float,
    budget: float,
    random: np.random.Generator,
    state: State,
) -> tuple[float, Ints]:
    """As `annealed`, but in rounds at fixed temperatures, with a goal just above the ρ² to beat.

    A round ends as soon as no pair overlaps. This serves few runs and coarse levels, where the
    design of least energy at a high goal often lacks the highest ρ.
    """
    design, best_square, best, finest = scaled.arranged(ranks), 0.0, ranks, scaled.finest
    # About what a swap of neighbouring values does to d². It also serves as λ.
    effect = 2 * (max(to_beat, finest) * max(finest, 1e-4 * to_beat) / len(ranks)) ** 0.5
    for _ in range(_ROUNDS):
        temperature = effect * effect * geometric(*_ROUND_TEMPERATURES, random.random())
        margin = max(finest / 2, 1e-3 * to_beat)
        reach = effect / to_beat**0.5 if to_beat else 1.0
        set_goal(design, to_beat + margin, effect)
        negligible, work = 0.1 * margin * effect, int(budget / _ROUNDS)
        _metropolis(design, effect, temperature, reach, 0.0, negligible, work, state)
        if (square := _rho_squared(design)) > best_square:
            best_square, best, to_beat = square, scaled.current_ranks(), max(to_beat, square)
    return best_square, best


def _rho_squared(design: working.WorkingDesign) -> float:
    return set_goal(design, 0.0, 0.0)[0]


@kernel
def _metropolis(
    design: working.WorkingDesign,
    linear: float,
    temperature: float,
    reach: float,
    focus: float,
    negligible: float,
    budget: int,
    random: State,
) -> None:
    """Try swaps at one temperature, until the budget ends or all runs' energies are `negligible`.

    A run whose energy is below `focus` is chosen with a chance in proportion to that energy.
    """
    points, scratch, (p, n) = design.points, design.scratch, design.ranks.shape
    width, lam, work = points.shape[1], filled(linear), 0
    pass_work, row_work = 20 + width // 16, 12 + width * p // 22
    while work < budget:
        i = below(random, n)
        work += 6
        if scratch[ENERGY, i] < focus * uniform(random):
            continue
        working.find_overlaps(design, i, plain_int(FIRST))
        work += row_work
        for _ in range(_PROPOSALS):
            k = below(random, p)
            j = working.propose(design, i, k, reach, random)
            work += 8
            if j < 0:
                continue
            a, b, cap = points[k, i], points[k, j], design.caps[k]
            # The swap leaves the distance between i and j as it is, so that pair is set aside.
            overlap_ij, scratch[FIRST, j] = scratch[FIRST, j], NO_PAIR
            energy_ij = overlap_ij * (overlap_ij + linear) if overlap_ij > 0 else 0.0
            allowed = scratch[ENERGY, i] + scratch[ENERGY, j] - 2 * energy_ij
            allowed += accepted_rise(temperature, uniform(random))
            lanes = filled(0)
            for x in range(0, width, LANES):
                rise = working.overlap_rise(load(points, k, x), a, b, cap)
                lanes += pair_energy(load(scratch, FIRST, x) + rise, lam)
            energy_i, energy_j = total(lanes), np.inf
            work += pass_work
            if energy_i < allowed:  # Most swaps fail on run i alone.
                working.find_overlaps(design, j, plain_int(SECOND))
                scratch[SECOND, i], lanes = NO_PAIR, filled(0)
                for x in range(0, width, LANES):
                    rise = working.overlap_rise(load(points, k, x), a, b, cap)
                    lanes += pair_energy(load(scratch, SECOND, x) - rise, lam)
                energy_j = total(lanes)
                work += row_work + pass_work
            if energy_i + energy_j < allowed:  # Accept, and update every run's energy.
                for x in range(0, width, LANES):
                    rise = working.overlap_rise(load(points, k, x), a, b, cap)
                    first, second = load(scratch, FIRST, x), load(scratch, SECOND, x)
                    change = pair_energy(first + rise, lam) - pair_energy(first, lam)
                    change += pair_energy(second - rise, lam) - pair_energy(second, lam)
                    store(scratch, ENERGY, x, load(scratch, ENERGY, x) + change)
                    store(scratch, FIRST, x, first + rise)
                scratch[ENERGY, i], scratch[ENERGY, j] = energy_i + energy_ij, energy_j + energy_ij
                working.swap(design, k, i, j)
                work += 2 * pass_work
                if energy_i + energy_j + energy_ij <= negligible:
                    lanes = filled(0)
                    for x in range(0, width, LANES):
                        lanes = greater(lanes, load(scratch, ENERGY, x))
                    if highest(lanes) <= negligible:
                        return
            scratch[FIRST, j] = overlap_ij
