"""Factor tables in CSV or xlsx: finding the header among a sheet's rows, and the factors below."""

import datetime
import re
from collections.abc import Iterable, Sequence
from itertools import dropwhile, islice, zip_longest
from typing import Any

from maximin_atlas.catalogue.errors import FileError
from maximin_atlas.catalogue.limits import MAX_VARIABLES
from maximin_atlas.catalogue.variables.matching import percent_of

from ..cells.delimited import BLANKS, SINGLE_COLUMN, customary_mark, delimited_rows, first_rows
from ..cells.files import HEADER_WITHIN, Row, Uncomputed, filled, heading_words, without_invisibles
from ..cells.numbers import looks_numeric
from ..cells.subheaders import subheader_kind, without_subheaders
from ..cells.workbooks import read_sheets
from .fields import Factor, FactorFile, as_list
from .hints import IF_RUNS, SELECT, has_range, pointing_to_select
from .spellings import TRAITS, check_harmless, field_named, fields_of, keyword

_NO_HEADER = "no header row was found; it needs a column `name`, and `low` and `high` or `levels`"
_MAX_UNPACKED_BYTES = 20_000_000
_BY_COLUMN = (
    "its columns could list each factor's levels, or be finished runs. For levels, read it by "
    f"column (--by-column, or by_column=True). For runs, {SELECT}. If its rows are bounds, write a "
    "table with the columns name, low and high"
)
# In a table of PEtab these serve the estimation, and say nothing of a parameter's range.
_PETAB_PRIORS = ("priordistribution", "priorparameters", "priortype")
_SALIB_DISTS = ("unif", "logunif", "norm", "lognorm", "triang", "weibull")


def csv_factors(text: str, by_column: bool) -> FactorFile:
    tops = first_rows(text)
    separator, file = next(iter(tops)), None
    if not by_column:
        separator, first = _separator_and_start(tops)
        file = _headed_factors(delimited_rows(text, separator, first))
    file = file or _unheaded_factors(delimited_rows(text, separator), by_column)
    file.customary_mark = customary_mark(separator)
    return file


def xlsx_factors(data: bytes, by_column: bool) -> FactorFile:
    try:
        sheets = read_sheets(data, _MAX_UNPACKED_BYTES)
    except FileError as error:
        with pointing_to_select("unpacks to more" in str(error)):
            raise
    sheets = {title: [row for row in rows if filled(row[1])] for title, rows in sheets.items()}
    tables = {k: x for k, rows in sheets.items() if not by_column and (x := _headed_factors(rows))}
    if len(tables) > 1:
        titles = " and ".join(map(repr, tables))
        raise FileError(f"the sheets {titles} each hold a factor table; keep one")
    used = [rows for rows in sheets.values() if rows]
    if not tables and len(used) != 1:
        if by_column:
            raise FileError("to be read by column it must have a single sheet")
        raise FileError(f"{_NO_HEADER}. {IF_RUNS}" if used else _NO_HEADER)
    file = next(iter(tables.values())) if tables else _unheaded_factors(used[0], by_column)
    with pointing_to_select(file.like_runs):
        for factor in file.factors:
            _check_workbook_cells(factor)
    return file


def _check_workbook_cells(factor: Factor) -> None:
    for field, given in factor.fields.items():
        holds = f"{factor.where}: the {field} cell holds"
        for cell in as_list(given):
            if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
                raise FileError(
                    f"{holds} the date {cell}, which a spreadsheet makes of text such as 1-2; "
                    "format the cell as text and type it again"
                )
            # The other fields take no free text, and refuse it themselves.
            if isinstance(cell, Uncomputed) and field in ("name", "levels", "value"):
                raise FileError(f"{holds} {cell!r}; open and save the workbook in a spreadsheet")


def _separator_and_start(tops: dict[str, list[Row]]) -> tuple[str, int]:
    """The likeliest separator that gives a header, and that header's line."""
    likeliest = BLANKS if next(iter(tops)) == SINGLE_COLUMN else next(iter(tops))
    # A last row of a name and two bounds settles it. Commas yield, as they may be decimal.
    for separator in ("\t", ";", "|", BLANKS):
        last = next((row for _, row in tops[separator][::-1] if row and row[0][:1] != "#"), [])
        if _is_name_low_high(last[:3]) and not (separator == BLANKS and "," in last[0]):
            likeliest = separator
            break
    for separator, rows in tops.items():
        # Cut at its blanks, a title such as "Factor levels" would pass for a header.
        if separator != BLANKS or likeliest == BLANKS:
            for number, cells in rows:
                if _is_header(cells):
                    return separator, number
    return likeliest, 1


def _headed_factors(rows: Iterable[Row]) -> FactorFile | None:
    """The factors below the first header row; None if there is no such row."""
    remaining = ((number, list(map(_tidied, cells))) for number, cells in rows)
    header = next((row for row in islice(remaining, HEADER_WITHIN) if _is_header(row[1])), None)
    if header is None:
        return None
    below = list(remaining)
    # Headings that are merged down stand in two rows, of which the lower names more fields.
    if below and below[0][1][:1] == header[1][:1] and _field_count(below[0]) > _field_count(header):
        header = below.pop(0)
    file = FactorFile([], like_runs=not has_range(header[1]))
    with pointing_to_select(file.like_runs):
        _read_rows(file, *header, below)
    return file


def _field_count(row: Row) -> int:
    return len(set(map(field_named, row[1])) - {None})


def _read_rows(file: FactorFile, line: int, header: Sequence[Any], below: Sequence[Row]) -> None:
    columns, words = fields_of(header, f"row {line}"), list(map(keyword, header))
    priors = [k for k, word in enumerate(words) if word in _PETAB_PRIORS and "parameterid" in words]
    if "name" not in columns.values():
        columns[0] = "name"
        file.notes.append("the names are taken from the first column")
    headings = {field: str(header[k]) for k, field in columns.items()}
    file.unused += [str(x) for k, x in enumerate(header) if k not in columns and x != ""]
    for place, (number, cells) in enumerate(below):
        used = [k for k, cell in enumerate(cells) if cell != ""]
        if not used or cells == header or _is_comment(cells, used, columns):
            continue
        for k in used:
            # A column of row numbers may stand unheaded before the table, but none after it.
            if k > min(columns) and (k >= len(header) or header[k] == ""):
                raise FileError(
                    f"row {number}: {cells[k]!r} stands under no heading; give its column one or, "
                    "if it is part of a list of levels, put '|' between the entries"
                )
        fields = {field: cells[k] for k, field in columns.items() if k in used}
        if not file.factors and (kind := _subheader_kind(fields, header, below[place:])):
            _check_no_percentiles(number, fields)
            file.notes.append(f"row {number} is passed over as a row of {kind}")
            continue
        for k in used:
            if k not in columns and k not in priors and k < len(header):
                check_harmless(header[k], cells[k], f"row {line}")
        file.factors.append(Factor(f"row {number}", fields, dict(headings)))
        if len(file.factors) > MAX_VARIABLES:
            raise FileError(
                f"row {number}: there are more factors than the limit of {MAX_VARIABLES}"
            )


def _unheaded_factors(rows: Iterable[Row], by_column: bool) -> FactorFile:
    """A table with a factor in each column, or with a name, a low and a high in each row."""
    table = [(number, _trimmed(cells)) for number, cells in rows]
    table = list(dropwhile(lambda row: not row[1] or re.match("#|sep=", str(row[1][0])), table))
    comment = r"#(\s|$)" if by_column else "#"  # A level may be "#1" or "#ff0000".
    table = [row for row in table if row[1] and not re.match(comment, str(row[1][0]))]
    while len(table) > 1 and len(table[0][1]) == 1 and any(len(row) > 1 for _, row in table):
        del table[0]  # A title.
    if by_column and table:
        return _by_column(table[0][1], table[1:])
    transposed = list(zip_longest(*(cells for _, cells in table), fillvalue=""))
    # Down the first column, p1 and p5 are more likely to be factors than percentiles.
    labels = [cells[0] for _, cells in table if not percent_of(field_named(cells[0]) or "")]
    if labels and _is_header(labels) and (file := _headed_factors(enumerate(transposed, 1))):
        factors = [x._replace(where=x.where.replace("row", "column")) for x in file.factors]
        file.factors, file.notes = factors, ["each column is read as a factor"]
        return file
    if not table or not all(_is_name_low_high(cells) for _, cells in table):
        raise FileError(_why_no_header(table))
    width = max(len(cells) for _, cells in table)
    note = "there is no header, so the columns are read as name, low and high"
    notes = [f"{note}, then group and distribution" if width > 4 else note]
    unused = ["the fourth column"] if width > 3 else []
    return FactorFile([_unheaded_factor(*row) for row in table], unused, notes)


def _why_no_header(table: Sequence[Row]) -> str:
    if len(table) > 1 and not any(map(looks_numeric, table[0][1])):
        number, header = table[0]
        fields = {field_named(heading) or "" for heading in header}
        if {"low", "high"} <= fields or ("distribution" in fields and any(map(percent_of, fields))):
            return f"row {number}: the header has no column `name`; add one"
        if len(bounds := list(filter(_could_be_a_bound, header))) > 1:
            return (
                f"row {number}: the columns {', '.join(map(repr, bounds))} could be the bounds; "
                f"name the two that are `low` and `high`. {IF_RUNS}"
            )
        if not all(_is_name_low_high(cells[:3]) for _, cells in table[1:]):
            return f"{_NO_HEADER}. As it stands it is ambiguous: {_BY_COLUMN}"
    odd = next((number for number, cells in table if not _is_name_low_high(cells)), None)
    cause = f"Row {odd} is neither that nor a name, a low and a high"
    return f"{_NO_HEADER}. {cause}. {IF_RUNS}" if odd else _NO_HEADER


def _could_be_a_bound(heading: Any) -> bool:
    if percent_of(field_named(heading) or ""):
        return False
    return any(field_named(word) in ("low", "high") for word in heading_words(heading).split())


def _by_column(header: Sequence[Any], below: Sequence[Row]) -> FactorFile:
    rows, notes = without_subheaders(header, list(below))
    for number, (label, *others) in rows[-1:]:
        if keyword(label) in ("total", "totals") and any(map(looks_numeric, others)):
            notes.append(f"row {number} is read as levels; if it holds totals, remove it")
    columns = zip_longest(header, *(cells for _, cells in rows), fillvalue="")
    file = FactorFile([], notes=notes)
    for number, (name, *cells) in enumerate(columns, 1):
        fields = {"name": name, "levels": list(dict.fromkeys(x for x in cells if x != ""))}
        if name != "" or fields["levels"]:
            file.factors.append(Factor(f"column {number}", fields, dict.fromkeys(fields, "")))
    return file


def _unheaded_factor(number: int, cells: Sequence[Any]) -> Factor:
    fields = {"name": cells[0], "low": cells[1], "high": cells[2]}
    if len(cells) > 4:
        fields = {"name": cells[0], "bounds": list(cells[1:3]), "distribution": cells[4]}
    # The columns are those of SALib, which calls the last one so.
    return Factor(f"row {number}", fields, {x: x for x in fields} | {"distribution": "dists"})


def _is_name_low_high(cells: Sequence[Any]) -> bool:
    numeric = [looks_numeric(cell) for cell in cells]
    has_type = len(cells) == 4 and keyword(cells[3]) in TRAITS
    # Before a distribution, a number can only be a group's.
    grouped = len(cells) == 5 and keyword(cells[4]) in _SALIB_DISTS
    fits = numeric[:3] == [False, True, True] and (grouped or not any(numeric[3:]))
    return fits and len(cells) <= 5 and not has_type


def _subheader_kind(fields: dict[str, Any], header: Sequence[Any], rows: Sequence[Row]) -> str:
    """A factor may be named "units" or "type", but has no words for bounds."""
    kind = subheader_kind(header, rows[:HEADER_WITHIN])
    bounds = [fields[field] for field in ("low", "high") if field in fields]
    if kind != "dashes" and (not bounds or any(map(looks_numeric, bounds))):
        return ""
    return kind or ("units" if keyword(fields.get("name", "")) in ("", "unit", "units") else "")


def _check_no_percentiles(number: int, fields: dict[str, Any]) -> None:
    """In a row of units, "P10" under "low" changes what the column holds."""
    for field, cell in fields.items():
        heading = f"{field} ({cell})"
        if field in ("low", "high") and percent_of(field_named(heading) or ""):
            raise FileError(f"row {number}: {cell!r} is no unit; head its column {heading!r}")


def _trimmed(cells: Sequence[Any]) -> list[Any]:
    kept = list(map(_tidied, cells))
    while kept and kept[-1] == "":
        kept.pop()
    return kept


def _tidied(cell: Any) -> Any:
    if isinstance(cell, str) and not isinstance(cell, Uncomputed):
        return without_invisibles(cell).strip()
    return "" if cell is None else cell


def _is_header(cells: Sequence[Any]) -> bool:
    """The first column may give the names under any heading, if the bounds are plain."""
    fields = list(map(field_named, cells))
    if "name" in fields:
        return len(set(fields) - {None}) > 1
    return {"low", "high"} <= set(fields) and fields[0] is None


def _is_comment(cells: Sequence[Any], used: list[int], columns: dict[int, str]) -> bool:
    """A line that starts with "#" and says no more, since "#1 inlet" may be a factor's name."""
    return str(cells[used[0]]).startswith("#") and not set(used[1:]) & columns.keys()
