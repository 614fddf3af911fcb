"""Algebraic starting points for long codes, where greedy and local search fall short.

The words of an extended dual BCH code are the bits of a + b₁x + b₃x³ + … over a finite field.
Its first rows are the Reed–Muller code, whose distance is half its length.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...catalogue.support.arrays import Bits
from ..interleaving.linear_codes import bits_of

# x^m + … with a primitive root, for each degree m.
_PRIMITIVE = {2: 0b111, 3: 0b1011, 4: 0b10011, 5: 0b100101, 6: 0b1000011, 7: 0b10000011}


def cyclic_starts(p: int, q: int) -> Iterator[Bits]:
    """Generators with q rows, cut or repeated to p columns. They may be dependent."""
    near = {min(max(degree, 2), 7) for degree in (p.bit_length() - 1, p.bit_length(), q)}
    for degree in sorted(near):
        # Kasami's exponent adds half as many rows as the others, at less cost in distance.
        kasami = [(1 << degree // 2) + 1] if degree % 2 == 0 else []
        for exponents in sorted({(1, *kasami, 3, 5, 7), (1, 3, 5, 7)}):
            rows = _field_rows(degree, exponents)
            for code in (rows, rows[1:, 1:]):
                if len(code) >= q:
                    yield code[:q, np.arange(p) % code.shape[1]]


@cache
def _field_rows(degree: int, exponents: tuple[int, ...]) -> Bits:
    powers = [1]
    while len(powers) < (1 << degree) - 1:
        doubled = powers[-1] << 1
        powers.append(doubled ^ _PRIMITIVE[degree] if doubled >> degree else doubled)
    rows = [np.ones(1 << degree, dtype=np.uint8)]
    basis = [(1 << (1 << degree)) - 1]
    for exponent in exponents:
        values = [0, *(powers[i * exponent % len(powers)] for i in range(len(powers)))]
        for row in bits_of(np.array(values), degree).T:
            rest = int("".join(map(str, row)), 2)
            for vector in basis:
                rest = min(rest, rest ^ vector)
            if rest:
                basis.append(rest)
                rows.append(row)
    return np.array(rows)
