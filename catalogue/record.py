"""The compact record (L, s, Y, u, ρ, m), and the way from it to points.

Equation numbers and theorems are those of Lan and He (arXiv:2507.23405).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from .canonical import CanonicalSpace
from .cells import Cells
from .criteria.distance import separation
from .limits import LONG_FROM
from .packing import Packed
from .support.arrays import Bits, CanonicalRuns, Floats, Ints

Kind = Literal["lattice", "pattern", "free", "latin", "surrogate", "uniform"]
SINGLE_SIZE_KINDS = ("latin", "surrogate")
"""The catalogued kinds of record that serve only their own number of runs."""
Word = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Record:
    """A design in compact form, with what is known about it. `Design.record` is one.

    A structured design takes every point of the grid Y whose level numbers, modulo 2, form a
    word of H + u. The notation is that of Lan and He (arXiv:2507.23405).

    Attributes
    ----------
    kind : str
        "lattice": H is the linear span of L. "pattern": H is L itself. Any other kind: the
        design is `points`, and L, s, Y and u are empty.
    L : tuple of tuple of int
        Binary words, one entry for each variable.
    s : tuple of int
        Each variable's number of levels.
    Y : tuple of tuple of float
        Each variable's levels in [0, 1]. A continuous variable may list only its first two,
        which fix the rest; `levels` gives them all.
    u : tuple of int
        The translation.
    rho : float
        The separation of all m points.
    m : int
        The number of points.
    proven : bool
        Whether no lattice design of m or more points has a higher ρ. False for other kinds.
    coordinates, packed
        The stored points of a design with no structure. Read them through `points`.
    untwinned : bool
        Whether it stands in for a less useful design of the same ρ: one with less even
        categories, aliased columns or a lower D-efficiency.
    credit : str
        Who found it. Empty for the package's own designs.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> record = ma.design("C^2", 5).record
    >>> record.kind, record.s, record.m, round(record.rho, 4)
    ('lattice', (3, 3), 5, 0.7071)
    """

    kind: Kind
    L: tuple[Word, ...]
    s: tuple[int, ...]
    Y: tuple[tuple[float, ...], ...]
    u: Word
    rho: float
    m: int
    proven: bool = False
    coordinates: bytes = field(default=b"", repr=False)
    packed: Packed | Cells | None = field(default=None, repr=False)
    untwinned: bool = field(default=False, repr=False)
    credit: str = field(default="", repr=False)

    def __setstate__(self, state: list[Any]) -> None:
        """An earlier release's pickle lacks the last fields. New ones therefore go at the end."""
        for k, slot in enumerate(fields(self)):
            object.__setattr__(self, slot.name, state[k] if k < len(state) else slot.default)

    @classmethod
    def of_points(cls, kind: Kind, unit: Floats, weights: Floats) -> Record:
        """The record of a design with no structure, with its ρ measured.

        Parameters
        ----------
        kind : str
            The record's kind, such as "free".
        unit : numpy.ndarray
            The m × p points in [0, 1].
        weights : numpy.ndarray
            Each variable's weight.

        Returns
        -------
        Record

        Examples
        --------
        >>> Record.of_points("free", np.array([[0.0, 0.0], [1.0, 1.0]]), np.array([3.0, 4.0])).rho
        5.0
        """
        return cls.of_doubles(kind, unit, separation(unit * weights))

    @classmethod
    def of_doubles(cls, kind: Kind, unit: Floats, rho: float) -> Record:
        """As `of_points`, where ρ is known and is given in place of the weights."""
        data = np.ascontiguousarray(unit, dtype=np.float64).tobytes()
        return cls(kind, (), (), (), (), rho, len(unit), False, data)

    @classmethod
    def of_runs(
        cls, space: CanonicalSpace, unit: CanonicalRuns, kind: Kind = "free", sort: bool = True
    ) -> Record:
        """The record of these runs of a canonical space: sorted, measured and packed."""
        unit = unit[np.lexsort(unit.T[::-1])] if sort else unit
        grids = (len(unit) - 1, 10**3, 10**4, 10**5) if kind in SINGLE_SIZE_KINDS else ()
        is_long = sort and kind == "free" and len(unit) >= LONG_FROM
        cells = Cells.of(unit, space.levels) if is_long else None
        packed = cells or Packed.of(unit, space.levels, grids)
        return cls(kind, (), (), (), (), separation(space.points(unit)), len(unit), packed=packed)

    @property
    def tidy(self) -> bool:
        """False for a design whose points are raw doubles, as format 1 held them."""
        return self.structured or bool(self.packed and self.packed.denominator)

    @property
    def structured(self) -> bool:
        """Whether it is a lattice or a pattern, and so is described by L, s, Y and u."""
        return self.kind in ("lattice", "pattern")

    @property
    def is_lattice(self) -> bool:
        return self.kind == "lattice"

    def words(self) -> Bits:
        """The parities that a structured design's level numbers may have.

        Returns
        -------
        numpy.ndarray
            H + u, a binary word to a row.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> ma.design("C^2", 5).record.words().tolist()
        [[0, 0], [1, 1]]
        """
        rows = np.array(self.L, dtype=np.uint8).reshape(len(self.L), len(self.s))
        return (span(rows) if self.is_lattice else rows) ^ np.array(self.u, dtype=np.uint8)

    def levels(self) -> list[Floats]:
        """The levels of a structured design.

        Returns
        -------
        list of numpy.ndarray
            Each variable's s_k levels in [0, 1].

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> ma.design("C^2", 5).record.levels()[0].tolist()
        [0.0, 0.5, 1.0]
        """
        return [
            np.array(stored) if len(stored) == count else continuous_levels(count, stored[1])
            for count, stored in zip(self.s, self.Y, strict=True)
        ]

    def indices(self) -> Ints:
        """The level numbers of a structured design's points.

        Returns
        -------
        numpy.ndarray
            An m × p array of indices into `levels`, in lexicographic order.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> ma.design("C^2", 5).record.indices().tolist()
        [[0, 0], [0, 2], [1, 1], [2, 0], [2, 2]]
        """
        words = self.words()
        counts = level_counts(words, self.s)
        sizes = counts.prod(axis=1)
        owner = np.repeat(np.arange(len(words)), sizes)
        rest = np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner]
        indices = words[owner].astype(np.int64)
        for k, count in enumerate(self.s):
            if count > 2:
                rest, digit = np.divmod(rest, counts[owner, k])
                indices[:, k] += 2 * digit
        if math.prod(self.s) >= 2**63:
            return indices[np.lexsort(indices.T[::-1])]
        return indices[np.argsort(np.ravel_multi_index(tuple(indices.T), self.s))]

    def points(self) -> Floats:
        """The design's points (equation 3.2).

        Returns
        -------
        numpy.ndarray
            An m × p array in [0, 1], unweighted.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> ma.design("C^2", 5).record.points()[2].tolist()
        [0.5, 0.5]
        """
        if isinstance(self.packed, Packed):
            return self.packed.points(self.m)
        if self.packed or self.structured:
            return points_at(*self.grid())
        return np.frombuffer(self.coordinates).reshape(self.m, -1)

    def grid(self) -> tuple[list[Floats], Ints]:
        """Any kind of design, as points of a grid.

        Returns
        -------
        levels : list of numpy.ndarray
            The levels that each variable uses.
        indices : numpy.ndarray
            Each point's level numbers.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> levels, indices = ma.design("C^2", 5).record.grid()
        >>> len(levels), indices.shape
        (2, (5, 2))
        """
        if self.structured:
            return self.levels(), self.indices()
        if isinstance(self.packed, Cells):
            return self.packed.sets(), self.packed.indices()
        columns = [np.unique(column, return_inverse=True) for column in self.points().T]
        return [used for used, _ in columns], np.column_stack([numbers for _, numbers in columns])


def points_at(levels: Sequence[Floats], indices: Ints) -> Floats:
    """The points that have these level numbers."""
    offsets = np.cumsum([0, *map(len, levels[:-1])])
    return np.concatenate(levels)[indices + offsets]


def span(generators: Bits) -> Bits:
    """Every sum of the rows modulo 2. Row i of the result sums the rows named by i's bits."""
    words = np.zeros((1 << len(generators), generators.shape[1]), dtype=np.uint8)
    for i, generator in enumerate(generators):
        words[1 << i : 2 << i] = words[: 1 << i] ^ generator
    return words


def level_counts(words: Bits, s: Sequence[int] | Ints) -> Ints:
    """How many levels have each word's parity: ⌈s/2⌉ where it is 0, ⌊s/2⌋ where it is 1."""
    return (np.asarray(s, dtype=np.int64) + 1 - words) // 2


def structured_size(words: Bits, s: Sequence[int] | Ints) -> int:
    """m, for the words H + u."""
    return int(level_counts(words, s).prod(axis=1).sum())


def structured_separation(record: Record, weights: Floats) -> float:
    """ρ from a record's words and levels (Theorem 5, extended to patterns).

    Two points are nearest either one level apart wherever two words differ, or two levels apart
    along a single variable.
    """
    words, levels = record.words(), record.levels()
    gaps = weights * [np.diff(y).min() if len(y) > 1 else 0.0 for y in levels]
    if record.kind == "pattern":
        rho = separation(words * gaps)
    else:
        rho = math.sqrt(np.min((words[1:] ^ words[0]) @ np.square(gaps), initial=math.inf))
    for k, y in enumerate(levels):
        if len(y) > 2:
            for parity in {int(words[:, k].min()), int(words[:, k].max())}:
                rho = min(rho, weights[k] * np.diff(y[parity::2]).min(initial=math.inf))
    return float(rho)


def continuous_levels(count: int, first_gap: float) -> Floats:
    """Levels from 0 to 1 whose gaps alternate, starting with `first_gap` (Theorems 6 and 7).

    >>> continuous_levels(4, 0.25).tolist()
    [0.0, 0.25, 0.75, 1.0]
    """
    index = np.arange(count)
    if count % 2 or first_gap == 1 / (count - 1):
        return index / (count - 1)
    levels = index // 2 * ((1 - first_gap) / (count // 2 - 1)) + index % 2 * first_gap
    levels[-1] = 1.0
    return levels
