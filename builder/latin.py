"""Latin designs: a lattice design unfolded so that no two runs share a continuous value.

Each column is ranked onto evenly used levels, and then entries within a column are swapped to
lower the sum of d^-k over all pairs. Swaps keep the columns' contents, so the design stays Latin.
"""

import numpy as np
from numpy.typing import NDArray

from ..catalogue.arrays import Floats, Ints
from ..catalogue.canonical import Axis, CanonicalSpace
from ..catalogue.record import Record
from .jit import inner_kernel, kernel
from .level_sets import best_level_set
from .progress import report
from .randomness import State, below, seeded, uniform

Singles = NDArray[np.float32]

_STAGES = 40
# Work is counted in steps of roughly a nanosecond: this much at n = 100, growing with n.
_WORK = 550_000_000
_MOST_WORK = 9_000_000_000
_FIXED_POINT = np.float32(2**20)
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.5, 0.01


def latin_record(space: CanonicalSpace, start: Floats, effort: float, seed: int) -> Record:
    """The Latin design of the highest ρ found, starting from these n lattice runs."""
    n, random = len(start), seeded(seed, len(start))
    values = np.array([_column(axis, n) for axis in space.axes])
    ties = np.random.default_rng([seed, n]).random(values.shape)
    holders = np.array([np.lexsort(keys) for keys in zip(ties, start.T, strict=True)])
    best = _record(space, values, holders)
    spans = np.array([max(1, n // min(axis.size, n)) for axis in space.axes])
    work = min(_WORK * (n / 100) ** 1.2, _MOST_WORK) * (1 + effort)
    swaps = int(work / _STAGES / (60 + n * (space.p + 14) / 12))
    points = np.empty(values.shape, dtype=np.float32)
    # Distances are in units of a length that follows ρ, so that the high powers stay in range.
    unit = max(best.rho, 0.25 * float(np.square(space.weights).sum()) ** 0.5 / n)
    for stage in range(_STAGES if space.p > 1 else 0):
        progress = stage / (_STAGES - 1)
        scaled = values * (space.weights / unit)[:, None]
        np.put_along_axis(points, holders, scaled.astype(np.float32), axis=1)
        temperature = _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        step = max(1, swaps // int(1 + effort))
        for done in range(0, swaps, step):
            report(f"spreading a Latin design: {progress:.0%}, ρ = {best.rho:.6g}")
            sharp = progress > SHARP
            _swap(points, holders, spans, temperature, sharp, min(step, swaps - done), random)
        found = _record(space, values, holders)
        best = found if found.rho > best.rho else best
        unit = found.rho or unit
    if best.rho == 0:
        # A nearly full grid of levels, which even use of the levels did not fit into.
        return Record.of_points("latin", start, space.weights)
    return best


SHARP = 0.75


def _column(axis: Axis, n: int) -> Floats:
    """A column's contents, ascending: n equal steps, or as many levels as fit, used evenly."""
    if axis.levels is None:
        return np.arange(n) / (n - 1)
    levels = np.array(axis.levels)
    if len(levels) > n:
        chosen = best_level_set(levels, n, 0.0)
        assert chosen is not None
        return np.array(chosen.levels)
    counts = np.full(len(levels), n // len(levels))
    counts[np.linspace(0, len(levels) - 1, n % len(levels)).round().astype(int)] += 1
    return levels.repeat(counts)


def _record(space: CanonicalSpace, values: Floats, holders: Ints) -> Record:
    unit = np.empty_like(values)
    np.put_along_axis(unit, holders, values, axis=1)
    return Record.of_points("latin", unit.T[np.lexsort(unit[::-1])], space.weights)


@kernel
def _swap(
    points: Singles,
    holders: Ints,
    spans: Ints,
    temperature: float,
    sharp: bool,
    swaps: int,
    random: State,
) -> None:
    """Try swaps, mostly between near ranks. holders[k, r] is the point of rank r in column k."""
    p, n = points.shape
    own, other = np.empty(n, dtype=np.float32), np.empty(n, dtype=np.float32)
    ranks = np.empty((p, n), dtype=np.int64)
    for k in range(p):
        for rank in range(n):
            ranks[k, holders[k, rank]] = rank
    typical, tried = 0.0, 0
    while tried < swaps:
        i = below(random, n)
        _squares(points, i, own)
        energy = float(_energy(own, sharp))
        typical += (energy - typical) / min(tried + 1, n)
        # A crowded point gets more tries, since the closest pair alone decides ρ.
        tries = 1 + int(min(3 * energy / (typical + 1), 30))
        tried += tries
        for _ in range(tries):
            k = below(random, p)
            reach = max(2.0 * spans[k], n * uniform(random) ** POWER)
            offset = 1 + int(reach * uniform(random))
            rank = ranks[k, i] + (offset if uniform(random) < 0.5 else -offset)
            if not 0 <= rank < n or points[k, holders[k, rank]] == points[k, i]:
                continue
            j = holders[k, rank]
            _squares(points, j, other)
            between, own[j], other[i] = own[j], 1e30, 1e30
            change = _change(own, other, points[k], points[k, i], points[k, j], sharp)
            own[j] = between
            if change < temperature * uniform(random) * min(typical, TYPCAP * _FIXED_POINT):
                points[k, i], points[k, j] = points[k, j], points[k, i]
                holders[k, ranks[k, i]], holders[k, rank] = j, i
                ranks[k, i], ranks[k, j] = rank, ranks[k, i]
                _squares(points, i, own)


POWER = 4
TYPCAP = 10


@inner_kernel
def _squares(points: Singles, i: int, squares: Singles) -> None:
    squares[:] = 0
    for k in range(len(points)):
        own = points[k, i]
        for j in range(len(squares)):
            squares[j] += (points[k, j] - own) * (points[k, j] - own)
    squares[i] = 1e30


@inner_kernel
def _repulsion(square: np.float32, sharp: bool) -> int:
    """d^-16, or d^-32 if sharp, as an integer: integer sums vectorise and have no order."""
    # Clamped on both sides, against overflow and against slow subnormal numbers.
    x = np.float32(1) / min(max(square, np.float32(0.55)), np.float32(16))
    x *= x
    x *= x
    x *= x
    x *= x if sharp else np.float32(1)
    closeness = max(np.float32(0.55) - square, np.float32(0))
    return np.int64(_FIXED_POINT * x * (np.float32(1) + closeness))


@inner_kernel
def _energy(squares: Singles, sharp: bool) -> int:
    total = 0
    for j in range(len(squares)):
        total += _repulsion(squares[j], sharp)
    return total


@inner_kernel
def _change(
    own: Singles, other: Singles, column: Singles, a: np.float32, b: np.float32, sharp: bool
) -> int:
    """In the energy, if the point with the value a in this column swaps it for the other's b."""
    total = 0
    for j in range(len(column)):
        shift = (b - a) * (b + a - column[j] - column[j])
        total += _repulsion(own[j] + shift, sharp) - _repulsion(own[j], sharp)
        total += _repulsion(other[j] - shift, sharp) - _repulsion(other[j], sharp)
    return total
