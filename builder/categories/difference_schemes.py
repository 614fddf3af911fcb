"""Difference schemes: matrices in which two columns differ by each of q symbols equally often.

Adding each symbol in turn to a scheme of r rows gives an orthogonal array of rq runs (Bose and
Bush, 1952). The constructions are in Hedayat, Sloane and Stufken (1999), chapter 6.
"""

from functools import lru_cache

import numpy as np

from ...catalogue.support.arrays import Ints
from ..interleaving.hadamard import hadamard
from .fields import field, group_sums, prime_power

MOST_COLUMNS = 160  # More than a space has variables. Wider schemes are cut down to this.


@lru_cache(maxsize=256)
def difference_scheme(rows: int, q: int) -> Ints:
    """The widest scheme of so many rows that is known here. It has at most as many columns."""
    if rows % q:
        return np.zeros((rows, 1), dtype=np.int64)
    if (square := _square_scheme(rows, q)) is not None:
        return square
    least = field(q).products if prime_power(q) else np.outer(np.arange(q), [0, 1])
    schemes = [_stacked([least] * (rows // q), q)]
    factors = [(a, rows // a) for a in range(q, int(rows**0.5) + 1, q) if rows % (a * q) == 0]
    if pairs := [(difference_scheme(a, q), difference_scheme(b, q)) for a, b in factors]:
        schemes.insert(0, _kronecker_sum(*max(pairs, key=lambda ab: ab[0].size * ab[1].size), q))
    if half := rows // (4 * q) * 2 * q:
        schemes.append(_stacked([difference_scheme(half, q), difference_scheme(rows - half, q)], q))
    return max(schemes, key=np.size)


def _square_scheme(rows: int, q: int) -> Ints | None:
    if rows > MOST_COLUMNS or not prime_power(q):
        return None
    if prime_power(rows):  # From q² on, Kronecker sums give linear codes, as this may not.
        return field(rows).products % q if rows < q * q else None
    if q == 2:
        matrix = hadamard(rows)
        return None if matrix is None else (matrix < 0).astype(np.int64)
    if rows == 2 * q:
        return _quadratic_scheme(q)
    return _searched_scheme(rows, q) if (rows, q) == (12, 3) else None


def _kronecker_sum(first: Ints, second: Ints, q: int) -> Ints:
    columns = np.arange(first.shape[1] * second.shape[1])
    if len(columns) > MOST_COLUMNS:  # The leading ones alone would make many runs equal.
        columns = np.random.default_rng(0).choice(columns, MOST_COLUMNS, replace=False)
    left, right = np.divmod(columns, second.shape[1])
    return group_sums(q)[first[:, None, left], second[:, right]].reshape(-1, len(columns))


def _stacked(schemes: list[Ints], q: int) -> Ints:
    """One above another, with a random constant added to each column so that few rows repeat."""
    width = min(scheme.shape[1] for scheme in schemes)
    shifts = np.random.default_rng(len(schemes[0])).integers(q, size=(len(schemes), width))
    parts = zip(schemes, shifts, strict=True)
    return np.vstack([group_sums(q)[scheme[:, :width], shift] for scheme, shift in parts])


def _quadratic_scheme(q: int) -> Ints:
    """The scheme of order 2q for odd q, after Addelman and Kempthorne (1961).

    Columns are lines or parabolas in x. A line and a parabola differ by a constant plus a square in
    the upper half, and by the same constant plus a non-square in the lower.
    """
    sums, products, nonsquare = field(q)
    x = np.arange(q)
    squares, lines = products[x, x], products[x[:, None], sums[x, x]]
    parabolas = sums[squares[:, None], lines]
    less_one = int(np.argmax(sums[1] == nonsquare))
    scaled, shifts = products[nonsquare], products[less_one, squares]
    lower = [sums[scaled[lines], scaled[shifts]], sums[scaled[parabolas], shifts]]
    return np.block([[scaled[lines], parabolas], lower])


def _searched_scheme(rows: int, q: int) -> Ints | None:
    """A square scheme for a prime q, by backtracking. Its first row and column are zero."""
    each, columns = rows // q, np.zeros((1, 1), dtype=np.int8)
    for _ in range(rows - 1):
        open_to = [columns[(columns == symbol).sum(axis=1) < each] for symbol in range(q)]
        symbols = np.arange(q, dtype=np.int8).repeat([len(part) for part in open_to])
        columns = np.column_stack([np.vstack(open_to), symbols])

    def extended(chosen: list[Ints], candidates: Ints) -> Ints | None:
        if len(chosen) == rows:
            return np.column_stack(chosen)
        for i in range(len(candidates) - (rows - len(chosen)) + 1):
            later = candidates[i + 1 :]
            for symbol in range(1, q):
                later = later[((later - candidates[i]) % q == symbol).sum(axis=1) == each]
            if (scheme := extended([*chosen, candidates[i]], later)) is not None:
                return scheme
        return None

    return extended([np.zeros(rows, dtype=np.int64)], columns.astype(np.int64))
