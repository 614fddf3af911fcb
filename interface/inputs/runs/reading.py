"""Reading anyone's runs as positions in a space."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from maximin_atlas.catalogue.errors import RequestError
from maximin_atlas.catalogue.feasibility import nearly_satisfied
from maximin_atlas.catalogue.limits import check_cells, one_of
from maximin_atlas.catalogue.space import Space, as_space
from maximin_atlas.catalogue.support.arrays import Flags, Floats, Ints
from maximin_atlas.catalogue.variables import Listed

from ...originals import Originals
from ...run_sheet import Rest
from ...wording import abridged_list, quoted_list
from ..cells.files import check_mark, naming_file
from ..cells.numbers import NumberStyle
from .carrying import chosen_rows
from .columns import Table
from .headings import name_and_unit, places_of
from .positions import fault_of, is_dropped_category, is_labelled, place_column
from .sources import read_table
from .totals import without_totals
from .values import DoubtfulCell, column_unit, half_units, style_of

Use = Literal["assess", "existing", "candidates"]

_NAMED_ROWS = 20  # The most rows that a note names.


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """A table of runs, read for one space. `read_runs` makes it.

    `design` and `assess` take it in place of the table. Its length is the number of rows.

    Attributes
    ----------
    space : Space
        The space that it was read for.
    unit : ndarray of shape (runs, variables)
        The runs' positions, as in `Design.unit`. Those outside the bounds are outside [0, 1].
    allowed : ndarray of bool
        Which runs lie within the bounds and on the levels.
    feasible : ndarray of bool
        Which runs satisfy the constraints.
    unread : ndarray of bool
        Which rows are left out for a cell that has no position. They are not `allowed`.
    notes : tuple of str
        What was passed over or left out, and how nearly equalities are met.
    use : str
        As given to `read_runs`.
    cells, places, style
        The table as it was given, each variable's column in it, and its decimal mark.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> runs = ma.read_runs({"x1": [0.2, 1.5]}, "C")
    >>> len(runs), runs.allowed.tolist()
    (2, [True, False])
    """

    space: Space
    unit: Floats
    allowed: Flags
    feasible: Flags
    cells: Table
    places: dict[str, int]
    style: NumberStyle
    unread: Flags
    notes: tuple[str, ...]
    use: Use

    def __len__(self) -> int:
        return len(self.unit)

    def rows(self, chosen: Ints) -> dict[str, list[Any]]:
        """Some of the rows, in the user's units.

        Parameters
        ----------
        chosen : ndarray of int
            The rows' places in the table, from 0.

        Returns
        -------
        dict of lists
            The space's columns, and then the table's others.

        Examples
        --------
        >>> import numpy as np
        >>> import maximin_atlas as ma
        >>> runs = ma.read_runs({"lot": ["a", "b"], "x1": [0.2, 0.7]}, "C")
        >>> runs.rows(np.array([1]))
        {'x1': [0.7], 'lot': ['b']}
        """
        return self.sheet(chosen)[0]

    def sheet(self, chosen: Ints) -> tuple[dict[str, list[Any]], Originals]:
        """As `rows`, with what plain values cannot tell of the table's cells.

        Parameters
        ----------
        chosen : ndarray of int
            The rows' places in the table, from 0.

        Returns
        -------
        columns : dict of lists
            What `rows` returns.
        originals : Originals
            The text, types and index that those cells had, as in `Design.originals`.

        Examples
        --------
        >>> import numpy as np
        >>> import maximin_atlas as ma
        >>> runs = ma.read_runs({"x1": [0.2, 0.7], "tags": [["a"], ["b"]]}, "C")
        >>> columns, originals = runs.sheet(np.array([1]))
        >>> columns["tags"], originals.typed["tags"]
        (['["b"]'], [['b']])
        """
        parts = self.space, self.unit[chosen], self.cells, self.places, self.style
        return chosen_rows(*parts, chosen, as_given=self.space.of_table)


def rest_of(runs: Runs, chosen: Ints) -> Rest:
    """All the other rows, as they were given."""
    rows = np.delete(np.arange(len(runs)), chosen)
    unit = runs.unit[rows]
    parts = runs.space, unit, runs.cells, runs.places, runs.style
    faulty = np.flatnonzero(~runs.allowed[rows]).tolist()
    sheet, originals = chosen_rows(*parts, rows, as_given=True, faulty=faulty)
    return Rest(runs.space, unit, sheet, originals)


def read_runs(
    runs: Any,
    space: Space | str,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    use: Use = "assess",
) -> Runs:
    """Read a table of runs, and match its columns with a space's variables.

    `design` and `assess` do this themselves. Call it to give a file's encoding or decimal mark, or
    to see how a table is understood.

    Parameters
    ----------
    runs
        A `Design`, a mapping of columns, a pandas table, any table with the Arrow stream
        interface, an array with the space's columns, or the path of a CSV, JSON, Parquet or xlsx
        file. Values are in the user's units.
    space
        A `Space`, or its notation. Headings match its names whatever their case, spacing and units.
    encoding, decimal
        As for `read_space`.
    use
        For "assess" every cell must be readable. For "existing" a run may have a category that the
        space lacks, and for "candidates" up to half the rows may have bad cells. Those are left
        out.

    Returns
    -------
    Runs
        The runs' positions in the space, which of them it allows, and notes on the reading.

    Raises
    ------
    RequestError
        If a column is missing, or a cell cannot be read and `use` does not leave it out.
    FileError
        For the same faults in a file, or if the file cannot be read.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> space = ma.Space({"heat": ma.Continuous(20, 80)})
    >>> runs = ma.read_runs({"Heat": [20, 50, "?"]}, space, use="candidates")
    >>> runs.unit[~runs.unread].tolist()
    [[0.0], [0.5]]
    >>> print(runs.notes[0].partition(" (")[0])
    row 3 left out, for a cell that cannot be used
    """
    space = as_space(space)
    check_mark(decimal)
    one_of("use", use, get_args(Use))
    if isinstance(runs, Runs):
        same = runs.space == space and runs.space.of_table == space.of_table
        if same and (runs.use == use or not runs.unread.any()):
            return runs
        runs, decimal = runs.cells, runs.style.mark
    table = read_table(runs, space.names, encoding, space.of_table)
    with naming_file(table.file):
        return _read(table, space, decimal, use)


def read_population(table: Any, space: Space) -> tuple[Floats, list[str]]:
    """Its rows' positions, and remarks. Rows count wherever they lie: few need be within reach."""
    rows = read_runs(table, space, use="candidates")
    if not len(rows):
        raise RequestError("the population has no rows")
    unit = rows.unit[~rows.unread] if rows.unread.any() else rows.unit
    return unit, [f"population: {note}" for note in rows.notes]


class _Fault(NamedTuple):
    """A cell that has no position."""

    row: int
    name: str
    cell: Any
    message: str
    dropped: bool  # Whether it may be a category that the space once had.


def _read(table: Table, space: Space, decimal: str | None, use: Use) -> Runs:
    fixed = [name for name, variable in space.items() if variable.size == 1]
    places = places_of(space.names, table.headings, optional=fixed)
    levels = {k: x.in_order for name, k in places.items() if isinstance(x := space[name], Listed)}
    table = without_totals(table, levels)
    check_cells(count := len(table.rows), space.p)
    numeric = (table.columns[k] for name, k in places.items() if not is_labelled(space[name]))
    style = NumberStyle(decimal) if decimal else style_of(table, numeric)
    unit, values, faults = np.zeros((space.p, count)).T, dict[str, Any](), list[_Fault]()
    allowed, unread = np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
    for k, (name, variable) in enumerate(space.items()):
        if name not in places:
            values[name] = np.array(variable.values(unit[:1, k]), dtype=object).repeat(count)
            continue
        column = table.columns[places[name]]
        cell_unit = column_unit(column, count) if space.of_table else ""
        try:
            placed = place_column(variable, column, style, cell_unit)
        except DoubtfulCell as error:
            raise RequestError(table.at_cell(name, *error.args)) from None
        # Every earlier run must be looked at. Of others, the first few are enough to name.
        bad = np.flatnonzero(placed.unread)[: None if use == "existing" else _NAMED_ROWS]
        for row, cell in zip(bad.tolist(), column.take(bad), strict=True):
            message = table.at_cell(name, row, fault_of(cell, placed.values[row], variable))
            dropped = is_dropped_category(cell, placed.values[row], variable)
            faults.append(_Fault(row, name, cell, message, dropped))
        allowed, unread = allowed & placed.allowed, unread | placed.unread
        if variable.size > 1:
            unit[:, k] = placed.unit
        if space.rules:
            values[name] = placed.values
    notes = [note for note in table.notes if note not in space.notes]
    notes += _on_units(table, places)
    if faults:
        notes.append(_on_faults(table, sorted(faults, key=lambda fault: fault.row), unread, use))

    def roundings(name: str, rows: Ints) -> Floats:
        return half_units(table.columns[places[name]].take(rows), style)

    feasible = np.ones(count, dtype=bool)
    if space.rules and count:
        feasible, misses = nearly_satisfied(space, values, allowed, roundings)
        notes += [
            f"rows that meet {miss.rule} only to within rounding or 0.5%: {miss.runs:,}; the "
            f"largest miss is {miss.size:.3g}, in row {table.rows[miss.run]}"
            for miss in misses
        ]
    return Runs(space, unit, allowed, feasible, table, places, style, unread, tuple(notes), use)


def _on_faults(table: Table, faults: list[_Fault], unread: Flags, use: Use) -> str:
    """A note on the rows that are left out, or an error if this use cannot leave them out."""
    count = int(unread.sum())
    numbers = [str(table.rows[row]) for row in np.flatnonzero(unread)[:_NAMED_ROWS].tolist()]
    more = f" and {count - _NAMED_ROWS:,} more" if count > _NAMED_ROWS else ""
    rows = f"{'rows' if count > 1 else 'row'} {', '.join(numbers)}{more}"
    if use != "candidates":
        if fatal := [fault for fault in faults if use == "assess" or not fault.dropped]:
            raise RequestError(fatal[0].message)
        gone = dict.fromkeys(f"{fault.cell!r:.60} of {fault.name!r}" for fault in faults)
        categories = abridged_list(list(gone))
        return f"{rows} left out, for a category that is no longer used: {categories}"
    if 2 * count > len(unread):
        names = quoted_list(list(dict.fromkeys(fault.name for fault in faults)))
        raise RequestError(
            f"{faults[0].message}. Most rows have such a fault ({count:,} of {len(unread):,}, in "
            f"{names}); mend those columns, or do not use them"
        )
    firsts = {fault.name: fault for fault in reversed(faults)}.values()
    causes = abridged_list([fault.message for fault in sorted(firsts, key=lambda x: x.row)], ". ")
    return f"{rows} left out, for a cell that cannot be used ({causes})"


def _on_units(table: Table, places: dict[str, int]) -> Iterator[str]:
    pairs = [
        f"{table.headings[k]!r} as {name!r}"
        for name, k in places.items()
        if table.headings[k] != name
        and name_and_unit(table.headings[k])[1] != name_and_unit(name)[1]
    ]
    if pairs:
        yield f"read with no change of units: {abridged_list(pairs)}"
