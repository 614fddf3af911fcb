"""A table of runs from any source: a file, or an object in memory."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from maximin_atlas.catalogue.errors import FileError, RequestError
from maximin_atlas.catalogue.limits import MAX_SHEET_ROWS
from maximin_atlas.catalogue.support.text import read_limited, read_text

from ...run_sheet import Rest, RunSheet
from ..cells.files import naming_file, warn_of_code_page
from ..cells.workbooks import read_sheets
from .columns import Column, Table, checked_length
from .layout import csv_table, workbook_table

_MAX_BYTES = 500_000_000
_MAX_UNPACKED_BYTES = 100_000_000  # Of a workbook.
_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".parquet", ".xlsx")


def read_table(
    runs: Any, names: Sequence[str] = (), encoding: str | None = None, shaped: bool = False
) -> Table:
    """The table's cells, untouched. `names` find a file's header, and name an array's columns.

    If `shaped` they are only a hint: a header without them is found by the shape of the table, and
    an array's columns may be numbered.
    """
    if isinstance(runs, Table):
        return runs
    if isinstance(runs, Rest) and runs.originals.index is not None:
        runs = runs.to_pandas()  # So that a second choice still has the table's index.
    if not isinstance(runs, str | os.PathLike):
        return _in_memory(runs.to_dict() if isinstance(runs, RunSheet) else runs, names, shaped)
    with naming_file(str(runs)):
        return _in_file(Path(runs), names, encoding, shaped)._replace(file=str(runs))


def _in_memory(given: Any, names: Sequence[str], shaped: bool) -> Table:
    frame = given if hasattr(given, "iloc") and hasattr(given, "columns") else None
    if hasattr(given, "get_columns") and hasattr(given, "to_arrow"):
        # One column of a type that only polars has would spoil the whole stream.
        given = {series.name: series for series in given.get_columns()}
    if frame is None and hasattr(given, "__arrow_c_stream__"):
        given = _of_arrow_stream(given)
    if frame is not None:
        headings, columns = list(map(_heading, frame.columns)), [x for _, x in frame.items()]
    elif hasattr(given, "column_names"):
        headings, columns = given.column_names, given.columns
    elif isinstance(given, Mapping):
        headings, columns = list(given), list(given.values())
    elif isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        headings = list(dict.fromkeys(key for row in given for key in row)) or list(names)
        columns = [[row.get(key) for row in given] for key in headings]
    elif isinstance(given, np.ndarray) and given.dtype.names:
        headings, columns = list(given.dtype.names), [given[key] for key in given.dtype.names]
    elif isinstance(given, np.ndarray | list | tuple):
        headings, columns = _of_array(given, names, shaped)
    else:
        raise RequestError(
            "runs are a Design, a mapping of columns, a pandas, polars or Arrow table, or a file's "
            f"path; not a {type(given).__name__}"
        )
    for heading, column in zip(headings, columns, strict=True):
        if isinstance(column, str | Mapping) or not hasattr(column, "__len__"):
            raise RequestError(f"the column {heading!r} must be a list of values")
        if len(column) != len(columns[0]):
            raise RequestError(f"the columns {headings[0]!r} and {heading!r} differ in length")
    rows = range(1, checked_length(len(columns[0]) if columns else 0) + 1)
    cells = list(map(Column.of, columns))
    schema = given.schema if hasattr(given, "to_batches") else None
    return Table(list(map(str, headings)), cells, rows, frame=frame, schema=schema)


def _of_array(given: Any, names: Sequence[str], shaped: bool) -> tuple[list[str], list[Any]]:
    array = given if isinstance(given, np.ndarray) else np.array(given, dtype=object)
    if shaped and array.ndim == 2:
        numbered = [f"x{k + 1}" for k in range(array.shape[1])]
        names = numbered if set(names) <= set(numbered) else names
    if array.ndim != 2 or array.shape[1] != len(names):
        raise RequestError(
            f"an array of runs needs {len(names) or 'rows and'} columns, not {array.shape}"
        )
    return list(names), list(array.T)


def _heading(heading: Any) -> str:
    """Under two header rows pandas gives pairs, whose second part is mostly a unit."""
    if not isinstance(heading, tuple):
        return str(heading)
    parts = [str(part) for part in heading if not str(part).startswith("Unnamed: ") and part != ""]
    return "".join([*parts[:1], *(f" ({part.strip('()[]')})" for part in parts[1:])])


def _of_arrow_stream(given: Any) -> Any:
    import pyarrow as pa

    try:
        reader, batches, count = pa.RecordBatchReader.from_stream(given), [], 0
        for batch in reader:
            count = checked_length(count + len(batch))
            batches.append(batch)
        return pa.Table.from_batches(batches, reader.schema)
    except (pa.ArrowException, OSError) as error:
        raise RequestError(f"this {type(given).__name__} is no table of runs: {error}") from None


def _in_file(file: Path, names: Sequence[str], encoding: str | None, shaped: bool) -> Table:
    suffix = file.suffix.lower()
    if suffix not in _SUFFIXES:
        raise FileError(f"a run sheet must end in one of {', '.join(_SUFFIXES)}")
    if suffix == ".parquet":
        return _in_memory(_parquet(file), names, shaped)
    if suffix == ".xlsx":
        sheets = read_sheets(read_limited(file, _MAX_BYTES), _MAX_UNPACKED_BYTES)
        return workbook_table(sheets or {"": []}, names, shaped)
    text, assumed = read_text(file, encoding, _MAX_BYTES)
    if assumed:
        warn_of_code_page(file)
    if suffix == ".json":
        return _in_memory(_json(text), names, shaped)
    return csv_table(text, names, shaped)


def _parquet(file: Path) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with file.open("rb") as stream:
            checked_length((table := pq.ParquetFile(stream)).metadata.num_rows)
            if "'pandas." in str([field.metadata for field in table.schema_arrow]):
                with suppress(ImportError):  # This teaches Arrow pandas's periods and intervals.
                    pa.array(import_module("pandas").array([], "period[D]"))
            return pq.ParquetFile(stream).read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        if "more than 64 bits" in str(error):  # Only polars writes such integers, or reads them.
            with suppress(Exception), file.open("rb") as stream:
                return import_module("polars").read_parquet(stream, n_rows=MAX_SHEET_ROWS + 1)
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"it cannot be read as Parquet: {cause}") from None


def _json(text: str) -> Any:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FileError(f"this is not valid JSON: {error}") from None
    if isinstance(document, list):
        return document
    if not isinstance(document, dict):
        raise FileError("expected a list of runs, or a table of columns")
    tables = [x for x in document.values() if isinstance(x, list) and x and isinstance(x[0], dict)]
    if len(tables) == 1 and sum(isinstance(value, list) for value in document.values()) == 1:
        return tables[0]
    # What pandas writes by default: each column as a table by row.
    by_row = {tuple(column) if isinstance(column, dict) else None for column in document.values()}
    if len(by_row) == 1 and None not in by_row:
        return {name: list(column.values()) for name, column in document.items()}
    return document
