"""Reading the rows of xlsx workbooks."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from maximin_atlas.catalogue.errors import AtlasError, FileError
from maximin_atlas.catalogue.support.extras import require

from .files import Row

_T = TypeVar("_T")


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
