"""Factor tables in xlsx workbooks."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from maximin_atlas.catalogue.errors import AtlasError, FileError
from maximin_atlas.catalogue.extras import require

from .factors import Factor, Factors
from .tables import NO_HEADER, table_factors

MAX_UNPACKED_BYTES = 20_000_000


def xlsx_factors(data: bytes) -> Factors:
    openpyxl = require("openpyxl", "excel")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise FileError(
                    f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            tables = {
                sheet.title: table_factors(_rows(sheet, formulas[sheet.title]))
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except AtlasError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise FileError(f"this is not a readable xlsx workbook ({error})") from error
    found = {title: factors for title, factors in tables.items() if factors is not None}
    if len(found) != 1:
        sheets = " and ".join(map(repr, found))
        raise FileError(
            f"the sheets {sheets} each hold a factor table; keep one" if found else NO_HEADER
        )
    (factors,) = found.values()
    _refuse_dates(factors)
    return Factors(factors, None)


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
    for where, fields in factors:
        for field, value in fields.items():
            if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
                raise FileError(
                    f"{where}: the {field} cell holds the date {value}, which a spreadsheet "
                    "makes of text such as 1-2; format the cell as text and type it again"
                )
