"""Heating a design and cooling it slowly: soft spheres in thermal motion, in a continuous box.

Heat rearranges many points at once, which hops seldom do. From a melt it finds packings that are no
relatives of those in hand, and from a good design it finds that design's relatives.
"""

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from ..kernels.jit import kernel
from ..kernels.randomness import State, seeded, uniform
from .hopping import between
from .walker import Walker

# The goal lies this far above the record. Speeds start in this range, and fall to this share.
_EXCESSES, _SPEEDS, _COOLING = (0.002, 0.12), (0.02, 0.16), 0.2
_STEPS, _TIME_STEP, _KEPT_SPEED = (600, 5000), 0.25, 0.97
# Pairs within this many times the goal are listed, once in so many steps.
_SKIN, _LISTING = 1.5, 12


def anneal(walker: Walker, points: Floats) -> None:
    goal, speed = walker.record * (1 + between(walker, *_EXCESSES)), between(walker, *_SPEEDS)
    steps, state = int(between(walker, *_STEPS)), seeded(int(walker.random.integers(2**32)))
    arrays = np.zeros(points.shape), np.empty((walker.n**2 // 2, 2), dtype=np.int64)
    walker.work += _cool(points, walker.box.widths, goal, speed, steps, *arrays, state)


@kernel
def _cool(
    points: Floats,
    widths: Floats,
    goal: float,
    speed: float,
    steps: int,
    speeds: Floats,
    pairs: Ints,
    random: State,
) -> int:
    """Langevin dynamics between reflecting walls. Returns the work."""
    (p, n), count, work = points.shape, 0, 0
    for step in range(steps):
        if step % _LISTING == 0:
            count, work = 0, work + n * n * p // 3
            for i in range(n):
                for j in range(i):
                    square = 0.0
                    for k in range(p):
                        square += (points[k, i] - points[k, j]) ** 2
                    pairs[count, 0], pairs[count, 1] = i, j
                    count += square < _SKIN * goal
        for pair in range(count):
            i, j, overlap = pairs[pair, 0], pairs[pair, 1], goal
            for k in range(p):
                overlap -= (points[k, i] - points[k, j]) ** 2
            for k in range(p):
                push = _TIME_STEP * max(overlap, 0.0) * (points[k, i] - points[k, j])
                speeds[k, i] += push
                speeds[k, j] -= push
        # Uniform kicks that keep up this root-mean-square speed.
        kick = speed * (1 - (1 - _COOLING) * step / steps) * np.sqrt(12 * (1 - _KEPT_SPEED**2))
        for k in range(p):
            for i in range(n):
                speeds[k, i] = _KEPT_SPEED * speeds[k, i] + kick * (uniform(random) - 0.5)
                place = points[k, i] + _TIME_STEP * speeds[k, i]
                if not 0 <= place <= widths[k]:
                    place = -place if place < 0 else 2 * widths[k] - place
                    speeds[k, i] = -speeds[k, i]
                points[k, i] = min(max(place, 0.0), widths[k])
        work += p * (2 * count + 3 * n)
    return work
