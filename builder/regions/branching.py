"""Cutting a group into branches: a label for each variable that decides something, and a side of
each choice.

All branches grow together, one decision at a time. Where they become too many, some are dropped at
random and the others stand for them (Fearnhead and Clifford, 2003), so memory does not grow.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...catalogue.constraints.boxes import CHOSEN, FAILS, OPEN
from ...catalogue.constraints.narrowing import Gate, Literal
from ...catalogue.support.arrays import Flags, Floats, Ints
from ...catalogue.support.progress import report
from .branches import Branches
from .groups import Group
from .measure import box_dimensions, box_log_volumes, branch_shares, systematic

_SWEEPS = 4
# Before they are narrowed there may be this many times the branches that are kept.
_OVERGROWTH = 6
# Volumes are only those of boxes yet, so this share of a branch's chance to stay ignores them.
_BY_NUMBER = 0.3


def branches_of(group: Group, most: int, random: np.random.Generator) -> Branches:
    return _Branching(group, most, random).grown()


class _Branching:
    def __init__(self, group: Group, most: int, random: np.random.Generator) -> None:
        self._group, self._most, self._random = group, most, random
        self._conditions = conditions = group.conditions
        self._boxes, self._counts, self._whole = conditions.root(), np.ones(1), True
        self._ties = [group.is_tie(own.node) for own in conditions.comparisons]
        self._keep(np.flatnonzero(self._boxes.alive))

    def grown(self) -> Branches:
        comparisons = self._conditions.comparisons
        uses = [k for rule in self._group.trees for k in set(rule.variables())]

        def turn(i: int) -> tuple[bool, bool, int]:
            """What many rules depend on comes first, and what takes a dimension away comes last."""
            own = comparisons[i]
            return bool(own.counts), self._ties[i], -max(map(uses.count, own.columns), default=0)

        for done, i in enumerate(sorted(range(len(comparisons)), key=turn)):
            report(f"finding the region's branches: {done / len(comparisons):.0%}")
            k = min(comparisons[i].columns, default=-1)
            if comparisons[i].columns == {k} and self._group.laws[k].categorical:
                self._split_labels(i, k)
            else:
                self._split_sides(i)
        return Branches(self._group, self._boxes, self._counts, self._needless(), self._whole)

    def _split_labels(self, i: int, k: int) -> None:
        boxes, law = self._boxes, self._group.discrete[k]
        split = (self._awaited(i) | (boxes.states[i] != OPEN)) & self._conditions.unsettled(
            i, boxes
        )
        if split.any():
            first, last = law.numbers(boxes.low[k], boxes.high[k])
            parents, ranks = self._multiply(np.where(split, last - first + 1, 1))
            self._boxes.fix(k, law.level(first[parents] + ranks), split[parents])
            self._prune()

    def _split_sides(self, i: int) -> None:
        if (split := self._awaited(i)).any():
            parents, ranks = self._multiply(1 + split.astype(np.int64))
            self._boxes.decide(i, np.where(ranks == 0, CHOSEN, FAILS), split[parents])
            self._prune()

    def _awaited(self, i: int) -> Flags:
        """Where a comparison is open, and whether some rule holds depends on it."""
        conditions, boxes = self._conditions, self._boxes
        awaited = np.full(len(boxes), i in conditions.extra)
        for rule in conditions.rules:
            awaited |= self._hinges(rule, i)
        for j, other in enumerate(conditions.comparisons):
            if other.counts and i in other.counted:
                parts = (part for gate in other.counts.values() for part in gate.parts)
                hinging = np.any([self._hinges(part, i) for part in parts], axis=0)
                awaited |= hinging & conditions.unsettled(j, boxes)
        return awaited & (boxes.states[i] == OPEN)

    def _hinges(self, part: Gate | Literal, i: int) -> Flags:
        if isinstance(part, Literal):
            return np.full(len(self._boxes), part.comparison == i)
        inner = [self._hinges(x, i) for x in part.parts if _names(x, i)]
        if not inner:
            return np.zeros(len(self._boxes), dtype=bool)
        certain, possible = self._conditions.truth(part, self._boxes.states)
        return np.any(inner, axis=0) & possible & ~certain

    def _multiply(self, sizes: Ints) -> tuple[Ints, Ints]:
        """Replace each branch by so many copies. Returns each copy's parent, and its rank there."""
        parents = np.arange(len(sizes)).repeat(sizes)
        ranks = np.arange(len(parents)) - (np.cumsum(sizes) - sizes)[parents]
        counts = self._counts[parents]
        if len(parents) > _OVERGROWTH * self._most:
            order = self._random.permutation(len(parents))
            chances = (self._chances() / sizes)[parents[order]]
            kept, inclusions = self._thinned(chances, _OVERGROWTH * self._most)
            parents, ranks = parents[order[kept]], ranks[order[kept]]
            counts = self._counts[parents] / inclusions
        self._boxes, self._counts = self._boxes.take(parents), counts
        return parents, ranks

    def _prune(self) -> None:
        self._conditions.narrow(self._boxes, _SWEEPS)
        self._keep(np.flatnonzero(self._boxes.alive))
        if len(self._boxes) > self._most:
            order = self._random.permutation(len(self._boxes))
            kept, inclusions = self._thinned(self._chances()[order], self._most)
            self._keep(order[kept])
            self._counts /= inclusions

    def _keep(self, rows: Ints) -> None:
        self._boxes, self._counts = self._boxes.take(rows), self._counts[rows]

    def _thinned(self, chances: Floats, size: int) -> tuple[Ints, Floats]:
        """So many different rows, and the probability that each had to be among them."""
        self._whole, chances = False, np.maximum(chances, 1e-200)
        falling = np.sort(chances)[::-1]
        bars = np.cumsum(falling[::-1])[::-1][:size] / (size - np.arange(size))
        inclusions = np.minimum(chances / bars[np.argmax(falling[:size] <= bars)], 1)
        kept = np.unique(systematic(inclusions, size, self._random))
        return kept, inclusions[kept]

    def _chances(self) -> Floats:
        """About the share of all runs that will fall to each branch's descendants."""
        group, boxes = self._group, self._boxes
        log_counts, log_volumes = np.log(self._counts), box_log_volumes(group, boxes)
        for gate in (gate for rule in self._conditions.rules for gate in _quorums(rule)):
            certain, possible = self._conditions.tallies(gate, boxes.states)
            left, wanted = possible - certain, np.maximum(gate.needed - certain, 0)
            factorials = np.cumsum(np.log([1, *range(1, len(gate.parts) + 1)]))
            ways = factorials[left] - factorials[wanted] - factorials[left - wanted]
            if all(self._ties[x.comparison] and x.holds for x in gate.literals()):
                log_counts += ways
            else:
                log_volumes += np.where(2 * wanted > left, ways - left * math.log(2), 0)
        counts = np.exp(log_counts - log_counts.max()) + 1e-200
        shares = branch_shares(box_dimensions(group, boxes), log_volumes, counts)
        return (1 - _BY_NUMBER) * shares + _BY_NUMBER * counts / counts.sum()

    def _needless(self) -> Flags:
        """The branches that hold a tie which no rule turned out to need: edges of larger ones."""
        conditions, boxes = self._conditions, self._boxes
        needless = np.zeros(len(boxes), dtype=bool)
        for i in set(np.flatnonzero(self._ties).tolist()) - set(conditions.extra):
            loosened = replace(boxes, states=boxes.states.copy())
            loosened.states[i] = FAILS
            kept = [
                conditions.truth(x, loosened.states)[0] for x in conditions.rules if _names(x, i)
            ]
            for j in (j for j, own in enumerate(conditions.comparisons) if i in own.counted):
                certain, possible = conditions.verdicts(j, loosened)
                kept.append(np.where(boxes.states[j] > 0, certain, ~possible))
            needless |= (boxes.states[i] == CHOSEN) & np.all(kept, axis=0)
        return needless


def _names(part: Gate | Literal, i: int) -> bool:
    return (
        part.comparison == i if isinstance(part, Literal) else any(_names(x, i) for x in part.parts)
    )


def _quorums(part: Gate | Literal) -> Iterator[Gate]:
    """The gates that must hold, and need more than one of their parts but not all."""
    if isinstance(part, Gate) and part.needed == len(part.parts):
        for inner in part.parts:
            yield from _quorums(inner)
    elif isinstance(part, Gate) and 1 < part.needed < len(part.parts):
        yield part
