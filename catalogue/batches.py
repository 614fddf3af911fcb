"""How a request's runs are divided into batches, and which variables are set once for each."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from .errors import RequestError
from .limits import MAX_BATCHES, whole_number
from .space import Space
from .support.arrays import Floats, Ints


class Batches(NamedTuple):
    """A design's runs stand batch after batch."""

    sizes: tuple[int, ...]
    per_batch: tuple[int, ...] = ()  # The columns of the variables that are set once for a batch.

    @classmethod
    def of(cls, space: Space, n: int, batches: Any, per_batch: Any) -> Self | None:
        """From the arguments of `design`. None if they ask for no batches."""
        names = [] if per_batch is None else per_batch
        names = list(names) if _is_list(names) else [names]
        for name in names:
            if not isinstance(name, str) or name not in space:
                raise RequestError(
                    f"per_batch names {name!r:.80}, which is no variable; the names are "
                    f"{list(space)!r:.400}"
                )
        if batches is None and names:
            raise RequestError("per_batch needs batches: say how many there are, or their sizes")
        if batches is None:
            return None
        sizes = _sizes(n, batches)
        columns = sorted({space.names.index(name) for name in names if space[name].size > 1})
        if max(sizes) == 1:  # Every variable is then set once for a batch, unasked.
            return cls(sizes)
        if len(columns) == space.canonical.p:
            raise RequestError(
                "per_batch names every variable, so the runs of a batch would all be the same"
            )
        return cls(sizes, tuple(columns) if max(sizes) > 1 else ())

    @property
    def numbers(self) -> Ints:
        """Each run's batch, from 0."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def starts(self) -> Ints:
        """Each batch's first run."""
        return np.cumsum(self.sizes) - self.sizes


def is_uneven(column: Floats, batch: Ints) -> bool:
    """Whether some batch uses two of a column's values more than once apart. Batches are from 0."""
    value = np.unique(column, return_inverse=True)[1]
    counts = np.zeros((batch.max() + 1, value.max() + 1))
    np.add.at(counts, (batch, value), 1)
    return bool(np.ptp(counts, axis=1).max() > 1)


def _sizes(n: int, batches: Any) -> tuple[int, ...]:
    if not _is_list(batches):
        count = whole_number("batches", batches, 1, MAX_BATCHES)
        if count > n:
            raise RequestError(f"{n:,} runs are too few for {count:,} batches")
        each, extra = divmod(n, count)
        return (each + 1,) * extra + (each,) * (count - extra)
    sizes = tuple(whole_number("a batch's size", size, 1) for size in batches)
    whole_number("the number of batches", len(sizes), 1, MAX_BATCHES)
    if sum(sizes) != n:
        raise RequestError(f"the batches' sizes add up to {sum(sizes):,}, not to n = {n:,}")
    return sizes


def _is_list(value: Any) -> bool:
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar
