"""Latin designs: a lattice design unfolded so that no two runs share a continuous value.

Each column is ranked onto evenly used levels. Annealed swaps within the columns, which keep the
design Latin, then spread it.
"""

import numpy as np

from ...catalogue.arrays import Floats, Ints
from ...catalogue.canonical import Axis, CanonicalSpace
from ...catalogue.progress import report
from ...catalogue.record import Record
from ..kernels.randomness import seeded
from ..level_sets import best_level_set
from .swaps import Columns, swap

_STAGES = 40
# The last stages use a steeper repulsion, which is nearer to ρ itself.
_SHARP_FROM = 0.75
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.5, 0.01
# Work is counted in steps of roughly a nanosecond: this much at n = 100, growing with n.
_WORK = 500_000_000
_MOST_WORK = 7_000_000_000
# The weight of even projections against separation. At 0, ρ is some 3% higher and the error of a
# fitted Gaussian process some 5% higher.
_EVENNESS = 1.6


def latin_record(space: CanonicalSpace, start: Floats, effort: int, seed: int) -> Record:
    """A well separated Latin design, starting from these n lattice runs."""
    n, random = len(start), seeded(seed, len(start))
    values = np.array([_column(axis, n) for axis in space.axes])
    ties = np.random.default_rng([seed, n]).random(values.shape)
    holders = np.array([np.lexsort(keys) for keys in zip(ties, start.T, strict=True)])
    best = _record(space, values, holders)
    work = min(_WORK * (n / 100) ** 1.2, _MOST_WORK)
    swaps = int(work / _STAGES / (120 + n * (space.p + 5) / 3.5))
    # Distances are in units of a length that follows ρ, so that the high powers stay in range.
    unit = max(best.rho, 0.25 * float(np.linalg.norm(space.weights)) / n)
    for stage in range(_STAGES if space.p > 1 else 0):
        progress = stage / (_STAGES - 1)
        temperature = _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        columns = _columns(space, values, holders, unit)
        for _ in range(1 + effort):
            report(f"spreading a Latin design: {progress:.0%}, ρ = {unit:.6g}")
            swap(columns, temperature, progress > _SHARP_FROM, swaps, random)
        found = _record(space, values, holders)
        unit = max(found.rho, 1e-6) if found.rho else unit
        if found.rho > best.rho or (found.rho and progress < _SHARP_FROM):
            best = found
    if best.rho == 0:
        # A nearly full grid of levels, which even use of the levels did not fit into.
        return Record.of_points("latin", start, space.weights)
    return best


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


def _columns(space: CanonicalSpace, values: Floats, holders: Ints, unit: float) -> Columns:
    n, weights = values.shape[1], space.weights
    sizes = np.array([axis.size for axis in space.axes])
    scaled = values * (weights / unit)[:, None]
    points = np.empty(values.shape, dtype=np.float32)
    np.put_along_axis(points, holders, scaled, axis=1)
    # Variables of few levels would otherwise dominate the evenness, and gain least from it.
    length = max(weights.mean(), weights.sum() / 8)
    emphasis = 0.25 ** (2 / sizes) * unit / length
    emphasised = scaled * emphasis[:, None]
    sums = np.cumsum(emphasised, axis=1)
    mean_distances = (emphasised * (2 * np.arange(1, n + 1) - n) - 2 * sums + sums[:, -1:]) / n
    # Two variables are their own projection, and many runs fill any projection anyway.
    evenness = _EVENNESS * (space.p > 2) * min(1.0, 130 / n) ** 2
    return Columns(
        points,
        holders,
        spans=np.maximum(1, n // np.minimum(sizes, n)).astype(np.int64),
        emphasis=emphasis.astype(np.float32),
        centring=mean_distances - mean_distances.mean(axis=1, keepdims=True) / 2,
        evenness=float(evenness * length**2 / np.square(weights).sum()),
    )


def _record(space: CanonicalSpace, values: Floats, holders: Ints) -> Record:
    unit = np.empty_like(values)
    np.put_along_axis(unit, holders, values, axis=1)
    return Record.of_points("latin", unit.T[np.lexsort(unit[::-1])], space.weights)
