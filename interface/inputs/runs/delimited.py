"""A table of runs in text whose cells are parted by commas, semicolons, tabs, bars or blanks."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from maximin_atlas.catalogue.errors import FileError
from maximin_atlas.catalogue.support.text import MAX_FILE_BYTES

from ..cells.files import DELIMITERS, HEADER_WITHIN, Row
from ..cells.numbers import looks_numeric
from .columns import Table
from .layout import NO_HEADER, likely_header, named_header, table_below

_TEXT_CHUNK = 1 << 20
# In a single column a comma is a decimal mark, or part of a label.
_NONE, _BLANKS = "\x1f", " "


def delimited_table(text: str, names: Sequence[str], shaped: bool) -> Table:
    """The header is the row with most of the names or, if `shaped`, may be known by its shape."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    marks = (*DELIMITERS, _BLANKS, _NONE)
    tops = {mark: list(islice(_rows(text, mark, False), HEADER_WITHIN)) for mark in marks}
    if not _is_aligned(tops[_BLANKS]):
        del tops[_BLANKS]
    headers = {mark: named_header(rows, names) for mark, rows in tops.items()}
    mark = max(headers, key=lambda x: (headers[x][0], x != _BLANKS, len(headers[x][1][1])))
    score, header = headers[mark]
    if shaped and not score:
        mark, header = _by_shape(tops)
    elif len(header[1]) == 1:
        mark = _NONE
    table = table_below(header, _rows(text, mark, True), True)
    return table._replace(customary_mark="." if mark in ", " else None)


def _by_shape(tops: dict[str, list[Row]]) -> tuple[str, Row]:
    """The delimiter that cuts most rows alike. Commas yield in a tie: they may be decimal."""

    def evenness(mark: str) -> tuple[bool, int, bool]:
        widths = Counter(len(cells) for _, cells in tops[mark] if len(cells) > 1)
        return mark != _BLANKS, max(widths.values(), default=0), mark != ","

    for mark in sorted(tops, key=evenness, reverse=True):
        if (header := likely_header(tops[mark])) and len(header[1]) > 1:
            below = [cells for number, cells in tops[mark] if number > header[0] and cells]
            if 2 * sum(len(cells) > 1 for cells in below) >= len(below):
                return mark, header
    header = likely_header(tops[_NONE])
    if not header or re.search(r"[;\t|]|\d[, ]|,.*,", header[1][0]):
        raise FileError(NO_HEADER)
    return _NONE, header


def _is_aligned(rows: Sequence[Row]) -> bool:
    """Whether blanks part the cells, and not the words of a single column."""
    kept = [cells for _, cells in rows if cells and not cells[0].startswith("#")][-5:]
    same = len({len(cells) for cells in kept}) == 1
    return same and sum(map(looks_numeric, kept[-1])) > 1


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    # Blanks are kept, since a label may start with one, unless they stand before quotes.
    quoted = rf'(?m)(^|{re.escape(delimiter)})"[^"]*(""[^"]*)*"'
    loose = delimiter == _BLANKS or f'{delimiter} "' in re.sub(quoted, r"\1", text[:20_000])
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


def _lines(text: str, delimiter: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _TEXT_CHUNK) + 1 or len(text)
        part, start = text[start:end], end
        if delimiter == _BLANKS:
            yield from (line.strip() + "\n" for line in io.StringIO(part))
            continue
        if '" ' in part:
            part = re.sub(rf'(?<=[^{delimiter}\n "])" +(?=[{delimiter}\n]|$)', '"', part)
        yield from io.StringIO(part)
