"""Chosen rows of a table, with their cells as they were."""

import datetime
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.arrays import Floats, Ints
from maximin_atlas.catalogue.variables import Continuous, Variable

from ...originals import Originals, take_rows
from ...outputs.plain_cells import plain
from ...outputs.sheets import unguarded
from ..cells.numbers import NumberStyle
from .columns import Column, Table, is_gap
from .headings import column_name
from .positions import is_labelled
from .values import numbers_in, shared_unit

_LONGEST_NUMBER = 30  # In characters.


def chosen_rows(
    space: Space,
    unit: Floats,
    table: Table,
    places: dict[str, int],
    style: NumberStyle,
    rows: Ints,
    as_given: bool,
    faulty: Sequence[int] = (),
) -> tuple[dict[str, list[Any]], Originals]:
    """Plain columns, and their originals. `as_given` keeps the table's own order and cells.

    `faulty` are the places among `rows` of those that the space does not allow.
    """
    columns: dict[str, list[Any]] = {}
    for (name, variable), positions in zip(space.items(), unit.T, strict=True):
        cells = table.columns[places[name]].take(rows) if name in places else None
        if cells is None and as_given and not space.of_table:
            continue
        if not len(rows):
            columns[name] = []
        elif cells and as_given and is_labelled(variable):
            columns[name] = list(map(unguarded, cells)) if table.textual else _plain(cells)
        else:
            columns[name] = _values(variable, positions, cells, style)
            if cells and faulty:
                _restore_cells(columns[name], cells, faulty, style)
    kept = dict(places) if as_given else {}  # The columns whose originals are kept.
    used = set(places.values())
    for place, heading in enumerate(table.headings):
        if place in used:
            continue
        cells = table.columns[place].take(rows)
        if heading or not all(map(is_gap, cells)):
            name = column_name(heading, place)
            while name in columns:
                name += "_"
            columns[name] = carried_cells(cells, table, style)
            kept[name] = place
    if as_given:
        columns = {x: columns[x] for x in sorted(columns, key=lambda x: kept.get(x, math.inf))}
    return columns, _originals(table, kept, rows, as_given)


def carried_cells(cells: list[Any], table: Table, style: NumberStyle) -> list[Any]:
    """The plain values of cells that no variable gives a meaning."""
    return _retyped(cells, style) if table.textual else _plain(cells)


def _originals(table: Table, kept: dict[str, int], rows: Ints, whole: bool) -> Originals:
    cells = {name: table.columns[k].original(rows) for name, k in kept.items()}
    headings = {name: table.headings[k] for name, k in kept.items() if whole}
    if table.textual:
        return Originals(texts=cells, headings=headings)
    metadata = index = labels = None
    if table.schema is not None:
        metadata = {name: table.schema.field(k).metadata for name, k in kept.items()}
    elif table.frame is not None:
        index = take_rows(table.frame.index, rows)
        labels = table.frame.columns if whole and len(kept) == len(table.columns) else None
    return Originals(typed=cells, headings=headings, index=index, labels=labels, metadata=metadata)


def _values(
    variable: Variable, unit: Floats, cells: list[Any] | None, style: NumberStyle
) -> list[Any]:
    """A continuous value keeps all its digits, unless it is a bound but for float noise."""
    unit = unit.clip(0, 1)
    if cells is None or (variable.size < math.inf and not getattr(variable, "quantiles", None)):
        return variable.values(unit)
    if set(map(type, cells)) == {int} and max(map(abs, cells)) > 2**53:
        return cells
    numbers = _numbers(cells, style)
    if isinstance(variable, Continuous) and variable.steps:
        # Far out in a distribution's tail, the position does not tell the step.
        kind = type(variable.values(unit[:1])[0])
        return list(map(kind, variable.steps.nearest(np.nan_to_num(numbers)).tolist()))
    if (at_bound := (unit == 0) | (unit == 1)).any():
        numbers[at_bound] = variable.values(unit[at_bound])
    return list(numbers.tolist())


def _numbers(cells: list[Any], style: NumberStyle) -> Floats:
    numbers = numbers_in(Column([cells]), style)
    if np.isnan(numbers).any():  # Looking for a unit takes longer than all the rest.
        return numbers_in(Column([cells]), style, shared_unit(cells))
    return numbers


def _restore_cells(
    values: list[Any], cells: list[Any], faulty: Sequence[int], style: NumberStyle
) -> None:
    """A position does not tell a cell that is off the levels, or cannot be read."""
    given = [cells[row] for row in faulty]
    for row, cell, number in zip(faulty, given, _numbers(given, style).tolist(), strict=True):
        if not isinstance(cell, str):
            values[row] = plain(cell)
        elif math.isnan(number):
            values[row] = None if is_gap(cell) else unguarded(cell)
        elif number != values[row]:
            values[row] = number


def _plain(cells: list[Any]) -> list[Any]:
    """Times that are all at midnight are days."""
    times = [cell for cell in cells if isinstance(cell, datetime.datetime)]
    if all(x.tzinfo is None and str(x).endswith(" 00:00:00") for x in times):
        cells = [str(x).split()[0] if isinstance(x, datetime.datetime) else x for x in cells]
    return list(map(plain, cells))


def _number(text: str) -> float:
    return int(text) if text.lstrip("-").isdigit() else float(text)


def _retyped(cells: list[str], style: NumberStyle) -> list[Any]:
    """A column of text as numbers, if that loses nothing: "007", "1.10" and "1e5" may be codes."""
    texts, mark = [cell.strip() for cell in cells], style.mark or style.customary or "."
    if max(map(len, texts), default=0) < _LONGEST_NUMBER:
        with suppress(ValueError):
            numbers = [_number(text.replace(mark, ".")) if text else None for text in texts]
            written = ["" if x is None else repr(x).replace(".", mark) for x in numbers]
            if written == texts and all(math.isfinite(x or 0) for x in numbers):
                return numbers
    return list(map(unguarded, cells))
