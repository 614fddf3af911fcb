"""Refining a range of sizes together, so that a good design seeds both of its neighbours."""

from collections.abc import Sequence

import numpy as np

from ...catalogue.entry import Entry, Staircase
from ...catalogue.limits import exceeds, printed
from ...catalogue.record import Record
from .neighbours import starts_for
from .refine import refined_record, work_for
from .untwinning import Codes, untwinned
from .walker import SMALL

_UPWARD_SHARE = 0.6
# About half of all entries never gain, so work goes where a size within this reach has gained.
_REACH, _COLD_SHARE = 3, 0.5
# The foot of a step is searched for the whole step, with up to this many times the work.
_MOST_POOLED = 2.5
# A design of many points takes enough room that it must gain more than just a printed digit.
_LEAST_LARGE_GAIN = 1e-4
_UNTWINNING_WORK = 4_000


def refined_staircase(
    entry: Entry, sizes: range, effort: float, seed: int, donors: Sequence[Entry], codes: Codes
) -> list[Record]:
    """Free-form records that improve on the entry's for these n."""
    steps = _Steps(entry, donors, seed)
    for n in sizes:
        steps.refine(n, sizes, effort * _UPWARD_SHARE, 2 * seed)
    for n in reversed(sizes):
        steps.refine(n, sizes, effort * (1 - _UPWARD_SHARE), 2 * seed + 1)
    steps.thin()
    steps.untwin(sizes, codes)
    return steps.found


class _Steps:
    def __init__(self, entry: Entry, donors: Sequence[Entry], seed: int) -> None:
        self._entry, self._donors, self._stairs = entry, donors, entry.best
        self._random = np.random.default_rng(seed)
        self.found: list[Record] = []

    def refine(self, n: int, sizes: range, effort: float, seed: int) -> None:
        """A step that cannot be beaten at its smallest n cannot be beaten at its others."""
        held, space = self._at(n), self._entry.space
        at_foot = n == sizes[0] or exceeds(self._at(n - 1).rho, held.rho)
        if (not at_foot or self._is_optimal(n)) and (held.tidy or held.m > n):
            return
        length = sum(
            not exceeds(held.rho, self._at(k).rho) for k in range(n, min(n + 8, sizes.stop))
        )
        near = range(max(2, n - _REACH), min(n + _REACH, self._entry.n_max) + 1)
        warm = not all(self._at(k).structured for k in near)
        effort *= min(length**0.5, _MOST_POOLED) * (1 if warm else _COLD_SHARE)
        own = self._stairs, self._entry.lattice
        starts = starts_for(space, n, held, own, self._donors, self._random)
        self._keep(refined_record(space, n, held, starts, work_for(n, effort), seed), held)

    def thin(self) -> None:
        """Give up the finds that are hardly better than a design with more points."""
        finds, self.found = {r.m: r for r in self.found}, []
        self._stairs = self._entry.best
        for m in sorted(finds, reverse=True):
            rho, held = finds[m].rho, self._at(m)
            least = held.rho * (1 + _LEAST_LARGE_GAIN * (m > SMALL))
            if (held.m == m and not held.structured) or (
                rho > least and printed(rho) != printed(held.rho)
            ):
                self._keep(finds[m], held)

    def untwin(self, sizes: range, codes: Codes) -> None:
        """Also past `sizes`, for whole lattices; only their two-level variables can be twins."""
        space = self._entry.space
        larger = [r.m for r in self._stairs.records if r.m >= sizes.stop and r.s.count(2) > 1]
        for n in reversed([*sizes, *larger]):
            held = self._at(n)
            # Trimming away a small part of a design makes no twins.
            if held.m == n or n < 0.75 * held.m or n <= 2 * space.p:
                work = _UNTWINNING_WORK * space.p**3 * min(n, 40)
                self._keep(untwinned(space, n, held, work, codes), held)

    def _is_optimal(self, n: int) -> bool:
        return not exceeds(self._entry.bound_at(n), self._at(n).rho)

    def _at(self, n: int) -> Record:
        record = self._stairs.at(n)
        assert record is not None
        return record

    def _keep(self, record: Record, held: Record) -> None:
        if record is not held:
            self.found = [*(r for r in self.found if r.m != record.m), record]
            others = (r for r in self._stairs.records if r.m != record.m)
            self._stairs = Staircase([*others, record])
