"""Nonlinear patterns: the lattice construction with H any set of binary words.

For a target ρ and given levels, two words conflict when they are closer than ρ, and a word is
worth the number of points that it brings. The best H is a heaviest independent set.
"""

from __future__ import annotations

import numpy as np

from ...catalogue.entry import Staircase
from ...catalogue.limits import exceeds
from ...catalogue.record import Record, level_counts, span
from ...catalogue.support.arrays import Bits, Flags, Floats, Ints
from ...catalogue.support.progress import report
from ..interleaving.gaps import LevelTable, best_separation, gap
from ..interleaving.greedy_codes import anneal
from ..interleaving.lattices import structured_record
from ..interleaving.linear_codes import bits_of
from ..kernels.jit import kernel, plain_int
from ..kernels.randomness import State, below, seeded
from .classical_codes import LEAST_VARIABLES, constructed_code

_MOST_SEARCHED_VARIABLES = 12
_PLANS = 3
_PLAN_WORK = 1_000_000
_TABU_WORK = 12_000_000
_ROUNDS = 5


def better_pattern(table: LevelTable, n: int, rho: float) -> Record | None:
    """A pattern design with m ≥ n and a higher ρ than this, if one is found."""
    p = len(table.weights)
    if p < LEAST_VARIABLES:
        return None
    best = _constructed(table, n, rho)
    random, step = seeded(0), 1e-6
    for _ in range(_ROUNDS if p <= _MOST_SEARCHED_VARIABLES else 0):
        rho = best.rho if best else rho
        found = _searched(table, n, rho * (1 + step), random)
        if found is None and step == 1e-6:
            break
        best, step = (found, 0.01) if found else (best, 1e-6)
    return best


def pattern_staircase(table: LevelTable, lattices: list[Record], n_max: int) -> list[Record]:
    """The patterns that beat these lattice records for some n up to `n_max`."""
    found: list[Record] = []
    stairs, n = Staircase(lattices), 2
    while n <= n_max and (held := stairs.at(n)):
        pattern = better_pattern(table, n, held.rho)
        if pattern:
            found.append(pattern)
        # A step that cannot be beaten at its smallest n cannot be beaten at its others.
        step = [pattern] if pattern else (r for r in stairs.records if not exceeds(held.rho, r.rho))
        n = max(record.m for record in step) + 1
    return found


def _constructed(table: LevelTable, n: int, rho: float) -> Record | None:
    p = len(table.weights)
    words = constructed_code(p, n)
    if words is None:
        return None
    words = words[: 2 * n]
    record = structured_record(table, "pattern", words, np.full(p, 2), np.zeros(p, np.uint8), rho)
    return record if exceeds(record.rho, rho) else None


def _searched(table: LevelTable, n: int, target: float, random: State) -> Record | None:
    report(f"searching nonlinear patterns for ρ = {target:.6g}")
    # The levels that suit a linear code best are the likeliest to suit a pattern.
    plans = [anneal(table, target, target**2, n, _PLAN_WORK, random) for _ in range(_PLANS)]
    for plan in {plan.s.tobytes(): plan for plan in plans}.values():
        if 2 * plan.size >= n:
            record = _pattern_for(table, plan.s, n, target, random)
            if record:
                return record
    return None


def _pattern_for(table: LevelTable, s: Ints, n: int, target: float, random: State) -> Record | None:
    p = len(s)
    gaps = np.array([gap(table, k, count, target) for k, count in enumerate(s.tolist())])
    # A variable whose gap alone reaches the target takes both parities with every word.
    tied, loose = np.flatnonzero(gaps < target), np.flatnonzero(gaps >= target)
    if len(tied) < LEAST_VARIABLES - 1:
        return None
    every = bits_of(np.arange(1 << len(tied)), len(tied))
    worth = level_counts(every, s[tied]).prod(axis=1) * float(s[loose].prod())
    conflicts = np.flatnonzero(every @ gaps[tied] ** 2 < target**2)[1:]
    chosen = np.flatnonzero(_heaviest_set(worth, conflicts, _TABU_WORK * (p // 3 - 1), random))
    if worth[chosen].sum() < n:
        return None
    occurs = np.zeros(len(every), dtype=bool)
    for word in chosen:
        occurs[chosen ^ word] = True
    units = np.eye(p, dtype=np.uint8)[loose]
    differences = np.vstack([_placed(every[occurs][1:], tied, p), units])
    rho = best_separation(table, differences, s, target * (1 - 1e-12))
    words = (_placed(every[chosen], tied, p)[:, None] ^ span(units)).reshape(-1, p)
    return structured_record(table, "pattern", words, s, np.zeros(p, np.uint8), rho)


def _placed(bits: Bits, columns: Ints, p: int) -> Bits:
    words = np.zeros((len(bits), p), dtype=np.uint8)
    words[:, columns] = bits
    return words


@kernel
def _heaviest_set(worth: Floats, conflicts: Ints, budget: int, random: State) -> Flags:
    """Tabu search: admit the word that gains most, and evict and briefly bar its rivals."""
    size = len(worth)
    gain, barred_until = worth.copy(), np.zeros(size, dtype=np.int64)
    member, best = np.zeros(size, dtype=np.bool_), np.zeros(size, dtype=np.bool_)
    total, highest, work, step, forever = 0.0, 0.0, 0, 0, 1 << 60
    while work < budget:
        step += 1
        work += size + len(conflicts) + 20
        word, most, offset = -1, -np.inf, below(random, size)
        if step % 200 == 0 and not member[offset]:
            word = offset
        else:
            for i in range(size):
                other = i ^ offset
                if gain[other] > most and barred_until[other] <= step:
                    word, most = other, gain[other]
        if word < 0:
            continue
        member[word], barred_until[word] = True, forever
        total += worth[word]
        for difference in conflicts:
            rival = word ^ difference
            gain[rival] -= worth[word]
            if member[rival]:
                member[rival], barred_until[rival] = False, step + 2 + below(random, plain_int(8))
                total -= worth[rival]
                work += len(conflicts)
                for second in conflicts:
                    gain[rival ^ second] += worth[rival]
        if total > highest:
            highest = total
            for i in range(size):
                best[i] = member[i]
    return best
