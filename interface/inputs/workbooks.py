"""Reading xlsx workbooks, and the factor table in one."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from maximin_atlas.catalogue.errors import AtlasError, FileError
from maximin_atlas.catalogue.support.extras import require

from .fields import Factor, Factors
from .tables import NO_HEADER, Row, table_factors, unheaded_factors

MAX_UNPACKED_BYTES = 20_000_000
_T = TypeVar("_T")


def xlsx_factors(data: bytes, by_column: bool) -> Factors:
    sheets = read_sheets(data, MAX_UNPACKED_BYTES, lambda rows: [r for r in rows if any(r[1])])
    tables = {title: None if by_column else table_factors(rows) for title, rows in sheets.items()}
    found = {title: factors for title, factors in tables.items() if factors is not None}
    if len(found) > 1:
        raise FileError(
            f"the sheets {' and '.join(map(repr, found))} each hold a factor table; keep one"
        )
    filled = [rows for rows in sheets.values() if rows]
    if not found and len(filled) != 1:
        raise FileError(
            "to be read by column it must have a single sheet" if by_column else NO_HEADER
        )
    factors = next(iter(found.values())) if found else unheaded_factors(filled[0], by_column)
    _refuse_dates(factors.listed)
    return factors


def read_sheets(data: bytes, limit: int, read: Callable[[Iterator[Row]], _T]) -> dict[str, _T]:
    """What `read` makes of each visible sheet's rows, by title."""
    openpyxl = require("openpyxl", "excel")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(item.file_size for item in archive.infolist()) > limit:
                raise FileError(f"it unpacks to more than the limit of {limit // 10**6} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return {
                sheet.title: read(_rows(sheet, formulas[sheet.title]))
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except AtlasError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise FileError(f"this is not a readable xlsx workbook ({error})") from error


def _rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[Any]]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs record the size wrongly.
    both = zip(values.iter_rows(values_only=True), formulas.iter_rows(), strict=True)
    for number, (computed, written) in enumerate(both, 1):
        # A formula that was never computed stays as its text, and does not pass for empty.
        yield (
            number,
            [
                cell.value if value is None else value
                for value, cell in zip(computed, written, strict=True)
            ],
        )


def _refuse_dates(factors: list[Factor]) -> None:
    for where, fields, _ in factors:
        for field, value in fields.items():
            if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
                raise FileError(
                    f"{where}: the {field} cell holds the date {value}, which a spreadsheet "
                    "makes of text such as 1-2; format the cell as text and type it again"
                )
