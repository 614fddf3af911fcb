"""Upper bounds on ρ for a request: those that a catalogue stores, or else the quick ones."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.limits import exceeds
from ..catalogue.space import Space
from ..catalogue.support.arrays import Floats

_MIN_TOP = 1000  # Quick bounds are found up to this n at least, so a design's and a table's agree.
_ROUNDING = 1e-11  # Canonical levels have twelve decimals. A user's may be this much further apart.


def stored_bound(entry: Entry | None, n: int) -> float:
    """The catalogue's bound for n runs; infinite if there is none."""
    return entry.bound_at(n) if entry and n <= entry.n_max else math.inf


def quick_bound(space: CanonicalSpace, n: int) -> float:
    return float(_quick(space, max(n, _MIN_TOP))[n - 1])


def bounds_for(space: CanonicalSpace, entry: Entry | None, sizes: range) -> list[float]:
    """A bound for each n, never rising: the stored one, or the quick one where none is stored."""
    stored = [stored_bound(entry, n) for n in sizes]
    if math.inf not in stored:
        return stored
    quick = _quick(space, max(sizes[-1], _MIN_TOP)).tolist()
    bounds = (quick[n - 1] if x == math.inf else x for n, x in zip(sizes, stored, strict=True))
    return list(accumulate(bounds, min))


def latin_bounds_for(space: CanonicalSpace, general: Sequence[float]) -> list[float]:
    """Bounds for Latin hypercubes of 2, 3, … runs, from those for all designs. They may rise."""
    from ..builder.bounds.latin import latin_bounds

    return latin_bounds(space, general)


def moved_latin_bounds(
    space: Space, general: Sequence[float], variances: Sequence[Floats]
) -> list[float]:
    """As `latin_bounds_for`, given the variances of the columns that each n's design really has."""
    from ..builder.bounds.latin import moved_bound

    placement, bounds = space.categorical, []
    unmoved = general if space.rounded else latin_bounds_for(placement.space, general)
    for n, (bound, by_column) in enumerate(zip(unmoved, variances, strict=True), 2):
        # Rounding can widen a gap. A distribution's tails only shrink its column.
        shrunk = bound if space.rounded else bound * max(column_spans(space, n))
        moved = moved_bound(placement.space, n, by_column[list(placement.columns)])
        bounds.append(min(shrunk, moved))
    return bounds


def column_spans(space: Space, n: int) -> set[float]:
    """The lengths of a Latin design's columns, which stop short of a distribution's far ends."""
    reaches = (space.variables[k].reach(n, typical=True) for k in space.placement.columns)
    return {round(high - low, 14) for low, high in reaches}


def scaled_bound(bound: float, rho: float, scale: float) -> float:
    """A canonical bound in a user's weights. Rounding alone never puts it below their ρ."""
    return max(bound * scale, rho) if rho <= (bound + _ROUNDING) * scale else bound * scale


def is_optimal(rho: float, bound: float) -> bool:
    return not exceeds(bound, rho)


@lru_cache(maxsize=16)
def _quick(space: CanonicalSpace, top: int) -> Floats:
    from ..builder.bounds.quick import quick_bounds

    return quick_bounds(space, top)
