"""Swapping entries within the columns of a design, to separate its runs and even its projections.

The energy has two parts, both summed over pairs of runs. Repulsion is a high inverse power of
their distance. Clumping is a polynomial in their likeness, the doubly centred city-block distance
negated; its square measures the discrepancy of two-dimensional projections, and its higher powers
that of three and four. Terms are summed as integers, which vectorises and has no order.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.arrays import Floats, Ints, Singles
from ..kernels.jit import inner_kernel, kernel
from ..kernels.randomness import State, below, uniform

_FIXED_POINT = np.float32(2**20)
_FAR = np.float32(1e30)


class Columns(NamedTuple):
    points: Singles  # p × n, in units of about ρ.
    holders: Ints  # holders[k, r] is the run that has rank r in column k.
    spans: Ints  # How many ranks share a level.
    emphasis: Singles  # Each column's factor in the city-block distance.
    centring: Floats  # What the entry of each rank adds to its run's likenesses.
    evenness: float  # The weight of clumping.


@kernel
def swap(columns: Columns, temperature: float, sharp: bool, swaps: int, random: State) -> None:
    """Try this many swaps, mostly between near ranks."""
    points, holders, spans, emphasis, centring, evenness = columns
    p, n = points.shape
    own, other = np.empty((2, n), dtype=np.float32), np.empty((2, n), dtype=np.float32)
    ranks, centres = np.empty((p, n), dtype=np.int64), np.zeros(n, dtype=np.float32)
    for k in range(p):
        for rank in range(n):
            ranks[k, holders[k, rank]] = rank
            centres[holders[k, rank]] += centring[k, rank]
    typical, tried = 0.0, 0
    while tried < swaps:
        i = below(random, n)
        _distances(points, emphasis, i, own)
        energy = np.int64(0)
        for x in range(n):
            energy += _repulsion(own[0, x], sharp)
        typical += (energy - typical) / min(tried + 1, n)
        # A crowded run gets more tries, since the closest pair alone decides ρ.
        tries = 1 + int(min(3 * energy / (typical + 1), 30))
        tried += tries
        for _ in range(tries):
            k = below(random, p)
            step = 1 + int(max(2.0 * spans[k], n * uniform(random) ** 4) * uniform(random))
            rank = ranks[k, i] + (step if uniform(random) < 0.5 else -step)
            if not 0 <= rank < n or points[k, holders[k, rank]] == points[k, i]:
                continue
            j = holders[k, rank]
            _distances(points, emphasis, j, other)
            shift = np.float32(centring[k, rank] - centring[k, ranks[k, i]])
            clumping = _clumping_change(
                own[1], other[1], points[k], centres, i, j, shift, emphasis[k]
            )
            change = (
                _repulsion_change(own[0], other[0], points[k], i, j, sharp) + evenness * clumping
            )
            if change < temperature * uniform(random) * min(typical, 10.0 * float(_FIXED_POINT)):
                points[k, i], points[k, j] = points[k, j], points[k, i]
                holders[k, ranks[k, i]], holders[k, rank] = j, i
                ranks[k, i], ranks[k, j] = rank, ranks[k, i]
                centres[i] += shift
                centres[j] -= shift
                _distances(points, emphasis, i, own)


@inner_kernel
def _distances(points: Singles, emphasis: Singles, i: int, rows: Singles) -> None:
    """From run i: squared Euclidean distances in row 0, city-block distances in row 1."""
    squares, blocks = rows[0], rows[1]
    for x in range(len(squares)):
        squares[x] = blocks[x] = 0
    for k in range(len(points)):
        own, factor = points[k, i], emphasis[k]
        for x in range(len(squares)):
            difference = points[k, x] - own
            squares[x] += difference * difference
            blocks[x] += factor * abs(difference)
    squares[i] = _FAR


@inner_kernel
def _repulsion(square: np.float32, sharp: bool) -> np.int64:
    """d^-16, or d^-32 if sharp. Clamped against overflow, and against slow subnormal numbers."""
    one, nearest = np.float32(1), np.float32(0.55)
    power = one / min(max(square, nearest), np.float32(16))
    power *= power
    power *= power
    power *= power
    power *= power if sharp else one
    return np.int64(_FIXED_POINT * power * (one + max(nearest - square, np.float32(0))))


@inner_kernel
def _repulsion_change(
    own: Singles, other: Singles, column: Singles, i: int, j: int, sharp: bool
) -> float:
    a, b, between = column[i], column[j], own[j]
    own[j] = other[i] = _FAR  # The swap leaves the distance between the two runs as it is.
    total = np.int64(0)
    for x in range(len(column)):
        shift = (b - a) * (b + a - column[x] - column[x])
        total += _repulsion(own[x] + shift, sharp) - _repulsion(own[x], sharp)
        total += _repulsion(other[x] - shift, sharp) - _repulsion(other[x], sharp)
    own[j] = between
    return float(total)


@inner_kernel
def _clumping(likeness: np.float32) -> np.float32:
    higher = np.float32(1.5) * likeness
    return (
        likeness * likeness * (np.float32(1) + higher * (np.float32(1) + np.float32(0.75) * higher))
    )


@inner_kernel
def _clumping_change(
    own: Singles,
    other: Singles,
    column: Singles,
    centres: Singles,
    i: int,
    j: int,
    shift: np.float32,
    emphasis: np.float32,
) -> float:
    a, b, first, second = column[i], column[j], centres[i], centres[j]
    total = np.int64(0)
    for x in range(len(column)):
        delta = shift - emphasis * (abs(b - column[x]) - abs(a - column[x]))
        u, v = first + centres[x] - own[x], second + centres[x] - other[x]
        term = _clumping(u + delta) - _clumping(u) + _clumping(v - delta) - _clumping(v)
        total += np.int64(term * _FIXED_POINT) * ((x != i) & (x != j))
    two = np.float32(2)
    itself = _clumping(two * (first + shift)) - _clumping(two * first)
    itself += _clumping(two * (second - shift)) - _clumping(two * second)
    return float(2 * total + itself * _FIXED_POINT)
