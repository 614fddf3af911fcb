"""Covering a graph with weighted cliques, of which an independent set meets each once at most.

Any weights give a bound. Good ones are found by Sinkhorn's scaling: each vertex has a share
exp((1 − its cover) / temperature), and each clique in turn takes the weight at which its
vertices' shares add up to 1. Cliques of a higher total are found greedily, and added.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...catalogue.support.arrays import Floats, Ints
from ..kernels.jit import kernel, plain_int
from .graphs import Words, drop, holds

Members = NDArray[np.uint16]

_SWEEPS_BEFORE, _SWEEPS_AFTER = 4, 5
_SEEDS, _NOISE, _WORTH_ADDING = 4.0, 0.5, 1.005
# In units of about a nanosecond: what a round, and each of its vertices, costs in Python.
_ROUND, _VERTEX = 60_000, 100


class Cover(NamedTuple):
    """Clique k is `members[starts[k]:starts[k + 1]]`."""

    members: Members = np.empty(0, np.uint16)
    starts: Ints = np.zeros(1, np.int64)
    weights: Floats = np.empty(0)


class Round(NamedTuple):
    cover: Cover
    covered: Floats  # The total weight of each vertex's cliques.
    shares: Floats
    work: int


def improved(
    graph: Words,
    alive: Words,
    vertices: Ints,
    cover: Cover,
    temperature: float,
    random: np.random.Generator,
) -> Round:
    size, room = len(graph), len(cover.weights) + len(vertices)
    members = np.empty(len(cover.members) + 64 * len(vertices) + size, np.uint16)
    starts, weights, covered = np.zeros(room + 1, np.int64), np.zeros(room), np.zeros(size)
    count = _keep_weighted(*cover, alive, members, starts, weights)
    _add_up(members, starts, weights[:count], covered)
    shares = np.zeros(size)
    shares[vertices] = np.exp(((1 - covered[vertices]) / temperature).clip(-200, 30))
    _scale(members, starts, weights[:count], shares, temperature, _SWEEPS_BEFORE)
    order = vertices[np.argsort(-shares[vertices] * (1 + _NOISE * random.random(len(vertices))))]
    floors = random.random(len(order)) / _SEEDS
    count, work = _add_cliques(
        graph, alive, order, floors, members, starts, weights, count, shares, temperature
    )
    _scale(members, starts, weights[:count], shares, temperature, _SWEEPS_AFTER)
    _add_up(members, starts, weights[:count], covered)
    work += (_SWEEPS_BEFORE + _SWEEPS_AFTER + 2) * (2 * int(starts[count]) + 20 * count)
    own = Cover(members[: starts[count]], starts[: count + 1], weights[:count])
    return Round(own, covered, shares, work + _ROUND + _VERTEX * len(vertices))


@kernel
def _keep_weighted(
    given: Members,
    firsts: Ints,
    held: Floats,
    alive: Words,
    members: Members,
    starts: Ints,
    weights: Floats,
) -> int:
    count = end = 0
    for k in range(len(held)):
        if held[k] > 0:
            for i in range(firsts[k], firsts[k + 1]):
                members[end] = given[i]
                end += holds(alive, plain_int(given[i]))
            if end > starts[count]:
                weights[count], starts[count + 1] = held[k], end
                count += 1
    return count


@kernel
def _add_up(members: Members, starts: Ints, weights: Floats, covered: Floats) -> None:
    for vertex in range(len(covered)):
        covered[vertex] = 0
    for k in range(len(weights)):
        for i in range(np.uint64(starts[k]), np.uint64(starts[k + 1])):
            covered[members[i]] += weights[k]


@kernel
def _scale(
    members: Members, starts: Ints, weights: Floats, shares: Floats, temperature: float, sweeps: int
) -> None:
    for _ in range(sweeps):
        for k in range(len(weights)):
            first, last, total = np.uint64(starts[k]), np.uint64(starts[k + 1]), 1e-100
            for i in range(first, last):
                total += shares[members[i]]
            if weights[k] > 0 or total > 1:
                change, factor = temperature * math.log(total), 1 / total
                if change < -weights[k]:
                    change, factor = -weights[k], math.exp(weights[k] / temperature)
                weights[k] += change
                for i in range(first, last):
                    shares[members[i]] *= factor


@kernel
def _add_cliques(
    graph: Words,
    alive: Words,
    order: Ints,
    floors: Floats,
    members: Members,
    starts: Ints,
    weights: Floats,
    count: int,
    shares: Floats,
    temperature: float,
) -> tuple[int, int]:
    """From each vertex whose share is above its floor. Returns the new count, and the work."""
    width, work = graph.shape[1], 0
    joining = np.empty(width, np.uint64)
    for j in range(len(order)):
        seed, end = order[j], starts[count]
        if shares[seed] < floors[j] or end + len(order) > len(members):
            continue
        for w in range(width):
            joining[w] = graph[seed, w] & alive[w]
        total = 0.0
        for vertex in order:
            if holds(joining, vertex):
                members[end], total, end = vertex, total + shares[vertex], end + 1
                for w in range(width):
                    joining[w] &= graph[vertex, w]
                drop(joining, vertex)
        work += len(order) + (end - starts[count]) * width // 2
        if total > _WORTH_ADDING:
            for i in range(starts[count], end):
                shares[members[i]] /= total
            weights[count], starts[count + 1] = temperature * math.log(total), end
            count += 1
    return count, work
