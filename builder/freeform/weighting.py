"""Guided local search by single moves: pairs that keep overlapping weigh more and more."""

import numpy as np

from ...catalogue.support.arrays import Floats, Ints, Singles
from ..kernels.jit import kernel, plain_bool
from ..kernels.randomness import State, below, uniform
from .box import Box
from .moves import COPY, EARLIER, SLACK, find_slack, load, settle

_GROWTH, _STEP = 1.05, 0.2
# After about n / _FADING stuck moves, importances fade towards 1 by this same share.
_FADING = 0.2


@kernel
def untie(
    box: Box,
    points: Floats,
    goal: float,
    toll: float,
    budget: int,
    importance: Singles,
    clashes: Ints,
    places: Floats,
    scratch: Singles,
    random: State,
) -> tuple[bool, int]:
    """Move points until no squared distance is below the goal. Returns whether, and the work."""
    p, n = points.shape
    slack, earlier, place = scratch[SLACK], scratch[EARLIER], places[0]
    load(points, goal, scratch)
    for i in range(n):
        find_slack(i, box.caps, scratch)
        count = 0
        for j in range(len(slack)):
            count += slack[j] > 0
        clashes[i] = count
    overhead = 40 + len(slack) * (p + 8) // 16
    work = n * overhead // 2
    while work < budget:
        i, looked = below(random, n), 0
        while clashes[i] <= 0 and looked < n:
            i, looked = i + 1 if i + 1 < n else 0, looked + 1
        if looked == n:
            return True, work
        find_slack(i, box.caps, scratch)
        for j in range(len(slack)):
            earlier[j] = slack[j]
        for k in range(p):
            place[k] = points[k, i]
        before = after = 0.0
        for jump in range(2):
            cost, after, steps = settle(
                box, place, i, toll, importance[i], jump > 0, plain_bool(True), scratch, random
            )
            work += steps + overhead + looked // 4
            before = before if jump else cost
            if after < before:
                break
        for k in range(p):
            scratch[COPY + k, i] = points[k, i] = place[k] if after < before else points[k, i]
        if before == 0:
            clashes[i] = 0  # Rounding had counted a pair that lies right at the goal.
            continue
        if after < before:
            count = 0
            for j in range(len(slack)):
                clashes[j] += np.int64(slack[j] > 0) - np.int64(earlier[j] > 0)
                count += slack[j] > 0
            clashes[i] = count
            continue
        for j in range(n):
            if earlier[j] > 0:
                importance[i, j] = importance[j, i] = importance[i, j] * _GROWTH + _STEP
        if uniform(random) * n < _FADING:
            for a in range(n):
                for j in range(len(slack)):
                    importance[a, j] += np.float32(_FADING) * (np.float32(1) - importance[a, j])
            work += n * n // 8
    return False, work
