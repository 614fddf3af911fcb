"""Choosing s of an ordinal variable's levels (Algorithms 1 to 3 of Lan and He).

A level set matters only through its gap d*, the least distance between neighbours, and its
skip d⁺, the least distance between levels two apart.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..catalogue.errors import RequestError
from ..catalogue.support.arrays import Floats
from .kernels.jit import inner_kernel, kernel

# Above the rounding of canonical levels, and below the least gap between two levels.
_NOISE = 4e-12


class LevelSet(NamedTuple):
    levels: tuple[float, ...]
    gap: float
    skip: float


def minimal_sufficient_sets(allowed: Sequence[float], count: int) -> list[LevelSet]:
    """One level set for each admissible (d*, d⁺), by falling d* (Algorithm 1, Theorem 8).

    >>> [(found.gap, found.skip) for found in minimal_sufficient_sets(range(7), 4)]
    [(2.0, 4.0), (1.0, 5.0)]
    """
    values = np.unique(np.asarray(allowed, dtype=np.float64))
    if not 2 <= count <= len(values):
        raise RequestError(f"cannot choose {count} of {len(values)} levels")
    found: list[LevelSet] = []
    skip = 0.0
    while skip < math.inf and (chosen := best_level_set(values, count, skip)):
        found.append(chosen)
        skip = chosen.skip + 2 * _NOISE * (values[-1] - values[0])
    return found


def best_level_set(values: Floats, count: int, skip: float) -> LevelSet | None:
    """Of the sets with d⁺ ≥ `skip`, one with the highest d*, and then with the highest d⁺."""
    chosen = np.empty(count)
    gap = widest(values, chosen, 0.0, skip, 1)
    if gap < 0:
        return None
    if count > 2:
        widest(values, chosen, gap - _NOISE * (values[-1] - values[0]), skip, 2)
    return LevelSet(tuple(chosen.tolist()), least_span(chosen, 1), least_span(chosen, 2))


@kernel
def least_span(levels: Floats, stride: int) -> float:
    """d* for a stride of 1, d⁺ for a stride of 2."""
    least = np.inf
    for i in range(stride, len(levels)):
        least = min(least, levels[i] - levels[i - stride])
    return least


@kernel
def widest(values: Floats, chosen: Floats, gap: float, skip: float, stride: int) -> float:
    """Raise d* (stride 1, Algorithm 2) or d⁺ (stride 2, Algorithm 3) as far as it goes.

    Fills `chosen` and returns the value reached, or -1 if no set has this gap and skip. The
    paper's step to the next higher value alternates with bisection, which bounds the time.
    """
    if not _pack(values, chosen, gap, skip):
        return -1.0
    extent = values[-1] - values[0]
    noise = _NOISE * extent
    trial = np.empty(len(chosen))
    low, high = least_span(chosen, stride), extent / ((len(chosen) - 1) // stride)
    halve = True
    while high - low > noise:
        goal = (low + high) / 2 if halve else low + noise
        if _pack(values, trial, goal if stride == 1 else gap, skip if stride == 1 else goal):
            for i in range(len(chosen)):
                chosen[i] = trial[i]
            low = least_span(chosen, stride)
        elif halve:
            high = goal
        else:
            break
        halve = not halve
    return low


@inner_kernel
def _pack(values: Floats, chosen: Floats, gap: float, skip: float) -> bool:
    """Take each level as low as the gap and the skip allow, and the last at the top."""
    chosen[0] = values[0]
    low = 0
    for i in range(1, len(chosen)):
        least = chosen[i - 1] + gap
        if i > 1:
            least = max(least, chosen[i - 2] + skip)
        if low == len(values) - 1 or least > values[-1]:
            return False
        step = 1
        while low + step < len(values) - 1 and values[low + step] < least:
            low += step
            step *= 2
        high = min(low + step, len(values) - 1)
        while high - low > 1:
            middle = (low + high) // 2
            if values[middle] < least:
                low = middle
            else:
                high = middle
        low = high
        chosen[i] = values[low]
    chosen[-1] = values[-1]
    return True
