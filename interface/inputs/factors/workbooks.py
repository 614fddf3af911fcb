"""The factor table in an xlsx workbook."""

import datetime

from maximin_atlas.catalogue.errors import FileError

from ..cells.workbooks import read_sheets
from .fields import Factor, Factors
from .hints import IF_RUNS, pointing_to_select
from .tables import NO_HEADER, table_factors, unheaded_factors

MAX_UNPACKED_BYTES = 20_000_000


def xlsx_factors(data: bytes, by_column: bool) -> Factors:
    try:
        sheets = read_sheets(data, MAX_UNPACKED_BYTES, lambda rows: [r for r in rows if any(r[1])])
    except FileError as error:
        with pointing_to_select("unpacks to more" in str(error)):
            raise
    tables = {title: None if by_column else table_factors(rows) for title, rows in sheets.items()}
    found = {title: factors for title, factors in tables.items() if factors is not None}
    if len(found) > 1:
        raise FileError(
            f"the sheets {' and '.join(map(repr, found))} each hold a factor table; keep one"
        )
    filled = [rows for rows in sheets.values() if rows]
    if not found and len(filled) != 1:
        if by_column:
            raise FileError("to be read by column it must have a single sheet")
        raise FileError(NO_HEADER + f". {IF_RUNS}" * bool(filled))
    factors = next(iter(found.values())) if found else unheaded_factors(filled[0], by_column)
    with pointing_to_select(factors.like_runs):
        _refuse_dates(factors.listed)
    return factors


def _refuse_dates(factors: list[Factor]) -> None:
    for where, fields, *_ in factors:
        for field, value in fields.items():
            if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
                raise FileError(
                    f"{where}: the {field} cell holds the date {value}, which a spreadsheet "
                    "makes of text such as 1-2; format the cell as text and type it again"
                )
