"""Upper bounds on ρ for a request: those that a catalogue stores, or else the quick ones."""

from __future__ import annotations

import math
from functools import lru_cache

from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.limits import exceeds
from ..catalogue.support.arrays import Floats

# Quick bounds are found this far at least, so that a design's and a table's agree.
_LEAST_TOP = 1000
# Canonical levels are rounded to twelve decimals, and a user's own may be that much further apart.
_ROUNDING = 1e-11


def stored_bound(entry: Entry | None, n: int) -> float:
    """Infinite if there is none."""
    return entry.bound_at(n) if entry and n <= entry.n_max else math.inf


def quick_bound(space: CanonicalSpace, n: int) -> float:
    return float(_quick(space, max(n, _LEAST_TOP))[n - 1])


def bounds_for(space: CanonicalSpace, entry: Entry | None, sizes: range) -> list[float]:
    stored = [stored_bound(entry, n) for n in sizes]
    if math.inf not in stored:
        return stored
    quick, bounds = _quick(space, max(sizes[-1], _LEAST_TOP)).tolist(), [math.inf]
    for n, own in zip(sizes, stored, strict=True):
        bounds.append(min(bounds[-1], quick[n - 1] if own == math.inf else own))
    return bounds[1:]


def beside(bound: float, rho: float, scale: float) -> float:
    """A canonical bound in a user's weights. Rounding alone never puts it below their ρ."""
    return max(bound * scale, rho) if rho <= (bound + _ROUNDING) * scale else bound * scale


def is_optimal(rho: float, bound: float) -> bool:
    return not exceeds(bound, rho)


@lru_cache(maxsize=16)
def _quick(space: CanonicalSpace, top: int) -> Floats:
    from ..builder.bounds.quick import quick_bounds

    return quick_bounds(space, top)
