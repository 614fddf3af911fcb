"""Refining a range of sizes, upwards and then downwards, so that each n starts its neighbours.

The best ρ falls with n as a staircase. A step is a stretch of n that one ρ serves.
"""

from collections.abc import Sequence

import numpy as np

from ...catalogue.entry import Entry, Staircase
from ...catalogue.limits import exceeds, printed
from ...catalogue.record import Record
from .refine import refined_record, work_for
from .walker import FEW_POINTS
from .warm_starts import warm_starts_for

_UPWARD_SHARE = 0.6  # Of the effort; the rest goes to the way down.
_REACH = 3  # About half of all spaces never gain, so where no size within this reach has,
_UNPROMISING_SHARE = 0.5  # a search gets only this share of its effort.
_LONGEST_STEP = 8  # A step's length is counted up to here.
_MOST_STEP_FACTOR = 2.5  # The effort for a step grows as the root of its length, up to this.
_LEAST_LARGE_GAIN = 1e-4  # The relative gain in ρ for which a design of many points is stored.


def refined_staircase(
    entry: Entry, sizes: range, effort: float, seed: int, similar: Sequence[Entry]
) -> list[Record]:
    """Free-form records that improve on the entry's for these n. `similar` gives warm starts."""
    sweep = _Sweep(entry, similar, seed)
    for n in sizes:
        sweep.refine(n, sizes, effort * _UPWARD_SHARE, 2 * seed)
    for n in reversed(sizes):
        sweep.refine(n, sizes, effort * (1 - _UPWARD_SHARE), 2 * seed + 1)
    sweep.drop_slight_gains()
    return sweep.improvements


class _Sweep:
    def __init__(self, entry: Entry, similar: Sequence[Entry], seed: int) -> None:
        self._entry, self._similar, self._stairs = entry, similar, entry.best
        self._random = np.random.default_rng(seed)
        self.improvements: list[Record] = []

    def refine(self, n: int, sizes: range, effort: float, seed: int) -> None:
        """Search if n is the least of its step: one unbeaten there is unbeaten throughout."""
        current, space = self._at(n), self._entry.space
        opens_step = n == sizes[0] or exceeds(self._at(n - 1).rho, current.rho)
        optimal = not exceeds(self._entry.bound_at(n), current.rho)
        if (not opens_step or optimal) and (current.tidy or current.m > n):
            return
        ahead = range(n, min(n + _LONGEST_STEP, sizes.stop))
        step_length = sum(not exceeds(current.rho, self._at(k).rho) for k in ahead)
        near = range(max(2, n - _REACH), min(n + _REACH, self._entry.n_max) + 1)
        share = _UNPROMISING_SHARE if all(self._at(k).structured for k in near) else 1
        effort *= min(step_length**0.5, _MOST_STEP_FACTOR) * share
        staircases = self._stairs, self._entry.lattice
        starts = warm_starts_for(space, n, current, staircases, self._similar, self._random)
        self._keep(refined_record(space, n, current, starts, work_for(n, effort), seed), current)

    def drop_slight_gains(self) -> None:
        """Give up the improvements that are hardly better than a design with more points."""
        by_size, self.improvements = {r.m: r for r in self.improvements}, []
        self._stairs = self._entry.best
        for m in sorted(by_size, reverse=True):
            rho, current = by_size[m].rho, self._at(m)
            needed = current.rho * (1 + _LEAST_LARGE_GAIN) if m > FEW_POINTS else current.rho
            replaces_free_form = current.m == m and not current.structured
            if replaces_free_form or (rho > needed and printed(rho) != printed(current.rho)):
                self._keep(by_size[m], current)

    def _at(self, n: int) -> Record:
        record = self._stairs.at(n)
        assert record is not None
        return record

    def _keep(self, record: Record, current: Record) -> None:
        if record is not current:
            self.improvements = [*(r for r in self.improvements if r.m != record.m), record]
            others = (r for r in self._stairs.records if r.m != record.m)
            self._stairs = Staircase([*others, record])
