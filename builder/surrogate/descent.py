"""Stochastic gradient descent with momentum on the IMSPE, over the continuous values of the runs.

Each step draws inverse length scales from the prior, which are 0 for inactive variables, and a set
of quasi-random test points. Its gradient is normalised, so that every draw counts alike. A penalty
Σ max(0, 1 − d² / goal²)² keeps runs apart, and the step size falls linearly to 0.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.criteria.prior import inverse_lengths
from ...catalogue.support.arrays import Flags, Floats, Ints, Singles
from ...catalogue.support.progress import report
from ..kernels.jit import inlined_kernel, inner_kernel, kernel
from ..kernels.lanes import filled, greater, load, store, total
from ..kernels.randomness import State, below, seeded
from ..kernels.vectors import LANES, aligned, padded
from .kriging import TEST_POINTS, Kriging, imspe_gradient, squared_distances

LEAST_STEPS = 50  # A shorter descent is not worth making.
_STEP_SIZE = 0.028  # The first step moves a coordinate by about this share of the goal for ρ,
_LARGEST_STEP_SIZE = 0.014  # or this share of its range, if that is less.
_MOMENTUM = 0.8  # The share of the velocity that a step keeps.
_PENALTY = 10.0  # Its weight beside the normalised gradient rises from 0.5 to 2.5 times this.
_STEPS_AT_ONCE = 500  # Between two reports of progress.
_PROJECTIONS = 6  # The most rounds of projecting a run onto its constraints.
_GENERATOR = np.array([1, 49, 37, 23, 9, 29, 47, 31])  # Of the test points' rank-1 lattice.
_GRID_SIZE = 8 * TEST_POINTS  # That lattice is shifted at random on a grid of so many values.
_CATEGORY_GAP = 1e6  # Sets categories so far apart that their cap always applies.


class LinearisedConstraints(NamedTuple):
    """A region's constraints, linearised about each run, which serve for a few steps."""

    fixed: Flags  # Variables × runs: the values that must not move.
    # Runs × constraints × (p + 2): a, b of a · x + b ≤ 0 with |a| = 1, and 1 for an equality.
    planes: Floats

    @classmethod
    def of_box(cls, p: int, n: int) -> "LinearisedConstraints":
        return cls(np.zeros((p, n), dtype=bool), np.empty((n, 0, p + 2)))


class _State(NamedTuple):
    points: Floats  # A row for each variable: the runs that move, then the earlier ones.
    velocity: Floats  # Variables × the runs that move.
    movable: Flags  # For each variable, as are the next three.
    nominal: Flags
    step_sizes: Floats
    weights: Floats
    goal: float  # A distance, and not its square.
    test_values: Floats  # A row for each variable: the values that test points take.
    sampled: bool  # Whether its columns are whole points of a region.
    active: Ints  # The variable in each row of the model.
    gradient: Singles  # Active variables × runs.


def step_work(space: CanonicalSpace, count: int) -> float:
    """The work of one step for so many runs, earlier ones included."""
    return 3000 + count * (200 + count * (18 + space.p / 8 + count / 80))


def step_sizes(space: CanonicalSpace, goal: float) -> Floats:
    """For each variable, in a space without constraints. Only continuous ones move."""
    sizes = np.minimum(_STEP_SIZE * goal / space.weights, _LARGEST_STEP_SIZE)
    return np.where([levels is None for levels in space.levels], sizes, 0.0)


class Descent:
    """A descent in progress. Pairs that come closer than `goal` are penalised.

    `sample` stands for the region in which to predict, by default the whole space. Its size is a
    power of two. A variable whose step size is 0 stays as it is.
    """

    def __init__(
        self,
        space: CanonicalSpace,
        runs: Floats,
        earlier: Floats,
        goal: float,
        step_sizes: Floats,
        random: np.random.Generator,
        sample: Floats | None = None,
    ) -> None:
        self._n, count = len(runs), len(runs) + len(earlier)
        self._state = _State(
            points=np.vstack([runs, earlier]).T.copy(),
            velocity=np.zeros((space.p, len(runs))),
            movable=step_sizes > 0,
            nominal=space.nominal.copy(),
            step_sizes=step_sizes,
            weights=space.weights.copy(),
            goal=float(goal),
            test_values=_even_values(space) if sample is None else sample.T.copy(),
            sampled=sample is not None,
            active=np.zeros(space.p, dtype=np.int64),
            gradient=aligned(space.p, padded(count)),
        )
        self._model, self._random = Kriging.of(space.p, count), seeded(int(random.integers(2**32)))

    @property
    def runs(self) -> Floats:
        return self._state.points[:, : self._n].T.copy()

    @runs.setter
    def runs(self, runs: Floats) -> None:
        self._state.points[:, : self._n] = runs.T

    def take_steps(
        self, draws: Floats, first: int, steps: int, enclosure: LinearisedConstraints
    ) -> None:
        """Take a step for each row of inverse length scales: those from `first` on, of `steps`."""
        _descend(self._state, self._model, draws, first, steps, enclosure, self._random)


def lower_imspe(
    space: CanonicalSpace,
    runs: Floats,
    earlier: Floats,
    goal: float,
    steps: int,
    random: np.random.Generator,
) -> Floats:
    """The runs after a descent of so many steps, in a space without constraints."""
    n, box = len(runs), LinearisedConstraints.of_box(space.p, len(runs))
    descent = Descent(space, runs, earlier, goal, step_sizes(space, goal), random)
    for first in range(0, steps, _STEPS_AT_ONCE):
        report(f"lowering the prediction variance: {first / steps:.0%}")
        count = min(_STEPS_AT_ONCE, steps - first)
        draws = inverse_lengths(space, n + len(earlier), count, random)
        descent.take_steps(draws, first, steps, box)
    return descent.runs


def _even_values(space: CanonicalSpace) -> Floats:
    """For each variable, _GRID_SIZE evenly spaced quantiles of its uniform distribution."""
    values = np.tile((np.arange(_GRID_SIZE) + 0.5) / _GRID_SIZE, (space.p, 1))
    for k, levels in enumerate(space.levels):
        if levels:
            values[k] = np.take(levels, (values[k] * len(levels)).astype(np.int64))
    return values


@inner_kernel
def _set_input(state: _State, model: Kriging, k: int, row: int, scale: float) -> float:
    """Put variable k's scaled values in a row of the model. Returns the factor that they got."""
    factor = _CATEGORY_GAP * scale if state.nominal[k] else scale
    model.caps[row] = scale * scale if state.nominal[k] else np.inf
    for i in range(state.points.shape[1]):
        model.inputs[row, i] = state.points[k, i] * factor
    return factor


@inner_kernel
def _add_imspe_gradient(state: _State, model: Kriging, scales: Floats, random: State) -> None:
    """Add to the velocity the gradient for these inverse length scales, with a mean square of 1."""
    n, first_test = state.velocity.shape[1], model.cholesky.shape[1]
    size = state.test_values.shape[1]
    variables, shift = 0, below(random, size)
    for k in range(len(scales)):
        if scales[k] > 0:
            factor, step = _set_input(state, model, k, variables, scales[k]), size // TEST_POINTS
            if not state.sampled:
                shift, step = below(random, _GRID_SIZE), step * _GENERATOR[variables]
            for x in range(TEST_POINTS):
                index = (shift + x * step) & (size - 1)  # Modulo a power of two.
                model.inputs[variables, first_test + x] = state.test_values[k, index] * factor
            state.active[variables] = k
            variables += 1
    imspe_gradient(model, variables, state.gradient)
    squares = 0.0
    for row in range(variables):
        k = state.active[row]
        if state.movable[k]:
            for i in range(n):
                squares += (state.gradient[row, i] * scales[k]) ** 2
    if not 0 < squares < np.inf:
        return
    unit = np.sqrt(n * state.movable.sum() / squares)
    for row in range(variables):
        k = state.active[row]
        if state.movable[k]:
            for i in range(n):
                state.velocity[k, i] += (1 - _MOMENTUM) * unit * scales[k] * state.gradient[row, i]


@inner_kernel
def _add_penalty_gradient(state: _State, model: Kriging, penalty: float) -> None:
    """Add to the velocity the repulsion of close pairs. The model's arrays serve as scratch."""
    (p, n), (count, width) = state.velocity.shape, model.cholesky.shape
    inputs, overlaps = model.inputs, model.derivatives
    for k in range(p):
        _set_input(state, model, k, k, state.weights[k] / state.goal)
    for i in range(n):
        for x in range(0, width, LANES):
            squares = squared_distances(inputs, model.caps, p, i, x)
            store(overlaps, 0, x, greater(filled(1) - squares, filled(0)))
        for x in range(count, width):
            overlaps[0, x] = 0
        overlaps[0, i], summed = 0, filled(0)
        for x in range(0, width, LANES):
            summed += load(overlaps, 0, x)
        if total(summed) > 0:
            for k in range(p):
                force, value = filled(0), filled(inputs[k, i])
                for x in range(0, width, LANES):
                    force += load(overlaps, 0, x) * (value - load(inputs, k, x))
                state.velocity[k, i] -= penalty * state.weights[k] * total(force)


@inlined_kernel
def _in_unit_range(value: float) -> float:
    if value < 0:
        return 0.0
    return 1.0 if value > 1 else value


@inner_kernel
def _project(points: Floats, planes: Floats, movable: Flags, i: int) -> None:
    """Alternating projections of run i onto each constraint that it breaks, and into the box."""
    p = len(movable)
    for _ in range(_PROJECTIONS):
        worst = 0.0
        for w in range(planes.shape[1]):
            distance = planes[i, w, p]
            for k in range(p):
                distance += planes[i, w, k] * points[k, i]
            if distance > 0 or planes[i, w, p + 1] > 0:
                worst = abs(distance) if abs(distance) > worst else worst
                for k in range(p):
                    if movable[k]:
                        points[k, i] = _in_unit_range(points[k, i] - distance * planes[i, w, k])
        if worst < 1e-6:
            return


@kernel
def _descend(
    state: _State,
    model: Kriging,
    draws: Floats,
    first: int,
    steps: int,
    enclosure: LinearisedConstraints,
    random: State,
) -> None:
    points, velocity, (p, n) = state.points, state.velocity, state.velocity.shape
    for step in range(len(draws)):
        done = (first + step) / steps
        _add_imspe_gradient(state, model, draws[step], random)
        _add_penalty_gradient(state, model, (1 - _MOMENTUM) * _PENALTY * (0.5 + 2 * done))
        for k in range(p):
            if state.movable[k]:
                step_size = state.step_sizes[k] * (1 - done)
                for i in range(n):
                    move = 0.0 if enclosure.fixed[k, i] else step_size * velocity[k, i]
                    points[k, i] = _in_unit_range(points[k, i] - move)
                    velocity[k, i] *= _MOMENTUM
        if enclosure.planes.shape[1]:
            for i in range(n):
                _project(points, enclosure.planes, state.movable, i)
