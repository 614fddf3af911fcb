"""Branch and bound over every lattice and every s whose ρ reaches a given floor.

The code grows one coordinate at a time, as the columns of its parity checks. A coordinate
either opens a new check, or takes an existing syndrome and so adds a generator. For each
syndrome the search keeps the least weight of a word and the number of grid points, so the
test of a generator is one comparison and the size of every translation comes free.

The options (axis, s) are taken from the narrowest gap to the widest. Once one is passed, no
axis may use a narrower one, which bounds the size that the remaining axes can add.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...catalogue.limits import TOLERANCE
from ...catalogue.support.arrays import Bits, Floats, Ints
from ...catalogue.support.progress import report
from ..interleaving.gaps import LevelTable, best_separation, gap, gaps_of, most_levels
from ..interleaving.lattices import Lattice
from ..interleaving.linear_codes import bits_of, fill_span
from ..kernels.jit import inner_kernel, kernel, plain_int

_SLICE = 30_000_000
# Rows of `_Path.steps`, with one column for each depth.
_OPTION, _SYNDROME, _CHECKS, _USED, _COVERED = range(5)


class _Options(NamedTuple):
    axis: Ints
    levels: Ints
    square: Floats  # The squared gap; negative once a rising floor rules the option out.
    family: Ints  # Options of one family can be swapped without changing ρ or m.
    most: Floats  # most[i, k]: the largest s of axis k among options i and later.
    follows: Ints  # For each axis, the mask of its identical predecessor.


class _Path(NamedTuple):
    """The state of the depth-first search, kept in arrays so that it can pause."""

    depth: Ints
    steps: Ints
    shortest: Floats
    weight: Floats
    points: Floats


class _Slots(NamedTuple):
    """The best design of each size from `need`; the last slot takes all larger sizes too."""

    rho: Floats
    bar: Floats  # The ρ that a design must reach to matter for the slot.
    size: Ints
    shift: Ints
    s: Ints
    generators: Ints


class Find(NamedTuple):
    lattice: Lattice
    u: Bits
    m: int


class Outcome(NamedTuple):
    finds: list[Find]
    complete: bool
    work: int


def branch(
    table: LevelTable,
    floor: float,
    need: int,
    top: int,
    first_only: bool = False,
    budget: float = math.inf,
) -> Outcome:
    """For each m from `need` to `top`, the best design with ρ ≥ `floor`, by rising m.

    Designs of `top` points or more compete as one size, with ties going to the smallest. A
    design is left out if a larger one has a higher ρ.
    """
    floor *= 1 - TOLERANCE
    options = _options(table, floor, need, top)
    if options is None:
        return Outcome([], True, 0)
    p, width = len(table.weights), top - need + 1
    path = _Path(
        np.zeros(1, dtype=np.int64),
        np.zeros((5, p + 1), dtype=np.int64),
        np.full(p + 1, np.inf),
        np.zeros((p + 1, 1 << p - 1)),
        np.zeros((p + 1, 1 << p - 1)),
    )
    path.points[0, 0] = 1
    size, shift = np.zeros((2, width), dtype=np.int64)
    s, generators = np.zeros((2, width, p), dtype=np.int64)
    slots = _Slots(np.zeros(width), np.full(width, floor), size, shift, s, generators)
    words = np.empty((1 << p, p), dtype=np.uint8)
    work, lowest_bar = 0, floor
    while path.depth[0] >= 0 and work < budget and not (first_only and size.any()):
        report(f"searching all lattices with ρ ≥ {lowest_bar:.6g} for n = {need:,}")
        allowed = int(min(_SLICE, budget - work))
        work += _explore(table, options, path, slots, words, need, first_only, allowed)
        lowest_bar = slots.bar.min()
    later = np.append(np.maximum.accumulate(slots.rho[::-1])[::-1][1:], 0.0)
    finds = []
    for i in np.flatnonzero((size > 0) & (slots.rho * (1 + TOLERANCE) >= later)):
        rows = bits_of(generators[i][generators[i] > 0], p)
        lattice = Lattice(rows, s[i].copy(), float(slots.rho[i]))
        finds.append(Find(lattice, bits_of(shift[i : i + 1], p)[0], int(size[i])))
    return Outcome(finds, bool(path.depth[0] < 0), work)


def _options(table: LevelTable, floor: float, need: int, top: int) -> _Options | None:
    most = most_levels(table, floor, top)
    grid, p = math.prod(most), len(most)
    if grid < need:
        return None
    counts = [np.arange(max(2, -(-need * bound // grid)), bound + 1) for bound in most]
    width = np.concatenate([gaps_of(table, k, counts[k], floor) for k in range(p)])
    axis, count = np.repeat(np.arange(p), list(map(len, counts))), np.concatenate(counts)
    order = np.lexsort((axis, -count, width))[np.count_nonzero(width < 0) :]
    axis, count, width = axis[order], count[order], width[order]
    ahead = np.zeros((len(order) + 1, p))
    ahead[np.arange(len(order)), axis] = count
    ahead = np.ascontiguousarray(np.maximum.accumulate(ahead[::-1])[::-1])
    alike, as_heavy = np.arange(p), np.arange(p)
    for k in range(1, p):
        if table.weights[k] == table.weights[k - 1]:
            as_heavy[k] = as_heavy[k - 1]
            before, own = (
                table.ordinal[0, table.start[j] : table.start[j + 1]] for j in (k - 1, k)
            )
            if np.array_equal(before, own):
                alike[k] = alike[k - 1]
    follows = np.where(alike < np.arange(p), (1 << np.arange(p)) >> 1, 0)
    family = count * p + np.where(count == 2, as_heavy[axis], alike[axis])
    return _Options(axis, count, width**2, family, ahead, follows)


@kernel
def _explore(
    table: LevelTable,
    options: _Options,
    path: _Path,
    slots: _Slots,
    words: Bits,
    need: int,
    first_only: bool,
    budget: int,
) -> int:
    """Carry the search on for about `budget` steps, and return the number taken."""
    axis, count, square, family, most, follows = options
    steps, shortest, weight, points = path.steps, path.shortest, path.weight, path.points
    p, depth, work = len(follows), path.depth[0], 0
    bar = min(slots.bar[0], slots.bar[-1])
    while depth >= 0 and work < budget:
        option, checks, used = steps[_OPTION, depth], steps[_CHECKS, depth], steps[_USED, depth]
        work += p
        if option == len(axis):
            depth -= 1
            continue
        k, syndromes = axis[option], 1 << checks
        syndrome = steps[_SYNDROME, depth]
        if syndrome > syndromes or used >> k & 1 or follows[k] & ~used or square[option] < 0:
            steps[_OPTION, depth], steps[_SYNDROME, depth] = option + 1, 0
            continue
        rest = 1.0
        for other in range(p):
            if other != k and not used >> other & 1:
                rest *= most[option, other]
        if points[depth, 0] * rest * most[option, k] < need:
            depth -= 1
            continue

        even, odd = (count[option] + 1) // 2, count[option] // 2
        may_open = depth < p - 1 and even * points[depth, 0] * rest >= need
        # Within a family: new checks first, then generators by rising syndrome.
        akin = depth > 0 and family[option] == family[steps[_OPTION, depth - 1]]
        if akin and steps[_CHECKS, depth - 1] == checks:
            syndrome, may_open = max(syndrome, steps[_SYNDROME, depth - 1] - 1), False
        length = 0.0
        while syndrome < syndromes:
            length = weight[depth, syndrome] + square[option]
            size = even * points[depth, 0] + odd * points[depth, syndrome]
            if length >= bar * bar and size * rest >= need:
                break
            syndrome += 1
            work += 1
        steps[_SYNDROME, depth] = syndrome + 1
        if shortest[depth] < bar * bar:
            depth -= 1
            continue
        covered = steps[_COVERED, depth]
        if syndrome == syndromes:
            if not may_open:
                continue
            for i in range(syndromes):
                weight[depth + 1, i] = weight[depth, i]
                weight[depth + 1, i + syndromes] = weight[depth, i] + square[option]
                points[depth + 1, i] = even * points[depth, i]
                points[depth + 1, i + syndromes] = odd * points[depth, i]
            checks, length = checks + 1, np.inf
        else:
            covered |= syndrome
            if depth == p - 1 and covered != syndromes - 1:
                continue  # A variable would be constant modulo 2: not an interleaved lattice.
            for i in range(syndromes):
                j = i ^ syndrome
                weight[depth + 1, i] = min(weight[depth, i], weight[depth, j] + square[option])
                points[depth + 1, i] = even * points[depth, i] + odd * points[depth, j]
        work += 2 * syndromes
        shortest[depth + 1] = min(shortest[depth], length)
        steps[_OPTION, depth + 1], steps[_SYNDROME, depth + 1] = option + 1, 0
        steps[_CHECKS, depth + 1], steps[_USED, depth + 1] = checks, used | 1 << k
        steps[_COVERED, depth + 1] = covered
        if depth < p - 1:
            depth += 1
            continue

        lowest = np.inf
        for i in range(1 << checks):
            if points[p, i] >= need:
                lowest = min(lowest, _bar_for(slots.bar, slots.rho, slots.size, need, points[p, i]))
        if lowest * lowest > shortest[p]:
            continue
        work += 20 * p + (p << p - checks)
        if _offer(table, options, path, slots, words, need, lowest):
            if first_only:
                break
            if len(slots.bar) == 1:
                bar = slots.bar[0]
                for i in range(len(axis)):
                    width = gap(table, axis[i], count[i], bar)
                    square[i] = width * abs(width)
    path.depth[0] = depth
    return work


@inner_kernel
def _bar_for(bar: Floats, rho: Floats, sizes: Ints, need: int, size: float) -> float:
    slot = min(int(size) - need, len(bar) - 1)
    if 0 < sizes[slot] <= size:
        return max(bar[slot], rho[slot] * (1 + TOLERANCE))
    return bar[slot]


@inner_kernel
def _offer(
    table: LevelTable,
    options: _Options,
    path: _Path,
    slots: _Slots,
    words: Bits,
    need: int,
    floor: float,
) -> bool:
    """Put the path's design into every slot that one of its translations improves."""
    steps, p = path.steps, len(table.weights)
    s, generators = np.zeros(p, dtype=np.int64), np.zeros(p, dtype=np.int64)
    owners = np.zeros(p, dtype=np.int64)
    dimension = plain_int(0)
    for depth in range(p):
        option, checks = steps[_OPTION, depth], steps[_CHECKS, depth]
        s[options.axis[option]] = options.levels[option]
        if steps[_CHECKS, depth + 1] > checks:
            owners[checks] = 1 << options.axis[option]
        else:
            partners = _word_of(owners, steps[_SYNDROME, depth] - 1)
            generators[dimension] = partners | 1 << options.axis[option]
            dimension += 1
    rho = best_separation(table, words[: fill_span(generators, dimension, words)], s, floor)
    if rho == 0:
        return False
    for syndrome in range(1 << p - dimension):
        size = path.points[p, syndrome]
        if size >= need and rho >= _bar_for(slots.bar, slots.rho, slots.size, need, size):
            slot = min(int(size) - need, len(slots.bar) - 1)
            slots.rho[slot], slots.size[slot] = rho, size
            slots.shift[slot] = _word_of(owners, syndrome)
            for k in range(p):
                slots.s[slot, k], slots.generators[slot, k] = s[k], generators[k]
            for smaller in range(slot + 1):
                slots.bar[smaller] = max(slots.bar[smaller], rho * (1 - TOLERANCE))
    return True


@inner_kernel
def _word_of(owners: Ints, syndrome: int) -> int:
    """The word with this syndrome that uses only the coordinates that opened checks."""
    word = 0
    for check in range(len(owners)):
        if syndrome >> check & 1:
            word |= owners[check]
    return word
