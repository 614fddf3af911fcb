"""A column's cells as numbers, or as one of a few labels."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import chain, islice
from numbers import Real
from typing import Any

import numpy as np

from maximin_atlas.catalogue.errors import AtlasError
from maximin_atlas.catalogue.support.arrays import Floats, Ints

from ...outputs.sheets import unguarded
from ..cells.numbers import NumberStyle, looks_numeric
from ..cells.subheaders import UNIT
from .columns import Column, Table, as_labels, as_written, is_gap, of_arrow, unpacked
from .headings import key_of, loose_key_of

_GAP_WORDS = ("", "-", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "nd", "n.d.")
_FLAGS = {"true": 1.0, "false": 0.0}
_SAMPLE = 1000  # The cells of a column from which its role is judged.
_BLOCKS = 20
_CELLS_FOR_STYLE = 3000  # Those from which its decimal mark is judged.
_COLUMNS_FOR_STYLE = 20  # Of more columns than this, fewer cells are taken from each.
_CHUNKS_FOR_ARROW = 100  # From so many chunks on, Arrow's parser repays its import.
_PLAIN_NUMBERS = re.compile(r"(?:-?(?:0|[1-9]\d*+)(?:[.,]\d++)?(?:[eE][+-]?\d++)?\0)*+")
_WITH_UNIT = re.compile(r"\s*([$€£¥]?)\s*([-+−]?[\d.,]*\d)\s*(.{0,20}?)\s*")


class DoubtfulCell(Exception):
    """A number that can be read in two ways. Its arguments are the row, from 0, and the cause."""


def style_of(table: Table, columns: Iterable[Column]) -> NumberStyle:
    """The style that the first cells of these columns show."""
    texts, columns = set[str](), list(columns)
    depth = _CELLS_FOR_STYLE // (1 + len(columns) // _COLUMNS_FOR_STYLE) + 1
    for column in columns:
        chunks = (unpacked(chunk) for chunk in column.chunks() if not isinstance(chunk, np.ndarray))
        cells = islice(chain.from_iterable(chunks), depth)
        texts.update(cell for cell in cells if isinstance(cell, str))
    return NumberStyle.shown_by((split_unit(text)[0] for text in texts), table.customary_mark)


def filled_sample(column: Column, count: int) -> list[Any]:
    """The cells that are not gaps, in 20 blocks from all over a column of `count` rows.

    Where all are plainly numbers, a cell for each block tells as much.
    """
    if "sample" not in column.parsed:
        size = _BLOCKS if is_plainly_numeric(column) else _SAMPLE
        starts = np.arange(_BLOCKS) * max(count - size // _BLOCKS, 0) // (_BLOCKS - 1)
        blocks = np.unique(starts[:, None] + np.arange(size // _BLOCKS))
        rows = np.arange(count) if count <= size else blocks
        column.parsed["sample"] = [cell for cell in column.take(rows) if not is_gap(cell)]
    return column.parsed["sample"]


def is_plainly_numeric(column: Column) -> bool:
    """Whether chunks from all over it hold only numbers: no gaps, units or codes."""
    if "numeric" not in column.parsed:
        chunks = islice(column.chunks(), 0, None, 1 + len(column.stored) // _BLOCKS)
        column.parsed["numeric"] = all(map(_is_all_numbers, chunks)) and not column.declared
    return bool(column.parsed["numeric"])


def _is_all_numbers(chunk: Any) -> bool:
    if isinstance(chunk, np.ndarray):
        return chunk.dtype.kind in "iuf" and not np.isnan(chunk).any()
    if isinstance(chunk, str):
        return bool(_PLAIN_NUMBERS.fullmatch(chunk + "\0"))
    return set(map(type, chunk)) == {float} and not np.isnan(chunk).any()


def split_unit(cell: Any) -> tuple[Any, str]:
    """The number in a cell such as "12 mg" or "$3.50", and its unit; or the cell, and none."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 60 else None
    if match and (UNIT.fullmatch(match[3]) if match[3] else match[1]):
        return match[2], match[1] + match[3]
    return cell, ""


def shared_unit(cells: Sequence[Any]) -> str:
    """The one unit that cells such as "12 mg" name, if there is just one."""
    units = {split_unit(unguarded(x))[1] for x in cells if isinstance(x, str)} - {""}
    return units.pop() if len(units) == 1 else ""


def column_unit(column: Column, count: int) -> str:
    return "" if is_plainly_numeric(column) else shared_unit(filled_sample(column, count))


def numbers_in(column: Column, style: NumberStyle, unit: str = "") -> Floats:
    """NaN where a cell holds no finite number. A cell may name this unit."""
    if (kept := column.parsed.pop((style, unit), None)) is not None:
        return kept
    parts, first, memo = [np.empty(0)], 0, dict[str, float]()
    parse = _by_arrow if len(column.stored) >= _CHUNKS_FOR_ARROW else _by_python
    for chunk in column.chunks():
        if (values := _quick_numbers(chunk, style, parse)) is None:
            cells, memo = unpacked(chunk), memo if len(memo) < _CELLS_FOR_STYLE else {}
            values = np.empty(len(cells))
            for k, cell in enumerate(cells):
                try:
                    values[k] = _number(cell, style, unit, memo)
                except AtlasError as error:
                    raise DoubtfulCell(first + k, str(error)) from None
        parts.append(values)
        first += len(values)
    values = np.concatenate(parts)
    values[np.isinf(values)] = np.nan
    return values


def _quick_numbers(chunk: Any, style: NumberStyle, parse: Callable[[str], Floats]) -> Floats | None:
    """All at once, where no cell can be read in two ways."""
    try:
        if isinstance(chunk, str):
            return parse(chunk.replace(",", ".")) if _is_plain(chunk, style) else None
        if isinstance(chunk, np.ndarray) and chunk.dtype.kind in "iufb":
            return as_written(chunk)
        numeric = set(map(type, chunk)) <= {int, float, type(None)}
        return np.array(chunk, dtype=np.float64) if numeric else None
    except (ValueError, OverflowError):
        return None


def _by_python(joined: str) -> Floats:
    cells = joined.split("\0")
    return np.array(list(map(float, cells if all(cells) else [x or "nan" for x in cells])))


def _by_arrow(joined: str) -> Floats:
    """The buffers are cut from the joined text, so that no cell becomes a Python string."""
    import pyarrow as pa

    from maximin_atlas.catalogue.support.arrow import string_array

    data = f"\0{joined}\0".encode()
    marks = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
    texts = string_array(data.replace(b"\0", b""), marks - np.arange(len(marks)))
    try:
        numbers = texts.cast(pa.float64())
    except pa.ArrowInvalid:  # It takes no gaps, and no blanks about a number.
        return _by_python(joined)
    return np.asarray(of_arrow(numbers))


def _is_plain(text: str, style: NumberStyle) -> bool:
    """Whether it has no mark between thousands, so that `float` reads it right."""
    mark = style.mark or style.customary
    return not ("_" in text or ("." in text and mark != ".") or ("," in text and mark != ","))


def _number(cell: Any, style: NumberStyle, unit: str, memo: dict[str, float]) -> float:
    try:
        if not isinstance(cell, str):
            return float(cell) if isinstance(cell, Real | Decimal) else math.nan
        if cell[-1:].isdigit() and _is_plain(cell, style):
            return float(cell.replace(",", "."))
    except OverflowError:
        return math.nan
    except ValueError:
        pass
    if cell not in memo:
        text, cell_unit = split_unit(unguarded(cell))
        value = style.number(text if cell_unit == unit else cell)
        flag = _FLAGS.get(cell.strip().casefold(), math.nan)
        memo[cell] = flag if value is None or abs(value) > 1e308 else float(value)
    return memo[cell]


def is_gap_word(cell: Any) -> bool:
    return str(cell).strip().casefold() in _GAP_WORDS


def half_units(cells: Sequence[Any], style: NumberStyle) -> Floats:
    """Half a unit in each number's last written place. A 0 and a 1 are taken as exact."""

    def half(cell: Any) -> float:
        if isinstance(cell, str):
            text, mark = split_unit(cell)[0].strip(), style.mark or style.customary or ".,"
        else:
            text, mark = str(cell).removesuffix(".0"), "."
        digits, _, power = text.lower().partition("e")
        if re.fullmatch(rf"[01]([{mark}]0*)?|true|false", text.lower()) or not looks_numeric(text):
            return 0.0
        places = re.search(rf"[{mark}](\d*)$", digits)
        return 0.5 * 10.0 ** min(int(power or 0) - (len(places[1]) if places else 0), 300)

    halves = {cell: half(cell) for cell in set(cells)}
    return np.array([halves[cell] for cell in cells])


def distinct_in(column: Column, limit: float = math.inf) -> tuple[list[Any], Ints]:
    """The different cells, and each row's place among them. It stops once it is past the limit."""
    if (kept := column.parsed.pop("distinct", None)) is not None:
        return kept
    codes, parts = dict[Any, int](), [np.empty(0, np.int32)]
    for cells in map(unpacked, column.chunks()):
        places = [codes.setdefault(cell, len(codes)) for cell in as_labels(cells)]
        parts.append(np.array(places, np.int32))
        if len(codes) > limit:
            break
    return list(codes), np.concatenate(parts)


def label_places(cells: Sequence[Any], levels: Sequence[Any], style: NumberStyle) -> Ints:
    """Each cell's place among the levels, by the closest kind of match; or −1."""

    def number(value: Any) -> Any:
        value = str(value).strip() if not isinstance(value, bool) else str(int(value))
        return NumberStyle(style.mark or ".").number(value) if looks_numeric(value) else object()

    keys: tuple[Callable[[Any], Any], ...] = (
        lambda x: x,
        lambda x: unguarded(str(x)),
        key_of,
        lambda x: key_of(x).casefold(),
        number,
        lambda x: key_of(x).removesuffix(" 00:00:00"),
        loose_key_of,
    )
    places = np.full(len(cells), -1)
    for key in keys:
        if not (unmatched := np.flatnonzero(places < 0).tolist()):
            break
        by_key: dict[Any, int] = {}
        for k, level in enumerate(map(key, levels)):
            by_key[level] = -1 if level in by_key else k  # Two levels alike match nothing.
        for i in unmatched:
            places[i] = by_key.get(key("" if cells[i] is None else cells[i]), -1)
    return places
