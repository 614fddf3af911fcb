"""What is left to do for separated runs once ρ is settled."""

import numpy as np

from ..regions.restoring import made_feasible, varied
from .choice import Choice
from .pools import ease

_TURNS, _TURNS_FROM_THE_POOL, _OFFERS, _OFFERS_BY_FUNCTION = 8, 2, 1500, 500
# Each turn's variants lie this much nearer than the last's. The first looks for holes of 2ρ.
_NARROWING, _HOLE = 0.6, 4
_DECIMALS = (1, 2, 3, 4, 6, 8)
# Of its squared distance from its neighbour: what rounding may cost the tightest runs, and others.
_TIGHT, _TIGHT_LOSS, _LOOSE_LOSS = 1.001, 4e-9, 0.02


def ease_loose_runs(choice: Choice) -> None:
    """Where a few tight runs fix ρ, the others can still move further apart."""
    study = choice.study
    n, region, random = study.n, study.region, study.random
    copies = 1 + (_OFFERS_BY_FUNCTION if region.functions else _OFFERS) // n
    for turn in range(_TURNS):
        if study.whole or turn < _TURNS_FROM_THE_POOL:
            rows = len(study.pool) if turn else choice.promising(_HOLE * choice.square)
            runs, sound = study.pool[random.choice(rows, n * copies)], np.ones(n * copies, bool)
        else:
            length = float(np.median(choice.nearest(choice.runs))) ** 0.5 * _NARROWING**turn
            moved = varied(region, np.tile(choice.runs, (copies, 1)), length, random)
            runs, sound = made_feasible(region, moved, random, turn % 2 == 0)
        points, offers = choice.frame.scaled(choice.runs), choice.frame.scaled(runs)
        room, taken = np.where(sound, choice.room_of(offers), 0.0), np.full(n, -1)
        ease(points, choice.room_of(points), offers, room, choice.caps, taken, np.empty(n))
        eased = np.where(taken[:, None] < 0, choice.runs, runs[taken])
        if study.whole or region.sheet(eased)[1].all():
            choice.runs = eased


def round_values(choice: Choice) -> None:
    """Give each run the fewest decimals that keep it feasible and cost no separation."""
    region, nearest = choice.study.region, choice.nearest(choice.runs)
    floors = np.minimum(nearest, _TIGHT * nearest.min()) * (1 - _TIGHT_LOSS)
    floors = np.maximum(floors, nearest * (1 - _LOOSE_LOSS))
    free = region.smooth & np.isnan(region.walls(choice.runs, region.smooth)[1])
    done = np.zeros(len(nearest), dtype=bool)
    for decimals in _DECIMALS if free.any() else ():
        trial = np.where(free, choice.runs.round(decimals), choice.runs)
        taken = ~done & region.sheet(trial)[1] & region.feasible(trial)
        while taken.any():
            runs = np.where(taken[:, None], trial, choice.runs)
            close = choice.nearest(runs) < floors
            if not close.any():
                choice.runs, done = runs, done | taken
                break
            taken &= ~close if (taken & close).any() else False
