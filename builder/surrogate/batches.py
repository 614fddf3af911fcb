"""Moving the runs of a design in batches, so that each prefix and each batch predicts well too.

The descents of the whole design and of these subsets take turns, which lowers a weighted sum of
their log IMSPEs.
"""

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.criteria.distance import separation_of_first
from ...catalogue.criteria.prior import inverse_lengths
from ...catalogue.support.arrays import Flags, Floats
from ...catalogue.support.progress import report
from .descent import LEAST_STEPS, Descent, LinearisedConstraints, step_sizes, step_work
from .marginals import distinct_and_round

_PREFIXES_WEIGHT = 1.5  # Of all prefixes together, where the whole design has 1.
_BATCH_WEIGHT = 0.3
_MOST_PREFIXES = 4
_LEAST_RUNS = 4  # A smaller batch predicts nothing.
_MOST_STEPS = 3000
_TURN = 10  # Steps.


def lower_imspe_in_batches(
    space: CanonicalSpace,
    runs: Floats,
    earlier: Floats,
    sizes: tuple[int, ...],
    movable: Flags,
    budget: float,
    random: np.random.Generator,
) -> Floats:
    """For a space without constraints. The runs stay as they are if the budget is too small."""
    n, ends, moved = len(runs), np.cumsum(sizes), runs.copy()
    prefixes = {ends[round(b) - 1] for b in np.geomspace(1, len(sizes) - 1, _MOST_PREFIXES)}
    subsets = [(slice(n), earlier, 1.0)]
    subsets += [(slice(end), earlier, _PREFIXES_WEIGHT / len(prefixes)) for end in sorted(prefixes)]
    for size, end in zip(sizes, ends, strict=True):
        subsets.append((slice(end - size, end), earlier[:0], _BATCH_WEIGHT))
    counts = [len(runs[rows]) + len(before) for rows, before, _ in subsets]
    steps = min(int(budget / sum(step_work(space, count) for count in counts)), _MOST_STEPS)
    if steps < LEAST_STEPS or not movable.any():
        return runs
    goal, descents = separation_of_first(space.points(np.vstack([runs, earlier])), n), []
    for (rows, before, weight), count in zip(subsets, counts, strict=True):
        if count >= _LEAST_RUNS:
            lengths = weight * movable * step_sizes(space, goal)
            descent = Descent(space, runs[rows], before, goal, lengths, random)
            box = LinearisedConstraints.of_box(space.p, len(runs[rows]))
            descents.append((rows, descent, box, inverse_lengths(space, count, steps, random)))
    for first in range(0, steps, _TURN):
        report(f"lowering the prediction variance after each batch: {first / steps:.0%}")
        for rows, descent, box, draws in descents:
            descent.runs = moved[rows]
            descent.take_steps(draws[first : first + _TURN], first, steps, box)
            moved[rows] = descent.runs
    return np.where(movable, distinct_and_round(space, moved), runs)
