"""Periodic designs: run t has the rank (a·t + b) mod N in each column, for an N near n.

They are lattices on a torus, and in up to four variables no search by swaps matches them for many
runs (van Dam and others, 2007; Husslage and others, 2011).
"""

from collections.abc import Iterator

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from ..hypercubes.columns import ranked
from ..kernels.jit import kernel
from ..kernels.randomness import State, below

_KEPT, _MATCHES, _NEARLY = 60, 8, 0.9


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


def matched_ranks(
    weights: Floats, n: int, budget: float, random: np.random.Generator
) -> list[Ints]:
    """The best combinations of periodic columns as they lie in the box, and not on the torus."""
    times, steps = np.arange(n), np.arange(1, n // 2 + 2)[:, None]
    turn, columns = times // (n // np.gcd(steps, n)), [(times + 1) * steps % (n + 1) - 1]
    # As many other starts as leave room to try every pair of columns.
    others = int(np.clip(budget**0.5 / (6 * n), 2, n / 2))
    for start in (steps - 1, steps, *random.integers(0, steps + 1, (others, len(steps), 1))):
        columns.append(ranked((start + steps * times) % (n + 1)))
        columns += [(start + steps * times + turn * shift) % n for shift in (1 - steps, -1, 1)]
    listed = np.unique(np.vstack(columns), axis=0)
    listed = listed[(np.sort(listed, axis=1) == times).all(axis=1)]
    order, found, work, bar = random.permutation(len(listed)), [], 0, 0.0
    for row in order if len(weights) == 3 else random.choice(order, 100 * n):
        chosen = np.vstack([times, listed[[row, *random.choice(order, len(weights) - 3)]], times])
        square, spent = _match(weights**2, listed, chosen, _NEARLY * bar)
        found += [(square, chosen)] * (square > _NEARLY * bar)
        bar, work = max(bar, square), work + spent + 20_000
        if work > budget:
            break
    return [ranks for _, ranks in sorted(found, key=lambda item: -item[0])[:_MATCHES]]


@kernel
def _match(weights: Floats, listed: Ints, chosen: Ints, bar: float) -> tuple[float, int]:
    """Make the last column the listed one that gives the highest least square above the bar."""
    (p, n), work = chosen.shape, 0
    for row in range(len(listed)):
        least, column = np.inf, listed[row]
        for i in range(n - 1):
            j = i + 1
            while j < n and weights[0] * (j - i) * (j - i) < least and least > bar:
                square = weights[p - 1] * (column[j] - column[i]) * (column[j] - column[i])
                for k in range(p - 1):
                    square += (
                        weights[k] * (chosen[k, j] - chosen[k, i]) * (chosen[k, j] - chosen[k, i])
                    )
                least, j, work = square if square < least else least, j + 1, work + p
            if least <= bar:
                break
        if least > bar:
            bar = least
            for i in range(n):
                chosen[p - 1, i] = column[i]
    return bar, work


def _unrolled(modulus: int, steps: Ints, n: int, random: np.random.Generator) -> Ints:
    """A step with a factor of the modulus repeats its values, so each repeat is shifted by one.

    It may also slip by a step. The published designs start one below a step, as most of these do.
    """
    times, steps = np.arange(modulus), steps[:, None]
    turn = times // (modulus // np.gcd(steps, modulus))
    bounds = np.array([modulus, 2, 3, 2])[:, None, None]
    starts, signs, slips, anywhere = random.integers(0, bounds, (4, len(steps), 1))
    starts = np.where(anywhere * (random.random() < 0.7), starts, steps - 1)
    values = (starts + steps * times + turn * ((slips - 1) * steps + 2 * signs - 1)) % modulus
    values[0] = times
    return ranked(values[:, :n])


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
