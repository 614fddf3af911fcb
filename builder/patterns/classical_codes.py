"""Classical nonlinear binary codes, computed from their definitions.

Local search does not find these beyond about nine coordinates. All are described in MacWilliams
and Sloane (1977), except Best's (1980), which has the quaternary form of Conway and Sloane (1994).
An (n, M, d) code has M words of length n, with a Hamming distance of at least d between any two.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ...catalogue.limits import MAX_VARIABLES
from ...catalogue.support.arrays import Bits, Ints
from ..interleaving.hadamard import hadamard, is_prime, jacobsthal

MIN_VARIABLES = 6  # Patterns of fewer variables have not been seen to beat the lattice.
_SHUFFLES = 30  # Row orders that are tried for a part, to avoid aliased columns.
_MAX_PUNCTURED = 3  # Columns that may be deleted from a code, each at the cost of 1 in distance.
_MAX_SHORTENED = 4  # Times that a code may be shortened, each at the cost of up to half its words.


class Code(NamedTuple):
    words: Bits
    distance: int


def best_classical_code(length: int, size: int) -> Bits | None:
    """At least `size` words of this length, as far apart as the classical codes allow.

    Codes are shortened, punctured and juxtaposed, as in Levenshtein's construction.
    """
    if length < MIN_VARIABLES:
        return None
    codes = [code for code in _shortened_codes() if len(code.words) >= size]
    distance, parts = _best_parts(codes, length)
    if any(map(_has_aliased_columns, parts)):
        # A doubled Hadamard matrix, once shortened, is two copies of a smaller one.
        unaliased = [code for code in codes if not _has_aliased_columns(code.words)]
        other_distance, other_parts = _best_parts(unaliased, length)
        parts = other_parts if other_distance == distance else parts
    return _juxtaposed(parts, length) if parts else None


def _best_parts(codes: list[Code], length: int) -> tuple[int, list[Bits]]:
    """The highest sum of distances of punctured codes within this length, and those codes.

    This is an unbounded knapsack problem, solved by dynamic programming.
    """
    by_length: dict[int, Code] = {}
    for words, distance in codes:
        for cut in range(max(0, words.shape[1] - length), min(distance, _MAX_PUNCTURED + 1)):
            width = words.shape[1] - cut
            if width not in by_length or distance - cut > by_length[width].distance:
                by_length[width] = Code(words[:, cut:], distance - cut)
    # plans[j]: the highest total distance within j coordinates, and the lengths that give it.
    plans: list[tuple[int, tuple[int, ...]]] = [(0, ())]
    for total in range(1, length + 1):
        options = []
        for width in sorted(by_length, reverse=True):
            if width <= total:
                distance, widths = plans[total - width]
                options.append((distance + by_length[width].distance, (*widths, width)))
        plans.append(max([*options, plans[-1]], key=lambda plan: plan[0]))
    return plans[-1][0], [by_length[width].words for width in plans[-1][1]]


def _juxtaposed(parts: list[Bits], length: int) -> Bits:
    """The parts side by side, padded with balanced columns, and shuffled to avoid aliasing."""
    count, random = min(map(len, parts)), np.random.default_rng(0)
    spare = length - sum(part.shape[1] for part in parts)
    parts += [(np.arange(count) % 2).astype(np.uint8)[:, None]] * spare
    words = np.empty((count, 0), dtype=np.uint8)
    for part in parts:
        for _ in range(_SHUFFLES):  # Short columns can still be equal by chance.
            shuffled = part[random.permutation(len(part))[:count]]
            if _columns(words).isdisjoint(_columns(shuffled)):
                break
        words = np.hstack([words, shuffled])
    return words


def _columns(words: Bits) -> set[bytes]:
    """The distinct columns, where a column and its complement count as one.

    Binary columns are aliased exactly if they are equal or complementary. Unlike the general test
    in `criteria/aliasing.py`, hashing them forms no p × p matrix, so it is several times quicker.
    It also takes two constant columns to be aliased.
    """
    return {column.tobytes() for column in (words ^ words[0]).T}


def _has_aliased_columns(words: Bits) -> bool:
    return len(_columns(words)) < words.shape[1]


@cache
def _shortened_codes() -> list[Code]:
    """Each classical code and its shortenings, which keep the words of the commoner first bit."""
    codes = []
    for words, distance in classical_codes():
        for _ in range(min(_MAX_SHORTENED + 1, words.shape[1])):
            codes.append(Code(words, distance))
            commoner_bit = 2 * int(words[:, 0].sum()) > len(words)
            words = words[words[:, 0] == commoner_bit][:, 1:]
    return [code for code in codes if len(code.words) > 2]


def classical_codes() -> Iterator[Code]:
    yield Code(_best_code(), 4)
    yield Code(_julin_code(), 4)
    yield Code(_nordstrom_robinson_code(), 6)
    for order in range(4, MAX_VARIABLES + 5, 4):
        matrix = hadamard(order)
        if matrix is not None:
            yield Code((np.vstack([matrix, -matrix]) < 0).astype(np.uint8), order // 2)
    for prime in filter(is_prime, range(13, MAX_VARIABLES, 4)):
        yield Code(_conference_code(prime), (prime - 1) // 2)


def _conference_code(prime: int) -> Bits:
    """Sloane and Seidel's (q, 2q + 2, (q − 1)/2) code, for a prime q = 1 modulo 4."""
    character = jacobsthal(prime)
    constant = np.array([[0], [1]]).repeat(prime, axis=1)
    return np.vstack([character >= 0, character <= 0, constant]).astype(np.uint8)


def _gray(words: Ints) -> Bits:
    """The Gray map: words modulo 4 as binary words, with Lee distance as Hamming distance."""
    pairs = np.array([[0, 0], [0, 1], [1, 1], [1, 0]], dtype=np.uint8)
    return pairs[words % 4].reshape(len(words), -1)


def _best_code() -> Bits:
    """Best's (10, 40, 4) code."""
    seeds = np.array([(c - d, b, c, d, b + c) for b, c, d in product((1, -1), repeat=3)])
    return _gray(np.vstack([np.roll(seeds, shift, axis=1) for shift in range(5)]))


def _nordstrom_robinson_code() -> Bits:
    """The (16, 256, 6) code, from the extended cyclic code of x³ + 2x² + x + 3 modulo 4."""
    cyclic = np.array([np.roll([3, 1, 2, 1, 0, 0, 0], shift) for shift in range(4)])
    generators = np.column_stack([cyclic, -cyclic.sum(axis=1)])
    return _gray(np.array(list(product(range(4), repeat=4))) @ generators)


def _julin_code() -> Bits:
    """A (12, 144, 4) code: the Steiner system S(5, 6, 12), six pairs and their complements."""
    matrix = hadamard(12)
    assert matrix is not None
    rows = (matrix < 0).astype(np.uint8)
    blocks = np.array([a ^ b for a, b in combinations(rows, 2)])
    half = np.vstack([blocks, np.eye(6, dtype=np.uint8).repeat(2, axis=1)])
    return np.vstack([half, 1 - half])
