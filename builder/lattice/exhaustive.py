"""The proven best lattice designs, for one n or for every n at once."""

import math

import numpy as np

from ...catalogue.errors import RequestError
from ...catalogue.record import Record
from ..interleaving.gaps import LevelTable, gap
from ..interleaving.lattices import Lattice
from .branching import Find, branch

MOST_VARIABLES = 8
_BRACKET = 1.04


def best_record(table: LevelTable, n: int) -> Record:
    """The lattice design of the highest ρ with m ≥ n, and of the smallest such m."""
    if len(table.weights) == 1:
        return _on_a_line(table, n)
    floor = _near_best(table, n, _diameter(table))
    return proven_record(table, branch(table, floor, n, n).finds[0])


def staircase(table: LevelTable, n_max: int) -> list[Record]:
    """`best_record` for every n from 2 to `n_max`, in one descent through ρ."""
    p = len(table.weights)
    records: list[Record] = []
    need, floor = 2, _diameter(table)
    while need <= n_max:
        if p == 1:
            records.append(_on_a_line(table, need))
        else:
            floor /= 1 + 0.2 / p  # About a fifth more points in each window.
            finds = branch(table, floor, need, n_max).finds
            if not finds:
                floor = _near_best(table, need, floor)
                finds = branch(table, floor, need, n_max).finds
            records += [proven_record(table, find) for find in finds]
        need = records[-1].m + 1
    return records


def proven_record(table: LevelTable, find: Find) -> Record:
    return find.lattice.untangled(table).record(table, find.u, proven=True)


def _diameter(table: LevelTable) -> float:
    return math.hypot(*table.weights)


def _near_best(table: LevelTable, n: int, high: float) -> float:
    """A ρ that n points reach, within a few per cent of the best, which is at most `high`."""
    low, step = 0.0, 1.3
    while high > low * _BRACKET:
        trial = math.sqrt(low) * math.sqrt(high) if low else high / step
        finds = branch(table, trial, n, n, first_only=True).finds
        if finds:
            low = finds[0].lattice.rho
        elif trial < 1e-145:
            raise RequestError(f"no lattice design of this space has {n:,} points")
        else:
            high, step = trial, min(step * 1.1, 2.0)
    return low


def _on_a_line(table: LevelTable, n: int) -> Record:
    count = n
    while gap(table, 0, count, 0.0) < 0:  # Equal spacing rules some counts out.
        count += 1
    line = Lattice.measured(table, np.ones((1, 1), dtype=np.uint8), np.array([count]))
    return line.record(table, np.zeros(1, dtype=np.uint8), proven=True)
