"""The kinds of variable, and their mapping between the user's units and [0, 1].

A variable is checked when it joins a `Space`, because only there does it have a name for the
error to give.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any, Literal

import numpy as np

from .arrays import Floats, Ints
from .errors import SpaceError
from .limits import MAX_LEVELS, MIN_LEVEL_GAP

Value = int | float | str
Scale = Literal["linear", "log"]

_SIGNIFICANT_DIGITS = 12
_LARGEST_INTEGER = 2**53
_DECIMALS = Context(prec=34)


class Variable(ABC):
    """One input of a simulation. Its weight multiplies distances along it."""

    weight: float

    @abstractmethod
    def check(self) -> None:
        """Raise `SpaceError` if the variable is ill-defined."""

    @property
    @abstractmethod
    def grid(self) -> Floats | None:
        """The allowed positions in [0, 1], ascending; None if it is searched as continuous."""

    @abstractmethod
    def values(self, unit: Floats) -> list[Value]:
        """Positions in [0, 1], as the user's own numbers or labels."""

    @property
    def size(self) -> float:
        """How many values the variable can take."""
        return math.inf if self.grid is None else len(self.grid)

    def snap(self, unit: Floats) -> Floats:
        """The nearest allowed positions."""
        return unit if self.grid is None else self.grid[nearest_level(self.grid, unit)]


@dataclass(frozen=True)
class Continuous(Variable):
    """Any value from `low` to `high`. With `low == high` the factor is fixed.

    With `scale="log"`, distances are measured between logarithms.

    >>> Continuous(1, 100, scale="log").values(np.array([0.0, 0.5, 1.0]))
    [1.0, 10.0, 100.0]
    """

    low: float = 0.0
    high: float = 1.0
    weight: float = 1.0
    scale: Scale = "linear"

    def check(self) -> None:
        _check_range(self.low, self.high, self.scale)

    @cached_property
    def grid(self) -> Floats | None:
        return _frozen([0.0]) if self.low == self.high else None

    def values(self, unit: Floats) -> list[Value]:
        low, high = float(self.low), float(self.high)
        if low == high:
            return [low] * len(unit)
        distinct, where = np.unique(unit, return_inverse=True)
        tidy = []
        for position, value in zip(
            distinct.tolist(), _stretch(distinct, low, high, self.scale).tolist(), strict=True
        ):
            magnitude = min(value, high - low) if self.scale == "log" else high - low
            digits = _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(magnitude))
            inside = min(max(round(value, digits), low), high) + 0.0
            tidy.append(low if position == 0 else high if position == 1 else inside)
        return [tidy[i] for i in where.tolist()]


@dataclass(frozen=True)
class Integer(Variable):
    """Any whole number from `low` to `high`, both included.

    A range of more than 10,000 values is searched as a continuous variable and then rounded;
    ρ is measured after the rounding.

    >>> Integer(1, 1_000_001).values(np.array([0.0, 0.5]))
    [1, 500001]
    """

    low: int
    high: int
    weight: float = 1.0
    scale: Scale = "linear"

    def check(self) -> None:
        _check_range(self.low, self.high, self.scale)
        for bound in (self.low, self.high):
            if bound != int(bound):
                raise SpaceError(f"the bound {bound!r} is not a whole number")
            if abs(bound) > _LARGEST_INTEGER:
                raise SpaceError(f"the bound {bound!r} is beyond the limit of 2^53")

    @property
    def size(self) -> float:
        return int(self.high) - int(self.low) + 1

    @cached_property
    def grid(self) -> Floats | None:
        if self.size > MAX_LEVELS:
            return None
        if self.size == 1:
            return _frozen([0.0])
        return _frozen(self._positions(np.arange(int(self.low), int(self.high) + 1)))

    def snap(self, unit: Floats) -> Floats:
        return super().snap(unit) if self.grid is not None else self._positions(self._whole(unit))

    def values(self, unit: Floats) -> list[Value]:
        return self._whole(unit).tolist()

    def _whole(self, unit: Floats) -> Ints:
        low, high = int(self.low), int(self.high)
        if self.scale == "log":
            # Through the offset from `low`, which stays exact for large, close bounds.
            offset = low * np.expm1(unit * math.log1p((high - low) / low))
        else:
            offset = unit * (high - low)
        whole = np.clip(low + np.rint(offset).astype(np.int64), low, high)
        return np.where(unit == 1, high, whole)

    def _positions(self, whole: Ints) -> Floats:
        low, high = int(self.low), int(self.high)
        if self.scale == "log":
            return np.log1p((whole - low) / low) / np.log1p((high - low) / low)
        return (whole - low) / (high - low)


@dataclass(frozen=True)
class Ordinal(Variable):
    """One of a list of ordered levels. With a single level the factor is fixed.

    Numbers stand at their own values, in any order. Labels stand equally spaced in the order
    given, or at `positions`, which must all rise or all fall.

    >>> Ordinal([10, 40, 20]).grid.round(2).tolist()
    [0.0, 0.33, 1.0]
    >>> Ordinal(["low", "mid", "high"], positions=[0, 1, 4]).values(np.array([0.25]))
    ['mid']
    """

    levels: Sequence[Value]
    weight: float = 1.0
    positions: Sequence[float] | None = None
    scale: Scale = "linear"

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", _as_tuple(self.levels))
        object.__setattr__(self, "positions", _as_tuple(self.positions))

    def check(self) -> None:
        self._check_levels()
        if self.positions is not None:
            self._check_positions(self.positions)
        elif self.scale == "log" and not self._numeric:
            raise SpaceError("a log scale needs numeric levels, or positions for the labels")
        places = [place for place, _ in self._placed]
        _check_range(min(places), max(places), self.scale)
        gaps = np.diff(self.grid)
        if len(gaps) and gaps.min() < MIN_LEVEL_GAP:
            (_, first), (_, second) = self._placed[int(gaps.argmin()) :][:2]
            raise SpaceError(
                f"the levels {first!r} and {second!r} are repeated, or too close to tell apart "
                f"(under {MIN_LEVEL_GAP:g} of the range; a log scale may suit them)"
            )

    @cached_property
    def grid(self) -> Floats:
        if len(self._placed) == 1:
            return _frozen([0.0])
        # In decimal, so that 1000.1, 1000.2, 1000.3 are equally spaced, as they were written.
        places = [Decimal(repr(place)) for place, _ in self._placed]
        if self.scale == "log":
            places = [place.ln(_DECIMALS) for place in places]
        offsets = [_DECIMALS.subtract(place, places[0]) for place in places]
        return _frozen([abs(float(_DECIMALS.divide(x, offsets[-1]))) for x in offsets])

    def values(self, unit: Floats) -> list[Value]:
        return [self._placed[i][1] for i in nearest_level(self.grid, unit).tolist()]

    @property
    def _numeric(self) -> bool:
        return not any(isinstance(level, str | bool) for level in self.levels)

    @cached_property
    def _placed(self) -> list[tuple[Any, Value]]:
        """(place, level) pairs, from the level at 0 to the level at 1."""
        if self.positions is not None:
            return list(zip(self.positions, self.levels, strict=True))
        if self._numeric:
            return [(level, level) for level in sorted(self.levels)]
        return list(enumerate(self.levels))

    def _check_levels(self) -> None:
        if not isinstance(self.levels, tuple):
            raise SpaceError(f"the levels must be an ordered list, not {self.levels!r}")
        if not self.levels:
            raise SpaceError("there are no levels")
        if len(self.levels) > MAX_LEVELS:
            raise SpaceError(f"{len(self.levels):,} levels are above the limit of {MAX_LEVELS:,}")
        seen = set()
        for level in self.levels:
            if not isinstance(level, str | bool) and not is_finite_number(level):
                raise SpaceError(f"the level {level!r} is neither a finite number nor a label")
            if level in seen:
                raise SpaceError(f"the level {level!r} is repeated")
            seen.add(level)

    def _check_positions(self, positions: Sequence[float]) -> None:
        if not isinstance(positions, tuple) or len(positions) != len(self.levels):
            raise SpaceError(f"{len(self.levels)} levels need as many positions: {positions!r}")
        for position in positions:
            if not is_finite_number(position):
                raise SpaceError(f"the position {position!r} is not a finite number")
        steps = list(pairwise(positions))
        if not (all(a < b for a, b in steps) or all(a > b for a, b in steps)):
            raise SpaceError("the positions must all rise or all fall, with none repeated")


@dataclass(frozen=True)
class Binary(Ordinal):
    """One of two numbers or labels.

    >>> Binary(["no", "yes"]).values(np.array([1.0, 0.0]))
    ['yes', 'no']
    """

    levels: Sequence[Value] = (0, 1)

    def check(self) -> None:
        super().check()
        if len(self.levels) != 2:
            raise SpaceError(f"a binary variable has two levels, not {len(self.levels)}")


def is_finite_number(value: object) -> bool:
    """Whether this is a real number that a float can hold. True and False are not."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def nearest_level(grid: Floats, unit: Floats) -> Ints:
    """For each position, the index of the nearest entry of an ascending grid."""
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, unit)


def _check_range(low: Any, high: Any, scale: object) -> None:
    if scale not in ("linear", "log"):
        raise SpaceError(f"the scale must be 'linear' or 'log', not {scale!r}")
    for bound in (low, high):
        if not is_finite_number(bound):
            raise SpaceError(f"the bound {bound!r} is not a finite number")
    if low > high:
        raise SpaceError(f"the bounds are reversed: low = {low!r} is above high = {high!r}")
    if not math.isfinite(float(high) - float(low)):
        raise SpaceError("the range is too wide for a floating-point number")
    if scale == "log" and low <= 0:
        raise SpaceError(f"a log scale needs values above zero, not {low!r}")


def _stretch(unit: Floats, low: float, high: float, scale: Scale) -> Floats:
    if scale == "log":
        return np.exp(math.log(low) + unit * (math.log(high) - math.log(low)))
    return low + unit * (high - low)


def _as_tuple(items: Any) -> Any:
    """An ordered collection as a tuple of plain values; anything else is left for `check`."""
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        return items
    plain = tuple(item.item() if isinstance(item, np.generic) else item for item in items)
    plain = tuple(
        float(x) if isinstance(x, Real | Decimal) and not isinstance(x, int) else x for x in plain
    )
    if isinstance(items, set | frozenset) and not all(map(is_finite_number, plain)):
        return items  # A set gives labels no order.
    return plain


def _frozen(values: Any) -> Floats:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array
