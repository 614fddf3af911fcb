"""The known designs that a search for n points starts from: its own space's, and other spaces'."""

from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Entry, Staircase
from ...catalogue.likeness import borrowed, start_sizes
from ...catalogue.limits import exceeds
from ...catalogue.record import Record
from ...catalogue.support.arrays import Floats

# Another space's design is worth trying down to this share of our ρ.
_WEAKEST = 0.93


def starts_for(
    space: CanonicalSpace,
    n: int,
    held: Record,
    own: tuple[Staircase, Staircase] | None,
    donors: Sequence[Entry],
    random: np.random.Generator,
) -> Iterator[Floats]:
    """Runs to start from besides those `held`, each rebuilt only when the search gets to it.

    `own` is the space's best staircase and its lattice staircase.
    """
    near = [r for r in _own_starts(*own, n) if r is not held] if own else []
    foreign = _foreign_starts(donors, n, held.rho)
    for start in chain.from_iterable(zip_longest(foreign[::2], near, foreign[1::2])):
        if isinstance(start, Record):
            yield start.points()
        elif start:
            yield borrowed(start[1].points(), start[0].space, space, random)


def _own_starts(best: Staircase, lattice: Staircase, n: int) -> list[Record]:
    """Records of about n points, the likeliest first."""
    near = [best.at(n + 1), best.at(n - 1), best.at(n + 2), best.at(n - 2), lattice.at(n)]
    near += [record for record in lattice.records if record.m < n][-1:]
    spread = 0.2 if n <= 100 else 0.05
    others = [record for record in lattice.records if abs(record.m - n) <= spread * n]
    near += sorted(others, key=lambda record: abs(record.m - n))
    return [record for record in dict.fromkeys(near) if record and record.m < start_sizes(n).stop]


def _foreign_starts(donors: Sequence[Entry], n: int, rho: float) -> list[tuple[Entry, Record]]:
    """The donors' designs for n: first those that beat our ρ, in the donors' own order."""
    offers = [(donor, record) for donor in donors if (record := donor.best.at(n))]
    offers = [(d, r) for d, r in offers if r.m in start_sizes(n) and r.rho > _WEAKEST * rho]
    return sorted(offers, key=lambda offer: not exceeds(offer[1].rho, rho))
