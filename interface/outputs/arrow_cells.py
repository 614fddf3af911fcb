"""Converting Arrow arrays of any type, also where pyarrow's own methods fail or lose something."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from .plain_cells import NESTED, plain, time_text

# What pyarrow and pandas raise for a type, a value or a time zone that they cannot convert.
_FAILURES = (pa.ArrowException, ValueError, TypeError, OverflowError, KeyError, NotImplementedError)


def cells_of(array: Any) -> list[Any]:
    """As Python's objects. A time that those cannot hold is text, in UTC if it has a zone."""
    array = array if hasattr(array, "to_pylist") else pa.array(array)
    name = str(array.type)
    with suppress(*_FAILURES):
        if name.startswith("extension<pandas."):  # Arrow alone would give a period's number.
            return list(array.to_pandas())
        if "time64[ns]" not in name:  # It would lose its nanoseconds without a word.
            return list(array.to_pylist())
    return list(map(_cell, array))


def _cell(scalar: Any) -> Any:
    kind = scalar.type
    if not scalar.is_valid:
        return None
    if pa.types.is_struct(kind):
        pairs = [(field.name, _cell(scalar[k])) for k, field in enumerate(kind)]
        return dict(pairs) if len(dict(pairs)) == len(pairs) else pairs
    if pa.types.is_map(kind):
        return [(_cell(entry[0]), _cell(entry[1])) for entry in scalar.values]
    if hasattr(scalar, "values"):  # Any kind of list.
        return cells_of(scalar.values)
    if isinstance(getattr(scalar, "value", None), pa.Scalar):  # Encoded, a union or an extension.
        return _cell(scalar.value)
    if kind == pa.time64("ns") and scalar.value % 1000:
        return time_text(np.datetime64(scalar.value, "ns")).partition(" ")[2]
    with suppress(*_FAILURES):
        return scalar.as_py()
    if not pa.types.is_temporal(kind):  # Text that is not UTF-8.
        return scalar.as_buffer().to_pybytes()
    unit = getattr(kind, "unit", "D" if kind == pa.date32() else "ms")
    time = np.array(scalar.value, f"m8[{unit}]" if pa.types.is_duration(kind) else f"M8[{unit}]")
    return time_text(time[()]) + ("+00:00" if getattr(kind, "tz", None) else "")


def array_of(given: Any) -> pa.Array | None:
    """None if plain values are as good, or if no Arrow type holds all the cells."""
    if isinstance(given, pa.Array):
        return given
    if isinstance(given, list) and all(plain(cell) is cell for cell in given):
        return None
    with suppress(*_FAILURES):
        array, objects = pa.array(given), getattr(given, "dtype", "O") == "O"
        # Arrow guesses the type of objects from the first, and would cut a time down to its day.
        guessed = zip(given, cells_of(array), strict=True) if objects else ()
        if all(new is None or isinstance(old, NESTED) or old == new for old, new in guessed):
            return array
    return None


def series_of(array: Any) -> Any:
    """A pandas series, or else the cells."""
    with suppress(*_FAILURES):
        if "struct<" not in str(array.type):  # Times within a record would become numbers.
            return array.to_pandas(integer_object_nulls=True)
    return cells_of(array)


def rows_of(array: Any, rows: list[int]) -> Any:
    """These rows as one array, or as a list if they cannot be joined. `take` lacks many types."""
    whole = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    if rows and (pa.types.is_primitive(whole.type) or pa.types.is_string(whole.type)):
        with suppress(pa.ArrowException):
            places = [None, pa.py_buffer(np.array(rows, dtype=np.int64))]
            return whole.take(pa.Array.from_buffers(pa.int64(), len(rows), places)).combine_chunks()
    parts = [part for row in rows for part in whole[row : row + 1].chunks if len(part)]
    try:
        joined = pa.concat_arrays(parts or [pa.nulls(0, whole.type)])
    except pa.ArrowException:  # The chunks' dictionaries differ, and have no union.
        return [cell for part in parts for cell in cells_of(part)]
    if "_view" in str(whole.type):
        with suppress(pa.ArrowException):
            return joined.cast(_without_views(whole.type))
    return joined


def _without_views(kind: Any) -> Any:
    """A view of text keeps the whole table alive, and few programs read one."""
    if pa.types.is_dictionary(kind):
        return pa.dictionary(kind.index_type, _without_views(kind.value_type), kind.ordered)
    if pa.types.is_map(kind):
        return pa.map_(_without_views(kind.key_type), _without_views(kind.item_type))
    fields = [x.with_type(_without_views(x.type)) for x in map(kind.field, range(kind.num_fields))]
    if pa.types.is_struct(kind):
        return pa.struct(fields)
    if pa.types.is_large_list(kind):
        return pa.large_list(fields[0])
    if pa.types.is_list(kind) or pa.types.is_fixed_size_list(kind):
        return pa.list_(fields[0], getattr(kind, "list_size", -1))
    return {"string_view": pa.string(), "binary_view": pa.binary()}.get(str(kind), kind)
