"""Simulated annealing over the designs that keep a given ρ.

Objective: maximise log det(X'X + εI), less half the sum of the categories' squared counts. X is the
main-effects model. The ridge ε lets a singular design gain rank, as in Bayesian D-optimal design
(DuMouchel and Jones, 1994).

A move is a point exchange (Fedorov, 1972), a coordinate exchange (Meyer and Nachtsheim, 1995) or a
swap within a column. It is refused if it brings two runs nearer than ρ. D-efficiency alone would
herd the runs into the corners, so a move is also refused if it leaves a variable with fewer
different values, or takes a lone run much nearer to a neighbour than it began.
"""

import math
from typing import NamedTuple

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.criteria.usefulness import MOST_PARAMETERS, parameter_count
from ...catalogue.support.arrays import CanonicalRuns, Flags, Floats, Ints
from ..kernels.jit import inner_kernel, kernel
from ..kernels.randomness import State, below, uniform

_RIDGE = 1e-3
_HOT, _COLD = 0.5, 0.004  # The first and the last temperature.
_SAME = 1 - 1e-12  # This share of ρ² counts as all of it.
_KEPT_ROOM = 0.5  # The share of its first squared distance from the others that a run keeps.
_POOL_SHARE = 0.4  # Of the moves, where there are also others.
_STEP_WORK = 60  # The overhead of a move, in steps of about a nanosecond.


class Moves(NamedTuple):
    """What may be done to a design's runs."""

    pool: CanonicalRuns  # Any of these may take a run's place.
    settable: Flags  # The axes on which a run may take any category, or either end.
    swappable: Flags  # Those on which two runs may swap their values.


class _Axes(NamedTuple):
    scales: Floats  # A difference d adds d² times this to a squared distance,
    caps: Floats  # up to this.
    categories: Ints
    settable: Ints
    swappable: Ints


class _Model(NamedTuple):
    inverse: Floats  # Of X'X + εI, where X has an indicator for each category.
    sums: Floats  # Of X's columns.


def annealed(
    space: CanonicalSpace,
    runs: CanonicalRuns,
    earlier: CanonicalRuns,
    rho: float,
    moves: Moves,
    work: int,
    state: State,
) -> CanonicalRuns:
    """The best design that was met, which may be the start. Earlier runs count, and do not move."""
    categories, squared_weights = space.categories, np.square(space.weights)
    scales = squared_weights * np.maximum(categories - 1, 1) ** 2
    settable, swappable = np.flatnonzero(moves.settable), np.flatnonzero(moves.swappable)
    axes = _Axes(scales, squared_weights, categories, settable, swappable)
    parameters = 1 + int(np.maximum(categories, 1).sum())
    size = parameters if parameter_count(categories) <= MOST_PARAMETERS else 0
    model, saved = (_Model(np.eye(size) / _RIDGE, np.zeros(parameters)) for _ in range(2))
    columns, best = np.ascontiguousarray(np.vstack([runs, earlier]).T), runs.T.copy()
    scratch = np.empty((3, max(parameters, columns.shape[1]))), np.empty((2, space.p))
    pool, floors = np.ascontiguousarray(moves.pool), np.full(columns.shape[1], rho * rho * _SAME)
    if len(runs) * columns.size < work:  # Otherwise too few runs will move to matter.
        _raise_floors(columns, axes, floors[: len(runs)], scratch[1], scratch[0][0])
    _anneal(columns, best, pool, axes, model, saved, scratch, floors, work, state)
    return best.T


@kernel
def _raise_floors(
    columns: Floats, axes: _Axes, floors: Floats, rows: Floats, squares: Floats
) -> None:
    for i in range(len(floors)):
        for k in range(len(columns)):
            rows[0, k] = columns[k, i]
        _fill_squares(columns, axes, rows, 0, squares)
        squares[i] = nearest = np.inf
        for run in range(columns.shape[1]):
            nearest = min(nearest, squares[run])
        floors[i] = max(floors[i], _KEPT_ROOM * nearest)


@kernel
def _anneal(
    columns: Floats,
    best: Floats,
    pool: Floats,
    axes: _Axes,
    model: _Model,
    saved: _Model,
    scratch: tuple[Floats, Floats],
    floors: Floats,
    budget: int,
    state: State,
) -> None:
    """`columns` is p × runs, with the n movable runs first. `best` is p × n.

    `floors` holds the least squared distance that each run must keep from the others.
    """
    (p, n), (vectors, proposed) = best.shape, scratch
    for i in range(columns.shape[1]):
        _update(model, axes, columns, i, 1.0, vectors)
    _copy(model, saved)
    work, objective, highest = 0, 0.0, 0.0
    while work < budget:
        work += _STEP_WORK + columns.size // 3
        i, j = _propose(columns, n, pool, axes, floors, proposed, vectors[0], state)
        if i < 0:
            continue
        work += 3 * model.inverse.size * (1 + (i != j))
        gain = _replace(model, axes, columns, i, proposed, 0, vectors)
        if i != j:
            gain += _replace(model, axes, columns, j, proposed, 1, vectors)
        if gain < _HOT * (_COLD / _HOT) ** (work / budget) * math.log(1 - uniform(state)):
            _exchange(columns, i, proposed, 0)
            if i != j:
                _exchange(columns, j, proposed, 1)
            _copy(saved, model)
            continue
        _copy(model, saved)
        objective += gain
        if objective > highest + 1e-6:
            highest = objective
            for k in range(p):
                for run in range(n):
                    best[k, run] = columns[k, run]


@inner_kernel
def _propose(
    columns: Floats,
    n: int,
    pool: Floats,
    axes: _Axes,
    floors: Floats,
    proposed: Floats,
    squares: Floats,
    state: State,
) -> tuple[int, int]:
    """Draw a move: runs i and j, which may be one, and their `proposed` rows. −1 if it fails."""
    settable, choices = len(axes.settable), len(axes.settable) + len(axes.swappable)
    i = j = below(state, n)
    if len(pool) and (choices == 0 or uniform(state) < _POOL_SHARE):
        row = below(state, len(pool))
        for k in range(len(columns)):
            proposed[0, k] = pool[row, k]
        _fill_squares(columns, axes, proposed, 0, squares)
        for run in range(n):
            if squares[run] < floors[run]:  # It can only take this run's place.
                i = j = run
    else:
        choice = below(state, choices)
        axis = axes.settable[choice] if choice < settable else axes.swappable[choice - settable]
        if choice < settable:
            levels = max(axes.categories[axis], 2)
            value = below(state, levels) / (levels - 1)
        else:
            j = below(state, n)
            value = columns[axis, j]
        if value == columns[axis, i]:
            return -1, -1
        for k in range(len(columns)):
            proposed[0, k], proposed[1, k] = columns[k, i], columns[k, j]
        proposed[0, axis], proposed[1, axis] = value, columns[axis, i]
        _fill_squares(columns, axes, proposed, 0, squares)
    if _is_crowded(squares, floors, i, j):
        return -1, -1
    if i == j:
        return (-1, -1) if _loses_a_value(columns, i, proposed) else (i, j)
    _fill_squares(columns, axes, proposed, 1, squares)
    return (-1, -1) if _is_crowded(squares, floors, j, i) else (i, j)


@inner_kernel
def _fill_squares(columns: Floats, axes: _Axes, rows: Floats, row: int, squares: Floats) -> None:
    for run in range(columns.shape[1]):
        squares[run] = 0.0
    for k in range(len(columns)):
        value, scale, cap = rows[row, k], axes.scales[k], axes.caps[k]
        for run in range(columns.shape[1]):
            square = scale * (columns[k, run] - value) * (columns[k, run] - value)
            squares[run] += square if square < cap else cap


@inner_kernel
def _is_crowded(squares: Floats, floors: Floats, i: int, j: int) -> bool:
    """Whether run i is too near another. Run j is left out: a swap keeps their distance."""
    squares[i] = squares[j] = np.inf
    floor, too_near = floors[i], 0  # Counted without branches, for speed.
    for run in range(len(floors)):
        too_near += (squares[run] < floor) | (squares[run] < floors[run])
    return too_near > 0


@inner_kernel
def _loses_a_value(columns: Floats, i: int, proposed: Floats) -> bool:
    for k in range(len(columns)):
        if proposed[0, k] != columns[k, i]:
            with_old = with_new = 0
            for run in range(columns.shape[1]):
                with_old += columns[k, run] == columns[k, i]
                with_new += columns[k, run] == proposed[0, k]
            if with_old == 1 and with_new > 0:
                return True
    return False


@inner_kernel
def _replace(
    model: _Model, axes: _Axes, columns: Floats, i: int, rows: Floats, row: int, vectors: Floats
) -> float:
    """Exchange run i with this row. Returns the objective's gain."""
    gain = _update(model, axes, columns, i, -1.0, vectors)
    _exchange(columns, i, rows, row)
    return gain + _update(model, axes, columns, i, 1.0, vectors)


@inner_kernel
def _update(
    model: _Model, axes: _Axes, columns: Floats, i: int, sign: float, vectors: Floats
) -> float:
    """Add or remove run i, by the Sherman–Morrison formula. Returns the objective's gain."""
    x, solved, inverse = vectors[1], vectors[2], model.inverse
    for a in range(len(model.sums)):
        x[a] = 0.0
    x[0], first, gain = 1.0, 1, 0.0
    for k in range(len(columns)):
        if axes.categories[k]:
            indicator = first + int(columns[k, i] * (axes.categories[k] - 1) + 0.5)
            x[indicator] = 1.0
            gain -= sign * model.sums[indicator] + 0.5
            model.sums[indicator] += sign
        else:
            x[first] = 2 * columns[k, i] - 1
        first += max(axes.categories[k], 1)
    ratio = 1.0
    for a in range(len(inverse)):
        solved[a] = 0.0
    for a in range(len(inverse)):
        for b in range(len(inverse)):
            solved[b] += inverse[a, b] * x[a]
    for a in range(len(inverse)):
        ratio += sign * x[a] * solved[a]
    for a in range(len(inverse)):
        factor = sign * solved[a] / ratio
        for b in range(len(inverse)):
            inverse[a, b] -= factor * solved[b]
    return gain + math.log(max(ratio, 1e-300))


@inner_kernel
def _exchange(columns: Floats, i: int, rows: Floats, row: int) -> None:
    for k in range(len(columns)):
        columns[k, i], rows[row, k] = rows[row, k], columns[k, i]


@inner_kernel
def _copy(source: _Model, target: _Model) -> None:
    for a in range(len(source.sums)):
        target.sums[a] = source.sums[a]
    for a in range(len(source.inverse)):
        for b in range(len(source.inverse)):
            target.inverse[a, b] = source.inverse[a, b]
