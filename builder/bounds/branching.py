"""How many vertices of a graph can be independent: a cover's bound, lowered by branching."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Flags, Floats, Ints
from .covers import Cover, improved
from .graphs import Words, listed, packed, shrink

_HOT, _WARM, _COLD, _COOLING = 0.2, 0.03, 0.002, 0.8
# The shares nearly solve the covering's dual problem, so its optimum is not far below their sum.
_NEARLY = 0.99
# Branching seldom closes a wider gap than this.
_WIDEST_GAP = 2.0
_NOISE, _SHRUNK = 1e-6, 0.8


class Finding(NamedTuple):
    most: int
    chosen: Ints | None  # So many independent vertices, if they were found.
    work: int


class _Relaxed(NamedTuple):
    bound: float
    cover: Cover
    shares: Floats
    excess: Floats  # Taking a vertex lowers the bound by this much more than 1.


class _OutOfWork(Exception):
    pass


def independence(conflicts: Flags, known: int, most: int, budget: float) -> Finding:
    """A bound of at most `most`. Nothing is spent on lowering it past `known`."""
    graph, taken = packed(conflicts), np.zeros(len(conflicts), dtype=bool)
    alive = packed(~taken)
    work, vertices = conflicts.size + shrink(graph, alive, taken), listed(alive)
    sure = np.flatnonzero(taken)
    if not len(vertices):
        return Finding(len(sure), sure, work)
    if len(vertices) < _SHRUNK * len(graph):
        graph, names = packed(conflicts[vertices].take(vertices, axis=1)), vertices
        alive = packed(np.ones(len(graph), dtype=bool))
    else:
        names = np.arange(len(graph))
    search, chosen = _Search(graph), None
    root = search.relaxed(alive, Cover(), known + 1 - len(sure), most - len(sure))
    bound, search.limit = root.bound + len(sure) + _NOISE, search.work + budget
    most = int(min(most, bound))
    with suppress(_OutOfWork):
        while most > known and bound - most < _WIDEST_GAP:
            none = np.zeros(len(graph), dtype=bool)
            if (found := search.find(alive.copy(), none, root.cover, most - len(sure))) is not None:
                chosen = np.concatenate([sure, names[np.flatnonzero(found)]])
                break
            most -= 1
    return Finding(most, chosen, work + search.work)


class _Search:
    def __init__(self, graph: Words) -> None:
        self._graph, self._random = graph, np.random.default_rng(0)
        self.work, self.limit = 0, math.inf

    def relaxed(self, alive: Words, cover: Cover, wanted: int, most: int) -> _Relaxed:
        """Cool until the bound is below `wanted`, or is unlikely to lose a further unit."""
        vertices, temperature = listed(alive), _WARM if len(cover.weights) else _HOT
        bound, excess = math.inf, np.zeros(len(self._graph))
        while True:
            cover, covered, shares, work = improved(
                self._graph, alive, vertices, cover, temperature, self._random
            )
            self.work += work
            if (least := covered[vertices].min()) > 0.5 and cover.weights.sum() < bound * least:
                bound, excess = cover.weights.sum() / least, covered / least - 1
            settled = temperature <= _WARM and _NEARLY * shares.sum() > int(min(bound, most))
            if bound + _NOISE < wanted or temperature < _COLD or settled:
                return _Relaxed(bound, cover, shares, excess)
            temperature *= _COOLING

    def find(self, alive: Words, taken: Flags, cover: Cover, size: int) -> Flags | None:
        """An independent set of this size with the vertices taken; None if there is none."""
        while self.work < self.limit:
            self.work += shrink(self._graph, alive, taken)
            if (wanted := size - int(taken.sum())) <= 0:
                return taken
            if (before := len(listed(alive))) < wanted:
                return None
            bound, cover, shares, excess = self.relaxed(alive, cover, wanted, wanted)
            if bound + _NOISE < wanted:
                return None
            alive &= ~packed(excess > bound + _NOISE - wanted)
            if len(vertices := listed(alive)) < _SHRUNK * before:
                continue
            # A share near a half is the least decided.
            vertex = vertices[np.minimum(shares[vertices], 1.2 - shares[vertices]).argmax()]
            one = np.arange(len(taken)) == vertex
            if (
                found := self.find(alive & ~self._graph[vertex], taken | one, cover, size)
            ) is not None:
                return found
            alive &= ~packed(one)
        raise _OutOfWork
