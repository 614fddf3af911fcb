"""Basin hopping for spaces with a continuous variable.

All points are asked to keep a distance a little above the best so far. Each hop disturbs the
design and relaxes it; one that looks as if it could win is squeezed to its exact ρ.
"""

import numpy as np

from ...catalogue.arrays import Floats
from ..kernels.jit import inner_kernel, kernel, plain_bool, plain_int
from ..kernels.randomness import State, below, uniform
from .box import Box, copy_points, crowding, least_square, move_to_hole, settle, squares_from
from .descent import Workspace, descend


@kernel
def hop(
    box: Box,
    points: Floats,
    best: Floats,
    excess: float,
    patience: int,
    budget: int,
    space: Workspace,
    random: State,
) -> tuple[int, bool]:
    """Walk from `points`, and overwrite `best` with any design of a higher ρ.

    The goal is `excess` above the best squared distance. Returns the work done, and whether the
    walk ran `patience` hops without progress.
    """
    n = points.shape[1]
    trial, squeezed = points.copy(), points.copy()
    scratch, even = np.empty((4, n)), np.ones(n)
    record = least_square(best)
    goal, held, lowest, idle, work = record * (1 + excess), np.inf, np.inf, 0, 0
    while work < budget and idle < patience:
        energy, overlap, steps = _relax(box, trial, goal, even, scratch, space, random)
        work += steps
        idle += 1
        if energy < held * (1 + 0.03 * uniform(random)):
            held = energy
            copy_points(trial, points)
        if energy < lowest * (1 - 1e-4):
            lowest, idle = energy, 0
            if _reachable(goal, energy, overlap) > record * (1 - 0.05 * excess):
                copy_points(trial, squeezed)
                work += _squeeze(box, squeezed, goal, record, even, scratch, space, random)
                reached = least_square(squeezed)
                if reached > record:
                    record = reached
                    copy_points(squeezed, best)
                    if record * (1 + excess / 2) > goal:
                        goal, held, lowest = record * (1 + excess), np.inf, np.inf
        copy_points(points, trial)
        work += _disturb(box, trial, goal, even, scratch, random)
    return work, idle >= patience


@inner_kernel
def _reachable(goal: float, energy: float, overlap: float) -> float:
    """The goal at which the energy would vanish, if it keeps falling as a square."""
    return goal - energy / overlap if overlap > 0 else goal


@inner_kernel
def _relax(
    box: Box,
    points: Floats,
    goal: float,
    even: Floats,
    scratch: Floats,
    space: Workspace,
    random: State,
) -> tuple[float, float, int]:
    """Alternate continuous descent and discrete moves until neither helps."""
    work, rounds = 0, 4 if len(box.levels) else 0
    while True:
        energy, overlap, steps = descend(box, points, goal, plain_int(300), 3e-4, space)
        work += steps
        moved = False
        for i in range(points.shape[1] if rounds else 0):
            before, after, steps = settle(
                box, points, i, goal, 0.0, even, plain_bool(False), scratch, random
            )
            moved |= after < before
            work += steps
        if not moved:
            return energy, overlap, work
        rounds -= 1


@inner_kernel
def _squeeze(
    box: Box,
    points: Floats,
    goal: float,
    record: float,
    even: Floats,
    scratch: Floats,
    space: Workspace,
    random: State,
) -> int:
    """Lower the goal onto the design until no overlap is left, or the record is out of reach."""
    work = 0
    for _ in range(25):
        energy, overlap, steps = descend(box, points, goal, plain_int(4000), 3e-7, space)
        work += steps
        if overlap == 0 or energy < 1e-26:
            break
        reachable = _reachable(goal, energy, overlap)
        gap = goal - reachable
        if reachable + 0.1 * gap < record * (1 + 1e-10) or gap < 1e-12:
            break
        goal = reachable + 0.15 * gap
        for i in range(points.shape[1] if len(box.levels) and gap > 1e-3 else 0):
            work += settle(box, points, i, goal, 0.0, even, plain_bool(False), scratch, random)[2]
    return work


@inner_kernel
def _disturb(
    box: Box, points: Floats, goal: float, even: Floats, scratch: Floats, random: State
) -> int:
    """Move a crowded point to a hole, or shake the continuous coordinates."""
    p, n = points.shape
    work, strength = 2 * n * p, 0.02
    if uniform(random) < 0.7:
        for _ in range(1 + (uniform(random) < 0.3)):
            chosen, most = 0, -1.0
            for _ in range(1 + below(random, plain_int(8))):
                i = below(random, n)
                squares_from(points, i, scratch[0])
                crowded = crowding(scratch[0], goal)
                if crowded > most:
                    chosen, most = i, crowded
            tries = 2 + below(random, 4 + n // 4)
            work += move_to_hole(box, points, chosen, goal, tries, even, scratch, random)
    else:
        strength = (0.2 + 0.8 * uniform(random)) / np.sqrt(len(box.continuous))
    # Even a slight shake matters: points that share a coordinate feel no force along it.
    for k in box.continuous:
        for i in range(n):
            shaken = points[k, i] + strength * (2 * uniform(random) - 1)
            points[k, i] = min(max(shaken, 0.0), box.widths[k])
    return work
