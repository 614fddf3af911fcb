"""Lattice designs for more variables than can always be searched exhaustively.

Candidates come from the paper's Algorithm 10, annealed greedy codes and cyclic codes, and are
polished. Then branch and bound gets a fixed amount of work, which often proves the result.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Staircase
from ...catalogue.limits import TOLERANCE, exceeds
from ...catalogue.record import Record
from ...catalogue.support.arrays import Bits, Ints
from ...catalogue.support.progress import report
from ..interleaving.gaps import LevelTable, gap, level_table
from ..interleaving.greedy_codes import MOST_CHECKS, anneal
from ..interleaving.lattices import Lattice, closest_record
from ..interleaving.linear_codes import add_column, columns_of, rows_of, walsh_transform
from ..kernels.randomness import State, seeded
from .bch_codes import cyclic_starts
from .branching import branch
from .exhaustive import proven_record
from .polishing import polished

_MOST_BRANCHED_VARIABLES = 16
_BRANCH_WORK = 15_000_000
_ANNEAL_WORK = 15_000_000
_POLISH_WORK_PER_VARIABLE = 2_000_000
_POLISHED_CANDIDATES = 3
_MOST_VARIANTS = 60

Rivals = Callable[[CanonicalSpace, LevelTable, int], list[Lattice]]
"""Another search's lattices of at least n points, which the result must not fall below."""


def best_record(space: CanonicalSpace, table: LevelTable, n: int, rivals: Rivals) -> Record:
    """The best lattice design found with m ≥ n."""
    found = _search(space, table, n, rivals)
    record = _records(space, table, found, n, n).at(n)
    assert record is not None
    return record


def staircase(space: CanonicalSpace, table: LevelTable, n_max: int, rivals: Rivals) -> list[Record]:
    """A record for every n from 2 to `n_max`, from one search at the foot of each step."""
    records: list[Record] = []
    need = 2
    while need <= n_max:
        found = _search(space, table, need, rivals)
        top = min(max(lattice.size for lattice in found), n_max)
        step = _records(space, table, found, need, top).records
        records += step
        need = step[-1].m + 1
    return list(Staircase(records).records)


def _search(space: CanonicalSpace, table: LevelTable, n: int, rivals: Rivals) -> list[Lattice]:
    """The lattices tied for the highest ρ found."""
    random = seeded(0)
    found = [] if table.equal_spacing else rivals(space, table, n)
    found.sort(key=lambda lattice: -lattice.rho)
    q = (n - 1).bit_length()
    starts = [
        Lattice.measured(table, rows, np.full(space.p, 2)) for rows in cyclic_starts(space.p, q)
    ]
    starts = [start for start in starts if start.rho] + found[:1]
    starts += _climb(space, table, n, max((start.rho for start in starts), default=0.0), random)
    starts.sort(key=lambda lattice: -lattice.rho)
    # A long code has more to polish, and larger tables make each move dearer.
    budget = _POLISH_WORK_PER_VARIABLE * space.p * (1 + space.p // 40) * max(1, q - 10)
    found += [polished(table, start, budget, random) for start in starts[:_POLISHED_CANDIDATES]]
    highest = max(lattice.rho for lattice in found)
    return [lattice for lattice in found if not exceeds(highest, lattice.rho)]


def _climb(
    space: CanonicalSpace, table: LevelTable, n: int, low: float, random: State
) -> list[Lattice]:
    """Bisect on ρ with annealed greedy codes of as many heavy variables as their tables allow."""
    count = min(space.p, MOST_CHECKS + (n - 1).bit_length() - 2)
    head = table if count == space.p else level_table(space.head(count), table.equal_spacing)
    tail = float(np.square(space.weights[count:]).sum())
    found: list[Lattice] = []
    high, failures = math.hypot(*space.weights), 0
    while failures < 2 and high > 1e-145:
        near = low > 0 and high < low * 1.01
        trial = low * (1 + 1e-5) if near else math.sqrt(low) * math.sqrt(high) if low else high / 2
        report(f"annealing codes for ρ = {trial:.6g}")
        # The light variables will lengthen each word by a little under half their weight.
        square = max(trial**2 - 0.4 * tail, 0.1 * trial**2)
        greedy = anneal(head, trial, square, n, _ANNEAL_WORK * (2 if near else 1), random)
        if greedy.size >= n:
            found.append(_completed(table, *_reduced(greedy.rows, greedy.s, n)))
        if greedy.size >= n and found[-1].rho > low:
            low = found[-1].rho
            high = high if exceeds(found[-1].rho, trial * (1 - 2 * TOLERANCE)) else trial
        else:
            high, failures = trial, failures + near
    return found


def _reduced(rows: Bits, s: Ints, n: int) -> tuple[Bits, Ints]:
    """Drop generators while n points remain; the tables that follow have 2^q entries."""
    rows = rows[: n.bit_length() + 1]
    while len(rows) > 1 and Lattice(rows[:-1], s, 0.0).size >= n:
        rows = rows[:-1]
    return rows, s


def _completed(table: LevelTable, rows: Bits, s: Ints) -> Lattice:
    """The lattice on all variables, with a column for each one that the code left out."""
    p = len(table.weights)
    columns = np.pad(columns_of(rows), (0, p - len(s)))
    s, q = np.pad(s, (0, p - len(s)), constant_values=2), len(rows)
    for k in np.flatnonzero((columns == 0) & (s > 2)).tolist():
        # Only its even levels were used, so they become all of its levels.
        s[k], columns[k], q = (s[k] + 1) // 2, 1 << q, q + 1
        while gap(table, k, s[k], 0.0) < 0:
            s[k] += 1
    weights = np.zeros(1 << q)
    for k in np.argsort(columns == 0, kind="stable"):
        if columns[k] == 0:
            # Favour the words that are shortest in units of this variable's weight.
            excess = (weights - weights[1:].min()) / table.weights[k] ** 2
            urgency = 1 / (1 + np.clip(excess, 0, 1e3) / 4) ** 4
            urgency[0] = 0
            walsh_transform(urgency)
            columns[k] = urgency[1:].argmin() + 1
        add_column(weights, columns[k], gap(table, k, s[k], 0.0) ** 2)
    return Lattice.measured(table, rows_of(columns, q), s)


def _records(
    space: CanonicalSpace, table: LevelTable, found: list[Lattice], need: int, top: int
) -> Staircase:
    """Records for the sizes from `need` to `top`, proven if branch and bound can finish."""
    extra: list[Record] = []
    if space.p <= _MOST_BRANCHED_VARIABLES:
        outcome = branch(table, found[0].rho, need, top, budget=_BRANCH_WORK)
        extra = [proven_record(table, find) for find in outcome.finds]
        if outcome.complete and extra:
            return Staircase(extra)
        extra = [replace(record, proven=False) for record in extra]
    variants = [lattice.untangled(table) for lattice in _variants(table, found, need)]
    sizes = {size for lattice in variants for size in lattice.translations() if size >= need}
    targets = sorted({min(size, top) for size in sizes})
    return Staircase(
        [closest_record(table, (v for v in variants if v.size >= n), n) for n in targets] + extra
    )


def _variants(table: LevelTable, found: list[Lattice], need: int) -> list[Lattice]:
    """These lattices and smaller ones inside them, one of each size from `need`."""
    by_size: dict[int, Lattice] = {}
    for lattice in found:
        by_size.setdefault(lattice.size, lattice)
    waiting = list(by_size.values())
    while waiting and len(by_size) < _MOST_VARIANTS:
        parent = waiting.pop()
        for rows, s in _smaller(parent):
            size = Lattice(rows, s, 0.0).size
            if size >= need and size not in by_size and rows[:, s > 2].any(axis=0).all():
                child = Lattice.measured(table, rows, s, parent.rho)
                if child.rho:
                    by_size[size] = child
                    waiting.append(child)
    return list(by_size.values())


def _smaller(lattice: Lattice) -> Iterator[tuple[Bits, Ints]]:
    if len(lattice.rows) > 1:
        yield lattice.rows[:-1], lattice.s
    for k in np.flatnonzero(lattice.s > 2):
        yield lattice.rows, lattice.s - (np.arange(len(lattice.s)) == k)
