"""Raising ρ along one continuous axis, as far as the points' order along it allows."""

import numpy as np

from ...catalogue.cells import STEPS
from ...catalogue.support.arrays import Floats, Ints
from ..kernels.jit import inner_kernel, kernel
from .axes import Axes

_HIGHEST_RISE, _HALVINGS, _NEIGHBOURS = 1.1**2, 20, 300


def stretched(axes: Axes, design: Ints) -> Ints:
    """The axis is the one with the most levels in use."""
    if not (lines := np.flatnonzero(axes.continuous).tolist()):
        return design
    rho = axes.rho(design)
    k, m = max(lines, key=lambda k: len(np.unique(design[:, k]))), len(design)
    trial, scale = design[np.argsort(design[:, k], kind="stable")], STEPS / axes.weights[k]
    others = np.delete(axes.unit(trial) * axes.space.weights * scale, k, axis=1).T.copy()
    pairs = (
        np.empty(m + 1, np.int64),
        np.empty(_NEIGHBOURS * m, np.int64),
        np.empty(_NEIGHBOURS * m),
    )
    heights = np.empty(m)
    top = _lower(others, trial[:, k].copy(), (rho * scale) ** 2, *pairs, heights)
    if 0 < top <= STEPS:
        trial[:, k] = heights * STEPS // top
        if axes.rho(trial) > rho:
            return trial
    return design


@inner_kernel
def _stack(goal: float, first: Ints, lower: Ints, squares: Floats, heights: Floats) -> float:
    """Lay each point as low as those below it allow. Returns the highest."""
    top = 0.0
    for j in range(len(heights)):
        height = 0.0
        for pair in range(first[j], first[j + 1]):
            if squares[pair] < goal:
                gap = np.ceil(np.sqrt(goal - squares[pair]) - 1e-6)
                height = max(height, heights[lower[pair]] + gap)
        heights[j], top = height, max(top, height)
    return top


@kernel
def _lower(
    others: Floats,
    held: Ints,
    low: float,
    first: Ints,
    lower: Ints,
    squares: Floats,
    heights: Floats,
) -> float:
    """Find the highest goal above `low` whose stack fits, and leave that stack in `heights`."""
    high, reach, count, bottom = low * _HIGHEST_RISE, 2 * np.sqrt(low), 0, 0
    for j in range(len(held)):
        first[j] = count
        while held[j] - held[bottom] > reach:
            bottom += 1
        for i in range(bottom, j):
            square = 0.0
            for k in range(len(others)):
                square += (others[k, i] - others[k, j]) ** 2
            # Points at one height stay so, which keeps the levels few.
            if square < high and held[i] == held[j]:
                high = square * (1 - 1e-12)
            elif square < high and count < len(lower):
                lower[count], squares[count], count = i, square, count + 1
    first[len(held)], goal = count, high
    for _ in range(_HALVINGS):
        if _stack(goal, first, lower, squares, heights) <= STEPS:
            low = goal
        else:
            high = goal
        if low >= high:
            break
        goal = (low + high) / 2
    return _stack(low, first, lower, squares, heights)
