"""Orthogonal arrays of strength 2, with mixed numbers of levels, from difference schemes.

Begin with one column that numbers the n runs. A scheme of n/q rows replaces it by columns of q
levels and one column of n/q levels, which is replaced in turn (Wang and Wu, 1991). The q of these
steps form a `chain`. Over GF(q) alone this gives the simplex codes. It also gives Taguchi's arrays:
L18 is the chain 3, 3, 2, and L36 is 3, 2, 3, 2, or else 3 and a Hadamard matrix.
"""

from collections import Counter
from functools import lru_cache
from itertools import combinations

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import CanonicalRuns, Flags, Ints
from ..interleaving.hadamard import hadamard
from .difference_schemes import MOST_COLUMNS, difference_scheme
from .fields import group_sums
from .selection import Alphabets, ColumnChoice, alphabets_of

_HADAMARD = 0  # As the last step of a chain: t − 1 two-level columns for the t levels that remain.
_MOST_RUNS = 5000
_MOST_CHAINS = 6  # That are built and compared for one request.
_STARTS = 12  # Choices of columns in all, for up to
_FEW_RUNS = 100  # so many runs. With more, each chain has one.
_CELLS = 300_000  # For the choice of columns: enough for all pairs of runs, up to L54.

Chain = tuple[int, ...]


def categorical_axes(space: CanonicalSpace) -> Flags:
    """The axes that an orthogonal array can serve: the nominal ones, and those of two levels."""
    return np.array([axis.nominal or axis.size == 2 for axis in space.axes])


def orthogonal_array(space: CanonicalSpace, n: int) -> CanonicalRuns | None:
    """n distinct runs in which any two axes show all their pairs of levels equally often.

    None if some axis is neither nominal nor of two levels, or if no such array is known here.
    """
    if not categorical_axes(space).all() or n > space.size:
        return None
    alphabets = alphabets_of(space)
    words = orthogonal_words(alphabets, n)
    if words is None or len(np.unique(words, axis=0)) < n:
        return None
    return words / np.array([size - 1 for size, _ in alphabets])


def orthogonal_columns(space: CanonicalSpace, n: int, seed: int) -> dict[int, Ints]:
    """Orthogonal columns of level numbers for the categorical axes, by axis; empty if none exist.

    Their rows repeat only if other axes can tell them apart. The seed permutes each column's
    levels, and the columns of like axes.
    """
    axes, every = np.flatnonzero(categorical_axes(space)).tolist(), alphabets_of(space)
    alphabets = tuple(every[k] for k in axes)
    words = orthogonal_words(alphabets, n) if len(axes) > 1 else None
    if words is None or (len(axes) == space.p and orthogonal_array(space, n) is None):
        return {}
    random, columns = np.random.default_rng([seed, n]), {}
    for alphabet in sorted(set(alphabets)):
        alike = [j for j, other in enumerate(alphabets) if other == alphabet]
        for j, source in zip(alike, random.permutation(alike), strict=True):
            columns[axes[j]] = random.permutation(alphabet[0])[words[:, source]]
    return dict(sorted(columns.items()))


@lru_cache(maxsize=256)
def orthogonal_words(alphabets: Alphabets, n: int) -> Ints | None:
    """The array of n rows, which may repeat, with the highest distance found."""
    sizes = [size for size, _ in alphabets]
    if n > _MOST_RUNS or n % sizes[0] or n <= sum(sizes) - len(sizes):  # The last is Rao's bound.
        return None
    if any(n % (a * b) for a, b in combinations(sizes, 2)):
        return None
    needed = Counter(sizes)
    chains = _chains(n, tuple(sorted(needed, reverse=True)))
    enough = [chain for chain, widths in chains.items() if _suffices(widths, needed)]
    enough.sort(key=lambda chain: -sum(min(chains[chain][q], 3 * needed[q]) for q in needed))
    tried = enough[:_MOST_CHAINS]
    starts = range(_STARTS // len(tried) if tried and n <= _FEW_RUNS else 1)
    arrays = [_assigned(n, chain, alphabets, start) for chain in tried for start in starts]
    best = max(filter(None, arrays), key=lambda array: array[0], default=None)
    return best[1] if best else None


@lru_cache(maxsize=16)
def widest_array(n: int, q: int) -> Ints:
    """As many columns of q levels as n runs are known to hold. q divides n."""
    chains = _chains(n, (q,))
    return np.hstack(_blocks(n, max(chains, key=lambda chain: chains[chain][q])))


@lru_cache(maxsize=1024)
def _chains(n: int, sizes: tuple[int, ...]) -> dict[Chain, Counter[int]]:
    """Chains in these numbers of levels, each with a different count of columns of each."""
    chains: dict[Chain, Counter[int]] = {}
    for q in sizes:
        if n % q == 0:
            width = Counter({q: difference_scheme(n // q, q).shape[1]})
            chains |= {(q, *rest): width + more for rest, more in _chains(n // q, sizes).items()}
    if 2 in sizes and n & (n - 1) and n <= MOST_COLUMNS and hadamard(n) is not None:
        chains[_HADAMARD,] = Counter({2: n - 1})
    distinct = {frozenset(widths.items()): chain for chain, widths in chains.items()}
    return {chain: chains[chain] for chain in distinct.values()} or {(): Counter()}


def _blocks(n: int, chain: Chain) -> list[Ints]:
    """The columns of each step of the chain."""
    blocks, remaining = [], np.arange(n)
    for q in chain:
        if q == _HADAMARD:
            matrix = hadamard(n)
            assert matrix is not None
            blocks.append((matrix[remaining, 1:] != matrix[remaining, :1]).astype(np.int64))
        else:
            n //= q
            remaining, shifts = np.divmod(remaining, q)
            blocks.append(group_sums(q)[difference_scheme(n, q)[remaining], shifts[:, None]])
    return blocks


def _suffices(widths: Counter[int], needed: Counter[int]) -> bool:
    """Whether there may be enough columns, if spare ones are split into some of fewer levels."""
    spare = widths - needed
    return all(
        widths[q] + sum(spare[t] * widest_array(t, q).shape[1] for t in spare if t % q == 0 < t - q)
        >= needed[q]
        for q in needed
    )


def _assigned(
    n: int, chain: Chain, alphabets: Alphabets, start: int
) -> tuple[tuple[float, float], Ints] | None:
    """The merit and the words of a choice of the chain's columns, from the most levels down.

    Start 0 is greedy, and the others are random.
    """
    unused = [column for block in _blocks(n, chain) for column in block.T]
    if start:
        unused = [unused[j] for j in np.random.default_rng(start).permutation(len(unused))]
    choice = ColumnChoice(n, len(unused), _CELLS)
    words = np.empty((n, len(alphabets)), dtype=np.int64)
    for q in sorted({size for size, _ in alphabets}, reverse=True):
        axes = [k for k, (size, _) in enumerate(alphabets) if size == q]
        levels = [int(column.max()) + 1 for column in unused]
        splits = {j: widest_array(t, q)[unused[j]] for j, t in enumerate(levels) if t % q == 0}
        parents = [j for j, split in splits.items() for _ in split.T]
        if len(parents) < len(axes):
            return None
        pool = np.hstack(list(splits.values()))
        chosen = choice.choose({q: pool}, tuple(alphabets[k] for k in axes), start > 0)
        words[:, axes], taken = pool[:, chosen], {parents[j] for j in chosen}
        unused = [column for j, column in enumerate(unused) if j not in taken]
    return choice.merit, words
