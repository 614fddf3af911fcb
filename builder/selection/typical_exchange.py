"""The exchange of rows within one cell, by simulated annealing on a matrix of their kernel."""

import math
from collections.abc import Callable

import numpy as np

from ...catalogue.support.arrays import Flags, Floats, Ints, Singles
from ..kernels.jit import kernel
from ..kernels.randomness import State, uniform

_TEMPERATURE = 0.5  # At first, as a share of the mean rise in cost by a row's best exchange.


def exchanged(
    gram: Singles,
    potentials: Floats,
    chosen: Flags,
    passes: int,
    state: State,
    tick: Callable[[], None],
) -> Flags:
    """As many rows as are `chosen`, for a lower sum of the kernel over all pairs.

    A row's potential is its kernel, summed over all that is chosen and less all that is due.
    """
    if 2 * np.count_nonzero(chosen) > len(chosen):  # It is quicker to choose those to leave.
        return ~exchanged(gram, -potentials, ~chosen, passes, state, tick)
    halves = gram.diagonal() / 2
    costs = (potentials - potentials.mean() + halves).astype(np.float32)
    barred = np.where(chosen, np.inf, 0).astype(np.float32)
    rows, rise = np.flatnonzero(chosen), 0.0
    for share in [*np.linspace(1, 0, passes), 0.0, 0.0]:
        tick()
        temperature = _TEMPERATURE * share * rise
        rise = _exchange_each(gram, costs, barred, rows, temperature, state) / len(rows)
    return np.asarray(barred > 0)


@kernel
def _exchange_each(
    gram: Singles, costs: Singles, barred: Singles, rows: Ints, temperature: float, state: State
) -> float:
    """Offer each row its best replacement, by Metropolis' rule. Gives the sum of the rises."""
    total = 0.0
    for i in range(len(rows)):
        old = new = rows[i]
        leaving, least = gram[old], np.float32(np.inf)
        for j in range(len(costs)):
            cost = costs[j] - leaving[j] + barred[j]
            if cost < least:
                new, least = j, cost
        rise = least - (costs[old] - leaving[old])
        total += max(rise, 0.0)
        if rise < -temperature * math.log(1 - uniform(state)):
            rows[i], barred[old], barred[new] = new, 0, np.inf
            entering = gram[new]
            for j in range(len(costs)):
                costs[j] += entering[j] - leaving[j]
    return total
