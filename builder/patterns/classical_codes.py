"""Classical nonlinear binary codes, computed from their definitions.

Local search does not find these beyond about nine coordinates. All are described in MacWilliams
and Sloane, The Theory of Error-Correcting Codes, except Best's code, which is given here in the
quaternary form of Conway and Sloane.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ...catalogue.limits import MAX_VARIABLES
from ...catalogue.support.arrays import Bits, Ints

LEAST_VARIABLES = 6
"""Patterns of fewer variables have not been seen to beat the lattice."""

_SHUFFLES = 30


class Code(NamedTuple):
    words: Bits
    distance: int


def constructed_code(length: int, size: int) -> Bits | None:
    """At least `size` words of this length, as far apart as the known codes allow.

    Codes are shortened, punctured and set side by side (Levenshtein's construction).
    """
    if length < LEAST_VARIABLES:
        return None
    codes = [code for code in _shortened_codes() if len(code.words) >= size]
    distance, parts = _best_parts(codes, length)
    if any(map(_has_twins, parts)):
        # A doubled Hadamard matrix, once shortened, is two copies of a smaller one.
        plain = _best_parts([code for code in codes if not _has_twins(code.words)], length)
        parts = plain[1] if plain[0] == distance else parts
    return _side_by_side(parts, length) if parts else None


def _best_parts(codes: list[Code], length: int) -> tuple[int, list[Bits]]:
    """The punctured codes whose distances add up highest within this length, and that sum."""
    pieces: dict[int, Code] = {}
    for code in codes:
        own = code.words.shape[1]
        for cut in range(max(0, own - length), min(code.distance, 4)):
            held = pieces.get(own - cut)
            if held is None or code.distance - cut > held.distance:
                pieces[own - cut] = Code(code.words[:, cut:], code.distance - cut)
    # plans[j]: the highest total distance within j coordinates, and the lengths that give it.
    plans: list[tuple[int, tuple[int, ...]]] = [(0, ())]
    for total in range(1, length + 1):
        options = [
            (plans[total - own][0] + piece.distance, (*plans[total - own][1], own))
            for own, piece in sorted(pieces.items(), reverse=True)
            if own <= total
        ]
        plans.append(max([*options, plans[-1]], key=lambda plan: plan[0]))
    return plans[-1][0], [pieces[own].words for own in plans[-1][1]]


def _side_by_side(parts: list[Bits], length: int) -> Bits:
    """Shuffled, so that repeated parts and spare coordinates are not copies of one another."""
    count, random = min(map(len, parts)), np.random.default_rng(0)
    spare = length - sum(part.shape[1] for part in parts)
    parts += [(np.arange(count) % 2).astype(np.uint8)[:, None]] * spare
    words = np.empty((count, 0), dtype=np.uint8)
    for part in parts:
        # Short columns can still meet by chance.
        for _ in range(_SHUFFLES):
            own = part[random.permutation(len(part))[:count]]
            if _columns(words).isdisjoint(_columns(own)):
                break
        words = np.hstack([words, own])
    return words


def _columns(words: Bits) -> set[bytes]:
    """A column and its complement count as one."""
    return {column.tobytes() for column in (words ^ words[0]).T}


def _has_twins(words: Bits) -> bool:
    return len(_columns(words)) < words.shape[1]


@cache
def _shortened_codes() -> list[Code]:
    codes = []
    for words, distance in classical_codes():
        for _ in range(min(5, words.shape[1])):
            codes.append(Code(words, distance))
            words = words[words[:, 0] == (2 * int(words[:, 0].sum()) > len(words))][:, 1:]
    return [code for code in codes if len(code.words) > 2]


def classical_codes() -> Iterator[Code]:
    yield Code(_best_code(), 4)
    yield Code(_julin_code(), 4)
    yield Code(_nordstrom_robinson_code(), 6)
    for order in range(4, MAX_VARIABLES + 5, 4):
        matrix = _hadamard(order)
        if matrix is not None:
            yield Code((np.vstack([matrix, -matrix]) < 0).astype(np.uint8), order // 2)
    for prime in filter(_is_prime, range(13, MAX_VARIABLES, 4)):
        yield Code(_conference_code(prime), (prime - 1) // 2)


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, number))


def _jacobsthal(prime: int) -> Ints:
    """The quadratic character of j − i."""
    character = np.full(prime, -1)
    character[np.arange(prime) ** 2 % prime] = 1
    character[0] = 0
    return character[(np.arange(prime) - np.arange(prime)[:, None]) % prime]


def _hadamard(order: int) -> Ints | None:
    """By Paley's two constructions and Sylvester's doubling; None for the orders they miss."""
    sylvester = np.array([[1, 1], [1, -1]])
    if order == 2:
        return sylvester
    if order % 4:
        return None
    if _is_prime(order - 1):
        skew = np.pad(_jacobsthal(order - 1), (1, 0), constant_values=1)
        skew[1:, 0], skew[0, 0] = -1, 0
        return skew + np.eye(order, dtype=np.int64)
    if order % 8 == 4 and _is_prime(order // 2 - 1):
        symmetric = np.pad(_jacobsthal(order // 2 - 1), (1, 0), constant_values=1)
        symmetric[0, 0] = 0
        diagonal = np.kron(np.eye(order // 2, dtype=np.int64), [[1, -1], [-1, -1]])
        return np.kron(symmetric, sylvester) + diagonal
    half = _hadamard(order // 2)
    return None if half is None else np.kron(sylvester, half)


def _conference_code(prime: int) -> Bits:
    """Sloane and Seidel's (q, 2q + 2, (q − 1)/2) code, for a prime q = 1 modulo 4."""
    character = _jacobsthal(prime)
    constant = np.array([[0], [1]]).repeat(prime, axis=1)
    return np.vstack([character >= 0, character <= 0, constant]).astype(np.uint8)


def _gray(words: Ints) -> Bits:
    """Words modulo 4 as binary words of twice the length, with the Lee distance kept."""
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
    matrix = _hadamard(12)
    assert matrix is not None
    rows = (matrix < 0).astype(np.uint8)
    agreements = np.array([a ^ b for a, b in combinations(rows, 2)])
    half = np.vstack([agreements, np.eye(6, dtype=np.uint8).repeat(2, axis=1)])
    return np.vstack([half, 1 - half])
