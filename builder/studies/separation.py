"""The aim of `best`: the most separated runs.

They are first chosen from a pool. Where they can move, descents take over; elsewhere the pool is
renewed around the best choice.
"""

from collections.abc import Sequence

import numpy as np

from ...catalogue.support.arrays import Floats
from ..regions.restoring import made_feasible
from .choice import Choice
from .exchanging import exchange
from .finishing import ease_loose_runs, round_values
from .refining import refine
from .study import Study

# A variable of this many levels is moved as if it were continuous, and rounded afterwards.
_FINE_LEVELS = 25
# Each renewal measures the whole pool, which past this size takes longer than the exchange.
_LONG_LIST = 300_000
_RENEWALS, _RENEWALS_OF_LONG_LISTS, _RENEWALS_BEFORE_DESCENT, _RENEWALS_AFTER_DESCENT = 10, 3, 2, 3
# Shares of the work for one exchange and one descent. With levels, they take two turns.
_SMOOTH_SHARES, _LEVELLED_SHARES, _LEVELLED_TURNS = (0.08, 0.85), (0.15, 0.22), 2


def separated_runs(study: Study, starts: Sequence[Floats], work: int) -> Floats:
    """`starts` are designs that need not be feasible."""
    region, choice = study.region, Choice(study)
    for start in starts:
        runs, sound = made_feasible(region, start, study.random)
        choice.offer(np.where(sound[:, None], runs, choice.runs))
    sizes = np.array([axis.size for axis in region.canonical.axes])
    movable = region.continuous | ((sizes >= _FINE_LEVELS) & region.numeric)
    if study.whole or region.functions or not movable.any():
        exchange(
            choice, work, _RENEWALS if len(study.pool) < _LONG_LIST else _RENEWALS_OF_LONG_LISTS
        )
    elif region.smooth.all():
        exchanging, refining = (int(share * work) for share in _SMOOTH_SHARES)
        exchange(choice, exchanging, _RENEWALS_BEFORE_DESCENT)
        refine(choice, movable, refining)
    else:
        exchanging, refining = (int(share * work) for share in _LEVELLED_SHARES)
        exchange(choice, exchanging, _RENEWALS_BEFORE_DESCENT)
        for _ in range(_LEVELLED_TURNS):
            refine(choice, movable, refining)
            exchange(choice, exchanging, _RENEWALS_AFTER_DESCENT)
    ease_loose_runs(choice)
    if not study.whole:
        round_values(choice)
    return choice.runs
