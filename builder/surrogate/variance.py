"""Moving continuous values to lower a Gaussian process's mean prediction variance.

Nobody knows ahead which variables matter, so each step takes another guess at the simulator, and
goes a little way down the slope of the variance in that guess's active variables.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.guesses import inverse_lengths
from ...catalogue.support.arrays import Flags, Floats, Ints, Singles
from ...catalogue.support.progress import report
from ..kernels.jit import inner_kernel, kernel
from ..kernels.lanes import filled, greater, load, store, total
from ..kernels.randomness import State, below, seeded
from ..kernels.vectors import LANES, aligned, padded
from .kriging import TEST_POINTS, Kriging, squared_distances, variance_slope

# The first step moves a coordinate by this share of the goal for ρ, up to a share of the range.
_STRIDE, _LONGEST_STRIDE, _MOMENTUM = 0.028, 0.014, 0.8
_FINE = 10.0
_STEPS_AT_ONCE, _PROJECTIONS = 500, 6
LEAST_STEPS = 50
# Test points lie on a shifted lattice: a step for each active variable, of the least discrepancy.
_LATTICE = np.array([1, 49, 37, 23, 9, 29, 47, 31])
_RUNGS = 8 * TEST_POINTS
_CATEGORY_GAP = 1e6


class Enclosure(NamedTuple):
    """What keeps each run in a region, for a few steps."""

    held: Flags  # Variables × runs.
    # Runs × walls × (p + 2): a unit normal, the distance at the origin, and 1 for an equality.
    planes: Floats


class _State(NamedTuple):
    points: Floats  # A row for each variable: the runs that move, then the earlier ones.
    velocity: Floats
    free: Flags
    nominal: Flags
    strides: Floats
    weights: Floats
    goal: float
    ladders: Floats  # The values that each variable's test points take.
    sampled: bool  # The ladders' columns are whole points of a region.
    active: Ints
    slope: Singles


def step_work(space: CanonicalSpace, count: int) -> float:
    return 3000 + count * (200 + count * (18 + space.p / 8 + count / 80))


class Descent:
    """Pairs that come closer than `goal` push each other apart.

    `sample` stands for the region in which to predict, by default the whole space. Its size is a
    power of two. A variable whose stride is 0 stays as it is.
    """

    def __init__(
        self,
        space: CanonicalSpace,
        runs: Floats,
        earlier: Floats,
        goal: float,
        strides: Floats,
        random: np.random.Generator,
        sample: Floats | None = None,
    ) -> None:
        self._n, count = len(runs), len(runs) + len(earlier)
        self._state = _State(
            np.vstack([runs, earlier]).T.copy(),
            np.zeros((space.p, len(runs))),
            strides > 0,
            space.nominal.copy(),
            strides,
            space.weights.copy(),
            float(goal),
            _ladders(space) if sample is None else sample.T.copy(),
            sample is not None,
            np.zeros(space.p, dtype=np.int64),
            aligned(space.p, padded(count)),
        )
        self._model, self._random = Kriging.of(space.p, count), seeded(int(random.integers(2**32)))

    @property
    def runs(self) -> Floats:
        return self._state.points[:, : self._n].T.copy()

    @runs.setter
    def runs(self, runs: Floats) -> None:
        self._state.points[:, : self._n] = runs.T

    def follow(self, guesses: Floats, first: int, steps: int, enclosure: Enclosure) -> None:
        """A step for each guess. They are those from `first` on, of so many in all."""
        _descend(self._state, self._model, guesses, first, steps, enclosure, self._random)


def less_variance(
    space: CanonicalSpace,
    runs: Floats,
    earlier: Floats,
    goal: float,
    steps: int,
    random: np.random.Generator,
) -> Floats:
    """The runs of a whole space, with their continuous values moved."""
    n, continuous = len(runs), np.array([levels is None for levels in space.levels])
    strides = np.minimum(_STRIDE * goal / space.weights, _LONGEST_STRIDE) * continuous
    descent = Descent(space, runs, earlier, goal, strides, random)
    box = Enclosure(np.zeros((space.p, n), dtype=bool), np.empty((n, 0, space.p + 2)))
    for first in range(0, steps, _STEPS_AT_ONCE):
        report(f"lowering the prediction variance: {first / steps:.0%}")
        count = min(_STEPS_AT_ONCE, steps - first)
        descent.follow(inverse_lengths(space, n + len(earlier), count, random), first, steps, box)
    return descent.runs


def _ladders(space: CanonicalSpace) -> Floats:
    even = (np.arange(_RUNGS) + 0.5) / _RUNGS
    return np.array(
        [
            np.take(levels, (even * len(levels)).astype(np.int64)) if levels else even
            for levels in space.levels
        ]
    )


@inner_kernel
def _place(descent: _State, model: Kriging, k: int, row: int, scale: float) -> float:
    """Lay variable k's values in a row of the model. Returns the factor that they got."""
    factor = _CATEGORY_GAP * scale if descent.nominal[k] else scale
    model.caps[row] = scale * scale if descent.nominal[k] else np.inf
    for i in range(descent.points.shape[1]):
        model.places[row, i] = descent.points[k, i] * factor
    return factor


@inner_kernel
def _follow_guess(descent: _State, model: Kriging, scales: Floats, random: State) -> None:
    n, first_test = descent.velocity.shape[1], model.lower.shape[1]
    rungs = descent.ladders.shape[1]
    variables, shift = 0, below(random, rungs)
    for k in range(len(scales)):
        if scales[k] > 0:
            factor, step = _place(descent, model, k, variables, scales[k]), rungs // TEST_POINTS
            if not descent.sampled:
                shift, step = below(random, _RUNGS), step * _LATTICE[variables]
            for x in range(TEST_POINTS):
                rung = (shift + x * step) & (rungs - 1)
                model.places[variables, first_test + x] = descent.ladders[k, rung] * factor
            descent.active[variables] = k
            variables += 1
    variance_slope(model, variables, descent.slope)
    squares = 0.0
    for row in range(variables):
        k = descent.active[row]
        for i in range(n * descent.free[k]):
            squares += (descent.slope[row, i] * scales[k]) ** 2
    if not 0 < squares < np.inf:
        return
    unit = np.sqrt(n * descent.free.sum() / squares)
    for row in range(variables):
        k = descent.active[row]
        for i in range(n * descent.free[k]):
            descent.velocity[k, i] += (1 - _MOMENTUM) * unit * scales[k] * descent.slope[row, i]


@inner_kernel
def _push_apart(descent: _State, model: Kriging, fine: float) -> None:
    (p, n), count, width = descent.velocity.shape, len(model.lower), model.lower.shape[1]
    places, overlaps = model.places, model.slopes
    for k in range(p):
        _place(descent, model, k, k, descent.weights[k] / descent.goal)
    for i in range(n):
        for x in range(0, width, LANES):
            squares = squared_distances(places, model.caps, p, i, x)
            store(overlaps, 0, x, greater(filled(1) - squares, filled(0)))
        for x in range(count, width):
            overlaps[0, x] = 0
        overlaps[0, i], crowding = 0, filled(0)
        for x in range(0, width, LANES):
            crowding += load(overlaps, 0, x)
        for k in range(p if total(crowding) > 0 else 0):
            push, own = filled(0), filled(places[k, i])
            for x in range(0, width, LANES):
                push += load(overlaps, 0, x) * (own - load(places, k, x))
            descent.velocity[k, i] -= fine * descent.weights[k] * total(push)


@inner_kernel
def _keep_inside(points: Floats, planes: Floats, free: Flags, i: int) -> None:
    """Project a run onto each plane that it breaks, and into the box, in turns."""
    p = len(free)
    for _ in range(_PROJECTIONS):
        worst = 0.0
        for w in range(planes.shape[1]):
            distance = planes[i, w, p]
            for k in range(p):
                distance += planes[i, w, k] * points[k, i]
            if distance > 0 or planes[i, w, p + 1] > 0:
                worst = abs(distance) if abs(distance) > worst else worst
                for k in range(p):
                    if free[k]:
                        moved = points[k, i] - distance * planes[i, w, k]
                        points[k, i] = 0.0 if moved < 0 else 1.0 if moved > 1 else moved
        if worst < 1e-6:
            return


@kernel
def _descend(
    descent: _State,
    model: Kriging,
    guesses: Floats,
    first: int,
    steps: int,
    enclosure: Enclosure,
    random: State,
) -> None:
    points, velocity, (p, n) = descent.points, descent.velocity, descent.velocity.shape
    for step in range(len(guesses)):
        done = (first + step) / steps
        _follow_guess(descent, model, guesses[step], random)
        _push_apart(descent, model, (1 - _MOMENTUM) * _FINE * (0.5 + 2 * done))
        for k in range(p):
            stride = descent.strides[k] * (1 - done)
            for i in range(n * descent.free[k]):
                moved = points[k, i] - (0.0 if enclosure.held[k, i] else stride * velocity[k, i])
                points[k, i] = 0.0 if moved < 0 else 1.0 if moved > 1 else moved
                velocity[k, i] *= _MOMENTUM
        for i in range(n if enclosure.planes.shape[1] else 0):
            _keep_inside(points, enclosure.planes, descent.free, i)
