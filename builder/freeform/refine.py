"""The best free-form design of n points that a given amount of work finds."""

from collections.abc import Iterable

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.limits import exceeds, printed
from ...catalogue.record import Record
from ...catalogue.support.arrays import Floats
from .box import Frame
from .multistart import Multistart
from .tidying import tidied
from .walker import Walker

# This is `effort=1` at n = 100 and above, in steps of roughly a nanosecond.
_WORK = 3_000_000_000
# Converging the result may take this share of the budget again, or at least this much.
_ALLOWANCE, _LEAST_ALLOWANCE = 0.3, 15_000_000
_LEAST_GAIN = 4e-7
# Rounding to the stored precision can lower ρ by less than this share.
_ROUNDING = 1e-10


def work_for(n: int, effort: float) -> int:
    return int(effort * _WORK * min(1.0, n / 100))


def work_for_request(n: int, effort: float) -> int:
    """Small n gets less work than n = 100, but not as much less as in a sweep."""
    return work_for(10 + 4 * n, effort)


def refined_record(
    space: CanonicalSpace, n: int, held: Record, starts: Iterable[Floats], budget: int, seed: int
) -> Record:
    """A free-form design of n points with a higher ρ than the record held, or else that record.

    The starts are runs in [0, 1], of any number and on any levels. A free-form record that is not
    tidy is replaced by its tidy form.
    """
    if held.tidy and _cannot_be_beaten(space, n, held.rho):
        return held
    frame = Frame(space, held.rho)
    walker = Walker(frame.box, n, seed, n)
    Multistart(frame, walker, held.points(), budget).run(starts)
    formless = held.m == n and not held.structured
    if walker.record < 1 + _LEAST_GAIN and (held.tidy or not formless):
        return held
    found = tidied(frame, walker, max(int(budget * _ALLOWANCE), _LEAST_ALLOWANCE))
    if formless and not held.tidy:
        better = found.rho > held.rho * (1 - _ROUNDING)
    else:
        # A gain that does not show is not worth giving up a compact, regular design for.
        shows = formless or printed(found.rho) != printed(held.rho)
        better = shows and exceeds(found.rho, held.rho)
    return found if better else held


def _cannot_be_beaten(space: CanonicalSpace, n: int, rho: float) -> bool:
    """On a line or a full grid the lattice is best, and ρ² never exceeds the mean square."""
    ends = np.array([axis.size if axis.nominal else 2 for axis in space.axes])
    each, fuller = np.divmod(n, ends)
    unequal = (n * n - fuller * (each + 1) ** 2 - (ends - fuller) * each**2) / (n * (n - 1))
    highest_mean = float((np.square(space.weights) * unequal).sum())
    return space.p == 1 or n == space.size or not exceeds(highest_mean**0.5, rho)
