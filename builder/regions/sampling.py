"""Feasible runs to choose from: all of them if they are few, and otherwise a sample.

A thin region is never hit by chance. Random runs are moved into it, and then walk about in it.
"""

import math
from typing import NamedTuple

import numpy as np

from ...catalogue.arrays import Flags, Floats
from ...catalogue.constraints import FAR
from ...catalogue.progress import report
from ...catalogue.region import Region
from .proofs import emptiness, grid
from .restoring import continuous_axes, on_levels

_MOST_LISTED, _MOST_CALLED = 300_000, 50_000
# In a box runs cost little. A region's are restored and walked, and a function's are dearer still.
_IN_A_BOX, _IN_A_REGION, _BY_FUNCTION = 100_000, 5_000, 1_200
_ATTEMPTS, _WALKS, _ENOUGH_HITS = 12, 36, 0.05
_ON_WALLS, _REDRAWS = 0.3, 40


class Sample(NamedTuple):
    inner: Floats  # About evenly spread.
    outer: Floats  # On the region's edges, which far-apart runs favour.
    whole: bool  # Whether there are no other runs to be had.

    @property
    def runs(self) -> Floats:
        return np.vstack([self.inner, self.outer]) if len(self.outer) else self.inner


def sample_of(region: Region, n: int, random: np.random.Generator) -> Sample:
    space, rules = region.canonical, region.space.rules
    if space.size <= (_MOST_CALLED if region.functions else _MOST_LISTED):
        runs = grid(region, list(range(space.p)))
        if not len(runs := runs[region.feasible(runs)]):
            raise emptiness(region)
        return Sample(runs, runs[:0], True)
    count = _BY_FUNCTION if region.functions else _IN_A_REGION if rules else _IN_A_BOX
    count = max(count * 10 // max(space.p, 10), 6 * n)
    inner = _feasible(region, _scattered(region, count * (2 if rules else 1) * 3 // 5, 0, random))
    outer = inner[:0]
    for attempt in range(_ATTEMPTS):
        report("looking for runs that satisfy the constraints")
        runs = _scattered(region, count * 2 // 5 * (1 + attempt), _ON_WALLS, random)
        if attempt % 2:
            runs = _towards_corners(region, runs, random)
        runs = _redrawn(region, runs, random)
        outer = np.vstack([outer, allowed(region, runs, random, attempt % 3 < 2)])
        if len(outer) + len(inner) > attempt * n // _ATTEMPTS and (len(outer) > n or attempt):
            break
    if not len(found := np.vstack([inner, outer])):
        raise emptiness(region)
    if len(inner) < max(count // 2, 3 * n):
        seeds = inner if len(inner) > _ENOUGH_HITS * count else found
        inner = _walked(region, seeds[np.arange(count * 3 // 5) % len(seeds)], random)
    return Sample(inner, outer, False)


def allowed(region: Region, runs: Floats, random: np.random.Generator, dive: bool = True) -> Floats:
    """Those of these runs that can be made feasible, as they then are."""
    runs, sound = made_feasible(region, runs, random, dive)
    return runs[sound]


def made_feasible(
    region: Region, runs: Floats, random: np.random.Generator, dive: bool = True
) -> tuple[Floats, Flags]:
    """With `dive`, discrete numbers may move too."""
    loose, runs = region.rounded.copy(), runs.clip(0, 1)
    if dive:
        bound = np.isin(np.arange(len(loose)), region.axes_of(region.parsed))
        loose |= bound & region.numeric & ~continuous_axes(region)
    for k in np.flatnonzero(~loose).tolist():
        runs[:, k] = region.snapped(k, runs[:, k])
    runs = on_levels(region, runs, loose, random)
    return runs, region.feasible(runs)


def varied(region: Region, runs: Floats, length: float, random: np.random.Generator) -> Floats:
    """The runs, each moved by about this distance, or to other levels of a few variables."""
    space = region.canonical
    chosen = random.random(runs.shape) < random.random((len(runs), 1)) + 1 / space.p
    moves = (
        random.normal(size=runs.shape) * chosen * np.exp(0.7 * random.normal(size=(len(runs), 1)))
    )
    moved = runs + moves * (length / math.sqrt(space.p) / space.weights).clip(0, 1)
    anew = (random.random(runs.shape) < 0.5 / space.p) & ~continuous_axes(region)
    return np.where(
        anew, _scattered(region, len(runs), 0, random), np.where(space.nominal, runs, moved)
    )


def _feasible(region: Region, runs: Floats) -> Floats:
    for k in np.flatnonzero(region.rounded).tolist():
        runs[:, k] = region.snapped(k, runs[:, k])
    return runs[region.feasible(runs)]


def _scattered(region: Region, count: int, on_walls: float, random: np.random.Generator) -> Floats:
    runs = random.random((count, region.canonical.p))
    if on_walls:
        stretch = 1 / (1 - random.random((count, 1)) ** (1 / on_walls - 2))
        runs = np.where(region.canonical.nominal, runs, (0.5 + (runs - 0.5) * stretch).clip(0, 1))
    for k, levels in enumerate(region.canonical.levels):
        if levels:
            runs[:, k] = np.take(levels, (runs[:, k] * len(levels)).astype(np.int64), mode="clip")
    return runs


def _redrawn(region: Region, runs: Floats, random: np.random.Generator) -> Floats:
    """Where only other labels can satisfy a rule, draw one of its variables again."""
    axes, rows = np.arange(region.canonical.p), np.arange(len(runs))
    named = np.array([np.isin(axes, region.axes_of([rule])) for rule in region.parsed])
    for _ in range(_REDRAWS if len(named) else 0):
        stuck = region.walls(runs[rows], region.numeric)[0] >= FAR
        rows, blamed = rows[stuck.any(axis=1)], stuck[stuck.any(axis=1)] @ named
        if not len(rows):
            break
        anew = blamed & (random.random(blamed.shape) < 0.3)
        runs[rows] = np.where(anew, _scattered(region, len(rows), 0, random), runs[rows])
    return runs


def _towards_corners(region: Region, runs: Floats, random: np.random.Generator) -> Floats:
    """Where a function hides a thin region, it is most likely to lie in one."""
    corners = random.random(runs.shape) < random.choice([0, 0, 0.5, 1], (len(runs), 1))
    nearer = corners + (runs - corners) * 0.01 ** random.random((len(runs), 1))
    return np.where(region.canonical.nominal, runs, nearer)


def _walked(region: Region, runs: Floats, random: np.random.Generator) -> Floats:
    """Steps along the differences between runs keep to equalities, and suit the region's shape."""
    count, p = runs.shape
    smooth = continuous_axes(region) & ~region.rounded
    for step in range(_WALKS):
        report(f"sampling the region: {step / _WALKS:.0%}")
        first, second = (runs[random.permutation(count)] for _ in range(2))
        lengths = 0.02 ** random.random((count, 1))
        if step < 4 and smooth.any():
            trial = runs + smooth * random.random((count, 1)) * (first - runs)
        elif step % 3 == 0:
            along = np.arange(p) == random.integers(p, size=(count, 1))
            trial = runs + along * lengths * random.normal(size=(count, 1))
        elif step % 3 == 1 and not smooth.all():
            trial = runs + (first - second) * (random.random((count, 1)) < 0.5)
            trial = np.where(
                (trial == runs).all(axis=1)[:, None], varied(region, runs, 0.3, random), trial
            )
        else:
            trial = runs + smooth * lengths * (first - second)
        inside = np.flatnonzero(((trial > -1e-12) & (trial < 1 + 1e-12)).all(axis=1))
        moved, sound = made_feasible(region, trial[inside], random, False)
        # A run that was pushed back onto an inequality would crowd the edge.
        distances, _, equalities = region.walls(moved, smooth)
        sound &= ((distances < -1e-9) | equalities).all(axis=1) | (step < 4)
        runs[inside[sound]] = moved[sound]
    return runs
