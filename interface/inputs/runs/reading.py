"""Reading anyone's runs as positions in a space."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from maximin_atlas.catalogue.errors import AtlasError, FileError, RequestError
from maximin_atlas.catalogue.feasibility import satisfied
from maximin_atlas.catalogue.space import Space, as_space
from maximin_atlas.catalogue.support.arrays import Flags, Floats, Ints
from maximin_atlas.catalogue.variables import Listed, Variable

from ...result import Design
from ...sheets import unguarded
from ..cells.files import check_mark
from ..cells.numbers import NumberStyle, looks_numeric
from .sources import Cells, Column, cells_in_file, cells_in_memory, key_of, opened

# How far off its range or its levels a value may be, as a share of the range.
_SLACK = 1e-9
_CHUNKS_FOR_STYLE = 6


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """A table of runs, read for one space. `read_runs` makes it.

    Attributes
    ----------
    unit
        The runs × p positions; those outside the bounds are outside [0, 1].
    allowed, feasible
        Which runs lie within the bounds and on the levels, and which satisfy the constraints.
    """

    space: Space
    unit: Floats
    allowed: Flags
    feasible: Flags
    cells: Cells
    places: dict[str, int]
    style: NumberStyle

    def __len__(self) -> int:
        return len(self.unit)

    def rows(self, chosen: Ints) -> dict[str, list[Any]]:
        """These rows: the space's columns, and then the table's others."""
        columns: dict[str, list[Any]] = {}
        for (name, variable), unit in zip(self.space.items(), self.unit[chosen].T, strict=True):
            columns[name] = variable.values(unit.clip(0, 1))
            if name in self.places and variable.size == np.inf:
                own = Column([self.cells.columns[self.places[name]].take(chosen)])
                columns[name] = next(_numbers(own, self.style)).tolist()
        for place, heading in enumerate(self.cells.headings):
            if place in self.places.values():
                continue
            cells = self.cells.columns[place].take(chosen)
            if heading or any(cells):
                name = unguarded(heading.strip()) or f"column {place + 1}"
                while name in columns:
                    name += "_"
                columns[name] = _retyped(cells, self.style) if self.cells.textual else cells
        return columns


def read_runs(
    runs: Any, space: Space | str, *, encoding: str | None = None, decimal: str | None = None
) -> Runs:
    """Runs for `existing`, `candidates` or `assess`. Needed only for a file that wants options.

    Parameters
    ----------
    runs
        A `Design`, a mapping of columns, an Arrow or pandas table, an array with the space's
        columns, or the path of a CSV, JSON, Parquet or xlsx file. Values are in the user's units.
    encoding, decimal
        As for `read_space`.
    """
    space = as_space(space)
    check_mark(decimal)
    if isinstance(runs, Runs):
        return runs if runs.space == space else _read(runs.cells, space, runs.style.mark)
    if not isinstance(runs, str | os.PathLike):
        given = runs.to_dict() if isinstance(runs, Design) else runs
        return _read(cells_in_memory(given, space.names), space, decimal)
    try:
        return _read(cells_in_file(Path(runs), space.names, encoding), space, decimal)
    except AtlasError as error:
        named = str(error).startswith(str(Path(runs)))
        kind = FileError if type(error) is RequestError else type(error)
        raise kind(error if named else f"{runs}: {error}") from None


def _read(cells: Cells, space: Space, decimal: str | None) -> Runs:
    places, count = _places(cells.headings, space), len(cells.rows)
    style = NumberStyle(decimal) if decimal else _style(cells, space, places)
    unit, allowed = np.zeros((space.p, count)).T, np.ones(count, dtype=bool)
    values: dict[str, Any] = {}
    for k, (name, variable) in enumerate(space.items()):
        try:
            if name in places:
                column = cells.columns[places[name]]
                own, positions = _positions(variable, column, style, count)
            else:
                own, positions = np.array(variable.values(unit[:, k]), dtype=object), unit[:, k]
        except _BadCell as error:
            row, cause = error.args
            raise RequestError(f"row {cells.rows[row]}, column {name!r}: {cause}") from None
        nearest = variable.snap(positions.clip(0, 1))
        fits = np.abs(nearest - positions) <= _SLACK
        if getattr(variable, "quantiles", None):
            fits &= np.abs(variable.numbers(positions) - own) <= 1e-6 * np.abs(own) + _SLACK
        allowed &= fits
        if variable.size > 1:
            unit[:, k] = np.where(fits, nearest, positions)
        if space.rules:
            values[name] = own
    feasible = np.ones(count, dtype=bool)
    if space.rules and count:
        feasible = satisfied(space, values, asked=allowed)
    return Runs(space, unit, allowed, feasible, cells, places, style)


class _BadCell(Exception):
    """Its arguments are the row, counted from 0, and the cause."""


def _places(headings: list[str], space: Space) -> dict[str, int]:
    places: dict[str, int] = {}
    for name, variable in space.items():
        for same in (str, key_of, lambda text: key_of(text).casefold()):
            if found := [k for k, text in enumerate(headings) if same(text) == same(name)]:
                break
        if len(found) > 1:
            raise RequestError(f"two columns are named {name!r}")
        if found and found[0] not in places.values():
            places[name] = found[0]
        elif variable.size > 1:
            shown = ", ".join(map(repr, headings[:20])) or "nothing"
            raise RequestError(f"the column {name!r} is missing; the header row has {shown}")
    return places


def _style(cells: Cells, space: Space, places: dict[str, int]) -> NumberStyle:
    numeric = (cells.columns[k] for name, k in places.items() if not _labelled(space[name]))
    first = (
        cell
        for column in numeric
        for chunk in islice(column.chunks(), _CHUNKS_FOR_STYLE)
        for cell in chunk
    )
    return NumberStyle.shown_by(
        {cell for cell in first if isinstance(cell, str)}, cells.customary_mark
    )


def _labelled(variable: Variable) -> bool:
    return isinstance(variable, Listed) and variable.labelled


def _positions(
    variable: Variable, column: Column, style: NumberStyle, count: int
) -> tuple[Any, Floats]:
    """The column's values, and their positions."""
    if isinstance(variable, Listed) and variable.labelled:
        numbers = np.fromiter(_label_numbers(variable, column, style), np.int64, count)
        return np.array(variable.in_order, dtype=object)[numbers], variable.grid[numbers]
    values = np.concatenate([np.empty(0), *_numbers(column, style)])
    positions = variable.unit_of(values)
    if not (placed := np.isfinite(positions)).all():
        row = int(placed.argmin())
        cause = (
            _unknown(values[row].item(), variable)
            if variable.nominal or getattr(variable, "positions", None)
            else None
        )
        raise _BadCell(row, cause or f"{values[row]:g} has no place on this variable's scale")
    return values, positions


def _label_numbers(variable: Listed, column: Column, style: NumberStyle) -> Iterator[int]:
    levels, row = list(variable.in_order), 0
    known: dict[Any, int] = {level: k for k, level in enumerate(levels)}
    for chunk in column.chunks():
        for cell in chunk.tolist() if isinstance(chunk, np.ndarray) else chunk:
            if (key := cell if isinstance(cell, str | Real) else repr(cell)) not in known:
                if (found := _closest_label(cell, levels, style)) is None:
                    raise _BadCell(row, _unknown(cell, variable))
                known[key] = found
            yield known[key]
            row += 1


def _closest_label(cell: Any, levels: list[Any], style: NumberStyle) -> int | None:
    def number(value: Any) -> Any:
        value = str(value).strip() if not isinstance(value, bool) else str(int(value))
        return NumberStyle(style.mark or ".").number(value) if looks_numeric(value) else object()

    for same in (lambda x: unguarded(str(x)), key_of, lambda x: key_of(x).casefold(), number):
        own = same("" if cell is None else cell)
        if len(found := [k for k, level in enumerate(levels) if same(level) == own]) == 1:
            return found[0]
    return None


def _unknown(cell: Any, variable: Variable) -> str:
    levels = variable.in_order if isinstance(variable, Listed) else ()
    return f"the label {cell!r} is unknown; the labels are {', '.join(map(repr, levels[:12]))}"


def _numbers(column: Column, style: NumberStyle) -> Iterator[Floats]:
    first = 0
    for chunk in column.stored:
        values = _quick_numbers(chunk, style)
        if values is None or not np.isfinite(values).all():
            cells = enumerate(opened(chunk), first)
            values = np.array([_number(row, cell, style) for row, cell in cells])
        first += len(values)
        yield values


def _quick_numbers(chunk: Any, style: NumberStyle) -> Floats | None:
    """All at once, where no cell can be read in two ways."""
    try:
        if isinstance(chunk, str):
            mark = style.mark or style.customary
            if "_" in chunk or ("." in chunk and mark != ".") or ("," in chunk and mark != ","):
                return None
            return np.array(list(map(float, chunk.replace(",", ".").split("\0"))))
        cells = opened(chunk)
        numeric = isinstance(cells, np.ndarray) or set(map(type, cells)) <= {int, float}
        return np.asarray(cells, dtype=np.float64) if numeric else None
    except (ValueError, OverflowError):
        return None


def _number(row: int, cell: Any, style: NumberStyle) -> float:
    try:
        if isinstance(cell, str):
            flag = {"true": 1, "false": 0}.get(cell.strip().casefold())
            value = style.number(cell) if flag is None else flag
        else:
            value = cell if isinstance(cell, Real | Decimal | np.bool_) else None  # type: ignore[assignment]
        if value is not None and np.isfinite(float(value)):
            return float(value)
    except (AtlasError, OverflowError) as error:
        raise _BadCell(row, str(error)) from None
    empty = cell is None or cell != cell or not str(cell).strip()
    raise _BadCell(row, "the value is missing" if empty else f"{cell!r:.60} is not a finite number")


def _retyped(cells: list[str], style: NumberStyle) -> list[Any]:
    """A column of text as numbers, if that loses nothing: "007" and "1e5" may be codes."""
    plain = [
        cell.strip().replace(",", ".") if style.mark == "," else cell.strip() for cell in cells
    ]
    try:
        numbers = [
            None if not x else int(x) if x.lstrip("-").isdigit() else float(x) for x in plain
        ]
    except ValueError:
        return list(map(unguarded, cells))
    same = (
        x is None
        or (np.isfinite(float(x)) and repr(x) in (text, text.rstrip("0"), text.rstrip("0") + "0"))
        for x, text in zip(numbers, plain, strict=True)
    )
    return (
        numbers
        if max(map(len, plain), default=0) < 30 and all(same)
        else list(map(unguarded, cells))
    )
