"""The two algorithms that Lan and He compare with, written from their descriptions.

Both take earlier runs, and a test of which runs are feasible.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

import maximin_atlas as ma
from maximin_atlas.catalogue.support.arrays import Flags, Floats

Feasible = Callable[[Floats], Flags]


def random_runs(
    space: ma.Space, count: int, random: np.random.Generator, feasible: Feasible | None = None
) -> Floats:
    runs = np.empty((0, space.p))
    while len(runs) < count:
        columns = (
            random.random(count) if v.grid is None else random.choice(v.grid, count)
            for v in space.variables
        )
        drawn = np.column_stack(list(columns))
        runs = np.vstack([runs, drawn[feasible(drawn)] if feasible else drawn])
    return runs[:count]


def one_at_a_time(
    space: ma.Space,
    n: int,
    seed: int,
    earlier: Floats | None = None,
    feasible: Feasible | None = None,
    sweeps: int = 25,
) -> Floats:
    """Each run in turn goes to a local maximum of its nearest distance (Stinstra and others, 2003).

    They solve that subproblem by nonlinear programming. Here it is a pattern search, which also
    serves for levels.
    """
    random, weights = np.random.default_rng(seed), space.weights
    runs = random_runs(space, n, random, feasible)
    fixed = np.empty((0, space.p)) if earlier is None else earlier
    for _ in range(sweeps):
        before = runs.copy()
        for i in range(n):
            others, step = np.vstack([np.delete(runs, i, axis=0), fixed]) * weights, 0.5
            room = cdist(runs[[i]] * weights, others).min()
            while step > 1e-3:
                moves = random.normal(size=(48, space.p)) * (random.random((48, space.p)) < 0.7)
                trials = (runs[i] + step * moves).clip(0, 1)
                trials = np.column_stack(
                    [v.snap(x) for v, x in zip(space.variables, trials.T, strict=True)]
                )
                rooms = cdist(trials * weights, others).min(axis=1) * (
                    feasible(trials) if feasible else 1
                )
                step /= 1 if rooms.max() > room * 1.01 else 3
                if rooms.max() > room:
                    runs[i], room = trials[rooms.argmax()], rooms.max()
        if np.abs(runs - before).max() < 1e-3:
            break
    return runs


def candidate_exchange(
    space: ma.Space,
    n: int,
    seed: int,
    earlier: Floats | None = None,
    feasible: Feasible | None = None,
    candidates: Floats | None = None,
) -> Floats:
    """A closest run gives way to the candidate farthest from the rest (Sun and others, 2019)."""
    random = np.random.default_rng(seed)
    pool = (
        random_runs(space, max(10_000, 20 * n), random, feasible)
        if candidates is None
        else candidates
    )
    points, chosen = pool * space.weights, random.choice(len(pool), n, replace=False)
    fixed = np.inf if earlier is None else cdist(points, earlier * space.weights).min(axis=1)
    distances = cdist(points[chosen], points)
    for _ in range(20 * n):
        own = distances[:, chosen] + np.diag(np.full(n, np.inf))
        nearest = np.minimum(own.min(axis=1), fixed if earlier is None else fixed[chosen])
        for i in np.flatnonzero(nearest <= nearest.min())[:4]:
            rooms = np.minimum(np.delete(distances, i, axis=0).min(axis=0, initial=np.inf), fixed)
            if rooms.max() > nearest[i]:
                chosen[i] = rooms.argmax()
                distances[i] = cdist(points[chosen[[i]]], points)
                break
        else:
            break
    return pool[chosen]


def farthest_first(earlier: Floats, pool: Floats, n: int) -> float:
    """The ρ of n greedy choices from a pool."""
    nearest = np.concatenate(
        [cdist(part, earlier).min(axis=1) for part in np.array_split(pool, 20)]
    )
    for _ in range(n - 1):
        nearest = np.minimum(nearest, cdist(pool[[nearest.argmax()]], pool)[0])
    return float(nearest.max())


BASELINES = {"one at a time": one_at_a_time, "exchange": candidate_exchange}
