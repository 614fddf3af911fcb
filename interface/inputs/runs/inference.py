"""The space that a table's own columns span."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from maximin_atlas.catalogue.errors import LimitError, RequestError
from maximin_atlas.catalogue.limits import MAX_COLUMNS, check_cells
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.variables import Continuous, Integer, Listed, Variable

from ...wording import abridged_list, quoted_list
from ..cells.files import check_mark, naming_file
from ..cells.numbers import NumberStyle
from .columns import Column, Table
from .headings import column_name, key_of, places_of
from .reading import Runs
from .roles import holds_numbers, role_of, typos_in
from .sources import read_table
from .totals import TAKEN_AS_RUN, without_totals
from .values import DoubtfulCell, column_unit, filled_sample, style_of

Names = Iterable[str] | str | None

_SKEWED_ROWS = 0.8  # A column is skewed if this fraction of its rows
_SKEWED_RANGE = 0.05  # lies within this fraction of its range,
_FEWEST_ROWS = 10  # and it has at least this many.
_LONG_SERIES = 13  # So many headings that differ only in a number are measurements, as in spectra.
_MOST_NAMED = 40  # A note on more columns or series than this is abridged.
_FEW_LABELS = 5  # A note names up to this many labels of a column.


def space_from_runs(
    runs: Any,
    columns: Names,
    ignore: Names,
    encoding: str | None,
    decimal: str | None,
    common_scale: bool,
) -> Space:
    """See `Space.from_runs`."""
    check_mark(decimal)
    wanted, ignored = _names(columns), _names(ignore)
    if columns is not None and (ignored or not wanted):
        raise RequestError(
            "give either some columns to use or some to ignore (--columns, --ignore)"
        )
    if isinstance(runs, Runs):
        runs, decimal = runs.cells, decimal or runs.style.mark
    table = without_totals(read_table(runs, wanted or ignored, encoding, shaped=True), {})
    with naming_file(table.file):
        places = set(places_of(wanted or ignored, table.headings).values())
        looked_at = places if wanted else set(range(len(table.columns))) - places
        space = _space_of(table, looked_at, bool(wanted), decimal)
        return _on_common_scale(space) if common_scale else space


def _on_common_scale(space: Space) -> Space:
    """A range's weight undoes its scaling to [0, 1]."""
    ranges = {k: x.high - x.low for k, x in space.items() if isinstance(x, Continuous | Integer)}
    if not ranges:
        raise RequestError("a common scale (--common-scale) needs columns of numbers")
    widest = max(ranges.values())
    variables = {k: replace(x, weight=ranges.get(k, widest)) for k, x in space.items()}  # type: ignore[type-var]
    note = "distances and rho are in the columns' own units"
    if labelled := [name for name in space if name not in ranges]:
        note += f"; labels of {quoted_list(labelled)} span {widest:.6g}, like the widest range"
    return Space(variables, notes=[*space.notes, note], of_table=True)


def _names(given: Names) -> list[str]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [] if given is None else [str(given)]
    return list(dict.fromkeys(map(str, given)))


def _space_of(table: Table, looked_at: set[int], named: bool, decimal: str | None) -> Space:
    """Each column that is looked at gets a role. `named` says that the user has named them."""
    if (count := len(table.rows)) < 2:
        raise RequestError(f"a table needs at least two rows of values, and this has {count}")
    _check_size(count, len(looked_at), perhaps_carried=len(looked_at) // 2)
    numeric = (table.columns[k] for k in looked_at if holds_numbers(table.columns[k], count))
    style = NumberStyle(decimal) if decimal else style_of(table, numeric)
    keys, typos = list(map(key_of, table.headings)), list[str]()
    variables, carried, skewed = dict[str, Variable](), list[tuple[str, str]](), list[str]()
    copies, series = Counter(keys), Counter(map(_stem, keys))
    for k, (heading, column) in enumerate(zip(table.headings, table.columns, strict=True)):
        name = column_name(heading, k)
        role: Variable | str = "as asked"
        if not keys[k] and not filled_sample(column, count):
            continue
        if not keys[k] or copies[keys[k]] > 1:
            role = "its heading is repeated" if keys[k] else "it has no heading"
        elif k in looked_at:
            try:
                in_series = series[_stem(keys[k])] >= _LONG_SERIES
                role = role_of(name, column, count, style, named, in_series)
            except DoubtfulCell as error:
                raise RequestError(table.at_cell(name, *error.args)) from None
        if isinstance(role, str):
            carried.append((name, role))
        else:
            variables[name] = role
            typos += [f"{typo!r} in {name!r}" for typo in typos_in(column, role)]
            if _is_skewed(role, column, count, style):
                skewed.append(name)
    if not variables:
        raise RequestError(
            f"no column can be used: {_listed(carried)}. To use some all the same, name them "
            "(--columns)"
        )
    _check_size(count, len(variables))
    notes = list(_notes(variables, carried, skewed, named or len(looked_at) < len(keys)))
    if typos:
        notes.append(f"taken as slips of a commoner spelling: {abridged_list(typos)}")
    # Once its label is a category, no later reading doubts such a row.
    notes += [note for note in table.notes if TAKEN_AS_RUN in note]
    return Space(variables, notes=notes, of_table=True)


def _check_size(rows: int, columns: int, perhaps_carried: int = 0) -> None:
    if columns - perhaps_carried > MAX_COLUMNS:
        raise LimitError(
            f"{columns:,} columns are above the limit of {MAX_COLUMNS:,}; name those to use "
            "(--columns)"
        )
    check_cells(rows, columns - perhaps_carried)


def _stem(heading: str) -> str:
    return re.sub(r"\d[\d.,]*", "0", heading)


def _listed(columns: list[tuple[str, str]], alike: bool = True) -> str:
    """Names with their details. A series is one entry, so that the columns beside it stand out.

    If `alike`, its columns must have the same detail.
    """
    texts = []
    for (_, detail), group in groupby(columns, lambda x: (_stem(x[0]), x[1] if alike else "")):
        if len(series := list(group)) < _LONG_SERIES:
            texts += [f"{name!r} ({detail})" for name, detail in series]
        else:
            details = filter(None, (f"{len(series):,} columns", detail))
            texts.append(f"{series[0][0]!r} to {series[-1][0]!r} ({': '.join(details)})")
    return abridged_list(texts) if len(texts) > _MOST_NAMED else ", ".join(texts)


def _is_skewed(variable: Variable, column: Column, count: int, style: NumberStyle) -> bool:
    values = column.parsed.get((style, column_unit(column, count)))
    if values is None or variable.size <= 2 or count < _FEWEST_ROWS:
        return False
    some = values[:: 1 + count // 10_000]  # About 10,000 at most.
    unit = np.sort(variable.unit_of(some[~np.isnan(some)]))
    most = int(_SKEWED_ROWS * len(unit))
    return bool(most and (unit[most:] - unit[: len(unit) - most]).min() < _SKEWED_RANGE)


def _notes(
    variables: dict[str, Variable], carried: list[tuple[str, str]], skewed: list[str], chosen: bool
) -> Iterator[str]:
    """`chosen` says that the user has already picked columns to use or to ignore."""
    kinds: dict[str, list[tuple[str, str]]] = {"ranges": [], "categories": [], "ordered levels": []}
    for name, x in variables.items():
        if isinstance(x, Continuous | Integer):
            low, high = (f"{end:.6g}" if isinstance(end, float) else end for end in (x.low, x.high))
            kinds["ranges"].append((name, f"{low} to {high}"))
        elif isinstance(x, Listed):
            shown = quoted_list(x.in_order) if x.size <= _FEW_LABELS else f"{x.size:,} of them"
            kinds["categories" if x.nominal else "ordered levels"].append((name, shown))
    yield from (f"used as {kind}: {_listed(x, alike=False)}" for kind, x in kinds.items() if x)
    if carried:
        yield f"carried along and not used: {_listed(carried)}"
    if not chosen:
        yield "if a column that is used holds results, leave it out (--ignore, or ignore=)"
    if skewed:
        yield (
            f"most rows lie in a twentieth of the range of {quoted_list(skewed)}, so its few far "
            "values count for much; check them for errors, or use its logarithm"
        )
