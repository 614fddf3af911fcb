"""Algorithms 7 to 9: one greedily chosen lattice for each dimension q, unit count r and s."""

from collections.abc import Iterator

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.limits import exceeds
from ...catalogue.record import Record, span, structured_size
from ...catalogue.support.arrays import Bits, Flags, Floats, Ints
from ...catalogue.support.progress import report
from ..interleaving.gaps import LevelTable, best_separation, gap, level_table, most_levels
from ..interleaving.lattices import Lattice, closest_record
from ..interleaving.linear_codes import bits_of, fill_span, rank_order
from ..kernels.jit import inner_kernel, kernel
from .shared import SLICE, Candidates, advance, check_request


def search_greedy_lattices(space: CanonicalSpace, n: int) -> Record:
    """A lattice design with m ≥ n for p ≤ 8, usually the best one (Algorithm 9 with T = 1)."""
    check_request(space, n, "Algorithm 9", 1, 8)
    table = level_table(space)
    return closest_record(table, top_lattices(table, n, keep=1), n)


def top_lattices(table: LevelTable, n: int, keep: int) -> list[Lattice]:
    """Algorithm 9's candidate set, with T = `keep`."""
    p, candidates = len(table.weights), Candidates(keep)
    for lattice in _simple_lattices(table, n):
        candidates.add(lattice)
    for q in range(p - 1, 0, -1):
        s, more = np.full(p, 2), True
        while more:
            report(f"Algorithm 9: lattices with q = {q}")
            most = np.array(most_levels(table, candidates.bar, n))
            found, generators, rhos = np.zeros_like(s), np.zeros((q, q), np.int64), np.zeros(q)
            more = _scan(table, n, s, most, candidates.bar, found, generators, rhos)
            for r in np.flatnonzero(rhos):
                candidates.add(Lattice(bits_of(generators[r], p), found, float(rhos[r])))
    return candidates.lattices


def _simple_lattices(table: LevelTable, n: int) -> Iterator[Lattice]:
    """Algorithm 8: the full, checkerboard and body-centred grids, refined until they hold n."""
    p = len(table.weights)
    grid = np.eye(p, dtype=np.uint8)
    for rows in [grid, grid[:-1] | grid[-1], np.ones((1, p), dtype=np.uint8)][:p]:
        words, s = span(rows), np.full(p, 2)
        gaps = table.weights.tolist()
        most = most_levels(table, 1e-150, n)
        while structured_size(words, s) < n:
            growing = [k for k in range(p) if s[k] < most[k]]
            if not growing:
                break
            widest = max(gaps[k] for k in growing)
            for k in growing:
                if not exceeds(widest, gaps[k]):
                    s[k] += 1
                    gaps[k] = gap(table, k, s[k], 0.0)
        else:
            yield Lattice.measured(table, rows, s)


@kernel
def _scan(
    table: LevelTable,
    n: int,
    s: Ints,
    most: Ints,
    bar: float,
    found: Ints,
    generators: Ints,
    rhos: Floats,
) -> bool:
    """Go on from s to one with designs that reach the bar. Returns whether any s is left."""
    p, q, last = len(s), len(rhos), len(s) - 1
    squares, weights = np.empty(p), np.zeros(1 << p)
    words, scratch = np.empty((1 << p, p), np.uint8), np.empty((3, 1 << p), np.bool_)
    effort = 0
    while effort < SLICE:
        effort += 1
        bound = 2.0 ** (q - p + 1)  # Theorem 2, for each pair of levels of the last variable.
        for k in range(last):
            bound *= 2 * ((s[k] + 1) // 2)
        s[last] = max(s[last], 2 * int(np.ceil(n / bound)) - 1)
        place, exists, hit = _dead_end(table, n, q, s, most, bar, squares), False, False
        if place == p:
            place = last - 1
            order = rank_order(squares)
            for k in range(p):
                for word in range(1 << k):
                    weights[word | 1 << k] = weights[word] + squares[order[k]]
            for r in range(q - 1, -1, -1):
                if r > 0 and squares[order[p - r]] < bar * bar:
                    continue
                effort += 1
                if not _choose_lattice(weights, p, r, bar * bar, generators[r], scratch, order):
                    continue
                exists, effort = True, effort + 50
                differences = words[: fill_span(generators[r], q, words)]
                if _size(differences, s) < n:
                    break  # Theorem 3: fewer unit vectors give no more points.
                rhos[r] = best_separation(table, differences, s, bar)
                hit |= rhos[r] > 0
        for k in range(p):
            found[k] = s[k]
        more = advance(s, most, last if exists else place)
        if hit or not more:
            return more
    return True


@inner_kernel
def _dead_end(
    table: LevelTable, n: int, q: int, s: Ints, most: Ints, bar: float, squares: Floats
) -> int:
    """The place at which s must change before it can give a design; p if it may give one now.

    This only skips ahead: every s passed over has too few points or no lattice. Fills `squares`.
    """
    p = len(s)
    bound = 2.0 ** (q - p)
    for k in range(p):
        squares[k] = table.weights[k] ** 2
        bound *= 2 * ((most[k] + 1) // 2)
    for k in range(p):
        width = gap(table, k, s[k], bar) if s[k] <= most[k] else -1.0
        squares[k] = width * width
        # Any p - q + 1 coordinates hold a word (Singleton), and more levels only shorten it.
        lightest = 0.0
        for i in range(p):
            rank = 0
            for j in range(p):
                rank += squares[j] < squares[i] or (squares[j] == squares[i] and j < i)
            lightest += squares[i] * (rank <= p - q)
        if width < 0 or lightest < bar * bar:
            return k - 1
        bound *= ((s[k] + 1) // 2) / ((most[k] + 1) // 2)
        if bound * (1 + 1e-9) < n:
            return k
    return p


@inner_kernel
def _size(differences: Bits, s: Ints) -> float:
    total = 0.0
    for i in range(-1, len(differences)):
        points = 1.0
        for k in range(len(s)):
            points *= (s[k] + 1 - (differences[i, k] if i >= 0 else 0)) // 2
        total += points
    return total


@inner_kernel
def _choose_lattice(
    weights: Floats, p: int, r: int, least: float, generators: Ints, scratch: Flags, order: Ints
) -> bool:
    """Algorithm 7: keep the shortest words out of the code for as long as a code remains.

    Bit j of a word stands for variable order[j] until the end, so that higher bits are heavier.
    """
    q, barred, closed, member = len(generators), scratch[0], scratch[1], scratch[2]
    for word in range(1 << p):
        barred[word] = weights[word] < least
    for j in range(p - r):
        barred[1 << j] = True
    for i in range(r):
        generators[i] = 1 << p - 1 - i
    if not _complete(barred, closed, generators, r):
        return False
    trial, settled, stale = generators.copy(), r, True
    for word in rank_order(weights):
        if settled == q:
            break
        if stale:
            member[:] = False
            member[0], stale = True, False
            for i in range(q):
                _close(member, generators[i])
        if not member[word]:
            barred[word] = True
            continue
        closed[:] = False
        closed[0] = True
        for i in range(settled):
            _close(closed, trial[i])
        if closed[word]:
            continue
        barred[word] = True
        if _complete(barred, closed, trial, settled):
            for i in range(q):
                generators[i] = trial[i]
            stale = True
        else:
            barred[word], trial[settled] = False, word
            settled += 1
    used = 0
    for i in range(q):
        generators[i] = 0
        for j in range(p):
            generators[i] |= (trial[i] >> j & 1) << order[j]
        used |= generators[i]
    return used == (1 << p) - 1


@inner_kernel
def _complete(barred: Flags, closed: Flags, generators: Ints, settled: int) -> bool:
    """Extend the first generators, first fit, to a code with no barred word."""
    for word in range(len(barred)):
        closed[word] = barred[word]
    closed[0] = True
    word = 0
    for i in range(len(generators)):
        if i >= settled:
            while word < len(closed) and closed[word]:
                word += 1
            if word == len(closed):
                return False
            generators[i] = word
        _close(closed, generators[i])
    return True


@inner_kernel
def _close(words: Flags, generator: int) -> None:
    """Add to a set of words its translate by the generator."""
    for word in range(len(words)):
        words[word] |= words[word ^ generator]
