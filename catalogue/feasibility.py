"""Whether runs, in the user's own values, satisfy a space's constraints."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .constraints import Readings, Rule, holds
from .space import Space
from .support.arrays import Flags, Ints
from .variables import Value, Variable
from .variables.laws import read_values

_CALLS = 50_000


def satisfied(space: Space, columns: dict[str, Any], asked: Flags | None = None) -> Flags:
    """Which runs of a sheet satisfy the constraints; of those not `asked` about, none does."""
    rules = space.rules
    used = {c for rule in rules if rule.tree for c in rule.tree.variables()}
    values = {c: read_values(space.variables[c], columns[space.names[c]]) for c in used}

    def chosen(rows: Any) -> dict[str, list[Value]]:
        return {name: _typed(space[name], columns[name], rows) for name in space}

    return satisfying(rules, Readings(len(columns[space.names[0]]), values, {}), chosen, asked)


def satisfying(
    rules: Sequence[Rule],
    readings: Readings,
    columns_at: Callable[[Ints], Mapping[str, Sequence[Value]]],
    asked: Flags | None = None,
) -> Flags:
    """A function is only asked about runs that the other rules allow."""
    sound = np.ones(readings.runs, dtype=bool) if asked is None else asked.copy()
    for rule in rules:
        if rule.tree:
            sound &= holds(rule.tree, readings)
    for rule in (rule for rule in rules if not rule.tree):
        for rows in np.array_split(np.flatnonzero(sound), 1 + readings.runs // _CALLS):
            sound[rows] = rule.called(columns_at(rows))
    return sound


def _typed(variable: Variable, column: Any, rows: Ints) -> list[Value]:
    """A table's column of floats may stand for whole numbers or levels."""
    if isinstance(column, list):
        return [column[row] for row in rows.tolist()]
    if column.dtype == object or variable.size == np.inf:
        return column[rows].tolist()
    return variable.values(variable.unit_of(column[rows]).clip(0, 1))
