"""Writing columns as CSV, JSON, Parquet or xlsx, with text kept as text."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Callable, Collection
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from maximin_atlas.catalogue.errors import FileError, RequestError
from maximin_atlas.catalogue.support.extras import require

from ..originals import ColumnMap, Originals
from .destinations import check_writable, write_file
from .plain_cells import refusing_surrogates

# What a spreadsheet would run as a formula. A signed number or a lone sign is harmless.
_FORMULA = re.compile(r"[\t\r]|\s*[=@]|\s*[+-](?![+-]*$|[.,]?\d[\d.,]*([eE][+-]?\d+)? *(% *)?$)")
_GUARDED = re.compile(r"'([\t\r]|\s*[=@]|\s*[+-](?![+-]*$|\d*\.?\d+([eE][+-]?\d+)?$))")
_LONGEST_CELL = 32_767  # The characters that a spreadsheet's cell holds.
_TOO_LONG = 10**15  # A spreadsheet keeps 15 digits of a number.
_WORKBOOK_DATES = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")
NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
NO_ORIGINALS = Originals()


def is_like_a_formula(value: Any) -> bool:
    return isinstance(value, str) and _FORMULA.match(value) is not None


def as_csv(columns: ColumnMap, originals: Originals = NO_ORIGINALS) -> str:
    """CSV has no types, so text that looks like a formula gets an apostrophe in front."""

    def cell(value: Any) -> Any:
        return "'" + value if is_like_a_formula(value) else value

    lines, (headings, cells) = list[str](), originals.for_csv(columns)
    # Quoting must cover both line-end characters, and it follows the terminator.
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerow(map(cell, headings))
    writer.writerows(zip(*(map(cell, values) for values in cells), strict=True))
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def unguarded(text: str) -> str:
    """Without the apostrophe that any release's `as_csv` gives to what looks like a formula."""
    return text[1:] if _GUARDED.match(text) else text


def as_json(columns: ColumnMap, originals: Originals = NO_ORIGINALS) -> str:
    """An array with one object for each row."""
    columns = originals.for_json(columns)
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    lines = (json.dumps(row, ensure_ascii=False, default=str) for row in rows)
    return "[\n" + ",\n".join(lines) + "\n]\n"


def marked_utf8(text: str, errors: str = "strict") -> bytes:
    """Without a byte-order mark, Excel reads UTF-8 in the local code page."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors)


def _parquet_bytes(columns: ColumnMap, originals: Originals) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table, plain = originals.arrow(columns), NO_ORIGINALS.arrow(columns)
    for k, name in enumerate(columns):
        try:
            if table.field(k) != plain.field(k):
                pq.write_table(table.select([k]), trial := io.BytesIO())
                pq.ParquetFile(trial).read(use_threads=False)
        except (pa.ArrowException, OSError):  # Parquet lacks this type.
            table = table.set_column(k, name, plain[k])
    pq.write_table(table, data := io.BytesIO())
    return data.getvalue()


def _xlsx_bytes(columns: ColumnMap, originals: Originals) -> bytes:
    openpyxl, columns = require("openpyxl", "excel"), originals.for_xlsx(columns)
    for name, values in columns.items():
        for text in (x for x in dict.fromkeys([name, *values]) if isinstance(x, str)):
            if len(text) > _LONGEST_CELL or NOT_XML.search(text):
                raise FileError(
                    f"xlsx cannot hold the text {text[:40]!r} of the column {name[:40]!r}; write "
                    "CSV or JSON"
                )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("runs")
    sheet.freeze_panes = "A2"
    for k, name in enumerate(columns, 1):
        letter = openpyxl.utils.get_column_letter(k)
        sheet.column_dimensions[letter].width = min(max(len(name), 12), 40) + 2

    def cell(value: Any) -> Any:
        if isinstance(value, float) and float(f"{value:.16g}") != value:
            typed = openpyxl.cell.WriteOnlyCell(sheet, repr(value))  # openpyxl writes 16 digits.
            typed.data_type = "n"
            return typed
        if not isinstance(value, str) and not (isinstance(value, int) and abs(value) >= _TOO_LONG):
            return value
        typed = openpyxl.cell.WriteOnlyCell(sheet, str(value))
        typed.data_type, typed.number_format = "s", "@"
        return typed

    for row in (columns, *zip(*columns.values(), strict=True)):
        sheet.append([cell(value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return _undated(data)


def _undated(workbook: io.BytesIO) -> bytes:
    """Without the time of writing, so that the same runs always give the same file."""
    data = io.BytesIO()
    with zipfile.ZipFile(workbook) as dated, zipfile.ZipFile(data, "w") as undated:
        for name in dated.namelist():
            content = dated.read(name)
            if name == "docProps/core.xml":
                content = _WORKBOOK_DATES.sub(b"", content)
            undated.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


_WRITERS: dict[str, Callable[[ColumnMap, Originals], bytes]] = {
    ".csv": lambda columns, originals: marked_utf8(as_csv(columns, originals)),
    ".json": lambda columns, originals: as_json(columns, originals).encode(),
    ".parquet": _parquet_bytes,
    ".xlsx": _xlsx_bytes,
}


def check_destination(path: Path, suffixes: Collection[str] = _WRITERS) -> None:
    """Refuse a file that could not be written, before any long work is done for it."""
    if path.suffix.lower() not in suffixes:
        raise FileError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    check_writable(path)
    if path.suffix.lower() == ".xlsx":
        require("openpyxl", "excel")


def sheet_bytes(columns: ColumnMap, suffix: str, originals: Originals = NO_ORIGINALS) -> bytes:
    with refusing_surrogates(columns):
        return _WRITERS[suffix](columns, originals)


def write_sheet(columns: ColumnMap, path: Path, originals: Originals = NO_ORIGINALS) -> None:
    check_destination(path)
    try:
        data = sheet_bytes(columns, path.suffix.lower(), originals)
    except RequestError as error:
        raise FileError(f"{path}: {error}") from None
    write_file(path, data)
