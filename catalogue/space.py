"""A user's input space: named, weighted variables in the user's own order and units."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from .canonical import CanonicalSpace, Placement, canonicalise
from .constraints import Constraint, Rule, rules_of
from .correlations import Pairs, checked_pairs, matrix_of
from .criteria.distance import weighted
from .errors import LimitError, SpaceError
from .limits import MAX_COLUMNS, MIN_WEIGHT_RATIO, is_finite_number
from .notation import TYPES, categories_of, check_variable_count, parse_types
from .support.arrays import Flags, Floats, UnitRuns
from .variables import Binary, Continuous, Nominal, Ordinal, Variable
from .variables.base import frozen

STANDARD: dict[str, Variable] = {
    name: Continuous() if levels is None else Ordinal(levels) for name, levels in TYPES.items()
} | {"Q1": Binary()}


class Space(Mapping[str, Variable]):
    """The inputs of a simulation, as an immutable mapping from names to variables.

    Parameters
    ----------
    variables : mapping of str to variable
        Each variable under its name. Designs keep this column order.
    constraints : str, callable or iterable of them, optional
        What every run must satisfy, in the user's units: text such as "a + b <= 1",
        "nonzero(a, b, c) <= 2" or "solvent != 'water' or heat <= 100", or a function that returns
        True or False. A function is given a run as a mapping, or the variables that its parameters
        name.
    correlations : mapping or table, optional
        Spearman's rank correlations, which `method="uniform"` follows: pairs such as
        `{("a", "b"): 0.7}`, or a labelled matrix, whole or as a triangle. That may be a mapping of
        mappings, or a pandas, polars or Arrow table. Pairs that are not stated are 0.
    notes : iterable of str, optional
        Remarks for every design to repeat, such as those of `read_space`.
    of_table : bool, default False
        Whether the variables are a table's own columns, as those of `from_runs` are. Rows that
        are chosen as candidates then keep the table's headings, order, text and types throughout.

    Attributes
    ----------
    names, variables : tuple
        The variables' names, and the variables, in column order.
    p : int
        The number of variables.
    weights : numpy.ndarray
        Each variable's weight.
    size : int or float
        The number of distinct runs; infinite with a continuous variable.
    constraints, notes : tuple
        As given.
    correlations : dict
        The pairs whose rank correlation is not 0, in column order.
    rank_correlations : numpy.ndarray or None
        The same as a p × p matrix; None if there are none.
    key : str
        The name of the space in a catalogue.

    Raises
    ------
    SpaceError
        If a variable or a constraint is ill-defined, if the correlations cannot all hold, or if no
        variable can vary.
    LimitError
        If there are too many variables or constraints, or the weights are too unequal. A space of
        129 to 5,000 variables is only for choosing candidates, and for `assess`.

    Notes
    -----
    Every variable is scaled to [0, 1] and multiplied by its weight; ρ is the smallest Euclidean
    distance between two runs after that.

    Examples
    --------
    >>> space = Space({"speed": Continuous(0, 5), "gear": Ordinal([10, 20, 30])})
    >>> space.key == Space.parse("Q2 C").key
    True
    """

    constraints: tuple[Constraint, ...] = ()
    rules: tuple[Rule, ...] = ()
    notes: tuple[str, ...] = ()
    of_table = False
    _correlations: tuple[tuple[tuple[str, str], float], ...] = ()
    # Users' files are read by the interface, which this package may not import.
    _table_reader: ClassVar[Callable[..., Space]]
    # In a space that `cut` made: the variables before that, of which the correlations are stated.
    uncut: Mapping[str, Variable] | None = None

    def __init__(
        self,
        variables: Mapping[str, Variable],
        constraints: Constraint | Iterable[Constraint] | None = (),
        *,
        correlations: Any = None,
        notes: Iterable[str] = (),
        of_table: bool = False,
    ) -> None:
        self.notes, self.of_table = tuple(notes), of_table
        if not isinstance(variables, Mapping):
            raise SpaceError(
                "a space takes a mapping from names to variables; for text such as 'C^2 Q5' "
                "use Space.parse"
            )
        if not variables:
            raise SpaceError("a space needs at least one variable")
        check_variable_count(len(variables), MAX_COLUMNS)
        for name, variable in variables.items():
            check_variable(name, variable)
        self._variables = dict(variables)
        varying = {name: v.weight for name, v in variables.items() if v.size > 1}
        if not varying:
            raise SpaceError("every variable is fixed, so there is nothing to vary")
        heaviest = max(varying.values())
        for name, weight in varying.items():
            if weight / heaviest < MIN_WEIGHT_RATIO:
                raise LimitError(
                    f"variable {name!r}: the weight {weight:g} is below the limit of "
                    f"{MIN_WEIGHT_RATIO:g} times the largest"
                )
        if isinstance(constraints, Iterable) and not isinstance(constraints, str):
            self.constraints = tuple(constraints)
        else:
            self.constraints = () if constraints is None else (constraints,)
        self.rules = rules_of(self.constraints, self._variables)
        if correlations is not None:
            self._correlations = tuple(checked_pairs(correlations, self._variables).items())

    @classmethod
    def parse(
        cls,
        text: str,
        ratio: float | None = None,
        weights: Iterable[float] | None = None,
        *,
        constraints: Constraint | Iterable[Constraint] = (),
        correlations: Any = None,
    ) -> Space:
        """A space of standard types, with variables named x1, x2, …

        Parameters
        ----------
        text : str
            Types in order, such as "C^2 Q1 Q5 Q9". C is [0, 1]; Q1 to Q9 are ordinal;
            N3 is nominal, with the categories 0, 1 and 2.
        ratio : float, optional
            Variable k, counted from 0, gets the weight `ratio`^k.
        weights : iterable of float, optional
            One weight for each variable, in place of `ratio`.
        constraints : str, callable or iterable of them, optional
            As for `Space`.
        correlations : mapping or table, optional
            As for `Space`.

        Returns
        -------
        Space

        Raises
        ------
        SpaceError
            If a type is unknown, or the weights do not fit the variables.

        Examples
        --------
        >>> Space.parse("C^2 Q1", ratio=0.5).weights.tolist()
        [1.0, 0.5, 0.25]
        """
        variables = numbered_variables([of_type(t) for t in parse_types(text)], ratio, weights)
        return cls(variables, constraints, correlations=correlations)

    @staticmethod
    def from_runs(
        runs: Any,
        columns: Iterable[str] | None = None,
        ignore: Iterable[str] = (),
        *,
        common_scale: bool = False,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> Space:
        """The space that a table spans: numbers become ranges, and text becomes categories.

        Identifiers, running numbers, dates and constant columns are not used. The space's `notes`
        say how each column was taken.

        Parameters
        ----------
        runs : path or table
            As for `read_runs`.
        columns : iterable of str, optional
            The only columns to use, whatever they look like.
        ignore : iterable of str, optional
            Columns not to use, such as results.
        common_scale : bool, default False
            Whether the columns of numbers share a unit, as those of spectra do. Each then has its
            range as its weight, so that distances and ρ are in that unit. Categories and ordered
            levels get the widest range's weight. Otherwise every column is scaled to [0, 1].
        encoding, decimal : str, optional
            As for `read_runs`.

        Returns
        -------
        Space
            A variable for each column that is used, with `of_table` set.

        Examples
        --------
        >>> plots = {"plot": [1, 2, 3], "ph": [5.5, 7.1, 6.0], "soil": ["clay", "sand", "clay"]}
        >>> Space.from_runs(plots).names
        ('ph', 'soil')
        """
        return Space._table_reader(runs, columns, ignore, encoding, decimal, common_scale)

    def where(self, *constraints: Constraint) -> Space:
        """This space with further constraints.

        Parameters
        ----------
        *constraints : str or callable
            As for `Space`.

        Returns
        -------
        Space
            A new space, with these constraints after its present ones.

        Examples
        --------
        >>> Space.parse("C^2").where("x1 + x2 <= 1").constraints
        ('x1 + x2 <= 1',)
        """
        return self._with(self._variables, (*self.constraints, *constraints))

    def with_correlations(self, correlations: Any) -> Space:
        """This space with other rank correlations.

        Parameters
        ----------
        correlations : mapping, table or None
            As for `Space`.

        Returns
        -------
        Space
            A new space, with these correlations in place of its present ones.

        Examples
        --------
        >>> Space.parse("C^3").with_correlations({"x3": {"x1": 0.7}}).correlations
        {('x1', 'x3'): 0.7}
        """
        return Space(
            self._variables,
            self.constraints,
            correlations=correlations,
            notes=self.notes,
            of_table=self.of_table,
        )

    def _with(self, variables: Mapping[str, Variable], constraints: Iterable[Constraint]) -> Space:
        space = Space(variables, constraints, notes=self.notes, of_table=self.of_table)
        space._correlations = self._correlations
        return space

    @cached_property
    def cut(self) -> Space:
        """The same space, with each distribution truncated to what the constraints allow."""
        if not self.rules:
            return self
        from .constraints.truncation import truncated_variables  # A catalogue hit need not load it.

        if not (changed := truncated_variables(self._variables, self.rules)):
            return self
        space = self._with(self._variables | changed, self.constraints)
        vars(space)["cut"] = space
        space.uncut = self._variables
        return space

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle's trees are those of the release that made it, so its text is read again."""
        derived = ("cut", "fingerprint", "rank_correlations")
        vars(self).update({k: v for k, v in state.items() if k not in derived})
        self.rules = rules_of(self.constraints, self._variables)

    def __getitem__(self, name: str) -> Variable:
        return self._variables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Space):
            return False
        same = self.constraints == other.constraints and self._correlations == other._correlations
        return same and list(self.cut.items()) == list(other.cut.items())

    def __hash__(self) -> int:
        return hash((self.names, self.canonical.key, self._correlations))

    def __repr__(self) -> str:
        constraints = f", constraints={list(self.constraints)!r}" if self.constraints else ""
        correlations = f", correlations={self.correlations!r}" if self._correlations else ""
        return f"Space({self._variables!r}{constraints}{correlations})"

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The variables' names, in column order."""
        return tuple(self._variables)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The variables, in column order."""
        return tuple(self._variables.values())

    @property
    def p(self) -> int:
        """The number of variables, fixed ones included."""
        return len(self)

    @property
    def weights(self) -> Floats:
        """Each variable's weight."""
        return np.array([variable.weight for variable in self.variables], dtype=np.float64)

    @property
    def correlations(self) -> Pairs:
        """The rank correlation of each pair of variables that has one, in column order."""
        return dict(self._correlations)

    @cached_property
    def rank_correlations(self) -> Floats | None:
        """The read-only matrix of Spearman's correlations, in column order; None without any."""
        if not self._correlations:
            return None
        return frozen(matrix_of(self.correlations, self.names))

    @cached_property
    def size(self) -> float:
        """The number of distinct runs that the variables allow, whatever the constraints."""
        sizes = [variable.size for variable in self.variables]
        return math.inf if math.inf in sizes else math.prod(sizes)

    @cached_property
    def placement(self) -> Placement:
        """The canonical form of the variables, and which column each of its axes is."""
        return canonicalise(self.variables)

    @cached_property
    def categorical(self) -> Placement:
        """As `placement`, but two categories are nominal too: Latin designs slice by them."""
        pairs = any(variable.nominal and variable.size == 2 for variable in self.variables)
        return canonicalise(self.variables, 2) if pairs else self.placement

    @cached_property
    def nominal(self) -> Flags:
        """Which variables are nominal."""
        return np.array([variable.nominal for variable in self.variables])

    @property
    def constrained_columns(self) -> list[int]:
        """Those of the variables that some constraint names, in order."""
        return sorted({column for rule in self.rules for column in rule.columns(self.names)})

    @cached_property
    def unbounded(self) -> bool:
        """Whether some variable's distribution has an end that runs may keep away from."""
        return any(variable.reach(2, True) != (0, 1) for variable in self.variables)

    @cached_property
    def rounded(self) -> tuple[str, ...]:
        """The names of the variables that are searched as continuous, and then rounded."""
        return tuple(name for name, variable in self.items() if variable.rounded)

    def points(self, unit: UnitRuns) -> Floats:
        """Turn runs into points whose Euclidean distances are those that ρ counts.

        Parameters
        ----------
        unit : numpy.ndarray
            Runs as positions in [0, 1], such as `Design.unit`.

        Returns
        -------
        numpy.ndarray
            A point for each run, in units of the highest weight. A nominal variable has a column
            for each category in use.

        Examples
        --------
        >>> Space.parse("C^2", weights=[4, 1]).points(np.array([[1.0, 1.0]])).tolist()
        [[1.0, 0.25]]
        """
        return weighted(unit, self.weights / self.placement.scale, self.nominal)

    @property
    def canonical(self) -> CanonicalSpace:
        """What is left of the variables without their names, units and order."""
        return self.placement.space

    @property
    def key(self) -> str:
        """The same for all spaces that differ only in names, units, order, scale or mirroring.

        It stands for the variables alone, and not for the constraints or correlations.
        """
        return self.canonical.key

    @cached_property
    def fingerprint(self) -> str | None:
        """Text that no other space has, unlike `key`. None if a constraint is a function, or a
        variable has no fingerprint: nothing can tell whether such a space is still the same.
        """
        variables = {name: variable.fingerprint for name, variable in self.items()}
        if None in variables.values() or any(map(callable, self.constraints)):
            return None
        uncut = self.uncut.values() if self.uncut and self._correlations else ()
        settings = *self._correlations, *(variable.fingerprint for variable in uncut)
        return ascii((variables, self.constraints, *settings))


def of_type(name: str, types: Mapping[str, Variable] = STANDARD) -> Variable:
    return types.get(name) or Nominal(range(categories_of(name)))


def as_space(space: Space | str) -> Space:
    """The space that a request is answered in."""
    if isinstance(space, Space):
        return space.cut
    if isinstance(space, str):
        return _parsed(space)
    hint = "; read a file with read_space" if isinstance(space, os.PathLike) else ""
    raise SpaceError(f"expected a Space or text such as 'C^2 Q5', not {type(space).__name__}{hint}")


# Parsing and canonicalising a wide space would be two fifths of a catalogue hit.
_parsed = lru_cache(maxsize=64)(Space.parse)


def check_variable(name: object, variable: object) -> None:
    """Raise a `SpaceError` that names the variable and what is wrong with it."""
    if not isinstance(name, str) or not name.strip():
        raise SpaceError(f"a variable's name must be text that is not blank, not {name!r}")
    try:
        check_settings(variable)
    except SpaceError as error:
        raise SpaceError(f"variable {name!r}: {error}") from None


def check_settings(variable: object) -> None:
    """As `check_variable`, for one that has no name yet."""
    if not isinstance(variable, Variable):
        raise SpaceError(
            f"unknown type {variable!r}; use Continuous, Integer, Ordinal, Binary or Nominal"
        )
    if not is_finite_number(variable.weight) or variable.weight <= 0:
        raise SpaceError(f"the weight must be positive and finite, not {variable.weight!r}")
    variable.check()


def numbered_variables(
    variables: Sequence[Variable], ratio: float | None, weights: Iterable[float] | None
) -> dict[str, Variable]:
    """Variables of weight 1, given these weights and the names x1, x2, …"""
    chosen = _chosen_weights(len(variables), ratio, weights)
    return {
        f"x{k + 1}": variable if weight == 1 else replace(variable, weight=weight)  # type: ignore[type-var]
        for k, (variable, weight) in enumerate(zip(variables, chosen, strict=True))
    }


def _chosen_weights(p: int, ratio: float | None, weights: Iterable[float] | None) -> list[float]:
    if weights is not None:
        if ratio is not None:
            raise SpaceError("give either a ratio or weights, not both")
        if isinstance(weights, str) or not isinstance(weights, Iterable):
            raise SpaceError(f"the weights must be a list of numbers, not {weights!r}")
        chosen = list(weights)
        if len(chosen) != p:
            raise SpaceError(f"{p} variables need {p} weights, not {len(chosen)}")
        return chosen
    if ratio is None:
        return [1.0] * p
    if not is_finite_number(ratio) or ratio <= 0:
        raise SpaceError(f"the ratio of weights must be positive and finite, not {ratio!r}")
    try:
        return [float(ratio) ** k for k in range(p)]
    except OverflowError:
        raise SpaceError(f"the ratio {ratio!r} makes the last weight infinite") from None
