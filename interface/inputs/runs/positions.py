"""One column of a table as positions along one variable."""

from typing import Any, NamedTuple

import numpy as np

from maximin_atlas.catalogue.support.arrays import Flags, Floats
from maximin_atlas.catalogue.variables import Continuous, Listed, Variable

from ..cells.files import Uncomputed
from ..cells.numbers import NumberStyle
from .columns import Column, as_written, is_gap
from .values import distinct_in, is_gap_word, label_places, numbers_in

_SLACK = 1e-9  # How far off its range or its levels a value may be, as a fraction of the range.
_FAR_TAIL = 1e-8  # The probability beyond which a quantile no longer tells its value.
_MOST_MOVED = 1e-6  # How far a position may be moved to separate it from others there.
_LEAST_GAP = 3e-9  # Between the positions of two runs that a search tells apart.


class PlacedColumn(NamedTuple):
    """Where a cell could not be read, the value and the position mean nothing."""

    values: Any
    unit: Floats
    allowed: Flags
    unread: Flags


def is_labelled(variable: Variable) -> bool:
    return isinstance(variable, Listed) and variable.labelled


def place_column(variable: Variable, column: Column, style: NumberStyle, unit: str) -> PlacedColumn:
    if isinstance(variable, Listed) and variable.labelled:
        cells, codes = distinct_in(column)
        places = label_places(cells, variable.in_order, style)[codes]
        labels = np.array(variable.in_order, dtype=object)[places]
        return PlacedColumn(labels, variable.grid[places], places >= 0, places < 0)
    values = numbers_in(column, style, unit)
    positions, allowed = _positions(variable, values)
    if len(off := np.flatnonzero(~allowed & ~np.isnan(values))):
        values[off] = _from_single_precision(variable, values[off])
        positions[off], allowed[off] = _positions(variable, values[off])
    unread = ~np.isfinite(positions)
    positions[unread] = 0
    return PlacedColumn(values, positions, allowed, unread)


def _positions(variable: Variable, values: Floats) -> tuple[Floats, Flags]:
    """The values' positions, and which of them the variable can take."""
    with np.errstate(all="ignore"):
        if isinstance(variable, Continuous) and variable.smooth and not variable.quantiles:
            positions = variable.unit_of(values)
            if variable.size > 1 and ((positions >= 0) & (positions <= 1)).all():
                return positions, np.ones(len(values), dtype=bool)
        gaps = np.isnan(values)
        positions = np.where(gaps, np.nan, variable.unit_of(np.where(gaps, 0, values)))
        inside = np.nan_to_num(positions).clip(0, 1)
        nearest = variable.snap(inside)
        fits = np.abs(nearest - positions) <= _SLACK
        if isinstance(variable, Continuous) and variable.quantiles:
            slack, (low, high) = 1e-6 * np.abs(values) + _SLACK, variable.quantiles.support
            fits &= np.abs(variable.numbers(inside) - values) <= slack
            # Far out in a tail a quantile has too few digits to give its value back.
            far = np.minimum(inside, 1 - inside) < _FAR_TAIL
            knots = [x for tail in variable.quantiles.tails for x in tail.values.tolist()]
            tail = far & (low < values) & (values < high) & ~(fits & np.isin(values, knots))
            if variable.steps and tail.any():
                tail[tail] = np.abs(variable.steps.nearest(values[tail]) - values[tail]) <= _SLACK
            nearest[tail], fits = _separated(inside[tail], values[tail]), fits | tail
    return np.where(fits, nearest, positions), fits


def _separated(positions: Floats, values: Floats) -> Floats:
    """Positions far out in the tails, moved inwards until different values have different ones.

    None is left at 0 or 1, which stand for the bounds.
    """
    for sign, side in ((1, positions < 0.5), (-1, positions > 0.5)):
        distinct, ranks = np.unique(sign * values[side], return_inverse=True)
        gap = min(_LEAST_GAP, _MOST_MOVED / max(len(distinct), 1))
        positions[side] += sign * (ranks + 1) * gap
    return positions


def _from_single_precision(variable: Variable, values: Floats) -> Floats:
    """A number that is what single precision makes of an allowed value stands for that value."""
    with np.errstate(all="ignore"):
        if isinstance(variable, Listed):
            levels = np.sort(variable.numbers(variable.grid))
            near = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)]
        else:
            unit = variable.snap(np.nan_to_num(variable.unit_of(values)).clip(0, 1))
            near = variable.numbers(unit)
        rounded = values.astype(np.float32)
        once_single = ((rounded == values) | (as_written(rounded) == values)) & (values % 1 > 0)
        return np.where(once_single & (near.astype(np.float32) == rounded), near, values)


def fault_of(cell: Any, value: Any, variable: Variable) -> str:
    """Why a cell could not be read."""
    if is_gap(cell):
        return "the value is missing"
    if not is_labelled(variable):
        if np.isnan(value):
            return f"{cell!r:.60} is not a finite number"
        if not (variable.nominal or getattr(variable, "positions", None)):
            return f"{value:g} has no place on this variable's scale"
    levels = variable.in_order if isinstance(variable, Listed) else ()
    return f"the label {cell!r:.60} is unknown; the labels are {', '.join(map(repr, levels[:12]))}"


def is_dropped_category(cell: Any, value: Any, variable: Variable) -> bool:
    """Whether an unread cell may be a category of the past. One in an order would need a place."""
    if not is_labelled(variable):
        return variable.nominal and not np.isnan(value)
    label = not (cell is None or is_gap_word(cell) or isinstance(cell, Uncomputed))
    return label and (variable.nominal or variable.size <= 2)
