"""Variables that take one of a list of numbers or labels."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Context, Decimal
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from ..errors import SpaceError
from ..limits import MAX_CATEGORIES, MAX_LEVELS, MIN_LEVEL_GAP, is_finite_number
from ..support.arrays import Floats, Ints
from .base import Scale, Value, Variable, check_range, frozen, nearest_level, shown, shrink

_DECIMALS = Context(prec=34)  # Twice a float's digits, whatever context the user has set.
_ROUNDED_SUM = 0.0201  # Probabilities that were rounded may miss a sum of 1 by so much.


class Listed(Variable):
    """A variable that takes one of a list of numbers or labels."""

    @property
    def level_probabilities(self) -> Floats | None:
        """In the order of the grid, with a sum of 1. None if all levels are equally likely."""
        return None

    @property
    @abstractmethod
    def grid(self) -> Floats: ...

    @property
    @abstractmethod
    def in_order(self) -> Sequence[Value]:
        """The levels, in the order of the grid."""

    @property
    def numbered(self) -> Sequence[Value]:
        """The levels, in the order in which constraints number labels."""
        return self.in_order

    @cached_property
    def labelled(self) -> bool:
        """Whether some level is text, True or False."""
        return any(isinstance(level, str | bool) for level in self.in_order)

    def values(self, unit: Floats) -> list[Value]:
        levels = self.in_order
        return [levels[i] for i in nearest_level(self.grid, unit).tolist()]

    def numbers(self, unit: Floats) -> Floats:
        levels = [math.nan if isinstance(x, str) else float(x) for x in self.in_order]
        return np.interp(unit, self.grid, levels)

    def unit_of(self, numbers: Floats) -> Floats:
        levels = self.numbers(self.grid)
        order = np.argsort(levels)
        index = order[np.searchsorted(levels[order], numbers).clip(0, len(levels) - 1)]
        return np.where(levels[index] == numbers, self.grid[index], math.nan)

    @staticmethod
    def _check_levels(levels: object) -> None:
        if not isinstance(levels, tuple):
            raise SpaceError(f"the levels must be an ordered list, not {levels!r}")
        if not levels:
            raise SpaceError("there are no levels")
        if len(levels) > MAX_LEVELS:
            raise SpaceError(f"{len(levels):,} levels are above the limit of {MAX_LEVELS:,}")
        seen = set()
        for level in levels:
            if not isinstance(level, str | bool) and not is_finite_number(level):
                raise SpaceError(f"the level {level!r} is neither a finite number nor a label")
            if level in seen:
                raise SpaceError(f"the level {level!r} is repeated")
            seen.add(level)


@dataclass(frozen=True)
class Ordinal(Listed):
    """A variable that takes one of a list of ordered levels.

    Parameters
    ----------
    levels : sequence of numbers or labels
        Numbers stand at their own values, in any order. Labels stand equally spaced in the order
        given. With a single level the factor is fixed.
    weight : float, default 1
        Multiplies distances along this variable.
    positions : sequence of float, optional
        Where the levels stand instead. They must all rise or all fall.
    scale : {"linear", "log"}, default "linear"
        With "log", distances are measured between logarithms.
    probabilities : sequence or mapping of float, optional
        How likely each level is, for `method="uniform"` and `assess`. All must be above zero, and
        are divided by their sum; but fractions below 1 must add up to 1, within 0.02.

    Examples
    --------
    >>> Ordinal([10, 40, 20]).grid.round(2).tolist()
    [0.0, 0.33, 1.0]
    >>> Ordinal(["low", "mid", "high"], positions=[0, 1, 4]).values(np.array([0.25]))
    ['mid']
    """

    levels: Sequence[Value]
    weight: float = 1.0
    positions: Sequence[float] | None = None
    scale: Scale = "linear"
    _: KW_ONLY
    probabilities: Sequence[float] | Mapping[Any, float] | None = None

    def __post_init__(self) -> None:
        if not _lacks_order(self.levels, self.probabilities):
            object.__setattr__(self, "levels", _as_tuple(self.levels))
        object.__setattr__(self, "positions", _as_tuple(self.positions))
        object.__setattr__(self, "probabilities", _by_level(self.probabilities, self.levels))

    def __repr__(self) -> str:
        return shown(self)

    def check(self) -> None:
        self._check_levels(self.levels)
        _check_probabilities(self.probabilities, self.levels)
        if self.positions is not None:
            self._check_positions(self.positions)
        elif self.scale == "log" and not self._numeric:
            raise SpaceError("a log scale needs numeric levels, or positions for the labels")
        places = [place for place, _ in self._placed]
        check_range(min(places), max(places), self.scale)
        gaps = np.diff(self.grid)
        if len(gaps) and gaps.min() < MIN_LEVEL_GAP:
            (_, first), (_, second) = self._placed[int(gaps.argmin()) :][:2]
            raise SpaceError(
                f"the levels {first!r} and {second!r} are repeated, or too close to tell apart "
                f"(under {MIN_LEVEL_GAP:g} of the range; a log scale may suit them)"
            )

    def _settings(self) -> tuple[object, ...]:
        settings = self.levels, self.positions, self.scale
        return settings if self.probabilities is None else (*settings, self.probabilities)

    @property
    def level_probabilities(self) -> Floats | None:
        return _normalised(self.probabilities, self.levels, self.in_order)

    @cached_property
    def grid(self) -> Floats:
        if len(self._placed) == 1:
            return frozen([0.0])
        # In decimal, so that 1000.1, 1000.2, 1000.3 are equally spaced, as they were written.
        places = [Decimal(repr(place)) for place, _ in self._placed]
        if self.scale == "log":
            places = [place.ln(_DECIMALS) for place in places]
        offsets = [_DECIMALS.subtract(place, places[0]) for place in places]
        return frozen([abs(float(_DECIMALS.divide(x, offsets[-1]))) for x in offsets])

    @cached_property
    def in_order(self) -> Sequence[Value]:
        return [level for _, level in self._placed]

    def unit_of(self, numbers: Floats) -> Floats:
        """Numbers that stand at their own values have a place between and beyond the levels too."""
        if self.positions is not None or not self._numeric:
            return super().unit_of(numbers)
        return shrink(numbers, self._placed[0][0], self._placed[-1][0], self.scale)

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

    def _check_positions(self, positions: Sequence[float]) -> None:
        if not isinstance(positions, tuple) or len(positions) != len(self.levels):
            raise SpaceError(f"{len(self.levels)} levels need as many positions: {positions!r}")
        for position in positions:
            if not is_finite_number(position):
                raise SpaceError(f"the position {position!r} is not a finite number")
        steps = list(pairwise(positions))
        if not (all(a < b for a, b in steps) or all(a > b for a, b in steps)):
            raise SpaceError("the positions must all rise or all fall, with none repeated")


@dataclass(frozen=True, repr=False)
class Binary(Ordinal):
    """A variable that takes one of two numbers or labels.

    Parameters
    ----------
    levels : sequence of two numbers or labels, default (0, 1)
        The two values.
    weight : float, default 1
        The distance between them.
    positions, scale, probabilities
        As for `Ordinal`.

    Examples
    --------
    >>> Binary(["no", "yes"]).values(np.array([1.0, 0.0]))
    ['yes', 'no']
    """

    levels: Sequence[Value] = (0, 1)

    def check(self) -> None:
        super().check()
        if len(self.levels) != 2:
            raise SpaceError(f"a binary variable has two levels, not {len(self.levels)}")


@dataclass(frozen=True)
class Nominal(Listed):
    """A variable that takes one of a list of unordered categories.

    Parameters
    ----------
    categories : collection of numbers or labels
        Up to 200 categories. Their order changes no design.
    weight : float, default 1
        The distance between any two categories.
    probabilities : sequence or mapping of float, optional
        As for `Ordinal`.

    Notes
    -----
    In `Design.unit` the categories stand equally spaced in the order given, but those positions
    are names and not distances.

    Examples
    --------
    >>> Nominal(["water", "ethanol", "acetone"]).values(np.array([1.0, 0.0]))
    ['acetone', 'water']
    """

    categories: Sequence[Value]
    weight: float = 1.0
    _: KW_ONLY
    probabilities: Sequence[float] | Mapping[Any, float] | None = None

    nominal = True

    def __post_init__(self) -> None:
        if not _lacks_order(given := self.categories, self.probabilities):
            ordered = sorted(given, key=repr) if isinstance(given, set | frozenset) else given
            object.__setattr__(self, "categories", _as_tuple(ordered))
        object.__setattr__(self, "probabilities", _by_level(self.probabilities, self.categories))

    def __repr__(self) -> str:
        return shown(self)

    @property
    def levels(self) -> Sequence[Value]:
        return self.categories

    in_order = levels

    def check(self) -> None:
        self._check_levels(self.categories)
        if (count := len(self.categories)) > MAX_CATEGORIES:
            raise SpaceError(f"{count:,} categories are above the limit of {MAX_CATEGORIES}")
        _check_probabilities(self.probabilities, self.categories)

    def _settings(self) -> tuple[object, ...]:
        settings = (self.categories,)
        return settings if self.probabilities is None else (*settings, self.probabilities)

    @property
    def level_probabilities(self) -> Floats | None:
        return _normalised(self.probabilities, self.categories, self.categories)

    @cached_property
    def grid(self) -> Floats:
        return frozen(np.arange(len(self.categories)) / max(len(self.categories) - 1, 1))

    @cached_property
    def alphabetical(self) -> Ints:
        """Searches know the categories in this order, so that the user's own cannot matter."""
        keys = [(isinstance(category, str), category) for category in self.categories]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))

    @property
    def numbered(self) -> Sequence[Value]:
        return [self.categories[k] for k in self.alphabetical.tolist()]

    @property
    def middle(self) -> Floats:
        return self.grid[self.alphabetical[:1]]

    def placed(self, canonical: Floats, n: int, typical: bool = False) -> Floats:
        numbers = nearest_level(self.grid, canonical)
        # Two categories are a binary variable, whose order a mirroring takes care of.
        return self.grid[self.alphabetical[numbers] if len(self.grid) > 2 else numbers]

    def unplaced(self, unit: Floats, n: int) -> Floats:
        if len(self.grid) <= 2:
            return unit
        return self.grid[np.argsort(self.alphabetical)[nearest_level(self.grid, unit)]]


def _lacks_order(levels: object, probabilities: object) -> bool:
    """A set cannot be paired with a list of probabilities, and is left for `check` to refuse."""
    return isinstance(levels, set | frozenset) and not isinstance(probabilities, Mapping | None)


def _by_level(probabilities: Any, levels: Any) -> Any:
    """As a tuple in the order of the levels; anything unfit is left for `check`."""
    if isinstance(probabilities, Mapping) and isinstance(levels, tuple):
        keys = list(probabilities)
        if len(keys) == len(levels) and all(level in keys for level in levels):
            probabilities = [probabilities[level] for level in levels]
    return probabilities if isinstance(probabilities, set | frozenset) else _as_tuple(probabilities)


def _check_probabilities(probabilities: object, levels: Sequence[Value]) -> None:
    if probabilities is None:
        return
    if not isinstance(probabilities, tuple) or len(probabilities) != len(levels):
        raise SpaceError(
            f"each of the {len(levels)} levels needs one probability: {probabilities!r:.200}"
        )
    for level, probability in zip(levels, probabilities, strict=True):
        if not is_finite_number(probability) or probability <= 0:
            raise SpaceError(
                f"the probability of {level!r} must be a number above zero, not {probability!r}; "
                "leave out a level that never occurs"
            )
    if max(probabilities) < 1 and abs(sum(probabilities) - 1) > _ROUNDED_SUM:
        raise SpaceError(
            f"the probabilities add up to {sum(probabilities):g}, not 1; correct them, or give "
            "relative weights such as 2, 7 and 1"
        )


def _normalised(given: Any, levels: Sequence[Value], order: Sequence[Value]) -> Floats | None:
    if given is None or len(set(given)) == 1:
        return None
    by_level, largest = dict(zip(levels, given, strict=True)), max(given)
    relative = np.array([by_level[level] / largest for level in order])
    return relative / relative.sum()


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
