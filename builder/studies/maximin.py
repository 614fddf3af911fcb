"""The aim of `best`: the most separated runs.

Objective: maximise ρ, the least distance from a new run to any other run, new or earlier. Rows of
a user's table are chosen in `selection`.

It starts from the greedy farthest-first design (Kennard and Stone, 1969), which `maximin_exchange`
improves among the candidates. Where runs can move, `maximin_descent` then treats them as a sphere
packing in the region. `maximin_finish` spreads the runs that do not fix ρ, looks among the designs
of that ρ for the most useful, and shortens decimals.
"""

import numpy as np

from ...catalogue.support.arrays import CanonicalRuns
from ..regions.repair import repaired_runs
from .incumbent import Incumbent
from .maximin_descent import descend
from .maximin_exchange import exchange
from .maximin_finish import break_ties, shorten_decimals, spread_slack_runs
from .study import Study

_FINE_LEVELS = 25  # A variable of so many is moved as if continuous, and rounded afterwards.
_ROUNDS = 10  # Candidate sets for the exchange, if no descent is possible;
_LONG_LIST = 300_000  # but measuring a pool of this size takes longer than the exchange,
_ROUNDS_IN_LONG_LISTS = 3  # so that gets fewer.
_ROUNDS_BEFORE_DESCENT = 2
_ROUNDS_AFTER_DESCENT = 3
_SMOOTH_SHARES = (0.08, 0.85)  # Of the work: for the exchange, and the descent.
_LEVELLED_SHARES = (0.15, 0.22)  # For each exchange and each descent, where there are levels,
_LEVELLED_DESCENTS = 2  # and so many descents alternate with exchanges.
_TIES_SHARE = 0.05  # Of the work, for the most useful design of the ρ that was reached.


def maximise_separation(study: Study, warm_start: CanonicalRuns | None, work: int) -> CanonicalRuns:
    """`warm_start` need not be feasible."""
    region, best = study.region, Incumbent(study)
    if warm_start is not None:
        runs, feasible = repaired_runs(region, warm_start, study.random)
        best.offer(np.where(feasible[:, None], runs, best.runs))
    sizes = np.array([axis.size for axis in region.canonical.axes])
    movable = region.continuous | ((sizes >= _FINE_LEVELS) & region.numeric)
    if study.exhaustive or region.functions or not movable.any():
        exchange(best, work, _ROUNDS if len(study.pool) < _LONG_LIST else _ROUNDS_IN_LONG_LISTS)
    elif region.smooth.all():
        exchange_work, descent_work = (int(share * work) for share in _SMOOTH_SHARES)
        exchange(best, exchange_work, _ROUNDS_BEFORE_DESCENT)
        descend(best, movable, descent_work)
    else:
        exchange_work, descent_work = (int(share * work) for share in _LEVELLED_SHARES)
        exchange(best, exchange_work, _ROUNDS_BEFORE_DESCENT)
        for _ in range(_LEVELLED_DESCENTS):
            descend(best, movable, descent_work)
            exchange(best, exchange_work, _ROUNDS_AFTER_DESCENT)
    spread_slack_runs(best)
    break_ties(best, int(_TIES_SHARE * work))
    if not study.exhaustive:
        shorten_decimals(best)
    return best.runs
