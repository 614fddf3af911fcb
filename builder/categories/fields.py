"""The finite field GF(q), as tables of sums and products.

For q = pᵐ an element is a polynomial modulo p, numbered by reading its coefficients as digits in
base p. Sums are digit by digit, so taking the numbers modulo a lower power of p respects them.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Ints


class Field(NamedTuple):
    sums: Ints
    products: Ints
    primitive: int  # Its powers are all the nonzero elements. For odd q it is not a square.


def prime_power(q: int) -> tuple[int, int] | None:
    """The prime p and the m for which q = pᵐ, if there are any."""
    prime = next(divisor for divisor in range(2, q + 1) if q % divisor == 0)
    return next(((prime, m) for m in range(1, q.bit_length()) if prime**m == q), None)


@lru_cache(maxsize=64)
def group_sums(q: int) -> Ints:
    """The table of sums in GF(q), or modulo q where there is no such field."""
    base, digits = prime_power(q) or (q, 1)
    places = base ** np.arange(digits)
    shifted = np.arange(q)[:, None] // places
    return (shifted[:, None] + shifted) % base @ places


@lru_cache(maxsize=64)
def field(q: int) -> Field:
    """GF(q), modulo the first polynomial for which the powers of x give every nonzero element."""
    factors = prime_power(q)
    assert factors
    prime, sums, top = factors[0], group_sums(q), q // factors[0]
    for remainder in range(1, q):  # The value of xᵐ.
        multiples, powers = [0], [1]
        for _ in range(prime - 1):
            multiples.append(sums[multiples[-1], remainder])
        for _ in range(q - 1):
            leading, rest = divmod(powers[-1], top)
            powers.append(int(sums[rest * prime, multiples[leading]]))
        if len(set(powers)) == q - 1 and powers[-1] == 1:
            break
    logarithms, products = np.argsort(powers[:-1]), np.zeros((q, q), dtype=np.int64)
    products[1:, 1:] = np.take(powers, (logarithms[:, None] + logarithms) % (q - 1))
    return Field(sums, products, powers[1])


def linear_code(q: int, generators: Ints) -> Ints:
    """Every linear combination of these rows over GF(q)."""
    sums, products, _ = field(q)
    words = np.zeros((1, generators.shape[1]), dtype=np.int64)
    for generator in generators:
        words = sums[products[:, None, generator], words].reshape(-1, len(generator))
    return words
