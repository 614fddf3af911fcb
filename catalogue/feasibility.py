"""Whether runs, in the user's own values, satisfy a space's constraints."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .constraints import Readings, Rule, holds
from .constraints.measured import equated, misses
from .space import Space
from .support.arrays import Flags, Floats, Ints
from .variables import Continuous, Integer, Value, Variable
from .variables.laws import read_values

_CALLS = 50_000


class Miss(NamedTuple):
    """How many runs meet a constraint only nearly, and the one that misses it by most."""

    rule: str
    runs: int
    run: int
    size: float


def satisfied(space: Space, columns: dict[str, Any], asked: Flags | None = None) -> Flags:
    """Which runs of a sheet satisfy the constraints; of those not `asked` about, none does."""
    return _passing(space, space.rules, columns, _readings(space, columns), asked)


def nearly_satisfied(
    space: Space,
    columns: dict[str, Any],
    asked: Flags,
    roundings: Callable[[str, Ints], Floats],
) -> tuple[Flags, list[Miss]]:
    """As `satisfied`, for measured runs. `roundings` tells how far off some cells may be."""
    readings, sound, strict = _readings(space, columns), asked.copy(), []
    kinds = (Continuous, Integer) if space.of_table else Continuous
    measured = {
        k for k, own in enumerate(space.variables) if isinstance(own, kinds) and own.size > 1
    }
    found: list[tuple[Rule, Ints, Floats]] = []
    for rule in space.rules:
        if not rule.tree or not (moving := measured & set(equated(rule.tree))):
            strict.append(rule)
        elif len(rows := np.flatnonzero(sound & ~holds(rule.tree, readings))):
            own = Readings(len(rows), {k: x[rows] for k, x in readings.values.items()}, {})
            sizes = misses(rule.tree, own, dict.fromkeys(moving, 0.0))
            # Written digits are dear to look up, and most runs have no need of them.
            if len(far := np.flatnonzero(np.isinf(sizes))):
                own = Readings(len(far), {k: x[far] for k, x in own.values.items()}, {})
                digits = {k: roundings(space.names[k], rows[far]) for k in moving}
                sizes[far] = misses(rule.tree, own, digits)
            sound[rows] = np.isfinite(sizes)
            found.append((rule, rows, sizes))
    sound = _passing(space, strict, columns, readings, sound)
    kept = [(rule, rows[sound[rows]], sizes[sound[rows]]) for rule, rows, sizes in found]
    return sound, [
        Miss(rule.label, len(rows), int(rows[sizes.argmax()]), float(sizes.max()))
        for rule, rows, sizes in kept
        if len(rows)
    ]


def _readings(space: Space, columns: dict[str, Any]) -> Readings:
    used = {c for rule in space.rules if rule.tree for c in rule.tree.variables()}
    values = {c: read_values(space.variables[c], columns[space.names[c]]) for c in used}
    return Readings(len(columns[space.names[0]]), values, {})


def _passing(
    space: Space,
    rules: Sequence[Rule],
    columns: dict[str, Any],
    readings: Readings,
    asked: Flags | None,
) -> Flags:
    def chosen(rows: Any) -> dict[str, list[Value]]:
        return {name: _typed(space[name], columns[name], rows) for name in space}

    return satisfying(rules, readings, chosen, asked)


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
