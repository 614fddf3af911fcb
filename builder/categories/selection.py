"""Choosing columns of an array for a space's axes, so that its rows stay far apart.

It minimises the sum over pairs of rows of an exponential in their weighted coincidences, which is
near to minimum moment aberration (Xu, 2003). Columns are chosen greedily, and then exchanged.
"""

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import Flags, Floats, Ints

_GROWTH = 3.0  # A pair's cost grows so many times with each coincidence on the heaviest axis.
_EXCHANGE_PASSES = 3

Alphabets = tuple[tuple[int, float], ...]
"""For each axis, its number of symbols and its squared weight."""


def alphabets_of(space: CanonicalSpace) -> Alphabets:
    """An ordered axis has two symbols, which are its ends."""
    return tuple((int(axis.size) if axis.nominal else 2, axis.weight**2) for axis in space.axes)


class ColumnChoice:
    """The columns chosen so far, as the squared distances that they put between pairs of rows.

    Only the pairs of some rows are counted, so that pairs times columns stay within `cells`. In an
    additive code every row has the same distances to the others, so one row shows them all.
    """

    def __init__(self, rows: int, columns: int, cells: int) -> None:
        count = int(np.clip(cells // (rows * columns), 1, rows))
        self._leaders = np.random.default_rng(0).permutation(rows)[:count]
        self._pairs = np.arange(rows) != self._leaders[:, None]
        self._squares = np.zeros(count * (rows - 1))

    @property
    def merit(self) -> tuple[float, float]:
        """The least squared distance, and then the lower the mean cost the better."""
        return round(float(self._squares.min()), 12), -float(self._costs(1.0).mean())

    def choose(
        self, pools: dict[int, Ints], alphabets: Alphabets, leading: bool = False
    ) -> list[int]:
        """A different column for each axis. `pools` has the array in each number of symbols.

        With `leading`, the exchanges start from the first columns, and not from a greedy choice.
        """
        apart = {size: self._apart(pool) for size, pool in pools.items()}
        tables = [apart[size] for size, _ in alphabets]
        weights = [weight for _, weight in alphabets]
        unit = max(weights)
        chosen: list[int] = []
        for k, (table, weight) in enumerate(zip(tables, weights, strict=True)):
            chosen.append(k if leading else int(self._gains(table, chosen, unit).argmax()))
            self._squares += weight * table[chosen[k]]
        for _ in range(_EXCHANGE_PASSES if len(chosen) < len(tables[0]) else 0):
            before = chosen.copy()
            for k, (table, weight) in enumerate(zip(tables, weights, strict=True)):
                self._squares -= weight * table[chosen[k]]
                gains = self._gains(table, chosen[:k] + chosen[k + 1 :], unit)
                if gains[chosen[k]] < gains.max():
                    chosen[k] = int(gains.argmax())
                self._squares += weight * table[chosen[k]]
            if chosen == before:
                break
        return chosen

    def _apart(self, pool: Ints) -> Floats:
        """Columns × pairs: 1 where the two rows differ."""
        differ: Flags = pool[self._leaders, None] != pool
        return differ[self._pairs].T.astype(np.float64, order="C")

    def _gains(self, table: Floats, taken: list[int], unit: float) -> Floats:
        """The cost of the pairs that each column parts."""
        gains = table @ self._costs(unit)
        gains[taken] = -1
        return gains

    def _costs(self, unit: float) -> Floats:
        """Each pair's, as a whole number, so that sums do not depend on their order."""
        return np.rint(1e9 * np.exp(np.log(_GROWTH) * (self._squares.min() - self._squares) / unit))
