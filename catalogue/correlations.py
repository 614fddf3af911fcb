"""Rank correlations (Spearman's) between variables: how users state them, and which can hold.

A matrix of them must be positive semidefinite, as it is that of the ranks' Pearson correlations.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from .errors import SpaceError
from .limits import is_finite_number
from .support.arrays import Floats
from .variables import Variable
from .variables.lists import Listed

Pairs = dict[tuple[str, str], float]
Statement = tuple[Any, Any, Any]  # Two names and their correlation, as the user gave them.

_NOISE = 1e-6  # A computed matrix may miss its symmetry and its limits by so much.
_DECIMALS = range(2, 7)  # To which a matrix may have been rounded. 0.9 counts as 0.90.
_FORMS = (
    'correlations are pairs such as {("a", "b"): 0.7}, or a matrix that is labelled with the '
    "variables' names, such as a DataFrame"
)


def checked_pairs(given: Any, variables: Mapping[str, Variable]) -> Pairs:
    """The correlations that are not 0, in column order, from any form that `Space` takes."""
    column = {name: k for k, name in enumerate(variables)}
    stated: Pairs = {}
    for a, b, value in _statements(given):
        _check_statement(a, b, value, variables)
        if a != b:
            pair = (str(a), str(b)) if column[a] < column[b] else (str(b), str(a))
            if abs(stated.setdefault(pair, min(max(float(value), -1.0), 1.0)) - value) > _NOISE:
                both = f"{stated[pair]:g} and {float(value):g}"
                raise SpaceError(f"the correlation of {a!r} and {b!r} is given as both {both}")
    pairs = {pair: stated[pair] for pair in combinations(variables, 2) if stated.get(pair)}
    names = correlated_names(pairs, variables)
    for name in names:
        _check_ranked(name, variables[name])
    if conflict := _minimal_conflict(pairs, names):
        raise _conflict_error(conflict, stated)
    return pairs


def correlated_names(pairs: Pairs, names: Iterable[str]) -> list[str]:
    paired = {name for pair in pairs for name in pair}
    return [name for name in names if name in paired]


def centred_midranks(values: Floats) -> Floats:
    """Ranks with mean 0, in which equal values share the mean of theirs."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2 - len(values) / 2)[level]


def matrix_of(pairs: Pairs, names: Sequence[str]) -> Floats:
    """The correlations among these variables."""
    column = {name: k for k, name in enumerate(names)}
    matrix = np.eye(len(names))
    for (a, b), value in pairs.items():
        if a in column and b in column:
            matrix[column[a], column[b]] = matrix[column[b], column[a]] = value
    return matrix


def matrix_statements(
    labels: Sequence[Any], headings: Sequence[Any], rows: Iterable[Iterable[Any]]
) -> list[Statement]:
    """The cells of a whole or triangular matrix. A half may be None, NaN or all 0."""
    cells = [
        (a, b, value)
        for a, row in zip(labels, rows, strict=True)
        for b, value in zip(headings, row, strict=False)
        if value is not None
    ]
    numbered = {(a, b) for a, b, value in cells if is_finite_number(value)}
    cells = [(a, b, x) for a, b, x in cells if not (_is_nan(x) and (a == b or (b, a) in numbered))]
    if list(labels) == list(headings):
        for half in (set(combinations(labels, 2)), set(combinations(labels[::-1], 2))):
            if [x for a, b, x in cells if (a, b) in half and (b, a) in numbered] == [0] * len(half):
                return [(a, b, x) for a, b, x in cells if (a, b) not in half]
    return cells


def _is_nan(value: object) -> bool:
    return isinstance(value, Real) and value != value


def _statements(given: Any) -> Iterator[Statement]:
    if isinstance(given, str | os.PathLike):
        raise SpaceError(f"{_FORMS}; read a file with read_space(factors, correlations=file)")
    if hasattr(given, "iloc") and hasattr(given, "columns"):  # pandas
        if given.index.dtype.kind not in "iu":
            given = given.reset_index(allow_duplicates=True)
        yield from _table_statements(list(given), given.to_numpy(object, na_value=np.nan).T)
    elif hasattr(given, "get_columns"):  # polars
        yield from _table_statements(given.columns, [x.to_list() for x in given.get_columns()])
    elif hasattr(given, "column_names"):  # Arrow
        yield from _table_statements(given.column_names, [x.to_pylist() for x in given.columns])
    elif hasattr(given, "items"):
        yield from _mapping_statements(dict(given.items()))
    elif isinstance(given, list | tuple) and all(map(_is_statement, given)):
        yield from given
    else:
        raise SpaceError(f"{_FORMS}; a bare {type(given).__name__} does not name its variables")


def _is_statement(row: object) -> bool:
    return isinstance(row, list | tuple) and len(row) == 3 and not all(map(is_finite_number, row))


def _mapping_statements(given: dict[Any, Any]) -> list[Statement]:
    if all(isinstance(key, tuple) and len(key) == 2 for key in given):
        return [(a, b, value) for (a, b), value in given.items()]
    if not all(isinstance(row, Mapping) for row in given.values()):
        raise SpaceError(_FORMS)
    headings = list(dict.fromkeys(name for row in given.values() for name in row))
    return matrix_statements(list(given), headings, [map(x.get, headings) for x in given.values()])


def _table_statements(headings: list[Any], columns: Sequence[Any]) -> list[Statement]:
    """A table with two columns of names lists pairs. With one, or none, it is a matrix."""
    named = [k for k, column in enumerate(columns) if all(isinstance(x, str) for x in column)]
    numeric = [k for k in range(len(columns)) if k not in named]
    rows = list(zip(*(columns[k] for k in numeric), strict=True))
    headings = [headings[k] for k in numeric]
    if (len(named), len(numeric)) == (2, 1):
        return list(zip(*(columns[k] for k in named + numeric), strict=True))
    if len(named) == 1:
        return matrix_statements(list(columns[named[0]]), headings, rows)
    if not named and len(rows) == len(headings):
        return matrix_statements(headings, headings, rows)
    raise SpaceError(f"{_FORMS}; this table needs one column of names, and otherwise numbers")


def _check_statement(a: Any, b: Any, value: Any, variables: Mapping[str, Variable]) -> None:
    for name in (a, b):
        if not isinstance(name, str) or name not in variables:
            by_lower_case = {known.lower(): known for known in variables}
            close = get_close_matches(str(name).lower(), by_lower_case, 1)
            hint = f"; is {by_lower_case[close[0]]!r} meant?" if close else ""
            raise SpaceError(f"the correlations name {name!r}, which is not a variable{hint}")
    if not is_finite_number(value) or (a != b and abs(value) > 1 + _NOISE):
        raise SpaceError(
            f"the correlation of {a!r} and {b!r} must be a number from -1 to 1, not {value!r}"
        )
    if a == b and abs(value - 1) > _NOISE:
        raise SpaceError(
            f"the correlation of {a!r} with itself must be 1, not {float(value):g}; are these "
            "covariances, or have the columns shifted?"
        )


def _check_ranked(name: str, variable: Variable) -> None:
    """Searches rank numbers by value and `assess` by position, so the two must agree."""
    levels: Sequence[Any] = variable.values(variable.grid) if isinstance(variable, Listed) else []
    if variable.size == 1:
        cause = "it is fixed"
    elif variable.nominal and variable.size > 2:
        cause = "its categories have no order; make it ordinal if they do"
    elif all(isinstance(x, int | float) for x in levels) and list(levels) != sorted(levels):
        cause = "its levels do not rise, so their ranks are in doubt; list them from low to high"
    else:
        return
    raise SpaceError(f"variable {name!r} cannot have a rank correlation: {cause}")


def _minimal_conflict(pairs: Pairs, names: list[str]) -> list[str]:
    """Variables whose correlations cannot hold, but could without any one: a deletion filter."""
    matrix = matrix_of(pairs, names)
    steps = (10.0**-d for d in _DECIMALS if np.allclose(matrix.round(d), matrix, 0, _NOISE))
    rounding = next(steps) / 2 * ((matrix != 0) & ~np.eye(len(names), dtype=bool))

    def impossible(kept: list[int]) -> bool:
        """Whether some weighted sum has a negative variance, however the values were rounded."""
        among = np.ix_(kept, kept)
        variances, weights = np.linalg.eigh(matrix[among])
        leeway = (np.abs(weights) * (rounding[among] @ np.abs(weights))).sum(axis=0)
        return bool((variances + leeway < -_NOISE).any())

    if not pairs or not impossible(list(range(len(names)))):
        return []
    # Those that weigh least in the worst sum are dropped first, which keeps the set small.
    kept = np.argsort(np.abs(np.linalg.eigh(matrix)[1][:, 0]), kind="stable").tolist()
    while smaller := next(filter(impossible, ([j for j in kept if j != k] for k in kept)), None):
        kept = smaller
    return [names[k] for k in sorted(kept)]


def _conflict_error(names: list[str], stated: Pairs) -> SpaceError:
    """Any one pair can mend a minimal conflict, by a partial correlation from -1 to 1."""
    unstated = [pair for pair in combinations(names, 2) if pair not in stated]
    a, b = unstated[0] if unstated else min(combinations(names, 2), key=lambda x: abs(stated[x]))
    matrix = matrix_of(stated, [a, b, *(name for name in names if name not in (a, b))])
    explained = matrix[:2, 2:] @ np.linalg.pinv(matrix[2:, 2:]) @ matrix[2:, :2]
    reach = np.sqrt((1 - explained.diagonal()).clip(0).prod())
    low, high = (explained[0, 1] + np.array([-reach, reach])).clip(-1, 1).round(3) + 0.0
    cause = ", because pairs that are not stated count as 0" if unstated else ""
    return SpaceError(
        f"the correlations of {', '.join(map(repr, names))} cannot all hold{cause}: given the "
        f"others, that of {a!r} and {b!r} must be from {low:g} to {high:g}, not {matrix[0, 1]:g}"
    )
