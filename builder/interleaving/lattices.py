"""From a lattice and its numbers of levels to finished records: levels, translation, ρ and m."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...catalogue.limits import TOLERANCE, exceeds
from ...catalogue.record import Record, span, structured_separation, structured_size
from ...catalogue.support.arrays import Bits, Ints
from .gaps import LEAST_GAP, LevelTable, best_separation, chosen_levels, gap
from .linear_codes import add_column, bits_of, columns_of, rows_of, walsh_transform


@dataclass(frozen=True, eq=False)
class Lattice:
    """Generator rows and numbers of levels, with the ρ that the best levels give them."""

    rows: Bits
    s: Ints
    rho: float

    @classmethod
    def measured(cls, table: LevelTable, rows: Bits, s: Ints, floor: float = 0.0) -> Lattice:
        """Its `rho` is 0 if it is below `floor`."""
        return cls(rows, s, best_separation(table, span(rows)[1:], s, floor * (1 - TOLERANCE)))

    @property
    def size(self) -> int:
        """m with no translation, which is the largest (Theorem 1)."""
        return structured_size(span(self.rows), self.s)

    def translations(self) -> dict[int, Bits]:
        """Each m that a translation u can give, with one such u.

        Only variables with odd s matter. m(u) is a convolution over them, which the Walsh
        transform turns into a product.
        """
        odd = np.flatnonzero(self.s % 2)
        sizes = np.zeros(1 << len(odd))
        np.add.at(sizes, span(self.rows[:, odd]) @ (1 << np.arange(len(odd))), 1.0)
        walsh_transform(sizes)
        spectrum = np.ones(1)
        for count in self.s[odd]:
            spectrum = np.concatenate([spectrum * count, spectrum])
        sizes *= spectrum
        walsh_transform(sizes)
        sizes *= np.prod(self.s[self.s % 2 == 0] // 2) / len(sizes)
        distinct, shifts = np.unique(np.rint(sizes).astype(np.int64), return_index=True)
        translations = np.zeros((len(shifts), len(self.s)), dtype=np.uint8)
        translations[:, odd] = bits_of(shifts, len(odd))
        return dict(zip(distinct.tolist(), translations, strict=True))

    def record(self, table: LevelTable, u: Bits, proven: bool = False) -> Record:
        return structured_record(table, "lattice", self.rows, self.s, u, self.rho, proven)

    def without_twin_levels(self, table: LevelTable) -> Lattice:
        """Where levels come in pairs that all but touch, one level for each pair does better."""
        for k, count in enumerate(self.s.tolist()):
            continuous = table.start[k] == table.start[k + 1]
            if continuous and gap(table, k, count, self.rho) < 2 * LEAST_GAP * table.weights[k]:
                unit = (np.arange(len(self.s)) == k).astype(np.uint8)
                rows, s = np.vstack([self.rows, unit]), self.s // (1 + unit)
                return Lattice.measured(table, rows, s).without_twin_levels(table)
        return self

    def untangled(self, table: LevelTable) -> Lattice:
        """The same ρ and m, with as few two-level variables constant or alike as is easy.

        ρ is blind to variables that it does not need, but two that always move together could
        not be told apart by any model fitted to the runs.
        """
        columns = columns_of(self.rows)
        two_level = np.flatnonzero(self.s == 2).tolist()
        if len({0, *columns[two_level].tolist()}) > len(two_level):
            return self
        squares = [gap(table, k, count, self.rho) ** 2 for k, count in enumerate(self.s.tolist())]
        needed = self.rho**2 * (1 - 1e-12)
        squares = [min(square, 2 * needed) for square in squares]  # Keeps the sums accurate.
        weights = np.zeros(1 << len(self.rows))
        for column, square in zip(columns, squares, strict=True):
            add_column(weights, column, square)
        uses = np.bincount(columns[two_level], minlength=len(weights)).astype(np.float64)
        uses[0] = np.inf
        for k in reversed(two_level):
            if uses[columns[k]] > 1:
                uses[columns[k]] -= 1
                add_column(weights, columns[k], -squares[k])
                short = (weights < needed).astype(np.float64)
                short[0] = 0
                walsh_transform(short)
                fitting = np.flatnonzero(short == -short[0])[::-1]
                if len(fitting):
                    columns[k] = fitting[uses[fitting].argmin()]
                uses[columns[k]] += 1
                add_column(weights, columns[k], squares[k])
        return Lattice(rows_of(columns, len(self.rows)), self.s, self.rho)


def closest_record(table: LevelTable, lattices: Iterable[Lattice], n: int) -> Record:
    """Of the lattices of the highest ρ, the translation whose m is closest to n (Algorithm 5)."""
    candidates = list(lattices)
    highest = max(lattice.rho for lattice in candidates)
    best: tuple[int, Lattice, Bits] | None = None
    for lattice in candidates:
        if not exceeds(highest, lattice.rho):
            for size, u in lattice.translations().items():
                if size >= n and (best is None or size < best[0]):
                    best = size, lattice, u
            if best is not None and best[0] == n:
                break
    assert best is not None
    return best[1].without_twin_levels(table).record(table, best[2])


def structured_record(
    table: LevelTable,
    kind: Literal["lattice", "pattern"],
    rows: Bits,
    s: Ints,
    u: Bits,
    target: float,
    proven: bool = False,
) -> Record:
    """The record with the best levels for `target`. Its ρ comes from those levels."""
    counts = s.tolist()
    levels = tuple(chosen_levels(table, k, count, target) for k, count in enumerate(counts))
    words = tuple(map(tuple, rows.tolist()))
    draft = Record(kind, words, tuple(counts), levels, tuple(u.tolist()), 0.0, 0, proven)
    rho = structured_separation(draft, table.weights)
    return replace(draft, rho=rho, m=structured_size(draft.words(), s))
