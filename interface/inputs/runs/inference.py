"""The space that a table's own columns span."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from maximin_atlas.catalogue.errors import LimitError, RequestError
from maximin_atlas.catalogue.limits import MAX_COLUMNS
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
from .values import DoubtfulCell, filled_sample, shared_unit, style_of

Names = Iterable[str] | str | None

_SKEWED_ROWS = 0.8  # A column is skewed if this fraction of its rows
_SKEWED_RANGE = 0.05  # lies within this fraction of its range,
_FEWEST_ROWS = 10  # and it has at least this many.
_FEW_LABELS = 5  # A note names up to this many labels of a column.


def space_from_runs(
    runs: Any, columns: Names, ignore: Names, encoding: str | None, decimal: str | None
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
        return _space_of(table, looked_at, bool(wanted), decimal)


def _names(given: Names) -> list[str]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [] if given is None else [str(given)]
    return list(dict.fromkeys(map(str, given)))


def _space_of(table: Table, looked_at: set[int], named: bool, decimal: str | None) -> Space:
    """Each column that is looked at gets a role. `named` says that the user has named them."""
    if (count := len(table.rows)) < 2:
        raise RequestError(f"a table needs at least two rows of values, and this has {count}")
    numeric = (table.columns[k] for k in looked_at if holds_numbers(table.columns[k], count))
    style = NumberStyle(decimal) if decimal else style_of(table, numeric)
    keys, typos = list(map(key_of, table.headings)), list[str]()
    variables, carried, skewed = dict[str, Variable](), list[str](), list[str]()
    for k, (heading, column) in enumerate(zip(table.headings, table.columns, strict=True)):
        name = column_name(heading, k)
        role: Variable | str = "as asked"
        if not keys[k] and not filled_sample(column, count):
            continue
        if not keys[k] or keys.count(keys[k]) > 1:
            role = "its heading is repeated" if keys[k] else "it has no heading"
        elif k in looked_at:
            try:
                role = role_of(name, column, count, style, named)
            except DoubtfulCell as error:
                raise RequestError(table.at_cell(name, *error.args)) from None
        if isinstance(role, str):
            carried.append(f"{name!r} ({role})")
        else:
            variables[name] = role
            typos += [f"{typo!r} in {name!r}" for typo in typos_in(column, role)]
            if _is_skewed(role, column, count, style):
                skewed.append(name)
    _check_count(variables, carried)
    notes = list(_notes(variables, carried, skewed, named or len(looked_at) < len(keys)))
    if typos:
        notes.append(f"taken as slips of a commoner spelling: {abridged_list(typos)}")
    # Once its label is a category, no later reading doubts such a row.
    notes += [note for note in table.notes if TAKEN_AS_RUN in note]
    return Space(variables, notes=notes, of_table=True)


def _check_count(variables: dict[str, Variable], carried: list[str]) -> None:
    if not variables:
        raise RequestError(
            f"no column can be used: {', '.join(carried[:20])}. To use some all the same, name "
            "them (--columns)"
        )
    if len(variables) > MAX_COLUMNS:
        raise LimitError(
            f"{len(variables):,} columns are above the limit of {MAX_COLUMNS:,}; name those to use "
            "(--columns)"
        )


def _is_skewed(variable: Variable, column: Column, count: int, style: NumberStyle) -> bool:
    values = column.parsed.get((style, shared_unit(filled_sample(column, count))))
    if values is None or variable.size <= 2 or count < _FEWEST_ROWS:
        return False
    some = values[:: 1 + count // 10_000]  # About 10,000 at most.
    unit = np.sort(variable.unit_of(some[~np.isnan(some)]))
    most = int(_SKEWED_ROWS * len(unit))
    return bool(most and (unit[most:] - unit[: len(unit) - most]).min() < _SKEWED_RANGE)


def _notes(
    variables: dict[str, Variable], carried: list[str], skewed: list[str], chosen: bool
) -> Iterator[str]:
    """`chosen` says that the user has already picked columns to use or to ignore."""
    kinds: dict[str, list[str]] = {"ranges": [], "categories": [], "ordered levels": []}
    for name, x in variables.items():
        if isinstance(x, Continuous | Integer):
            low, high = (f"{end:.6g}" if isinstance(end, float) else end for end in (x.low, x.high))
            kinds["ranges"].append(f"{name!r} ({low} to {high})")
        elif isinstance(x, Listed):
            shown = quoted_list(x.in_order) if x.size <= _FEW_LABELS else f"{x.size:,} of them"
            kinds["categories" if x.nominal else "ordered levels"].append(f"{name!r} ({shown})")
    yield from (f"used as {kind}: {', '.join(texts)}" for kind, texts in kinds.items() if texts)
    if carried:
        yield f"carried along and not used: {', '.join(carried)}"
    if not chosen:
        yield "if a column that is used holds results, leave it out (--ignore, or ignore=)"
    if skewed:
        yield (
            f"most rows lie in a twentieth of the range of {quoted_list(skewed)}, so its few far "
            "values count for much; check them for errors, or use its logarithm"
        )
