"""Finding the table among a sheet's rows: its header, and the rows that are no runs."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise
from statistics import median_low
from typing import Any

from maximin_atlas.catalogue.errors import FileError

from ..cells import delimited
from ..cells.delimited import BLANKS, SINGLE_COLUMN
from ..cells.files import HEADER_WITHIN, Row, filled
from ..cells.numbers import NumberStyle, looks_numeric
from ..cells.subheaders import without_subheaders
from .columns import Column, Table, checked_length
from .headings import name_and_unit

_NO_HEADER = "no header row was found; give each column a name, above its first value"
_CHUNK = 500  # The rows that are turned into columns at a time.
_MANY_HEADINGS = 8  # So many monotone numbers in a row may be headings, such as wavelengths.
_TIMES_LARGER = 2  # They are, if they are so many times larger than all those below.
_BESIDE = 0.25  # A sheet with under this fraction of the largest one's cells holds only notes.


def csv_table(text: str, names: Sequence[str], shaped: bool) -> Table:
    """The header is the row with most of the names or, if `shaped`, may be known by its shape."""
    tops = delimited.first_rows(text)
    if not delimited.is_aligned(tops[BLANKS]):
        del tops[BLANKS]
    headers = {separator: _named_header(rows, names) for separator, rows in tops.items()}
    separator = max(headers, key=lambda x: (headers[x][0], x != BLANKS, len(headers[x][1][1])))
    score, header = headers[separator]
    if shaped and not score:
        separator, header = _separator_by_shape(tops)
    elif len(header[1]) == 1:
        separator = SINGLE_COLUMN
    table = _table_below(header, delimited.delimited_rows(text, separator, header[0]), textual=True)
    return table._replace(customary_mark=delimited.customary_mark(separator))


def workbook_table(sheets: dict[str, list[Row]], names: Sequence[str], shaped: bool) -> Table:
    """From the sheet whose header has most of the names or else, if `shaped`, from the largest."""
    scores = {title: _named_header(rows, names)[0] for title, rows in sheets.items()}
    best = [title for title in sheets if scores[title] == max(scores.values())]
    if by_shape := shaped and not any(scores.values()):
        sizes = {k: sum(x is not None for _, row in sheets[k] for x in row) for k in sheets}
        best = [k for k in sheets if sizes[k] > _BESIDE * max(sizes.values())] or best[:1]
    if len(best) > 1 and (by_shape or any(scores.values())):
        remedy = "keep one, or name the columns of one (--columns)" if by_shape else "keep one"
        raise FileError(f"the sheets {' and '.join(map(repr, best))} each hold runs; {remedy}")
    rows = sheets[best[0]]
    if not (header := _header_by_shape(rows) if by_shape else _named_header(rows, names)[1]):
        raise FileError(_NO_HEADER)
    table = _table_below(header, iter(rows), textual=False)
    if by_shape and sum(size > 0 for size in sizes.values()) > 1:
        return table._replace(notes=(f"the sheet {best[0]!r} is read", *table.notes))
    return table


def _separator_by_shape(tops: dict[str, list[Row]]) -> tuple[str, Row]:
    """The likeliest separator that cuts a header, and at least half the rows below it."""
    for separator, rows in tops.items():
        if (header := _header_by_shape(rows)) and len(header[1]) > 1:
            below = [cells for number, cells in rows if number > header[0] and cells]
            if 2 * sum(len(cells) > 1 for cells in below) >= len(below):
                return separator, header
    header = _header_by_shape(tops[SINGLE_COLUMN])
    if not header or re.search(r"[;\t|]|\d[, ]|,.*,", header[1][0]):
        raise FileError(_NO_HEADER)
    return SINGLE_COLUMN, header


def _named_header(rows: Sequence[Row], names: Sequence[str]) -> tuple[int, Row]:
    """How many of the names the likeliest header has, and that row."""
    wanted = {name_and_unit(name)[0] for name in names}
    scored = [
        (len(wanted & {name_and_unit(cell)[0] for cell in row[1]}), row)
        for row in rows[:HEADER_WITHIN]
        if filled(row[1])
    ]
    score, header = max(scored, key=lambda item: item[0], default=(0, (1, [])))
    # Headings that are merged down stand in two rows, of which the lower names more columns.
    for count, row in scored:
        names_more = len(filled(row[1])) > len(filled(header[1]))
        fits = 0 < score == count and row[0] == header[0] + 1 and names_more
        if fits and not any(map(looks_numeric, row[1])):
            header = row
    return score, header


def _header_by_shape(rows: Sequence[Row]) -> Row | None:
    """The fullest row of words above the first two rows with numbers. None if values come first."""
    kept = [row for row in rows[:HEADER_WITHIN] if filled(row[1]) and not _is_comment(row[1])]
    if not kept:
        return None
    # The first heading is often blank, above an index.
    counts = [1 + len(filled(cells[1:])) for _, cells in kept]
    usual = median_low(counts[len(counts) // 2 :])
    full = [row for row, count in zip(kept, counts, strict=True) if 2 * count > usual]
    numeric = [any(map(looks_numeric, cells)) for _, cells in full]
    start = next((k for k, pair in enumerate(pairwise([*numeric, True])) if all(pair)), None)
    if start is None:
        return next(row for row, count in zip(kept, counts, strict=True) if count >= usual)
    if wordy := [full[k] for k in range(start) if not numeric[k]]:
        return max(wordy, key=lambda row: min(1 + len(filled(row[1][1:])), usual))
    below = full[start + 1][1] if start + 1 < len(full) else ()
    return full[start] if _is_numeric_header(full[start][1], below) else None


def _is_numeric_header(cells: Sequence[Any], below: Sequence[Any]) -> bool:
    """Years, wavelengths and the 0, 1, 2 of an unnamed array are headings too."""
    for cell, under in zip(cells, below, strict=False):
        if re.search(r"[^\W\d]", str(cell)) and not looks_numeric(cell) and looks_numeric(under):
            return True
    numbers, others = ([_as_float(x) for x in row if looks_numeric(x)] for row in (cells, below))
    steps = {b - a for a, b in pairwise(numbers)}
    even = len(steps) == 1 and 0 not in steps and (len(numbers) > 2 or numbers == [0, 1])
    if len(numbers) >= _MANY_HEADINGS and min(steps) * max(steps) > 0:
        # A spectrum may be monotone too, but its values are not of its headings' size.
        apart = min(numbers) > _TIMES_LARGER * max(map(abs, others), default=0)
        if apart or (min(steps) > 0 and others != sorted(others)):
            return True
    return even and steps != {b - a for a, b in pairwise(others)}


def _as_float(cell: Any) -> float:
    return float(NumberStyle(".").number(cell) or 0) if isinstance(cell, str) else float(cell)


def _table_below(header: Row, rows: Iterator[Row], textual: bool) -> Table:
    first, headings = header
    runs: Iterator[Row] = (x for x in rows if x[0] > first and _is_run(x[1], headings, textual))
    top, notes = without_subheaders(headings, list(islice(runs, HEADER_WITHIN)))
    width, columns, numbers = len(headings), [Column() for _ in headings], list[int]()
    runs, blank = chain(top, runs), "" if textual else None
    while chunk := list(islice(runs, _CHUNK)):
        numbers += [number for number, _ in chunk]
        checked_length(len(numbers))
        even = (row if len(row) == width else _padded(n, row, width, blank) for n, row in chunk)
        for column, cells in zip(columns, zip(*even, strict=True), strict=False):
            column.stored.append("\0".join(cells) if textual else list(cells))
    texts = ["" if cell is None else str(cell) for cell in headings]
    return Table(texts, columns, numbers, None, textual, tuple(notes))


def _is_run(cells: Sequence[Any], header: Sequence[Any], textual: bool) -> bool:
    """Whether it is no blank row, comment or repeated header. Full rows take the quick way."""
    if len(cells) > 1 and cells[-1] and (start := str(cells[0] or "").lstrip()):
        # In text, a comment's own commas may cut it into a few cells.
        short = textual and len(cells) < len(header)
        return cells != header and not (short and start[0] == "#")
    values = filled(cells)
    comment = len(values) == 1 and len(header) > 1 and str(values[0]).startswith("#")
    return bool(values) and not comment and (cells != header or len(header) == 1)


def _is_comment(cells: Sequence[Any]) -> bool:
    """A heading may be "#" too, above running numbers."""
    return bool(re.match(r"\s*#|sep=", str(cells[0]))) and len(filled(cells)) == 1


def _padded(number: int, cells: Sequence[Any], width: int, blank: Any) -> Sequence[Any]:
    if extra := filled(cells[width:]):
        raise FileError(f"row {number}: {extra[0]!r} stands under no heading")
    return [*cells, *[blank] * width][:width]
