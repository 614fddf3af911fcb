"""Reading a file of rank correlations: a matrix, whole or as a triangle, or a list of pairs."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.correlations import Statement, matrix_statements
from maximin_atlas.catalogue.errors import FileError
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.text import MAX_FILE_BYTES, read_limited, read_text

from ..wording import quoted_list
from .cells.delimited import delimited_rows, first_rows
from .cells.files import Row, filled, naming_file, warn_of_code_page
from .cells.numbers import NumberStyle
from .cells.workbooks import read_sheets
from .runs.headings import key_of, name_and_unit

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_MAX_UNPACKED_BYTES = 10 * MAX_FILE_BYTES
_BLANK = re.compile(r"[-\u2013\u2014.]*")
_VALUE_HEADING = re.compile(r"^r$|rho|ρ|[ck]orr|spearman|rank|coef|value", re.IGNORECASE)


def correlated_by_file(space: Space, file: Path, encoding: str | None) -> Space:
    """The space with the correlations in this file."""
    suffix, reader, assumed = file.suffix.lower(), _Reader(space.names), False
    with naming_file(str(file)):
        if suffix not in _SUFFIXES:
            raise FileError(f"a file of correlations must end in one of {', '.join(_SUFFIXES)}")
        if suffix == ".xlsx":
            rows = reader.sheet(read_sheets(read_limited(file), _MAX_UNPACKED_BYTES))
        else:
            text, assumed = read_text(file, encoding)
            tops = first_rows(text)
            separator = max(tops, key=lambda separator: reader.has_pair(tops[separator]))
            rows = list(delimited_rows(text, separator))
        if assumed:
            warn_of_code_page(file)
        if not (statements := reader.statements(rows)):
            raise FileError(
                "no correlations were found; give a matrix with the variables' names along its top "
                "and side, or rows of two names and a number. The variables are "
                f"{quoted_list(space.names)}"
            )
        return space.with_correlations(statements)


class _Reader:
    """It finds a table by the variables' names, whatever their letter case and units."""

    def __init__(self, names: Sequence[str]) -> None:
        bare = {name: name_and_unit(name)[0] for name in names}
        counts = Counter(bare.values())
        self._by_key = {key_of(name): name for name in names}
        self._by_bare_name = {key: name for name, key in bare.items() if counts[key] == 1}
        self._names = set(names)

    def has_pair(self, rows: Sequence[Row]) -> bool:
        """Whether some row names two variables."""
        return any(self._name_count(list(map(self._cell, row))) > 1 for _, row in rows)

    def sheet(self, sheets: dict[str, list[Row]]) -> list[Row]:
        """The sheet of correlations, in a workbook that may also hold the factors and the runs."""
        titles = [title for title, rows in sheets.items() if self.has_pair(rows)]
        titles = [title for title in titles if _VALUE_HEADING.search(title)] or titles
        if len(titles) > 1:
            raise FileError(f"the sheets {quoted_list(titles)} might each hold the correlations")
        return sheets[titles[0]] if titles else next(iter(sheets.values()), [])

    def statements(self, numbered_rows: Sequence[Row]) -> list[Statement]:
        rows = [list(map(self._cell, cells)) for _, cells in numbered_rows]
        rows = [row for row in rows if filled(row) and not self._is_comment(filled(row)[0])]
        headers = [row for row in rows if "n" not in _shape(row) and self._name_count(row[1:])]
        for row in rows:
            # Two texts and a number, perhaps after a running number. In a matrix that is a slip.
            pair = re.match(r"(-*n?)ttn", _shape(row))
            if pair and self._name_count(row) >= (2 if headers else 1):
                return list(self._listed_pairs(rows, pair.end(1)))
        if not headers:
            return []
        header = max(headers, key=self._name_count)
        return self._matrix(header, rows[rows.index(header) + 1 :])

    def _listed_pairs(self, rows: list[list[Any]], first: int) -> Iterator[Statement]:
        for row in rows:
            a, b, value, *rest = *row[first:], None, None, None
            if isinstance(value, float):
                if "n" in _shape(rest):
                    raise FileError(f"the row of {a!r} and {b!r} has several numbers; keep one")
                yield a, b, value
            elif self._name_count([a, b]) and not _VALUE_HEADING.search(value or ""):
                yield a, b, value or ""

    def _matrix(self, header: list[Any], rows: list[list[Any]]) -> list[Statement]:
        rows = [row for row in rows if "n" in _shape(row) or self._name_count(row)]
        used = [column for column in zip_longest(header, *rows) if filled(column)]
        header, *rows = map(list, zip(*used, strict=True))
        labels = [row[0] for row in rows]
        if len(rows) == len(header) and "t" not in _shape(labels):
            return matrix_statements(header, header, rows)
        if set(_shape(labels)) != {"t"}:
            raise FileError("each row of the matrix needs a variable's name in its first cell")
        # R and pandas print no corner cell, which leaves the last column without a heading.
        if header[0] in self._names and header[-1] is not None:
            raise FileError("the headings start above the rows' names; move them one cell right")
        headings = header[:-1] if header[0] in self._names else header[1:]
        statements = matrix_statements(labels, headings, [row[1:] for row in rows])
        for label, heading, _ in statements:
            if heading is None:
                raise FileError(f"the row of {label!r} has a cell with no heading")
        return statements

    def _cell(self, cell: Any) -> str | float | None:
        """A variable's own name, a number, other text, or None for a blank."""
        text = "" if cell is None else key_of(cell)
        if name := self._by_key.get(text) or self._by_bare_name.get(name_and_unit(text)[0]):
            return name
        if _BLANK.fullmatch(text):
            return None
        if text.lower() in ("na", "nan", "n/a", "#n/a"):
            return math.nan
        # No correlation has thousands, so either mark is a decimal one.
        number = NumberStyle("," if "," in text else ".").number(text.removesuffix("%"))
        if number is None:
            return text
        value = float(str(number))  # By way of text, a huge integer is infinite and no error.
        return round(value / 100, 12) if text.endswith("%") else value

    def _name_count(self, cells: Sequence[Any]) -> int:
        return sum(cell in self._names for cell in cells)

    def _is_comment(self, cell: Any) -> bool:
        return str(cell).startswith("# ") and cell not in self._names


def _shape(row: Sequence[Any]) -> str:
    """A letter for each cell: t for text, n for a number, and - for a blank."""
    return "".join("-" if x is None else "t" if isinstance(x, str) else "n" for x in row)
