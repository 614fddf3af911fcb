"""A small random generator for kernels, with its state in an array that the caller owns."""

import numpy as np
from numpy.typing import NDArray

from .jit import inner_kernel

State = NDArray[np.uint64]


def seeded(*seeds: int) -> State:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64).astype(np.uint64)


@inner_kernel
def uniform(state: State) -> float:
    """The next number in [0, 1), by SplitMix64 (Steele, Lea and Flood, 2014)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inner_kernel
def below(state: State, bound: int) -> int:
    return int(uniform(state) * bound)
