"""The second aim of a maximin design: what makes one of equal ρ more useful than another."""

from typing import NamedTuple, Self

import numpy as np

from ..support.arrays import Floats, Ints
from .aliasing import confounding
from .estimability import category_numbers, main_effects, model_matrix

_LEAST_GAIN = 1.01  # A smaller factor in D-efficiency is not worth giving up a regular design for.
MOST_PARAMETERS = 400  # A larger model is too dear to search on; its categories are still evened.


class Faults(NamedTuple):
    """From the gravest to the least."""

    unused_categories: int  # That the number of runs would allow for.
    missing_rank: int  # Of the main-effects model, if there are runs enough for it.
    unevenness: int  # How far the categories' squared counts sum to more than even ones.
    aliased_pairs: int  # Of ordered variables.


class Usefulness(NamedTuple):
    faults: Faults
    d_efficiency: float  # Of the effects that are estimable, as in a mixture; 0 if n is too small.

    @classmethod
    def of(cls, unit: Floats, categories: Ints) -> Self:
        """For runs in [0, 1], with `categories` as in `model_matrix`."""
        n, unused, unevenness = len(unit), 0, 0
        for k in np.flatnonzero(categories).tolist():
            size = int(categories[k])
            counts = np.bincount(category_numbers(unit[:, k], size))
            unused += min(size, n) - int(np.count_nonzero(counts))
            each, extra = divmod(n, size)
            unevenness += int(counts @ counts) - size * each**2 - extra * (2 * each + 1)
        missing_rank, d_efficiency = 0, 0.0
        if parameter_count(categories) <= min(n, MOST_PARAMETERS):
            effects = main_effects(model_matrix(unit, categories))
            missing_rank, d_efficiency = effects.parameters - effects.rank, effects.mean_eigenvalue
        may_alias = n > 2 and (missing_rank or not d_efficiency)
        aliased = confounding(unit[:, categories == 0]) if may_alias else 0
        return cls(Faults(unused, missing_rank, unevenness, aliased), d_efficiency)

    def exceeds(self, other: Self) -> bool:
        if self.faults != other.faults:
            return self.faults < other.faults
        return self.d_efficiency > _LEAST_GAIN * other.d_efficiency


def parameter_count(categories: Ints) -> int:
    """Of the main-effects model, with its intercept."""
    return 1 + int(np.maximum(categories - 1, 1).sum())
