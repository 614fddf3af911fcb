"""Hadamard matrices, from which both binary codes and two-level orthogonal arrays are made."""

import numpy as np

from ...catalogue.support.arrays import Ints


def is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, number))


def jacobsthal(prime: int) -> Ints:
    """The Jacobsthal matrix, whose entry (i, j) is the quadratic character of j − i."""
    character = np.full(prime, -1)
    character[np.arange(prime) ** 2 % prime] = 1
    character[0] = 0
    return character[(np.arange(prime) - np.arange(prime)[:, None]) % prime]


def conference(prime: int) -> Ints:
    """Paley's conference matrix of order prime + 1, with ones along its first row and column."""
    matrix = np.pad(jacobsthal(prime), (1, 0), constant_values=1)
    matrix[0, 0] = 0
    return matrix


def hadamard(order: int) -> Ints | None:
    """A Hadamard matrix by Paley's two constructions and Sylvester's doubling, if they give one."""
    sylvester = np.array([[1, 1], [1, -1]])
    if order == 2:
        return sylvester
    if order % 4:
        return None
    if is_prime(order - 1):
        skew = conference(order - 1)
        skew[1:, 0] = -1
        return skew + np.eye(order, dtype=np.int64)
    if order % 8 == 4 and is_prime(order // 2 - 1):
        diagonal = np.kron(np.eye(order // 2, dtype=np.int64), [[1, -1], [-1, -1]])
        return np.kron(conference(order // 2 - 1), sylvester) + diagonal
    half = hadamard(order // 2)
    return None if half is None else np.kron(sylvester, half)
