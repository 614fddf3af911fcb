"""A table of runs from any source, as columns of cells that nothing has been made of yet."""

from __future__ import annotations

import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from maximin_atlas.catalogue.errors import FileError, LimitError, RequestError
from maximin_atlas.catalogue.limits import MAX_SHEET_ROWS
from maximin_atlas.catalogue.support.arrays import Ints
from maximin_atlas.catalogue.support.text import MAX_FILE_BYTES, read_limited, read_text

from ...sheets import unguarded
from ..cells.files import DELIMITERS, HEADER_WITHIN, Row, warn_of_code_page
from ..cells.workbooks import read_sheets

MAX_SHEET_BYTES, MAX_UNPACKED_SHEET_BYTES = 500_000_000, 100_000_000
_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".parquet", ".xlsx")
_CHUNK, _TABLE_CHUNK, _TEXT_CHUNK = 500, 2000, 1 << 20


class Column:
    """Its cells are kept in chunks. Text is joined, which takes a fifth of the memory."""

    def __init__(self, chunks: Iterable[Any] = ()) -> None:
        self.stored = list(chunks)

    def chunks(self) -> Iterator[Any]:
        """Each is a list of cells, or an array of numbers."""
        return map(opened, self.stored)

    def take(self, rows: Ints) -> list[Any]:
        found, first = dict[int, Any](), 0
        waiting = sorted(set(rows.tolist()), reverse=True)
        for chunk in self.stored:
            end = first + (chunk.count("\0") + 1 if isinstance(chunk, str) else len(chunk))
            cells = opened(chunk) if waiting and waiting[-1] < end else ()
            while waiting and waiting[-1] < end:
                row = waiting.pop()
                found[row] = _plain(cells[row - first])
            first = end
        return [found[row] for row in rows.tolist()]


class Cells(NamedTuple):
    headings: list[str]
    columns: list[Column]
    rows: Sequence[int]  # What the user calls each row.
    customary_mark: str | None = "."
    textual: bool = False  # Whether numbers came as text, as in CSV.


def key_of(cell: Any) -> str:
    """What is left of a name or a label however a spreadsheet has treated it."""
    text = unicodedata.normalize("NFC", unguarded(str(cell).strip(" ")))
    return " ".join(re.sub("[\u200b\ufeff]", "", text).split())


def cells_in_memory(given: Any, names: Sequence[str]) -> Cells:
    """Of a mapping of columns, an Arrow or pandas table, a list of mappings, or a 2-D array."""
    if hasattr(given, "column_names"):
        headings, columns = given.column_names, given.columns
    elif hasattr(given, "iloc") and hasattr(given, "columns"):
        headings, columns = list(given.columns), [own.to_numpy() for _, own in given.items()]
    elif isinstance(given, Mapping):
        headings, columns = list(given), list(given.values())
    elif isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        headings = list(dict.fromkeys(key for row in given for key in row)) or list(names)
        columns = [[row.get(key) for row in given] for key in headings]
    elif isinstance(given, np.ndarray | list | tuple):
        array = given if isinstance(given, np.ndarray) else np.array(given, dtype=object)
        if array.ndim != 2 or array.shape[1] != len(names):
            raise RequestError(f"an array of runs needs {len(names)} columns, not {array.shape}")
        headings, columns = list(names), list(array.T)
    else:
        raise RequestError(
            "runs are a Design, a mapping of columns, an Arrow or pandas table, or a file's path; "
            f"not a {type(given).__name__}"
        )
    for heading, column in zip(headings, columns, strict=True):
        if isinstance(column, str | Mapping) or not hasattr(column, "__len__"):
            raise RequestError(f"the column {heading!r} must be a list of values")
        if len(column) != len(columns[0]):
            raise RequestError(f"the columns {headings[0]!r} and {heading!r} differ in length")
    count = _checked(len(columns[0]) if columns else 0)
    own = (c.to_numpy() if hasattr(c, "iloc") else c for c in columns)
    chunked = [Column(c[k : k + _TABLE_CHUNK] for k in range(0, count, _TABLE_CHUNK)) for c in own]
    return Cells(list(map(str, headings)), chunked, range(1, count + 1))


def cells_in_file(file: Path, names: Sequence[str], encoding: str | None) -> Cells:
    suffix = file.suffix.lower()
    if suffix not in _SUFFIXES:
        raise FileError(f"a run sheet must end in one of {', '.join(_SUFFIXES)}")
    if suffix == ".parquet":
        return cells_in_memory(_parquet(file), names)
    if suffix == ".xlsx":
        data = read_limited(file, MAX_SHEET_BYTES)
        sheets = read_sheets(data, MAX_UNPACKED_SHEET_BYTES, list)
        scores = {title: _header(rows, names)[0] for title, rows in sheets.items()}
        best = [title for title in sheets if scores[title] == max(scores.values())]
        if len(best) != 1 and any(scores.values()):
            raise FileError(f"the sheets {' and '.join(map(repr, best))} each hold runs; keep one")
        return _below_header(iter(sheets[best[0]] if best else ()), names, False)._replace(
            customary_mark=None
        )
    text, assumed = read_text(file, encoding, MAX_SHEET_BYTES)
    if assumed:
        warn_of_code_page(file)
    return cells_in_memory(_json(text), names) if suffix == ".json" else _csv(text, names)


def _parquet(file: Path) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with file.open("rb") as stream:
            _checked((table := pq.ParquetFile(stream)).metadata.num_rows)
            return table.read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"it cannot be read as Parquet: {cause}") from None


def _json(text: str) -> Any:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FileError(f"this is not valid JSON: {error}") from None
    if not isinstance(document, list | dict):
        raise FileError("expected a list of runs, or a table of columns")
    return document


def _csv(text: str, names: Sequence[str]) -> Cells:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))

    def rows(delimiter: str, strict: bool) -> Iterator[Row]:
        # Blanks are kept, since a label may start with one, unless they stand before quotes.
        loose = f'{delimiter} "' in text[:_TEXT_CHUNK]
        reader = csv.reader(
            _lines(text, delimiter), delimiter=delimiter, skipinitialspace=loose, strict=strict
        )
        number = 1
        try:
            for cells in reader:
                yield number, cells
                number = reader.line_num + 1
        except csv.Error as error:
            if strict:
                raise FileError(f"row {number}: the quotes do not pair up ({error})") from None

    headers = {
        mark: _header(list(islice(rows(mark, False), HEADER_WITHIN)), names) for mark in DELIMITERS
    }
    delimiter = max(headers, key=lambda mark: (headers[mark][0], len(headers[mark][1][1])))
    single = len(headers[delimiter][1][1]) == 1
    # In a single column a comma is a decimal mark, or part of a label.
    cells = _below_header(rows("\x1f" if single else delimiter, True), names, True)
    return cells._replace(customary_mark="." if delimiter == "," else None, textual=True)


def _lines(text: str, delimiter: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _TEXT_CHUNK) + 1 or len(text)
        part, start = text[start:end], end
        if '" ' in part:
            part = re.sub(rf'(?<=[^{delimiter}\n "])" +(?=[{delimiter}\n]|$)', '"', part)
        yield from io.StringIO(part)


def _header(rows: Sequence[Row], names: Sequence[str]) -> tuple[int, Row]:
    """How many of the names the likeliest header has, and that row."""
    wanted = {key_of(name).casefold() for name in names}
    scored = [
        (len(wanted & {key_of(cell).casefold() for cell in row[1]}), row)
        for row in rows[:HEADER_WITHIN]
        if any(row[1])
    ]
    return max(scored, key=lambda item: item[0], default=(0, (1, [])))


def _below_header(rows: Iterator[Row], names: Sequence[str], textual: bool) -> Cells:
    top = list(islice(rows, HEADER_WITHIN))
    first, header = _header(top, names)[1]
    width, columns, numbers = len(header), [Column() for _ in header], list[int]()
    rows = chain((row for row in top if row[0] > first), rows)
    while chunk := list(islice(rows, _CHUNK)):
        kept = [row for row in chunk if _is_run(row[1], header)]
        numbers += [number for number, _ in kept]
        _checked(len(numbers))
        even = (cells if len(cells) == width else _fitted(n, cells, width) for n, cells in kept)
        for column, cells in zip(columns, zip(*even, strict=True), strict=False):
            column.stored.append("\0".join(cells) if textual else list(cells))
    return Cells(["" if cell is None else str(cell) for cell in header], columns, numbers)


def _is_run(cells: Sequence[Any], header: Sequence[Any]) -> bool:
    if len(cells) > 1 and cells[0] and cells[-1]:
        return cells != header and (str(cells[0])[0] != "#" or len(cells) >= len(header))
    filled = [cell for cell in cells if cell is not None and str(cell).strip()]
    comment = len(filled) == 1 < len(header) and str(filled[0]).startswith("#")
    return bool(filled) and not comment and (cells != header or len(header) == 1)


def _fitted(number: int, cells: Sequence[Any], width: int) -> Sequence[Any]:
    if extra := [cell for cell in cells[width:] if cell is not None and str(cell).strip()]:
        raise FileError(f"row {number}: {extra[0]!r} stands under no heading")
    return [*cells, *[""] * width][:width]


def _checked(count: int) -> int:
    if count > MAX_SHEET_ROWS:
        raise LimitError(f"there are more rows than the limit of {MAX_SHEET_ROWS:,}")
    return count


def opened(chunk: Any) -> Any:
    if isinstance(chunk, str):
        return chunk.split("\0")
    if hasattr(chunk, "to_pylist"):
        return chunk.to_pylist()
    if isinstance(chunk, np.ndarray) and chunk.dtype.kind not in "iuf":
        return chunk.astype(str).tolist() if chunk.dtype.kind in "mM" else chunk.tolist()
    return chunk


def _plain(cell: Any) -> Any:
    """As something that every sort of run sheet can hold."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else str(cell)
    return cell if cell is None or isinstance(cell, str | int | float) else str(cell)
