"""Classical codes over GF(q), fitted to a space's numbers of categories and its weights.

The parents are simplex, Reed–Solomon and Golay codes (MacWilliams and Sloane, 1977), codes from
difference schemes, and their shortenings. A parent is punctured by choosing its columns, or is
juxtaposed with itself if it is too short. An axis with fewer categories than it has symbols merges
some, or drops the words that hold them. An axis with more categories splits its symbols.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import CanonicalRuns, Ints
from ..interleaving.hadamard import conference
from .arrays import orthogonal_words, widest_array
from .codes import MIN_RISE, singleton_bound
from .difference_schemes import MOST_COLUMNS, difference_scheme
from .fields import field, linear_code, prime_power
from .selection import Alphabets, ColumnChoice, alphabets_of

_MOST_WORDS = 7000  # Of any parent,
_MOST_ARRAY_WORDS = 1100  # and of an array, which has far more columns to choose from.
_ARRAY_SIZES = 2  # The least so many sizes of array that have n words are tried.
_CELLS = 20_000  # For the choice of columns. These codes are regular, so few pairs will do.
_MOST_PAIRS = 20_000  # That are measured, to choose between codes.


class _Parent(NamedTuple):
    family: str
    q: int
    size: int  # Its number of words,
    shortenings: int = 0  # before it is shortened so many times.


class _Code(NamedTuple):
    square: float  # The least squared distance, over a sample of the pairs if they are many.
    words: Ints


def algebraic_code(space: CanonicalSpace, n: int, rho: float) -> CanonicalRuns | None:
    """At least n runs, if a code seems to put them over ρ apart. Ordered axes take their ends."""
    alphabets = alphabets_of(space)
    sizes = np.array([size for size, _ in alphabets])
    target = rho * rho * MIN_RISE
    if singleton_bound((sizes, np.square(space.weights)), target) < n:
        return None
    commonest, median = int(np.bincount(sizes).argmax()), int(np.sort(sizes)[space.p // 2])
    codes = [_best_over(size, alphabets, n) for size in sorted({commonest, median})]
    if np.ptp(sizes):
        codes += [_mixed_array(alphabets, n), _by_alphabet(alphabets, n)]
    best = _farthest(codes)
    if best is None or best.square <= target:
        return None
    return _with_all_symbols(best.words, sizes) / (sizes - 1)


def _farthest(codes: list[_Code | None]) -> _Code | None:
    """On a tie the smallest, as trimming upsets its balance least."""
    return max(filter(None, codes), key=lambda c: (round(c.square, 9), -len(c.words)), default=None)


def _best_over(size: int, alphabets: Alphabets, n: int) -> _Code | None:
    """The best code over this many symbols, or over the fields on either side of that."""
    below = next(filter(prime_power, range(size, 1, -1)))
    above = next(filter(prime_power, count(size)))
    parents = [parent for q in sorted({below, above}) for parent in _parents(q, n)]
    codes = (code for parent in parents for code in _fitted(parent, alphabets))
    return _farthest([code for code in codes if len(code.words) >= n])


def _by_alphabet(alphabets: Alphabets, n: int) -> _Code:
    """The best code for each number of categories, side by side."""
    order = sorted(range(len(alphabets)), key=lambda k: alphabets[k][0])
    parts = []
    for size in sorted({size for size, _ in alphabets}):
        group = tuple(alphabet for alphabet in alphabets if alphabet[0] == size)
        code = _best_over(size, group, n) if n <= size ** len(group) else None
        parts.append(code.words if code else np.indices((n, len(group))).sum(axis=0) % size)
    return _measured(_juxtaposed(parts)[:, np.argsort(order)], alphabets)


def _mixed_array(alphabets: Alphabets, n: int) -> _Code | None:
    """The smallest orthogonal array of n to 2n runs."""
    for size in range(n, min(2 * n, _MOST_ARRAY_WORDS)):
        if (words := orthogonal_words(alphabets, size)) is not None:
            return _measured(words, alphabets)
    return None


def _parents(q: int, n: int) -> Iterator[_Parent]:
    """The smallest codes of each family that have n words."""
    sizes = range(-(-n // q) * q, min(q * n, _MOST_ARRAY_WORDS) + 1, q)
    for size in islice((size for size in sizes if _is_square(size // q, q)), _ARRAY_SIZES):
        yield _Parent("array", q, size)
    short = (rows for rows in sizes if q < rows <= min(MOST_COLUMNS, _MOST_WORDS // q))
    for rows in islice((rows for rows in short if _is_square(rows, q)), 1):
        yield _Parent("array", q, rows * q, 1)
    dimension = next(k for k in count(1) if q**k >= n)
    if 3 <= dimension <= q and q**dimension <= _MOST_WORDS:
        yield _Parent("Reed-Solomon", q, q**dimension)
    if q == 3 and 3 <= dimension <= 6:
        yield _Parent("Golay", q, q**6, 6 - dimension)


def _is_square(rows: int, q: int) -> bool:
    return difference_scheme(rows, q).shape[1] == min(rows, MOST_COLUMNS)


def _words(parent: _Parent) -> Ints:
    family, q, size, shortenings = parent
    if family == "array":
        words = widest_array(size, q)
    elif family == "Golay":  # The identity beside Paley's conference matrix of order 6.
        words = linear_code(q, np.hstack([np.eye(6, dtype=np.int64), conference(5) % q]))
    else:
        words = _reed_solomon(q, size)
    return words[~words[:, :shortenings].any(axis=1), shortenings:]


def _reed_solomon(q: int, size: int) -> Ints:
    """Polynomials of low degree at every point and at infinity; for even q, also a hyperoval's."""
    powers = [np.ones(q, dtype=np.int64)]
    while q ** len(powers) < size:
        powers.append(field(q).products[powers[-1], np.arange(q)])
    extra = 2 if len(powers) == 3 and q % 2 == 0 else 1
    return linear_code(q, np.hstack([powers, np.eye(len(powers), dtype=np.int64)[:, -extra:]]))


@lru_cache(maxsize=64)
def _fitted(parent: _Parent, alphabets: Alphabets) -> list[_Code]:
    """The parent on these axes: with surplus symbols merged, and without the words that use any."""
    words, sizes = _words(parent), [size for size, _ in alphabets]
    chunks = [alphabets[k : k + words.shape[1]] for k in range(0, len(alphabets), words.shape[1])]
    punctured = {chunk: _punctured(words, chunk) for chunk in set(chunks)}
    words = kept = _juxtaposed([punctured[chunk] for chunk in chunks])
    for k, size in enumerate(sizes):
        if size < parent.q and len(kept) > 1:
            commonest = np.argsort(-np.bincount(kept[:, k], minlength=parent.q), kind="stable")
            renamed = np.argsort(commonest)[kept[:, k]]
            kept = kept[renamed < size]
            kept[:, k] = renamed[renamed < size]
    versions = [words % sizes, kept] if 1 < len(kept) < len(words) else [words % sizes]
    return [_measured(version, alphabets) for version in versions]


def _punctured(words: Ints, alphabets: Alphabets) -> Ints:
    """The best columns for these axes, as they will be once surplus symbols are merged."""
    symbols = int(words.max()) + 1
    pools = {size: words % size if size < symbols else words for size, _ in alphabets}
    results = []
    for leading in (True, False) if len(alphabets) < words.shape[1] else (True,):
        choice = ColumnChoice(len(words), words.shape[1], _CELLS)
        chosen = choice.choose(pools, alphabets, leading)
        results.append((choice.merit, chosen))
    return words[:, max(results)[1]]


def _juxtaposed(parts: list[Ints]) -> Ints:
    """The parts side by side, shuffled so that no columns are aliased. Their distances add up."""
    if len(parts) == 1:
        return parts[0]
    size, random = min(map(len, parts)), np.random.default_rng(0)
    return np.hstack([random.permutation(part[:size]) for part in parts])


def _measured(words: Ints, alphabets: Alphabets) -> _Code:
    leaders = words[:: 1 + len(words) ** 2 // _MOST_PAIRS]
    squares = np.zeros((len(leaders), len(words)))
    for k, (_, weight) in enumerate(alphabets):
        squares += weight * (leaders[:, k, None] != words[:, k])
    return _Code(float(np.partition(squares, 1)[:, 1].min()), words)


def _with_all_symbols(words: Ints, sizes: Ints) -> Ints:
    """Each unused symbol takes half the words of the commonest, which shortens no distance."""
    words = words.copy()
    for column, size in zip(words.T, sizes, strict=True):
        for symbol in np.flatnonzero(np.bincount(column, minlength=size) == 0):
            column[np.flatnonzero(column == np.bincount(column).argmax())[1::2]] = symbol
    return words
