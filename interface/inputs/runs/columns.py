"""A table's cells as they were given, with nothing made of them yet.

Pickles of `Runs` name these classes and their attributes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from maximin_atlas.catalogue.errors import LimitError
from maximin_atlas.catalogue.limits import MAX_SHEET_ROWS
from maximin_atlas.catalogue.support.arrays import Ints

from ...originals import python_cells, take_rows
from ...outputs.plain_cells import NESTED, plain, time_text

_CHUNK = 20_000  # The cells that become Python objects at a time.
_ARROW_FLOATS = {"halffloat": "float16", "float": "float32", "double": "float64"}


def _in_chunks(cells: Any) -> Iterator[Any]:
    by_position = getattr(cells, "iloc", cells)
    return (by_position[k : k + _CHUNK] for k in range(0, len(cells), _CHUNK))


class Column:
    """Its cells are kept in chunks. Text is joined, which takes a fifth of the memory."""

    def __init__(self, chunks: Iterable[Any] = ()) -> None:
        self.stored = list(chunks)
        self.parsed: dict[object, Any] = {}  # What was read to find a space, for use once more.

    @classmethod
    def of(cls, given: Any) -> Column:
        """For a column of pandas, polars, Arrow or NumPy, or any sequence."""
        if hasattr(getattr(given, "dtype", None), "pyarrow_dtype"):  # Arrow within pandas.
            given = getattr(given, "array", given).__arrow_array__()
        elif hasattr(given, "iloc"):
            return _PandasColumn([given.reset_index(drop=True)])
        elif hasattr(given, "to_arrow") and hasattr(given, "to_list"):
            given = _of_polars(given)
        elif isinstance(given, np.ma.MaskedArray) or getattr(given, "ndim", 1) > 1:
            given = [None if cell is np.ma.masked else cell for cell in given]
        if hasattr(given, "to_pylist"):
            return _ArrowColumn([given])
        cells = given if isinstance(given, np.ndarray | list | tuple) else list(given)
        return cls(_in_chunks(cells))

    def chunks(self) -> Iterator[Any]:
        """Each is joined text, an array or a list; `unpacked` gives its cells."""
        return iter(self.stored)

    def take(self, rows: Ints) -> list[Any]:
        """These cells, with None for each kind of gap."""
        if len(self.stored) == 1 and isinstance(self.stored[0], np.ndarray):
            return unpacked(self.stored[0][rows])
        order, first = np.argsort(rows, kind="stable"), 0
        wanted, cells = rows[order], list[Any]()
        for chunk in self.stored:
            end = first + (chunk.count("\0") + 1 if isinstance(chunk, str) else len(chunk))
            if (last := int(np.searchsorted(wanted, end))) > len(cells):
                within = wanted[len(cells) : last] - first
                if isinstance(chunk, np.ndarray):
                    cells += unpacked(chunk[within])
                else:
                    cells += take_rows(unpacked(chunk), within)
            first = end
        return take_rows(cells, np.argsort(order))

    def original(self, rows: Ints) -> Any:
        """These cells with their type: a pandas series, an Arrow or NumPy array, or a list."""
        cells, kind = self.take(rows), getattr(next(self.chunks(), None), "dtype", np.dtype("O"))
        if kind.kind in "mM" and str in map(type, cells):  # Python's times cannot hold them.
            return np.concatenate(self.stored)[rows]
        return cells

    @property
    def declared(self) -> tuple[list[Any], bool] | None:
        """The categories that the column's type lists, and whether they are ordered."""
        return None


class _PandasColumn(Column):
    def chunks(self) -> Iterator[Any]:
        if self._is_numpy_numbers:
            return _in_chunks(self.stored[0].to_numpy())
        return map(_of_series, _in_chunks(self.stored[0]))

    @property
    def _is_numpy_numbers(self) -> bool:
        """Then NumPy takes cells far more quickly than pandas does."""
        return isinstance(kind := self.stored[0].dtype, np.dtype) and kind.kind in "iuf"

    def take(self, rows: Ints) -> list[Any]:
        if self._is_numpy_numbers:
            return unpacked(self.stored[0].to_numpy()[rows])
        return unpacked(_of_series(self.original(rows)))

    def original(self, rows: Ints) -> Any:
        return self.stored[0].take(rows)

    @property
    def declared(self) -> tuple[list[Any], bool] | None:
        if not hasattr(kind := self.stored[0].dtype, "categories"):
            return None
        return as_labels(python_cells(kind.categories)), kind.ordered


def _of_series(series: Any) -> Any:
    kind = getattr(series.dtype, "numpy_dtype", series.dtype)
    if isinstance(kind, np.dtype) and kind.kind == "f":
        return series.to_numpy(kind, na_value=np.nan)
    gaps = series.isna()
    if isinstance(kind, np.dtype) and kind.kind in "iu" and not gaps.any():
        return series.to_numpy(kind)
    return [None if gap else cell for cell, gap in zip(python_cells(series), gaps, strict=True)]


def _of_polars(series: Any) -> Any:
    """Arrow has no integers of 128 bits, and would get only the addresses of objects."""
    with suppress(ValueError):
        if str(series.dtype) != "Object":
            return series.to_arrow()
    return series.to_list()


class _ArrowColumn(Column):
    def chunks(self) -> Iterator[Any]:
        for array in getattr(self.stored[0], "chunks", self.stored):
            yield from map(of_arrow, _in_chunks(array))

    def take(self, rows: Ints) -> list[Any]:
        if 50 * len(rows) < len(self.stored[0]):  # For few rows, slicing beats converting all.
            cells = self.original(rows)
            return unpacked(cells if isinstance(cells, list) else of_arrow(cells))
        return Column(self.chunks()).take(rows)

    def original(self, rows: Ints) -> Any:
        return take_rows(self.stored[0], rows)

    @property
    def declared(self) -> tuple[list[Any], bool] | None:
        if not hasattr(kind := self.stored[0].type, "ordered"):
            return None
        parts = getattr(self.stored[0], "chunks", self.stored)
        labels = (x for part in parts for x in as_labels(python_cells(part.dictionary)))
        return list(dict.fromkeys(x for x in labels if x is not None)), kind.ordered


def of_arrow(array: Any) -> Any:
    """Numbers come from the buffers, since `to_numpy` imports pandas if it is installed."""
    name = str(array.type)
    whole = name.removeprefix("u").removeprefix("int").isdigit() and not array.null_count
    if not len(array) or not (whole or name in _ARROW_FLOATS):
        return python_cells(array)
    valid, data = array.buffers()
    end = array.offset + len(array)
    values = np.frombuffer(data, _ARROW_FLOATS.get(name, name), end)[array.offset :]
    if not array.null_count:
        return values
    present = np.unpackbits(np.frombuffer(valid, np.uint8), count=end, bitorder="little")
    return np.where(present[array.offset :], values, values.dtype.type("nan"))


class Table(NamedTuple):
    """A table of runs from any source, before it is matched with a space."""

    headings: list[str]
    columns: list[Column]
    rows: Sequence[int]  # What the user calls each row.
    customary_mark: str | None = "."
    textual: bool = False  # Whether numbers came as text, as in CSV.
    notes: tuple[str, ...] = ()
    frame: Any = None  # The pandas table, if it is one.
    file: str = ""
    schema: Any = None  # That of an Arrow table.

    def at_cell(self, name: str, row: int, cause: str) -> str:
        return f"row {self.rows[row]}, column {name!r}: {cause}"


def unpacked(chunk: Any) -> list[Any]:
    """A chunk's cells as Python's own objects."""
    if isinstance(chunk, str):
        return chunk.split("\0")
    if isinstance(chunk, np.ndarray) and chunk.dtype.kind in "mM":
        coarse = chunk.astype(f"{chunk.dtype.kind}8[us]")
        whole = np.isnat(chunk) | (coarse.astype(chunk.dtype) == chunk)
        return [
            cell if same and not isinstance(cell, int) else time_text(time)
            for cell, same, time in zip(coarse.tolist(), whole, chunk, strict=True)
        ]
    if isinstance(chunk, np.ndarray):
        if chunk.dtype.kind == "f" and not np.isnan(chunk).any():
            return list(as_written(chunk).tolist())
        chunk = (as_written(chunk) if chunk.dtype.kind == "f" else chunk).tolist()
    if set(map(type, chunk)) <= {str, int, bool, type(None)}:
        return list(chunk)
    return list(map(_python_cell, chunk))


def _python_cell(cell: Any) -> Any:
    if isinstance(cell, np.generic) and not isinstance(cell, np.clongdouble):
        return unpacked(np.array([cell]))[0]
    gap = cell != cell if isinstance(cell, float) else type(cell).__name__ in ("NAType", "NaTType")
    return None if gap else cell


def is_gap(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def as_labels(cells: list[Any]) -> list[Any]:
    """Lists and records as the text that a run sheet has for them, so that it reads back."""
    kinds = {x for x in set(map(type, cells)) if issubclass(x, NESTED) or x.__hash__ is None}
    return [plain(cell) if type(cell) in kinds else cell for cell in cells] if kinds else cells


def as_written(values: Any) -> Any:
    """As doubles. One of a lower precision becomes the shortest decimal that it stands for."""
    doubles = values.astype(np.float64, copy=False)
    if values.dtype.kind != "f" or values.itemsize >= 8:
        return doubles
    least, pending = np.finfo(values.dtype).precision, np.isfinite(values) & (values != 0)
    with np.errstate(all="ignore"):
        first = np.floor(np.log10(np.abs(doubles)))
        for digits in range(least, least + 4):
            places = digits - 1 - first
            up, down = 10.0 ** places.clip(0), 10.0 ** (-places).clip(0)
            short = np.rint(doubles * up / down) * down / up
            reproduced = pending & (short.astype(values.dtype) == values)
            doubles, pending = np.where(reproduced, short, doubles), pending & ~reproduced
    return doubles


def checked_length(count: int) -> int:
    if count > MAX_SHEET_ROWS:
        raise LimitError(f"there are more rows than the limit of {MAX_SHEET_ROWS:,}")
    return count
