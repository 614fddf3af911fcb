"""Designs for a Gaussian-process surrogate, of low integrated prediction variance (IMSPE).

Objective: minimise the kriging variance averaged over the space (Sacks, Welch, Mitchell and Wynn,
1989), for a Matérn 5/2 covariance. The length scales are unknown, so they are drawn from a prior in
which few variables are active. It is nearest to the weighted IMSPE designs of Leatherman, Santner
and Dean (2018), but descends stochastically, one draw at a time, and penalises close pairs.

`stages` anneals a maximin Latin hypercube, improves its `projections` by swaps, and then moves its
values by stochastic gradient `descent`. The columns of an orthogonal array stay as they are given.
Budgets and `work` count operations of roughly a nanosecond. The decorators named `kernel` only
compile a function: they are no covariance.
"""

from .batches import lower_imspe_in_batches
from .descent import LEAST_STEPS, Descent, LinearisedConstraints, step_work
from .marginals import warped
from .stages import surrogate_runs

__all__ = [
    "LEAST_STEPS",
    "Descent",
    "LinearisedConstraints",
    "lower_imspe_in_batches",
    "step_work",
    "surrogate_runs",
    "warped",
]
