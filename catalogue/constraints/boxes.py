"""Many boxes of runs at once, each with what is known of a region's comparisons in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Flags, Floats, Ints
from ..variables.laws import Discrete, Law, Smooth
from .evaluation import Node, Readings
from .intervals import Range

# A comparison's state. It is CHOSEN to hold where it might as well have failed.
FAILS, OPEN, HOLDS, CHOSEN = -1, 0, 1, 2
# As shares of a variable's size: a range this short is a point, and one this far reversed is empty.
_POINT, _EMPTY = 4e-15, 1e-9


@dataclass
class Boxes:
    """Ranges are kept by the variables' places in the space. Their arrays are never written to."""

    laws: Mapping[int, Law]
    low: dict[int, Floats]
    high: dict[int, Floats]
    states: NDArray[np.int8]  # A row for each comparison.
    alive: Flags
    moved: set[int] = field(default_factory=set)  # Variables whose change is still to be followed.
    decided: set[int] = field(default_factory=set)  # The same for comparisons.

    @classmethod
    def whole(cls, laws: Mapping[int, Law], comparisons: int = 0) -> Boxes:
        return cls(
            laws,
            {k: np.array([law.low]) for k, law in laws.items()},
            {k: np.array([law.high]) for k, law in laws.items()},
            np.zeros((comparisons, 1), dtype=np.int8),
            np.ones(1, dtype=bool),
            set(laws),
        )

    def __len__(self) -> int:
        return len(self.alive)

    def take(self, rows: Ints) -> Boxes:
        low, high = ({k: own[rows] for k, own in ends.items()} for ends in (self.low, self.high))
        return Boxes(self.laws, low, high, self.states.take(rows, axis=1), self.alive[rows])

    def leaf(self, node: Node) -> Range:
        """A variable's range, or all that a count could be."""
        if node.kind == "count":
            return np.float64(0), np.float64(len(node.parts))
        return self.low[node.value], self.high[node.value]

    @property
    def readings(self) -> Readings:
        """Of boxes that have become single runs."""
        return Readings(len(self), self.low, {})

    def varies(self, k: int) -> Flags:
        return self.low[k] < self.high[k]

    def fix(self, k: int, values: Floats, where: Any = True) -> None:
        self.low[k] = np.where(where, values, self.low[k])
        self.high[k] = np.where(where, values, self.high[k])
        self.moved.add(k)

    def decide(self, comparison: int, state: Any, where: Flags) -> None:
        own = self.states[comparison]
        self.alive &= ~(where & (own * state < 0))
        if (fresh := where & (own == OPEN)).any():
            self.states[comparison] = np.where(fresh, state, own)
            self.decided.add(comparison)

    def tighten(self, k: int, target: Range, where: Flags) -> None:
        old_low, old_high, law = self.low[k], self.high[k], self.laws[k]
        rising, falling = where & (target[0] > old_low), where & (target[1] < old_high)
        if not (rising | falling).any():
            return
        low, high = np.where(rising, target[0], old_low), np.where(falling, target[1], old_high)
        if isinstance(law, Discrete):
            first, last = law.numbers(low, high)
            self.alive &= (first <= last) | ~(rising | falling)
            low, high = law.level(first), law.level(last)
        else:
            size = _size(law, low, high)
            self.alive &= (low - high <= _EMPTY * size) & (low < np.inf) & (high > -np.inf)
            point = high - low <= _POINT * size
            value = np.where(rising & falling & (low < high), (low + high) / 2, low)
            value = np.where(rising, value, old_low).clip(old_low, old_high)
            value = np.where(falling, value, old_high)
            low, high = np.where(point, value, low), np.where(point, value, high)
        low, high = np.where(self.alive, low, old_low), np.where(self.alive, high, old_high)
        if ((low != old_low) | (high != old_high)).any():
            self.low[k], self.high[k] = low, high
            self.moved.add(k)


def _size(law: Law, low: Floats, high: Floats) -> Any:
    if isinstance(law, Smooth) and law.linear:
        return max(-law.low, law.high)
    return np.nan_to_num(np.minimum(np.abs(low), np.abs(high)), posinf=0.0)
