"""Close packings cut to fit a box of two or three variables, as starts for many points.

The best packings known there are such layers with defects. Unlike interleaved lattices, they
include hexagonal layers in any stacking.
"""

import math
from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Flags, Floats, Ints
from .walker import Walker

# Each start is the most promising of up to this many random packings, give or take the noise.
_MOST_DRAWS, _NOISE = {2: 12, 3: 48}, 0.004
_DRAW_WORK = 60_000

Rule = Callable[[list[Ints], list[float]], Flags]


class _Packing(NamedTuple):
    steps: tuple[float, ...]  # Of its grid, when neighbours are 1 apart.
    neighbours: tuple[tuple[int, ...], ...]  # In steps.
    rule: Rule  # Which points of the grid it takes, given some random numbers.
    period: int = 1  # The numbers of steps along the axes must agree modulo this.


def _chequered(grid: list[Ints], draws: list[float]) -> Flags:
    return sum(grid[1:], grid[0]) % 2 == (draws[0] < 0.3)


def _body_centred(grid: list[Ints], draws: list[float]) -> Flags:
    return ((grid[0] + grid[1]) % 2 == 0) & ((grid[0] + grid[2]) % 2 == 0)


def _hexagonal_layers(grid: list[Ints], draws: list[float]) -> Flags:
    """Each layer lies a third of a row to one side of the last: to and fro, or onwards."""
    i, j, k = grid
    period = 2 if draws[1] < 0.6 else 3 if draws[1] < 0.85 else 4
    shift = np.minimum(k % 4, -k % 4) if period == 4 else k % period
    offset = int(3 * draws[2]) + (shift if draws[3] < 0.5 else -shift)
    return ((j - offset) % 3 == 0) & ((i + j) % 2 == (draws[0] < 0.5))


def _faulted(grid: list[Ints], draws: list[float]) -> Flags:
    """Cubic close packing, on a grid of thirds, that slips along planes across the diagonal.

    Each slip moves all beyond it by a third along every axis, so sides that are too long for the
    perfect packing still have full layers on all six walls. One third too long takes one slip.
    """
    i, j, k = grid
    if (i.size - 1) % 3 == 2:
        return _slipped_corners(grid)
    middle = (i.size + j.size + k.size - 3) * (0.5 + (draws[1] - 0.5) * draws[2] ** 2)
    layers = np.arange(3 * (draws[0] < 0.4), i.size + j.size + k.size, 6)
    near = layers <= middle
    return _on_layers(grid, layers[near], 0) | _on_layers(grid, layers[~near], 1)


def _slipped_corners(grid: list[Ints]) -> Flags:
    """Two thirds too long: four corners slip outwards from the faces of a tetrahedron."""
    i, j, k = grid
    reach = min(i.size, j.size, k.size) - 6
    layers = np.arange(reach % 6, i.size + j.size + k.size, 6)
    corner = _on_layers(grid, layers[layers <= reach], 0)
    core = _on_layers(grid, layers[layers > reach], 1)
    for axes in ((0, 1), (0, 2)):
        corner, core = corner | np.flip(corner, axes), core & np.flip(core, axes)
    return corner | core


def _on_layers(grid: list[Ints], layers: Ints, slip: int) -> Flags:
    i, j, k = grid
    chosen = np.zeros(i.size + j.size + k.size, dtype=bool)
    chosen[layers] = True
    return chosen[i + j + k] & ((i % 3 == slip) & (j % 3 == slip))


_TWO_STEPS = ((2, 0, 0), (0, 2, 0), (0, 0, 2))
_STACKED = _Packing(
    (1 / 2, math.sqrt(1 / 12), math.sqrt(2 / 3)),
    ((2, 0, 0), (1, 3, 0), (0, 6, 0), (1, 1, 1), (0, 2, 1), (0, 0, 2)),
    _hexagonal_layers,
)
_CUBIC = _Packing(
    (math.sqrt(1 / 2),) * 3, (*_TWO_STEPS, (1, 1, 0), (1, 0, 1), (0, 1, 1)), _chequered
)
_CENTRED = _Packing((math.sqrt(1 / 3),) * 3, (*_TWO_STEPS, (1, 1, 1)), _body_centred)
_FAULTED = _Packing(
    (math.sqrt(1 / 18),) * 3,
    tuple({*permutations((6, 0, 0)), *permutations((3, 3, 0)), *permutations((4, 1, 1))}),
    _faulted,
    period=3,
)
_PACKINGS = {
    2: [_Packing((1 / 2, math.sqrt(3 / 4)), ((2, 0), (0, 2), (1, 1)), _chequered)],
    3: [_STACKED] * 3 + [_FAULTED] * 3 + [_CUBIC] * 2 + [_CENTRED],
}


def can_be_layered(widths: Floats, n: int) -> bool:
    """Not if coarse levels leave most of the box empty: its grids would be huge, and useless."""
    return len(widths) in _PACKINGS and math.prod((widths + 1).tolist()) < 3 * n


def layered(walker: Walker) -> Floats:
    """The runs in [0, 1], along the box's axes, of a packing of about n points that fits well."""
    random, widths, n = walker.random, walker.box.widths, walker.n
    p, packings = len(widths), _PACKINGS[len(widths)]
    # How much of the room that a vacancy frees goes to ρ, and what an extra point costs.
    freeing, crowding = random.uniform(0.2, 1.0), random.uniform(1.0, 2.5)
    buckling = random.uniform(0.0, 0.6)
    spacing = math.sqrt(walker.record)
    best = -math.inf, np.ones((1,) * p, dtype=bool), np.arange(p)
    for _ in range(draws := 1 + int(_MOST_DRAWS[p] * random.random())):
        packing, axes = packings[random.integers(len(packings))], random.permutation(p)
        ideal = widths[axes] / packing.steps / spacing
        if packing.period == 1:
            counts = np.rint(ideal + random.normal(0, 0.4 / np.sqrt(packing.steps)))
        else:
            first = np.rint(ideal[0] + random.normal(-0.2, 0.6))
            counts = first + packing.period * np.rint((ideal - ideal[0]) / packing.period)
        counts = counts.clip(1, 2 * n)
        grid = list(np.indices((counts + 1).astype(int).tolist(), sparse=True))
        taken = packing.rule(grid, random.random(4).tolist())
        share = np.count_nonzero(taken) / n
        rho = math.sqrt(np.square(packing.neighbours * (widths[axes] / counts)).sum(axis=1).min())
        # A packing that is stretched gains by buckling, up to a part of what its density allows.
        even = math.prod((widths[axes] / counts / packing.steps).tolist()) ** (1 / p)
        power = freeing if share > 1 else crowding
        promise = (rho + buckling * (even - rho)) * share ** (power / p)
        promise *= 1 + _NOISE * random.normal()
        if share >= 1 and rho > spacing * (1 + 1e-4):
            promise += 1  # It wins as it stands.
        if promise > best[0] and share > 0:
            best = promise, taken, axes
    walker.work += draws * _DRAW_WORK
    _, taken, axes = best
    return (np.argwhere(taken) / np.maximum(np.array(taken.shape) - 1, 1))[:, np.argsort(axes)]
