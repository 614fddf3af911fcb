"""Basin hopping for spaces with a continuous variable: disturb the design, and let it settle.

`explore` asks all points to keep a distance somewhat above the best so far, and judges designs by
their overlaps, which is quick and finds new arrangements. `polish` judges them by ρ itself, which
tells nearly equal ones apart.
"""

import math

import numpy as np

from ...catalogue.support.arrays import Floats
from .walker import SLIGHT, Walker

_HOP_WORK = 8_000
# The share of hops that move points to holes; the others shake them.
_EXPLORING_JUMPS, _POLISHING_JUMPS = 0.7, 0.4
# Exploring accepts up to this share more energy, and polishing a loss of ρ² in this range.
_TOLERANCE, _POLISHING_TOLERANCES = 0.03, (1e-5, 4e-3)
_POLISHING_EXCESSES = 1e-5, 3e-2
# A walk goes on at a lower excess if it ends within this share of its excess below the record.
_PROMISING, _LOWERING, _LEAST_EXCESS = 0.3, 4, 2e-3


def explore(walker: Walker, points: Floats, excess: float, patience: int) -> tuple[float, Floats]:
    """Walk until `patience` hops bring no progress, then on with a lower goal if it is promising.

    The goal is `excess` above the record. Returns about the walk's best ρ², and its design.
    """
    while True:
        reached, points = _walk(walker, points, excess, patience)
        promising = reached > walker.record * (1 - _PROMISING * excess)
        if not promising or excess < _LEAST_EXCESS or walker.spent:
            return reached, points
        excess, patience = excess / _LOWERING, patience // 2 + 1


def polish(walker: Walker, points: Floats, patience: int) -> tuple[float, Floats]:
    """As `explore`, for a design that is nearly the best."""
    tolerance = between(walker, *_POLISHING_TOLERANCES)
    held = highest = walker.squeeze(points, walker.record * 1.001, 0.0)
    champion, idle = points, 0
    # Among walls, a design that cannot be brought inside them has no ρ to polish.
    while idle < patience and held > 0 and not walker.spent:
        goal = held * (1 + between(walker, *_POLISHING_EXCESSES))
        trial = _disturbed(walker, points, goal, _POLISHING_JUMPS)
        bar = max(held * (1 - tolerance * walker.random.random()), highest * (1 - 3 * tolerance))
        walker.relax(trial, goal)
        reached, idle = walker.squeeze(trial, goal, bar), idle + 1
        if reached > bar:
            held, points = reached, trial
        if reached > highest * (1 + 2e-6):
            highest, champion, idle = reached, trial, 0
    return highest, champion


def between(walker: Walker, low: float, high: float) -> float:
    """A random number, with every scale as likely as any other."""
    return low * (high / low) ** walker.random.random()


def _walk(walker: Walker, points: Floats, excess: float, patience: int) -> tuple[float, Floats]:
    goal, trial = walker.record * (1 + excess), points.copy()
    held = lowest = math.inf
    champion, hope, idle = points, 0.0, 0
    while True:
        energy, reachable = walker.relax(trial, goal)
        idle += 1
        if energy < held * (1 + _TOLERANCE * walker.random.random()):
            held, points = energy, trial
        if energy < lowest * (1 - 1e-3):
            lowest, idle, champion, hope = energy, 0, trial, reachable
            if reachable > walker.record * (1 - 0.05 * excess):
                hope = walker.squeeze(trial.copy(), goal, walker.record * (1 + 1e-7))
                if walker.record * (1 + excess / 2) > goal:
                    goal, held, lowest = walker.record * (1 + excess), math.inf, math.inf
        if idle >= patience or walker.spent:
            return hope, champion
        trial = _disturbed(walker, points, goal, _EXPLORING_JUMPS)


def _disturbed(walker: Walker, points: Floats, goal: float, jumping: float) -> Floats:
    """A copy with a crowded point or two moved to holes, or shaken in one place or all over."""
    trial, n = points.copy(), walker.n
    kind, first, second, count, holes = walker.random.random(5).tolist()
    walker.work += _HOP_WORK
    if kind < jumping:
        crowded = np.argsort(-walker.crowding(points, goal), kind="stable")
        for draw in (first, second)[: 1 + (count < 0.3)]:
            i = int(crowded[int(n * draw**3)])
            walker.move_to_holes(trial, i, i + 1, goal, 2 + int(holes * (4 + n // 4)))
        walker.shake(trial)
    elif count < 0.5:
        squares = np.square(points - points[:, int(n * first), None]).sum(axis=0)
        walker.shake(trial, np.where(squares < 1.2 + 4 * holes, 0.2 + 0.6 * second, SLIGHT))
    else:
        walker.shake(trial, (0.1 + 0.9 * first) / math.sqrt(walker.box.continuous))
    return trial
