"""Algorithm 6: every interleaved lattice, and for each every s that gives n points."""

from dataclasses import replace
from functools import cache

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.record import Record, span
from ...catalogue.support.arrays import Bits, Ints
from ...catalogue.support.progress import report
from ..interleaving.gaps import LevelTable, best_separation, level_table, most_levels
from ..interleaving.lattices import Lattice, closest_record
from ..interleaving.linear_codes import bits_of
from ..kernels.jit import kernel
from .shared import SLICE, Candidates, advance, check_request


def search_all_lattices(space: CanonicalSpace, n: int) -> Record:
    """The best lattice design with m ≥ n, for p ≤ 5.

    >>> from maximin_atlas import Space
    >>> round(search_all_lattices(Space.parse("C^3").canonical, 10).rho, 9)
    0.75
    """
    check_request(space, n, "Algorithm 6", 1, 5)
    table, candidates = level_table(space), Candidates(keep=1)
    lattices = interleaved_lattices(space.p)
    for number, rows in enumerate(lattices, 1):
        words, s, more = span(rows), np.full(space.p, 2), True
        while more:
            report(f"Algorithm 6: lattice {number} of {len(lattices)}")
            most = np.array(most_levels(table, candidates.bar, n))
            found = np.zeros_like(s)
            rho, more = _scan(table, words, n, s, most, candidates.bar, found)
            if rho:
                candidates.add(Lattice(rows, found, rho))
    return replace(closest_record(table, candidates.lattices, n), proven=True)


@cache
def interleaved_lattices(p: int) -> list[Bits]:
    """Generators of every binary linear code of length p with no constant coordinate.

    >>> len(interleaved_lattices(3))
    6
    """
    codes: list[tuple[list[int], int]] = [([], 0)]
    for k in range(p):
        grown = []
        for generators, free in codes:
            subsets = (subset for subset in range(free + 1) if subset & free == subset)
            grown += [([*generators, 1 << k | subset], free) for subset in subsets]
            grown.append((generators, free | 1 << k))
        codes = grown
    every = (bits_of(np.array(generators, dtype=np.int64), p) for generators, _ in codes)
    return sorted((rows for rows in every if rows.any(axis=0).all()), key=len, reverse=True)


@kernel
def _scan(
    table: LevelTable, words: Bits, n: int, s: Ints, most: Ints, bar: float, found: Ints
) -> tuple[float, bool]:
    """Go on from s to a design that reaches the bar. Returns its ρ, and whether any s is left."""
    last = len(s) - 1
    for _ in range(SLICE):
        even = odd = 0.0  # Points for each even and each odd level of the last variable.
        for i in range(len(words)):
            points = 1.0
            for k in range(last):
                points *= (s[k] + 1 - words[i, k]) // 2
            even += points * (1 - words[i, last])
            odd += points * words[i, last]
        pairs = int(n // (even + odd))
        short = n - pairs * (even + odd)
        s[last] = max(2, 2 * pairs + (short > 0) + (short > even))
        rho = best_separation(table, words[1:], s, bar) if s[last] <= most[last] else 0.0
        for k in range(len(s)):
            found[k] = s[k]
        # Once the trailing variables need only two levels, more levels before them cannot help.
        place = last
        while place > 0 and s[place] == 2:
            place -= 1
        more = advance(s, most, place - 1)
        if rho > 0 or not more:
            return rho, more
    return 0.0, True
