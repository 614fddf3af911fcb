"""A request for a design, as one checked value."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from .batches import Batches
from .canonical import Placement
from .errors import LimitError, RequestError
from .limits import (
    MAX_CHOSEN_CELLS,
    MAX_EFFORT,
    MAX_RUNS,
    MAX_SEED,
    MAX_SHEET_ROWS,
    check_cells,
    one_of,
    whole_number,
)
from .methods import BEST, METHODS, Aim, Feature, Method, methods_accepting
from .notation import check_variable_count
from .region import Region
from .space import Space
from .support.arrays import Flags, Floats, UnitRuns
from .variables import Continuous

SIZES = ("exact", "at_least")
_WHOLE_NUMBERS = (("n", 1, None), ("effort", 0, MAX_EFFORT), ("seed", 0, MAX_SEED))
_PROBES = 101  # The quantiles at which rounding is measured.
_COARSE = 0.03  # Rounding is coarse if it moves a run by this share of the runs' spacing.


class GivenRuns(NamedTuple):
    """The runs that a user brings to a study."""

    earlier: UnitRuns | None = None
    candidates: UnitRuns | None = None
    earlier_inside: Flags | None = None  # Which earlier runs lie in the region.
    population: UnitRuns | None = None  # What the chosen candidates stand for, if not for all.


@dataclass(frozen=True)
class Request:
    """What is asked for, apart from where the answer may come from.

    A study is a request with constraints, earlier runs, candidates or batches.
    """

    space: Space
    n: int
    method: Method = BEST
    size: str = "exact"
    effort: int = 0
    seed: int = 0
    given: GivenRuns = field(default=GivenRuns(), compare=False)
    batches: Batches | None = None

    def __post_init__(self) -> None:
        for name, least, limit in _WHOLE_NUMBERS:
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least, limit))
        one_of("size", self.size, SIZES)

    def checked(self, *to_come: Feature) -> Self:
        """The request, if its method can serve it; otherwise an error says why not.

        `to_come` names the tables that are still to be read.
        """
        presence = (
            (Feature.POPULATION, self.given.population is not None),
            (Feature.CONSTRAINTS, self.space.rules),
            (Feature.CANDIDATES, self.given.candidates is not None),
            (Feature.EARLIER_RUNS, self.given.earlier is not None),
            (Feature.CATEGORIES, self.space.canonical.nominal.any()),
            (Feature.BATCHES, self.batches),
        )
        features = [feature for feature, present in presence if present or feature in to_come]
        selects = Feature.CANDIDATES in features and self.method.selects_rows and not self.batches
        whole_number("n", self.n, 1, MAX_SHEET_ROWS if selects else MAX_RUNS)
        self._check_size(features)
        self._check_features(features)
        if selects:
            check_cells(self.n, self.space.p, MAX_CHOSEN_CELLS, "chosen rows")
        else:
            self._check_limits(features)
        return self

    @property
    def is_selection(self) -> bool:
        """Whether the search gives row numbers, and so needs no canonical space."""
        return self.given.candidates is not None and self.method.selects_rows and not self.batches

    @property
    def is_study(self) -> bool:
        has_tables = self.given.earlier is not None or self.given.candidates is not None
        return bool(self.space.rules or self.batches) or has_tables

    @property
    def unbatched(self) -> "Request":
        return replace(self, batches=None)

    @property
    def is_seeded(self) -> bool:
        """Whether it takes a seeded search, even where a catalogue holds the space."""
        return bool(self.effort) or self.method.single_size

    @property
    def is_coarse(self) -> bool:
        """Whether rounding a distribution to its steps would move runs by a good part of ρ."""
        for variable in map(self.space.__getitem__, self.space.rounded):
            if isinstance(variable, Continuous) and variable.quantiles:
                probes = (np.arange(_PROBES) + 0.5) / _PROBES
                spacing = self.n ** (-1 / self.placement.space.p)
                if np.abs(variable.snap(probes) - probes).max() > _COARSE * spacing:
                    return True
        return False

    @cached_property
    def region(self) -> Region:
        total = self.n + len(self.earlier)
        return Region(self.space, self.placement, total, typical=self.method.latin_hypercube)

    @property
    def earlier(self) -> UnitRuns:
        """The earlier runs, of which there may be none."""
        none: Floats = np.empty((0, self.space.p))
        return none if self.given.earlier is None else self.given.earlier

    @property
    def placement(self) -> Placement:
        return self.space.categorical if self.method.single_size else self.space.placement

    def canonical_key(self, seeded: bool) -> str:
        """The same for all requests that one search of the canonical space answers."""
        varied = f" effort={self.effort} seed={self.seed}" if seeded else ""
        return f"{self.placement.space.key} {self.method.name} n={self.n}{varied}"

    @property
    def study_key(self) -> str | None:
        """For a search in the user's own space: a key of this request alone, if it can have one."""
        if self.space.fingerprint is None:
            return None
        inside = self.given.earlier_inside
        settings = self.space.fingerprint, None if inside is None else inside.tobytes()
        if self.batches:
            return f"{self.unbatched.study_key} batches={self.digest(tuple(self.batches))}"
        return f"{self.canonical_key(seeded=True)} fingerprint={self.digest(settings)}"

    def digest(self, settings: object) -> str:
        """A hash of these plain values, and of the tables that are given."""
        digest = hashlib.sha256(ascii(settings).encode())
        tables = [self.given.earlier, self.given.candidates]
        if self.given.population is not None:
            tables.append(self.given.population)
        for runs in tables:
            digest.update(ascii(None if runs is None else runs.shape).encode())
            for column in () if runs is None else runs.T:
                digest.update(np.ascontiguousarray(column).data)
        return digest.hexdigest()[:32]

    def _check_size(self, features: list[Feature]) -> None:
        n, method = self.n, self.method
        # Rows of a table that are to represent it may have the same values.
        may_repeat = method.aim is Aim.AVERAGES and Feature.CANDIDATES in features
        if n > self.space.size and not may_repeat:
            raise RequestError(
                f"n = {n} is more than the space has distinct runs; the largest n is "
                f"{self.space.size}"
            )

    def _check_features(self, features: list[Feature]) -> None:
        method = self.method
        for feature in features:
            if feature not in method.accepts:
                others = " or ".join(f'method="{m.name}"' for m in methods_accepting(feature))
                raise RequestError(
                    f'method="{method.name}" cannot take {feature.value}; '
                    f"use {method.instead or others}"
                )
        if Feature.POPULATION in features and Feature.CANDIDATES not in features:
            raise RequestError("a population needs candidates: the rows that can be chosen")
        if self.effort and not method.takes_effort:
            raise RequestError(
                f"effort is spent on free-form search, which method={method.name!r} rules out; "
                f'use "{BEST.name}"'
            )

    def _check_limits(self, features: list[Feature]) -> None:
        """Those that a selection is free of."""
        method = self.method
        selecting = " or ".join(f'method="{m.name}"' for m in METHODS if m.selects_rows)
        exception = f"; more are only for choosing candidates by {selecting}, without batches"
        check_variable_count(self.space.p, which=exception)
        self._check_limit(method.max_runs, f'for method="{method.name}"{method.beyond_limit}')
        if self.batches:
            self._check_limit(method.max_study_runs, "in batches")
        elif Feature.CANDIDATES in features:
            self._check_limit(method.max_study_runs, f"with candidates{exception}")
        elif self.is_study:
            self._check_limit(method.max_study_runs, "with constraints or earlier runs")
        if self.effort:
            self._check_limit(method.max_effort_runs, "for free-form search; use effort=0")

    def _check_limit(self, limit: int, which: str) -> None:
        if self.n > limit:
            raise LimitError(f"n = {self.n:,} is above the limit of {limit:,} {which}")


DesignOf = Callable[[Request], UnitRuns]
"""Answers a simpler request, from wherever the design in batches may come from."""
