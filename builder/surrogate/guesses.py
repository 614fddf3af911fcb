"""Guesses at a simulator: which few variables matter, and how quickly it changes along each."""

import numpy as np

from ...catalogue.arrays import Floats
from ...catalogue.canonical import CanonicalSpace

_MOST_ACTIVE = 8
# A guess has d active variables with a chance that falls as d to this power.
_SPARSITY = 2.5
# Logarithms of inverse lengths vary by this much between variables, and between guesses.
_AMONG_VARIABLES, _AMONG_GUESSES = 0.7, 0.7
# Neighbouring runs are about this many lengths apart. Single precision allows little less.
_ROUGHNESS = 0.45
_HALVINGS, _WIDEST_LOGARITHM = 8, 12.0


def inverse_lengths(
    space: CanonicalSpace, runs: int, guesses: int, random: np.random.Generator
) -> Floats:
    """A row for each guess, with 0 for its inert variables. A continuous one is always active."""
    counts = np.arange(min(2, space.p), min(_MOST_ACTIVE, space.p) + 1)
    chances = counts**-_SPARSITY
    active = random.choice(counts, (guesses, 1), p=chances / chances.sum())
    # The lowest of exponential waiting times are a draw in proportion to the weights.
    waits = np.log(random.exponential(size=(guesses, space.p))) - np.log(space.weights)
    sizes = np.array([axis.size for axis in space.axes])
    waits[np.arange(guesses), np.where(np.isinf(sizes), waits, np.inf).argmin(axis=1)] = -np.inf
    scales = np.exp(_AMONG_VARIABLES * random.normal(size=waits.shape)) * space.weights
    scales *= waits.argsort(axis=1).argsort(axis=1) < active
    scales /= scales.max(axis=1, keepdims=True)
    scales *= _resolution(scales, sizes, runs)
    return scales * _ROUGHNESS * np.exp(_AMONG_GUESSES * random.normal(size=(guesses, 1)))


def _resolution(scales: Floats, sizes: Floats, runs: int) -> Floats:
    """The factor at which a grid with 1 + factor × scale values of each variable has these runs."""
    logarithm = np.full((len(scales), 1), _WIDEST_LOGARITHM / 4)
    for halving in range(_HALVINGS):
        cells = np.minimum(1 + np.exp(logarithm) * scales, sizes).prod(axis=1, keepdims=True)
        logarithm += np.sign(runs - cells) * _WIDEST_LOGARITHM / 4 / 2**halving
    return np.exp(logarithm)
