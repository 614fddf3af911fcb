"""What every variable can do: map between the user's units and [0, 1]."""

import math
from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any, ClassVar, Literal

import numpy as np

from ..errors import SpaceError
from ..limits import is_finite_number
from ..support.arrays import Floats, Ints

Value = int | float | str
Scale = Literal["linear", "log"]


class Variable(ABC):
    """One input of a simulation. Its weight multiplies distances along it."""

    weight: float
    nominal: ClassVar[bool] = False

    @abstractmethod
    def check(self) -> None:
        """Check the variable's settings. A `Space` does so when the variable joins it.

        Raises
        ------
        SpaceError
            If the variable is ill-defined.
        """

    @property
    @abstractmethod
    def grid(self) -> Floats | None:
        """The allowed positions in [0, 1], ascending; None if it is searched as continuous."""

    @abstractmethod
    def values(self, unit: Floats) -> list[Value]:
        """Turn positions in [0, 1] into the user's own numbers or labels.

        Parameters
        ----------
        unit : numpy.ndarray
            Positions, such as a column of `Design.unit`.

        Returns
        -------
        list
            The nearest allowed value to each, as a run sheet shows it.

        Examples
        --------
        >>> from maximin_atlas import Integer
        >>> Integer(0, 10).values(np.array([0.0, 0.26]))
        [0, 3]
        """

    @property
    def fingerprint(self) -> str | None:
        """Text that no different variable has, in any process; None if there can be none.

        Nothing is known of what a user's own subclass or distribution object does.
        """
        if not type(self).__module__.startswith(__package__) or not (settings := self._settings()):
            return None
        return ascii((type(self).__name__, float(self.weight), settings))

    def _settings(self) -> tuple[object, ...] | None:
        """All but the weight that defines the variable, as plain numbers and text."""
        return None

    def numbers(self, unit: Floats) -> Floats:
        """Turn positions in [0, 1] into numbers, without rounding them to levels or steps.

        Parameters
        ----------
        unit : numpy.ndarray
            Positions.

        Returns
        -------
        numpy.ndarray
            The number at each position, or NaN for a label.

        Examples
        --------
        >>> from maximin_atlas import Integer
        >>> Integer(0, 10).numbers(np.array([0.25])).tolist()
        [2.5]
        """
        return np.array([x if is_finite_number(x) else math.nan for x in self.values(unit)])

    def unit_of(self, numbers: Floats) -> Floats:
        """Turn numbers into positions: the inverse of `numbers`.

        Parameters
        ----------
        numbers : numpy.ndarray
            Values in the user's units. They may lie past the bounds.

        Returns
        -------
        numpy.ndarray
            The position of each, or NaN where there is none.

        Examples
        --------
        >>> from maximin_atlas import Continuous
        >>> Continuous(10, 20).unit_of(np.array([15.0, 30.0])).tolist()
        [0.5, 2.0]
        """
        raise SpaceError(f"a {type(self).__name__} variable cannot be read from a run sheet")

    @property
    def size(self) -> float:
        """How many values the variable can take."""
        return math.inf if self.grid is None else len(self.grid)

    @property
    def rounded(self) -> bool:
        """Whether it is searched as continuous, but takes only some values."""
        return self.grid is None

    def reach(self, n: int, typical: bool = False) -> tuple[float, float]:
        """The positions between which the runs of a design of n lie."""
        return 0.0, 1.0

    def snap(self, unit: Floats) -> Floats:
        """Move positions in [0, 1] to the nearest that the variable allows.

        Parameters
        ----------
        unit : numpy.ndarray
            Positions.

        Returns
        -------
        numpy.ndarray
            The allowed positions.

        Examples
        --------
        >>> from maximin_atlas import Ordinal
        >>> Ordinal([10, 20, 30]).snap(np.array([0.1, 0.4])).tolist()
        [0.0, 0.5]
        """
        return unit if self.grid is None else self.grid[nearest_level(self.grid, unit)]

    @property
    def middle(self) -> Floats:
        """The position of a single run."""
        return self.snap(np.array([0.5]))

    def placed(self, canonical: Floats, n: int, typical: bool = False) -> Floats:
        """Canonical coordinates, as this variable's positions in a design of n runs."""
        return self.snap(canonical)

    def unplaced(self, unit: Floats, n: int) -> Floats:
        """The inverse of `placed`."""
        return unit


def nearest_level(grid: Floats, unit: Floats) -> Ints:
    """For each position, the index of the nearest entry of an ascending grid."""
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, unit)


def check_range(low: Any, high: Any, scale: object) -> None:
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


def stretch(unit: Floats, low: float, high: float, scale: Scale) -> Floats:
    """Positions in [0, 1], as values from `low` to `high`."""
    if scale == "log":
        return np.exp(math.log(low) + unit * (math.log(high) - math.log(low)))
    return low + unit * (high - low)


def shrink(numbers: Floats, low: float, high: float, scale: Scale) -> Floats:
    """The inverse of `stretch`."""
    if scale == "log" and high > low:
        with np.errstate(all="ignore"):
            return (np.log(numbers) - np.log(low)) / (np.log(high) - np.log(low))
    return (numbers - low) / (high - low or 1.0)


def frozen(values: Any) -> Floats:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def shown(variable: Any) -> str:
    """As a dataclass prints itself, less the keywords that are not set."""
    settings = ((f, getattr(variable, f.name)) for f in fields(variable))
    texts = [f"{f.name}={value!r}" for f, value in settings if not f.kw_only or value != f.default]
    return f"{type(variable).__name__}({', '.join(texts)})"
