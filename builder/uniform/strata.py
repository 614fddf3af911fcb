"""The values in one column of a uniform design: the strata that earlier runs leave empty."""

from collections.abc import Sequence

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.variables import Variable
from ...catalogue.variables.marginals import DiscreteMarginal, marginal_of
from ..regions.copula import probabilities_of

_NOISE = 1e-12  # Values that differ by less are one level.


def column_of(variable: Variable, n: int, earlier: Floats, random: np.random.Generator) -> Floats:
    """n ascending positions, which with the `earlier` ones follow the variable's distribution."""
    marginal, taken = marginal_of(variable), probabilities_of(variable, earlier, random)
    if not (variable.nominal and len(earlier)):
        return np.sort(marginal.positions(empty_strata(n, taken)))
    # A category has no neighbours to give way, so each run goes to the one that is owed most.
    assert isinstance(marginal, DiscreteMarginal)
    levels = marginal.level(np.arange(int(marginal.size)))
    uses = np.bincount(np.searchsorted(levels, marginal.quantile(taken)), minlength=len(levels))
    owed, chosen = marginal.pmf(levels) * (n + len(earlier)) - uses, []
    for _ in range(n):
        chosen.append(owed.argmax())
        owed[chosen[-1]] -= 1
    return np.sort(marginal.unit(levels[chosen]))


def shared_strata(
    variable: Variable,
    values: Floats,
    sizes: Sequence[int],
    earlier: Floats,
    random: np.random.Generator,
) -> Floats:
    """Move each batch's value to the middle of as many strata as it has runs, keeping the order."""
    order = values.argsort(kind="stable")
    strata = empty_strata(sum(sizes), probabilities_of(variable, earlier, random))
    parts = np.split(strata, np.cumsum(np.take(sizes, order))[:-1])
    return marginal_of(variable).positions(np.array([np.median(x) for x in parts]))[order.argsort()]


def sampled_strata(sample: Floats, n: int, earlier: Floats) -> Floats:
    """n ascending values of a sample, which with the `earlier` ones follow its distribution."""
    ordered = np.sort(sample)
    below, up_to = (np.searchsorted(ordered, earlier + x) for x in (-_NOISE, _NOISE))
    shares = empty_strata(n, (below + up_to) / (2 * len(ordered)))
    return ordered[(shares * len(ordered)).astype(np.int64)]


def empty_strata(n: int, taken: Floats) -> Floats:
    """The midpoints of n of n + m equal strata of [0, 1], beside m probabilities that are taken.

    Those get a stratum each, as near as can be by least squares, which gives all n + m values the
    least Cramér–von Mises distance from the uniform distribution.
    """
    count, steps = n + len(taken), np.arange(len(taken))
    empty_below = _isotonic(np.sort(taken) * count - 0.5 - steps).clip(0, n)
    return (np.delete(np.arange(count), empty_below + steps) + 0.5) / count


def _isotonic(values: Floats) -> Ints:
    """The nearest whole numbers that never fall, by pooling adjacent violators."""
    means: list[float] = []
    sizes: list[int] = []
    for mean in values.tolist():
        size = 1
        while means and means[-1] > mean:
            mean = (mean * size + means.pop() * sizes[-1]) / (size + sizes[-1])
            size += sizes.pop()
        means.append(mean)
        sizes.append(size)
    return np.rint(means).astype(np.int64).repeat(sizes)
