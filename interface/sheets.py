"""Writing columns as CSV, JSON, Parquet or xlsx, with text kept as text."""

import csv
import io
import json
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.errors import FileError
from maximin_atlas.catalogue.support.extras import require

from .destinations import check_writable, write_file

Columns = Mapping[str, Sequence[Any]]

# What a spreadsheet would run as a formula. A signed number or a lone sign is harmless.
_FORMULA = re.compile(r"[\t\r]|\s*[=@]|\s*[+-](?![+-]*$|\d*\.?\d+([eE][+-]?\d+)?$)")
_LONGEST_CELL = 32_767
NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def as_csv(columns: Columns) -> str:
    """CSV has no types, so text that looks like a formula gets an apostrophe in front."""

    def cell(value: Any) -> Any:
        return "'" + value if isinstance(value, str) and _FORMULA.match(value) else value

    text = io.StringIO()
    # Quoting must cover both line-end characters, and it follows the terminator.
    writer = csv.writer(_PlainLineEnds(text), lineterminator="\r\n")
    writer.writerow(map(cell, columns))
    writer.writerows(zip(*(map(cell, values) for values in columns.values()), strict=True))
    return text.getvalue()


def unguarded(text: str) -> str:
    """Without the apostrophe that `as_csv` gives to what looks like a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


class _PlainLineEnds:
    def __init__(self, target: io.StringIO) -> None:
        self._target = target

    def write(self, line: str) -> None:
        self._target.write(line[:-2] + "\n")


def as_json(columns: Columns) -> str:
    """An array with one object for each row."""
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return "[\n" + ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows) + "\n]\n"


def _csv_bytes(columns: Columns) -> bytes:
    text = as_csv(columns)
    # Without the mark, Excel reads UTF-8 in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _parquet_bytes(columns: Columns) -> bytes:
    import pyarrow.parquet as pq

    from maximin_atlas.catalogue.support.arrow import arrow_table

    data = io.BytesIO()
    pq.write_table(arrow_table(columns), data)
    return data.getvalue()


def _xlsx_bytes(columns: Columns) -> bytes:
    openpyxl = require("openpyxl", "excel")
    for text in {
        v for values in (columns, *columns.values()) for v in values if isinstance(v, str)
    }:
        if len(text) > _LONGEST_CELL or NOT_XML.search(text):
            raise FileError(f"xlsx cannot hold the text {text[:40]!r}; write CSV or JSON")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("runs")
    sheet.freeze_panes = "A2"
    for k, name in enumerate(columns, 1):
        sheet.column_dimensions[openpyxl.utils.get_column_letter(k)].width = (
            min(max(len(name), 12), 40) + 2
        )

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        typed = openpyxl.cell.WriteOnlyCell(sheet, value)
        typed.data_type, typed.number_format = "s", "@"
        return typed

    for row in (columns, *zip(*columns.values(), strict=True)):
        sheet.append([cell(value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


_WRITERS: dict[str, Callable[[Columns], bytes]] = {
    ".csv": _csv_bytes,
    ".json": lambda columns: as_json(columns).encode(),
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


def write_sheet(columns: Columns, path: Path) -> None:
    check_destination(path)
    try:
        data = _WRITERS[path.suffix.lower()](columns)
    except UnicodeEncodeError as error:
        lone = error.object[error.start]
        raise FileError(f"{path}: a name or label holds {lone!r}, which is no character") from None
    write_file(path, data)
