"""The canonical form of a space: what is left when names, units and order are forgotten.

Searches and stores see only this form, so equivalent spaces share their records.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .criteria.distance import weighted
from .limits import FEW_LEVELS, MAX_VARIABLES
from .notation import TYPES, format_types
from .support.arrays import CanonicalRuns, Flags, Floats, Ints
from .variables import Nominal, Variable

_DIGITS = 12  # Weights and levels are rounded to these, so that float noise cannot change a key.
# Round up from this fraction, not from a half: numbers such as 0.75^k end in an exact 5, where
# float noise would decide the rounding.
_ROUNDING_POINT = 0.4637


@dataclass(frozen=True)
class Axis:
    """A variable's weight, and its levels in [0, 1] (None if it is continuous).

    The levels of a nominal axis only name its categories: any two are the weight apart.
    """

    weight: float
    levels: tuple[float, ...] | None
    nominal: bool = False

    @cached_property
    def size(self) -> float:
        return math.inf if self.levels is None else len(self.levels)

    @cached_property
    def text(self) -> str:
        """Its part of a space's key."""
        return f"{self.weight!r}:{self.levels!r}{'N' if self.nominal else ''}"

    @property
    def rank(self) -> tuple[bool, int, tuple[float, ...]]:
        """Orders the axes of one weight."""
        return self.nominal, len(self.levels or ()), self.levels or ()

    @cached_property
    def type_name(self) -> str:
        """C or Q1 to Q9; any other is N if nominal or else O, and its number of levels."""
        if self.nominal:
            return f"N{self.size}"
        return _TYPE_NAMES.get(self.levels) or f"O{self.size}"


@dataclass(frozen=True)
class CanonicalSpace:
    """Axes from the heaviest, whose weight is 1, to the lightest."""

    axes: tuple[Axis, ...]

    @property
    def p(self) -> int:
        return len(self.axes)

    @cached_property
    def key(self) -> str:
        text = ";".join([axis.text for axis in self.axes])
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    @cached_property
    def weights(self) -> Floats:
        return np.array([axis.weight for axis in self.axes])

    @cached_property
    def levels(self) -> tuple[tuple[float, ...] | None, ...]:
        return tuple(axis.levels for axis in self.axes)

    @property
    def is_cube(self) -> bool:
        """Whether all its variables are continuous, and of equal weight."""
        return set(self.axes) == {Axis(1.0, None)}

    @cached_property
    def nominal(self) -> Flags:
        return np.array([axis.nominal for axis in self.axes])

    @cached_property
    def categories(self) -> Ints:
        """Each axis's number of categories, or 0 if it is ordered."""
        return np.array([axis.size if axis.nominal else 0 for axis in self.axes], dtype=np.int64)

    @cached_property
    def size(self) -> float:
        """The number of distinct points."""
        sizes = [axis.size for axis in self.axes]
        return math.inf if math.inf in sizes else math.prod(sizes)

    @property
    def types(self) -> str:
        """The axes' types in the short notation."""
        return format_types(axis.type_name for axis in self.axes)

    @cached_property
    def ratio(self) -> float | None:
        """The r for which the weights are 1, r, r², …, if there is one."""
        ratio = self.axes[1].weight if self.p > 1 else 1.0
        powers = ratio ** np.arange(self.p)
        return ratio if (np.abs(self.weights - powers) <= 1e-10 * powers).all() else None

    @property
    def label(self) -> str:
        """The space in a few words, for messages."""
        if self.ratio == 1:
            return self.types
        if self.ratio is not None:
            return f"{self.types} (ratio {self.ratio:g})"
        return f"{self.types} (weights {' '.join(f'{w:g}' for w in self.weights)})"

    @cached_property
    def ordered(self) -> CanonicalSpace | None:
        """The canonical space of the axes that are not nominal, if there are any."""
        axes = [axis for axis in self.axes if not axis.nominal]
        return _rescaled(axes) if axes else None

    @cached_property
    def combinations(self) -> int:
        """The number of combinations of the nominal axes' categories."""
        return math.prod(len(axis.levels or ()) for axis in self.axes if axis.nominal)

    def points(self, unit: CanonicalRuns) -> Floats:
        """Runs as points whose Euclidean distances are those that ρ counts."""
        return weighted(unit, self.weights, self.nominal)

    def without(self, k: int) -> tuple[CanonicalSpace, float]:
        """The canonical space of the other axes, and the weight that its 1 stands for."""
        axes = self.axes[:k] + self.axes[k + 1 :]
        return _rescaled(axes), axes[0].weight

    def head(self, count: int) -> CanonicalSpace:
        """The space of the heaviest axes."""
        return CanonicalSpace(self.axes[:count])


@dataclass(frozen=True)
class Placement:
    """How a canonical space lies in a user's: axis k is `columns[k]`, reversed if `mirrored[k]`."""

    space: CanonicalSpace
    columns: tuple[int, ...]
    mirrored: tuple[bool, ...]
    scale: float


def canonicalise(variables: Sequence[Variable], least_categories: int = 3) -> Placement:
    """The canonical form of these variables. Fixed ones, with a single level, are left out.

    A nominal variable of fewer categories is the binary variable that it equals.
    """
    varying = [k for k, v in enumerate(variables) if v.grid is None or len(v.grid) > 1]
    scale = max(float(variables[k].weight) for k in varying)
    sortable = []
    for k in varying:
        variable = variables[k]
        # No search takes so wide a space, and listing all its levels would fill the memory.
        fine = len(variables) > MAX_VARIABLES and variable.size > FEW_LEVELS
        levels, mirrored = _oriented(None if fine and not variable.nominal else variable.grid)
        if isinstance(variable, Nominal) and variable.size == 2:
            mirrored = bool(variable.alphabetical[0])
        nominal = variable.nominal and variable.size >= least_categories
        weight = _denoised_weight(float(variable.weight) / scale)
        sortable.append((Axis(weight, levels, nominal), k, mirrored))
    sortable.sort(key=lambda item: (-item[0].weight, item[0].rank, item[1]))
    axes, columns, mirrors = zip(*sortable, strict=True)
    return Placement(CanonicalSpace(axes), columns, mirrors, scale)


def _rescaled(axes: Sequence[Axis]) -> CanonicalSpace:
    weights = (_denoised_weight(axis.weight / axes[0].weight) for axis in axes)
    return CanonicalSpace(tuple(replace(a, weight=w) for a, w in zip(axes, weights, strict=True)))


def _denoised_weight(weight: float) -> float:
    exponent = _DIGITS - 1 - math.floor(math.log10(weight))
    return float(f"{math.floor(weight * 10.0**exponent + 1 - _ROUNDING_POINT)}e{-exponent}")


def _denoised_levels(grid: Floats) -> tuple[float, ...]:
    even = np.arange(len(grid)) / (len(grid) - 1)
    if np.abs(grid - even).max() < 10.0**-_DIGITS:
        return tuple(even.tolist())
    return tuple((np.floor(grid * 10.0**_DIGITS + 1 - _ROUNDING_POINT) / 10.0**_DIGITS).tolist())


def _oriented(grid: Floats | None) -> tuple[tuple[float, ...] | None, bool]:
    """The lexicographically smaller of the levels and their mirror image, and if it is that."""
    if grid is None:
        return None, False
    forward, backward = _denoised_levels(grid), _denoised_levels(1 - grid[::-1])
    return min(forward, backward), backward < forward


_TYPE_NAMES = {
    _oriented(None if levels is None else np.array(levels, dtype=float))[0]: name
    for name, levels in TYPES.items()
}
