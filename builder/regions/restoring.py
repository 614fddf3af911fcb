"""Moving runs the shortest way into the region that the constraints leave."""

import numpy as np

from ...catalogue.arrays import Flags, Floats
from ...catalogue.region import Region

# Runs stay this far inside an inequality, so that rounding to twelve digits cannot break it.
_SAFETY = 1e-10
_SETTLED, _UNREACHABLE = 2e-15, 1e3
_ROUNDS, _THAW_EVERY, _LONGEST_STEP = 28, 12, 1.0
_BLOCK = 1 << 21


def continuous_axes(region: Region) -> Flags:
    return np.array([levels is None for levels in region.canonical.levels])


def restored(region: Region, runs: Floats, free: Flags) -> Floats:
    """Newton's method on the broken rules, along the free axes. Some runs may not get there."""
    runs = runs.copy()
    runs[:, free] = runs[:, free].clip(0, 1)
    if not free[region.axes_of(region.parsed)].any():
        return runs
    size = max(1, _BLOCK // (len(region.parsed) * max(len(region.parsed), len(free))))
    for start in range(0, len(runs), size):
        _restore(region, runs[start : start + size], free)
    return runs


def on_levels(region: Region, runs: Floats, loose: Flags, random: np.random.Generator) -> Floats:
    """Round the loose axes one at a time, and let those that are left make up for each."""
    free = loose | continuous_axes(region)
    waiting = random.permutation(np.flatnonzero(loose))
    sizes = np.array([min(axis.size, 1e9) for axis in region.canonical.axes])
    bound, runs = set(region.axes_of(region.parsed)), restored(region, runs, free)
    for k in waiting[np.argsort(sizes[waiting], kind="stable")].tolist():
        runs[:, k], free[k] = region.snapped(k, runs[:, k]), False
        if k in bound:
            runs = restored(region, runs, free)
    return runs


def _restore(region: Region, runs: Floats, free: Flags) -> None:
    rows, frozen = np.arange(len(runs)), np.zeros(runs.shape, dtype=bool)
    for done in range(_ROUNDS):
        own = runs[rows]
        distances, normals, equalities = region.walls(own, free)
        off = np.where(equalities, np.abs(distances) > _SETTLED, distances > -_SAFETY / 2)
        going = off.any(axis=1) & (distances < _UNREACHABLE).all(axis=1)
        if not going.any():
            return
        rows, own = rows[going], own[going]
        distances, equalities = distances[going], equalities[going]
        active = equalities | (distances > -2 * _SAFETY)
        wanted = np.where(equalities, distances, distances + _SAFETY) * active
        frozen[rows] &= done % _THAW_EVERY > 0
        normals = normals[going] * active[:, :, None] * ~frozen[rows, None, :]
        gram = np.einsum("nvp,nwp->nvw", normals, normals) + 1e-13 * np.eye(active.shape[1])
        if active.shape[1] == 1:
            pulls = wanted / gram[:, 0]
        else:
            pulls = np.linalg.solve(gram, wanted[:, :, None])[:, :, 0]
        steps = np.einsum("nw,nwp->np", pulls, normals)
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        moved = own - steps
        frozen[rows] |= (moved < 0) | (moved > 1)
        runs[rows] = np.where(free, moved.clip(0, 1).round(16) * (moved > 1e-15), own)
