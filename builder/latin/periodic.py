"""Periodic designs: run t has the rank (a·t + b) mod N in each column, for an N near n.

They are lattices on a torus, and in up to four variables no search by swaps matches them for many
runs (van Dam and others, 2007; Husslage and others, 2011).
"""

from collections.abc import Iterator

import numpy as np

from ...catalogue.arrays import Floats, Ints
from ..hypercubes.columns import ranked
from ..kernels.jit import kernel
from ..kernels.randomness import State, below

_KEPT = 60


def periodic_ranks(
    weights: Floats, moduli: list[int], budget: float, random: np.random.Generator, state: State
) -> Iterator[Ints]:
    """Designs of these sizes without end, mostly from the lattices that are best on the torus."""
    p, found = len(weights), []
    for modulus in moduli:
        rounds = min(
            budget / len(moduli) / (modulus * (6 + modulus / 150)), 3 * (modulus / 2) ** (p - 2)
        )
        multipliers = np.empty((int(rounds) + 1 if p > 2 else modulus // 2, p), dtype=np.int64)
        squares = np.empty(len(multipliers))
        _draw_lattices(weights**2, modulus, multipliers, squares, np.empty(modulus), state)
        for best in np.argsort(-squares, kind="stable")[:_KEPT]:
            # Closing the gaps that dropped runs leave shortens every distance.
            found.append(
                (squares[best] / max(modulus - 1, moduli[0]) ** 2, modulus, multipliers[best])
            )
    found.sort(key=lambda lattice: -lattice[0])
    for attempt in range(1 << 62):
        _, modulus, steps = found[int(min(len(found), 8 + attempt) * random.random() ** 2)]
        yield _unrolled(modulus, steps, moduli[0], random)


def _unrolled(modulus: int, steps: Ints, n: int, random: np.random.Generator) -> Ints:
    """A step with a factor of the modulus repeats its values; each repeat is then shifted."""
    times, steps = np.arange(modulus), steps[:, None]
    repeats = np.gcd(steps, modulus)
    turn = times // (modulus // repeats)
    starts, signs, slips = random.integers(0, [[[modulus]], [[2]], [[4]]], (3, len(steps), 1))
    starts = starts * (random.random() < 0.7)
    values = (steps * (times + turn * (np.maximum(slips, 1) - 2) * (slips > 0) + starts)) % modulus
    values[0] = times
    ranks = ranked(values * modulus + turn * (2 * signs - 1))
    return ranked(ranks[:, modulus - n :]) if modulus > n else ranks


@kernel
def _draw_lattices(
    weights: Floats, modulus: int, multipliers: Ints, squares: Floats, sums: Floats, random: State
) -> None:
    """Draw all steps but one, and choose that one for the highest least square on the torus."""
    p, half, bar = len(weights), modulus // 2, 0.0
    for row in range(len(multipliers)):
        steps, reach = multipliers[row], half
        while reach > 1 and weights[0] * reach * reach > 2 * bar > 0:
            reach = reach * 3 // 4
        reach = half if 2 * reach > half else 2 * reach
        for t in range(1, reach + 1):
            sums[t] = 0.0
        for k in range(p - 1):
            steps[k], place = 1 + below(random, half) * (k > 0), 0
            for t in range(1, reach + 1):
                place += steps[k] - modulus * (place + steps[k] >= modulus)
                offset = place if place <= half else modulus - place
                sums[t] += weights[k] * offset * offset
        squares[row], steps[p - 1] = 0.8 * bar * (p > 2), 0
        for step in range(1, half + 1) if p > 2 else range(row + 1, row + 2):
            least, place, t = np.inf, 0, 1
            while t <= reach and least > squares[row] and weights[0] * t * t < least:
                place += step - modulus * (place + step >= modulus)
                offset = place if place <= half else modulus - place
                square = sums[t] + weights[p - 1] * offset * offset
                least, t = square if square < least else least, t + 1
            if least > squares[row]:
                squares[row], steps[p - 1] = least, step
        if steps[p - 1] == 0:
            squares[row], steps[p - 1] = 0.0, 1
        bar = squares[row] if squares[row] > bar else bar
