"""Factor tables: finding the header among a sheet's rows, and reading CSV into such rows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from maximin_atlas.catalogue.errors import FileError
from maximin_atlas.catalogue.limits import MAX_VARIABLES
from maximin_atlas.catalogue.text import MAX_FILE_BYTES

from .factors import Factor, Factors, field_named, fields_of

Rows = Iterable[tuple[int, Sequence[Any]]]

NO_HEADER = (
    "no header row was found; it needs a column `name` and some of type, low, high, levels, "
    "positions, weight and scale"
)
_HEADER_WITHIN = 100


def csv_factors(text: str) -> Factors:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    lines = text.split("\n")
    for start, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in ",;\t|":
            if _is_header(line.split(delimiter)):
                rows = _csv_rows("\n".join(lines[start:]), delimiter, start)
                return Factors(table_factors(rows) or [], "." if delimiter == "," else None)
    raise FileError(NO_HEADER)


def _csv_rows(text: str, delimiter: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    # Blanks after a closing quote would be an error to the strict reader, which is wanted
    # because the lax one lets an unclosed quote swallow the rest of the file.
    text = re.sub(rf'(?<=[^{delimiter}\n ])" +(?=[{delimiter}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = skipped + 1
    try:
        for cells in reader:
            yield number, cells
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise FileError(f"row {number}: the quotes do not pair up ({error})") from None


def table_factors(rows: Rows) -> list[Factor] | None:
    """The factors below the first header row; None if there is no such row."""
    remaining = ((number, list(map(_tidied, cells))) for number, cells in rows)
    found = next((row for row in islice(remaining, _HEADER_WITHIN) if _is_header(row[1])), None)
    if found is None:
        return None
    header, columns = found[1], fields_of(found[1], f"row {found[0]}")
    factors = []
    for number, cells in remaining:
        filled = [k for k, cell in enumerate(cells) if cell != ""]
        if not filled or cells == header or _is_comment(cells, filled, columns):
            continue
        for k in filled:
            # A column of row numbers may stand unheaded before the table, but none after it.
            if k > min(columns) and (k >= len(header) or header[k] == ""):
                raise FileError(
                    f"row {number}: {cells[k]!r} stands under no heading; a list of levels needs "
                    "quotes around it, or '|' between its entries"
                )
        factors.append(
            Factor(f"row {number}", {f: cells[k] for k, f in columns.items() if k in filled})
        )
        if len(factors) > MAX_VARIABLES:
            raise FileError(
                f"row {number}: there are more factors than the limit of {MAX_VARIABLES}"
            )
    return factors


def _tidied(cell: Any) -> Any:
    if isinstance(cell, str):
        return re.sub("[\u200b\ufeff]", "", cell).strip()
    return "" if cell is None else cell


def _is_header(cells: Sequence[Any]) -> bool:
    fields = set(map(field_named, cells)) - {None}
    return "name" in fields and len(fields) > 1


def _is_comment(cells: list[Any], filled: list[int], columns: dict[int, str]) -> bool:
    """A line that starts with "#" and says no more, since "#1 inlet" may be a factor's name."""
    return str(cells[filled[0]]).startswith("#") and not set(filled[1:]) & columns.keys()
