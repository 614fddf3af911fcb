"""The aim of `surrogate`: the runs from which a fitted model predicts best over the region."""

import numpy as np

from ...catalogue.support.arrays import Floats
from ..surrogate import LEAST_STEPS
from .beliefs import Beliefs
from .moving import affordable_steps, movable_axes, moved
from .quotas import Ledger, Quotas
from .selecting import of_each_class, selected, sweep_work
from .study import Study

# No quota is filled by a run that is nearer to another than this share of the possible spacing.
_GAP = 0.3
# Of the work that `best` gets: all of it, and what choosing takes of that where runs can move.
_WORK_FACTOR, _CHOOSING_SHARE = 2.0, 0.35
_LEAST_POOL, _POOL_PER_RUN = 3000, 5


def predicting_runs(study: Study, work: float) -> Floats:
    work *= _WORK_FACTOR
    beliefs, quotas = Beliefs(study), Quotas(study)
    gap, steps = _GAP * beliefs.spacing, affordable_steps(study, (1 - _CHOOSING_SHARE) * work)
    moving = steps >= LEAST_STEPS and movable_axes(study).any()
    if sweep_work(study.n, len(study.earlier)) < work:
        runs = selected(study, beliefs, quotas, gap, _CHOOSING_SHARE * work if moving else work)
    else:
        runs = _in_holes(study, beliefs, quotas, gap)
    return moved(study, beliefs, runs, gap, steps) if moving else runs


def _in_holes(study: Study, beliefs: Beliefs, quotas: Quotas, gap: float) -> Floats:
    """Each run the farthest from all before it. Among hundreds, that lowers the variance too."""
    rows = study.random.permutation(len(study.inner))[: max(_LEAST_POOL, _POOL_PER_RUN * study.n)]
    pool = np.vstack([study.inner[rows], beliefs.spread, of_each_class(study, quotas)])
    ledger = Ledger(study, quotas, pool, gap)
    return pool[[ledger.take_best(ledger.room) for _ in range(study.n)]]
