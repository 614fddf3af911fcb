"""Raising ρ by swapping runs for others of the pool, and for variants of themselves."""

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.support.progress import report
from ..kernels.randomness import State, seeded
from ..regions.restoring import allowed, varied
from .choice import Choice
from .pools import exchanged

_VARIANTS, _VARIANTS_BY_FUNCTION = 2000, 700
# Variants lie this share of ρ from their runs at first, and this share of that in the end.
_REACH, _NARROWING = 0.5, 0.15
# How far above ρ² an exchange aims. Each failure halves that; below a bar it takes a small one.
FIRST_RAISE, _LOWEST_HALVED, _SMALL_RAISES = 0.16, 0.01, (1e-7, 0.04)
_ATTEMPTS, _LONGEST_ATTEMPT, _CALL_WORK = 4, 300_000_000, 50_000


def exchange(choice: Choice, work: int, renewals: int) -> None:
    study = choice.study
    swaps = _Swaps(choice, seeded(int(study.random.integers(2**32))))
    for renewal in range(renewals):
        report(f"exchanging runs: {renewal / renewals:.0%}, ρ = {choice.square**0.5:.6g}")
        kept, fresh = choice.promising(choice.square * (1 + 2 * FIRST_RAISE)), choice.runs
        if not study.whole:
            length = _REACH * choice.square**0.5 * _NARROWING ** (renewal / renewals)
            fresh = np.vstack([fresh, _variants(choice, length, renewal % 2 == 0)])
        runs = np.vstack([fresh, study.pool[kept]])
        room = np.append(choice.room_of(choice.frame.scaled(fresh)), choice.room[kept])
        rows, square = swaps.best_among(choice.frame.scaled(runs), room, work // renewals)
        if study.whole:
            choice.runs, choice.square = runs[rows], square
        else:
            choice.offer(runs[rows])


def _variants(choice: Choice, length: float, dive: bool) -> Floats:
    region, random = choice.study.region, choice.study.random
    copies = 1 + (_VARIANTS_BY_FUNCTION if region.functions else _VARIANTS) // len(choice.runs)
    moved = varied(region, np.tile(choice.runs, (copies, 1)), length, random)
    return allowed(region, moved, random, dive)


class _Swaps:
    def __init__(self, choice: Choice, state: State) -> None:
        self._choice, self._state, self._raise = choice, state, FIRST_RAISE

    def best_among(self, pool: Floats, room: Floats, work: int) -> tuple[Ints, float]:
        """Starting from the pool's first n points. Also returns their ρ²."""
        choice, left = self._choice, work
        rows, square = np.arange(len(choice.runs)), choice.square
        while left > 0:
            goal = square * (1 + self._raise)
            allowance = min(left, work // _ATTEMPTS, _LONGEST_ATTEMPT)
            found, least, spent = exchanged(
                pool, room, choice.caps, rows, goal, allowance, self._state
            )
            if least > square:
                rows, square = found, least
            self._raise = min(2 * self._raise, FIRST_RAISE) if least >= goal else self._raise / 2
            if self._raise <= _LOWEST_HALVED:
                self._raise = choice.study.random.choice(_SMALL_RAISES)
            left -= spent + _CALL_WORK
        return rows, square
