"""Raising ρ on a graph that joins near rows.

Rows that are all a goal apart are an independent set of the pairs nearer than that. A random walk
grows such a set by insertions and plateau swaps (as in Andrade, Resende and Werneck, 2012).
Whenever it has n rows, the goal rises past its closest pairs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...catalogue.support.arrays import Flags, Floats, Ints
from ...catalogue.support.progress import report
from ..kernels.jit import inner_kernel, kernel
from ..kernels.randomness import State, uniform

ABOVE = 1 + 1e-9  # A squared distance must rise by this factor to count as higher.
_CLOSEST_SHARE = 0.01  # Of the chosen rows, or of the others if fewer: a new goal parts so many.
_SWAP = 0.5  # The chance that a row displaces the only one that it conflicts with.
_LEAST_SETBACK, _MOST_SETBACK = 1e-5, 0.2  # The chance that it displaces two. A sweep raises it
_HEATING, _COOLING = 1.05, 1.5  # if the set is at its largest so far, and otherwise lowers it.
_SLICE = 200_000_000  # The kernel then returns, so that progress shows and Ctrl-C works.
_CALL_WORK = 20_000
_SPREADING_SWEEPS = 3


class Graph(NamedTuple):
    starts: Ints  # Row i has the entries from starts[i] to starts[i + 1] of the next two.
    neighbours: NDArray[np.int32]
    squares: Floats
    ceilings: Floats  # Each row's square to the earlier runs, or the graph's reach if that is less.


def separate(graph: Graph, best: Flags, work: int, state: State) -> tuple[float, int]:
    """Improve the `best` rows in place. Returns their ρ², and the work spent."""
    chosen, n, spent = best.copy(), int(best.sum()), 0
    closest, size, reach = int(_CLOSEST_SHARE * min(n, len(best) - n)), n, graph.ceilings.max()
    nearest, conflicts = np.empty(n), np.empty(len(best), np.int64)
    while True:
        if size == n:
            best[:] = chosen
            _fill_nearest(graph, chosen, nearest)
            square = float(nearest.min())
            goal = max(square * ABOVE, np.partition(nearest, closest)[closest] / ABOVE)
        if spent >= work or square * ABOVE >= reach:
            break
        report(f"exchanging rows: ρ = {square**0.5:.6g}")
        size, cost = _grow(graph, chosen, conflicts, n, goal, min(work - spent, _SLICE), state)
        spent += cost + _CALL_WORK
    for _ in range(_SPREADING_SWEEPS):
        _spread(graph, best)
    _fill_nearest(graph, best, nearest)
    return float(nearest.min()), spent


@inner_kernel
def _toggle(graph: Graph, chosen: Flags, conflicts: Ints, row: int, goal: float) -> int:
    """Choose a row or release it. Returns the work."""
    chosen[row] = not chosen[row]
    sign, first, last = 1 if chosen[row] else -1, graph.starts[row], graph.starts[row + 1]
    neighbours, squares = graph.neighbours[first:last], graph.squares[first:last]
    for entry in range(len(neighbours)):
        conflicts[np.uint64(neighbours[entry])] += sign * (squares[entry] < goal)
    return 30 + 3 * len(neighbours) // 2


@kernel
def _grow(
    graph: Graph, chosen: Flags, conflicts: Ints, n: int, goal: float, budget: int, state: State
) -> tuple[int, int]:
    """Release the rows that miss the goal, and walk until there are n. Returns size and work."""
    size = work = 0
    for row in range(len(chosen)):
        conflicts[row] = 0 if graph.ceilings[row] >= goal else 3  # Too many to enter.
    for row in range(len(chosen)):
        was_chosen, chosen[row] = chosen[row], False
        if was_chosen and conflicts[row] == 0:
            size, work = size + 1, work + 3 * _toggle(graph, chosen, conflicts, row, goal)
    peak, setback = size, 20 * _LEAST_SETBACK
    while work < budget:
        peak, work = max(peak, size), work + 3 * len(chosen)
        setback = setback * _HEATING if size == peak else setback / _COOLING
        setback = min(max(setback, _LEAST_SETBACK), _MOST_SETBACK)
        for row in range(len(chosen)):
            if conflicts[row] > 2 or chosen[row]:
                continue
            work += 20
            if conflicts[row] and uniform(state) > (_SWAP if conflicts[row] == 1 else setback):
                continue
            for entry in range(graph.starts[row], graph.starts[row + 1]):
                if conflicts[row] == 0:
                    break
                rival = graph.neighbours[entry]
                if chosen[rival] and graph.squares[entry] < goal:
                    size, work = size - 1, work + _toggle(graph, chosen, conflicts, rival, goal)
            size, work = size + 1, work + _toggle(graph, chosen, conflicts, row, goal)
            if size == n:
                return size, work
    return size, work


@inner_kernel
def _two_nearest(graph: Graph, chosen: Flags, row: int) -> tuple[int, float, float]:
    """The nearest chosen row, or −1, and the squares to it and to the next."""
    nearest, least, second = -1, graph.ceilings[row], graph.ceilings[row]
    for entry in range(graph.starts[row], graph.starts[row + 1]):
        square = graph.squares[entry]
        if chosen[graph.neighbours[entry]] and square < second:
            second = max(least, square)
            if square < least:
                nearest, least = graph.neighbours[entry], square
    return nearest, least, second


@kernel
def _fill_nearest(graph: Graph, chosen: Flags, nearest: Floats) -> None:
    i = 0
    for row in range(len(chosen)):
        if chosen[row]:
            nearest[i] = _two_nearest(graph, chosen, row)[1]
            i += 1


@kernel
def _spread(graph: Graph, chosen: Flags) -> None:
    """A row takes the place of its nearest chosen one, if it is farther from the others."""
    for row in range(len(chosen)):
        if not chosen[row]:
            rival, _, room = _two_nearest(graph, chosen, row)
            if rival >= 0 and room > ABOVE * _two_nearest(graph, chosen, rival)[1]:
                chosen[rival], chosen[row] = False, True
