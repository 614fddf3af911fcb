"""Raising a code's least weight by replacing one generator column at a time.

The tables here have one entry for each message, about n in all, so any p is affordable. One
Walsh transform scores every possible column at once. Words that stay short gain importance,
which pushes the search out of local optima.
"""

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.support.progress import report
from ..interleaving.gaps import LevelTable, gap
from ..interleaving.lattices import Lattice
from ..interleaving.linear_codes import add_column, columns_of, rows_of, walsh_transform
from ..kernels.jit import kernel
from ..kernels.randomness import State, below, uniform

_SLICE = 200_000_000


def polished(table: LevelTable, lattice: Lattice, budget: int, random: State) -> Lattice:
    """A lattice of the same m and no lower ρ. Columns with odd s stay, as m depends on them."""
    q, movable = len(lattice.rows), np.flatnonzero(lattice.s % 2 == 0)
    for spent in range(0, budget if len(movable) else 0, _SLICE):
        report(f"improving a lattice with ρ = {lattice.rho:.6g}")
        gaps = [gap(table, k, count, lattice.rho) for k, count in enumerate(lattice.s.tolist())]
        # In units of the present ρ, and capped so that adding and removing stays accurate.
        squares = np.minimum(np.array(gaps) / lattice.rho, 1e3) ** 2
        columns = columns_of(lattice.rows)
        moves = max(min(budget - spent, _SLICE) // ((q + 6 << q) + 100), 1)
        _polish(columns, squares, movable, q, moves, random)
        better = Lattice.measured(table, rows_of(columns, q), lattice.s, lattice.rho)
        lattice = better if better.rho else lattice
    return lattice


@kernel
def _polish(best: Ints, squares: Floats, movable: Ints, q: int, moves: int, random: State) -> None:
    columns = best.copy()
    weights, gains, importance = np.zeros(1 << q), np.zeros(1 << q), np.zeros(1 << q)
    for k in range(len(columns)):
        add_column(weights, columns[k], squares[k])
    weights[0] = np.inf
    goal = 0.0
    for _ in range(moves):
        least = np.inf
        for message in range(len(weights)):
            least = min(least, weights[message])
        if least >= goal:
            goal = least * (1 + 1e-5)
            for k in range(len(columns)):
                best[k] = columns[k]
        k = movable[below(random, len(movable))]
        add_column(weights, columns[k], -squares[k])
        for message in range(1, len(weights)):
            short = goal - weights[message]
            gain = min(short, squares[k]) + 0.5 * min(squares[k], 1.0) * (short <= squares[k])
            gains[message] = (1 + importance[message]) * gain if short > 0 else 0.0
        gains[0] = 0.0
        walsh_transform(gains)
        chosen = columns[k]
        lowest, noise, offset = np.inf, gains[0] * 1e-9, below(random, len(gains))
        for i in range(len(gains)):
            column = i ^ offset
            if column > 0 and gains[column] < lowest - noise:
                lowest, chosen = gains[column], column
        stuck = gains[columns[k]] <= lowest + noise
        columns[k] = chosen
        add_column(weights, chosen, squares[k])
        if stuck and uniform(random) * len(movable) < 4:
            for message in range(len(weights)):
                importance[message] = 0.99 * importance[message] + (weights[message] < goal)
