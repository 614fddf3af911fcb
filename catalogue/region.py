"""A space's constraints, as they bear on runs of its canonical form."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Flags, Floats, Ints
from .canonical import Placement
from .constraints import Readings, Rule, holds, wall
from .space import Space
from .variables import Continuous, Listed, Value, Variable, nearest_level

_NUDGE = 1e-6
_CALLS = 50_000


class Region:
    """`n` is the number of runs in all, which sets how far an endless distribution is followed."""

    def __init__(self, space: Space, placement: Placement, n: int) -> None:
        self.space, self.placement, self.canonical, self._n = space, placement, placement.space, n
        self.parsed = [rule for rule in space.rules if rule.tree]
        self.functions = [rule for rule in space.rules if not rule.tree]
        self._axes = {column: k for k, column in enumerate(placement.columns)}
        self._used = sorted({c for rule in self.parsed if rule.tree for c in rule.tree.variables()})
        self._variables = space.variables

    @cached_property
    def rounded(self) -> Flags:
        """The axes that are searched as continuous, but take only some values."""
        own = (self._variables[column] for column in self.placement.columns)
        return np.array(
            [v.grid is None and not (isinstance(v, Continuous) and v.smooth) for v in own]
        )

    @cached_property
    def numeric(self) -> Flags:
        """The axes along which a constraint can change gradually."""
        own = (self._variables[column] for column in self.placement.columns)
        return np.array([not (isinstance(v, Listed) and (v.labelled or v.nominal)) for v in own])

    def axes_of(self, rules: Sequence[Rule]) -> list[int]:
        used = {c for rule in rules for c in (rule.tree.variables() if rule.tree else self._axes)}
        return sorted(self._axes[column] for column in used if column in self._axes)

    def unit(self, runs: Floats) -> Floats:
        """The runs in the user's columns."""
        unit = np.zeros((len(runs), self.space.p))
        for k, column in enumerate(self.placement.columns):
            unit[:, column] = self._placed(k, runs[:, k])
        return unit

    def runs(self, unit: Floats) -> Floats:
        """The inverse of `unit`. Positions that are not allowed stay where they are."""
        runs = np.empty((self.canonical.p, len(unit))).T
        for k, column in enumerate(self.placement.columns):
            own = self._unplaced(k, unit[:, column])
            if levels := self.canonical.levels[k]:
                nearest = np.take(levels, nearest_level(np.array(levels), own))
                own = np.where(np.abs(own - nearest) < 1e-9, nearest, own)
            runs[:, k] = own
        return runs

    def snapped(self, k: int, values: Floats) -> Floats:
        if levels := self.canonical.levels[k]:
            return np.take(levels, nearest_level(np.array(levels), values))
        return self._unplaced(k, self._placed(k, values)).clip(0, 1) if self.rounded[k] else values

    def feasible(
        self, runs: Floats, rules: Sequence[Rule] | None = None, loose: bool = False
    ) -> Flags:
        """If `loose`, rounded variables are taken as they stand."""
        rules = self.space.rules if rules is None else rules
        readings = self.readings(runs, np.zeros(self.canonical.p, dtype=bool), loose)
        return _satisfied(rules, readings, lambda rows: self._columns(self.unit(runs[rows])))

    def walls(self, runs: Floats, free: Flags) -> tuple[Floats, Floats, Flags]:
        """For each run and parsed rule: the distance, the normal, and whether it is an equality."""
        readings, shape = self.readings(runs, free, True), (len(runs), len(self.parsed))
        distances, normals = np.empty(shape), np.zeros((*shape, self.canonical.p))
        equalities = np.empty(shape, dtype=bool)
        for w, rule in enumerate(self.parsed):
            assert rule.tree
            distances[:, w], normal, equalities[:, w] = wall(rule.tree, readings)
            for column, slope in normal.items():
                normals[:, w, self._axes[column]] = slope
        return distances, normals, equalities

    def sheet(self, runs: Floats) -> tuple[dict[str, list[Value]], Flags]:
        """The runs as they are written, and whether each then satisfies every constraint.

        A run that twelve digits would take off an equality keeps more.
        """
        unit = self.unit(runs)
        columns = self._columns(unit)
        for digits in (15, 17):
            if (sound := satisfied(self.space, columns)).all():
                return columns, sound
            for (name, variable), column in zip(self.space.items(), unit.T, strict=True):
                if isinstance(variable, Continuous) and variable.smooth:
                    for row in np.flatnonzero(~sound & (column > 0) & (column < 1)).tolist():
                        columns[name][row] = float(
                            f"{variable.numbers(column[[row]])[0]:.{digits}g}"
                        )
        return columns, satisfied(self.space, columns)

    def readings(self, runs: Floats, free: Flags, loose: bool) -> Readings:
        values, slopes = {}, {}
        for column in self._used:
            if (k := self._axes.get(column)) is None:
                values[column] = self._tables[column][0]
                continue
            own = runs[:, k]
            if self.rounded[k] and not loose:
                values[column] = np.array(
                    self._variables[column].values(self._placed(k, own)), float
                )
            else:
                values[column] = self._numbers(k, own)
            if free[k] and (span := self._spans[k]) is not None:
                slopes[column] = span
            elif free[k]:
                nudge = np.where(own < 0.5, _NUDGE, -_NUDGE)
                slopes[column] = (self._numbers(k, own + nudge) - self._numbers(k, own)) / nudge
        return Readings(len(runs), values, slopes)

    @cached_property
    def straight(self) -> bool:
        """Whether each variable that a rule names and that can move is linear in its axis."""
        axes = [k for k in self.axes_of(self.parsed) if self.canonical.levels[k] is None]
        return all(self._spans[k] is not None for k in axes)

    @cached_property
    def _spans(self) -> list[float | None]:
        """The slope of each axis that has a single one."""
        spans: list[float | None] = []
        for k, column in enumerate(self.placement.columns):
            variable = self._variables[column]
            plain = variable.grid is None and getattr(variable, "scale", None) == "linear"
            plain = plain and not getattr(variable, "quantiles", None)
            spans.append(
                float(np.diff(self._numbers(k, np.array([0.0, 1.0])))[0]) if plain else None
            )
        return spans

    @cached_property
    def _tables(self) -> dict[int, Any]:
        """Each discrete variable's readings at its canonical levels."""
        tables = {}
        for column in self._used:
            variable, k = self._variables[column], self._axes.get(column)
            if k is None or self.canonical.levels[k]:
                unit = (
                    np.zeros(1)
                    if k is None
                    else self._placed(k, np.array(self.canonical.levels[k]))
                )
                tables[column] = _read(variable, variable.values(unit))
        return tables

    def _numbers(self, k: int, values: Floats) -> Any:
        column, levels = self.placement.columns[k], self.canonical.levels[k]
        variable = self._variables[column]
        if levels and not self.numeric[k]:
            return self._tables[column][nearest_level(self._grids[k], values)]
        if levels:
            return np.interp(values, self._grids[k], self._tables[column])
        if isinstance(variable, Continuous) and variable.quantiles:
            low, high = variable.reach(self._n)
            values = low + values * (high - low)
        return variable.numbers(values)

    @cached_property
    def _grids(self) -> list[Floats]:
        return [np.array(levels or ()) for levels in self.canonical.levels]

    def _placed(self, k: int, values: Floats) -> Floats:
        variable = self._variables[self.placement.columns[k]]
        return variable.placed(1 - values if self.placement.mirrored[k] else values, self._n)

    def _unplaced(self, k: int, unit: Floats) -> Floats:
        own = self._variables[self.placement.columns[k]].unplaced(unit, self._n)
        return 1 - own if self.placement.mirrored[k] else own

    def _columns(self, unit: Floats) -> dict[str, list[Value]]:
        pairs = zip(self.space.items(), unit.T, strict=True)
        return {name: variable.values(column) for (name, variable), column in pairs}


def satisfied(space: Space, columns: dict[str, Any], asked: Flags | None = None) -> Flags:
    """Which runs of a sheet satisfy the constraints; of those not `asked` about, none does."""
    rules = space.rules
    used = {c for rule in rules if rule.tree for c in rule.tree.variables()}
    values = {c: _read(space.variables[c], columns[space.names[c]]) for c in used}

    def chosen(rows: Any) -> dict[str, list[Value]]:
        return {name: _typed(space[name], columns[name], rows) for name in space}

    return _satisfied(rules, Readings(len(columns[space.names[0]]), values, {}), chosen, asked)


def _satisfied(
    rules: Sequence[Rule], readings: Readings, columns_at: Any, asked: Flags | None = None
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


def _read(variable: object, values: Sequence[Value]) -> Any:
    if isinstance(variable, Listed) and variable.labelled:
        places = {label: place for place, label in enumerate(variable.in_order)}
        return np.array([places[value] for value in values], dtype=np.int64)
    return np.asarray(values, dtype=np.float64)
