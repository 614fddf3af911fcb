"""Graphs as rows of bits, in which every vertex is its own neighbour."""

import numpy as np
from numpy.typing import NDArray

from ...catalogue.support.arrays import Flags, Ints
from ..kernels.jit import inlined_kernel, kernel

Words = NDArray[np.uint64]

# A prime, so that its multiples visit every vertex, far apart.
_STRIDE = 2_654_435_761


def packed(flags: Flags) -> Words:
    size = flags.shape[-1]
    rows = np.zeros((*flags.shape[:-1], -(-size // 64) * 8), dtype=np.uint8)
    rows[..., : -(-size // 8)] = np.packbits(flags, axis=-1, bitorder="little")
    return rows.view("<u8")


def listed(words: Words) -> Ints:
    return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))


@inlined_kernel
def holds(words: Words, vertex: int) -> bool:
    return bool((words[vertex >> 6] >> np.uint64(vertex & 63)) & np.uint64(1))


@inlined_kernel
def drop(words: Words, vertex: int) -> None:
    words[vertex >> 6] &= ~(np.uint64(1) << np.uint64(vertex & 63))


@kernel
def shrink(graph: Words, alive: Words, taken: Flags) -> int:
    """Take each lone vertex, and drop each that has all the neighbours of one of its neighbours.

    That neighbour can stand in for it in any independent set. Returns the work done.
    """
    size, width = graph.shape
    worse, stride, work, changed = np.empty(width, np.uint64), _STRIDE % size, 0, True
    while changed:
        changed = False
        for vertex in range(size):
            if not holds(alive, vertex):
                continue
            own, other, left, lone = graph[vertex], vertex, np.uint64(1), True
            for w in range(width):
                worse[w] = own[w] & alive[w]
            drop(worse, vertex)
            for _ in range(size - 1):
                other += stride - size * (other + stride >= size)
                work += 1
                if holds(own, other) and holds(alive, other):
                    left, lone, work = np.uint64(0), False, work + width
                    for w in range(width):
                        worse[w] &= graph[other, w]
                        left |= worse[w]
                    if not left:
                        break
            if lone:
                taken[vertex] = True
                drop(alive, vertex)
            elif left:
                changed = True
                for w in range(width):
                    alive[w] &= ~worse[w]
    return work
