"""What the readers of factor files and of run sheets share."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.errors import AtlasError, FileError, RequestError

Row = tuple[int, Sequence[Any]]  # Its number in the file, from 1, and its cells.
HEADER_WITHIN = 100  # The rows that are searched for a header.


class Uncomputed(str):
    """A formula that has no stored value. Any message that quotes it says so."""

    def __repr__(self) -> str:
        shown = self[:20] + "…" if len(self) > 20 else str(self)
        return f"{shown!r} (a formula that was never computed)"


def filled(cells: Sequence[Any]) -> list[Any]:
    """The cells that hold something, be it 0 or False."""
    return [cell for cell in cells if cell is not None and str(cell).strip()]


def without_invisibles(text: str) -> str:
    """Without the zero-width spaces and byte-order marks that pasting leaves."""
    return re.sub("[\u200b\ufeff]", "", text)


def heading_words(heading: object) -> str:
    """In lower case with blanks between the words, also those of camelCase and snake_case."""
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", str(heading)).casefold()


@contextmanager
def naming_file(file: str) -> Iterator[None]:
    """Errors raised within name the file, if there is one."""
    try:
        yield
    except AtlasError as error:
        if not file:
            raise
        named = str(error).startswith(str(Path(file)))
        kind = FileError if type(error) is RequestError else type(error)
        raise kind(error if named else f"{file}: {error}") from None


def check_mark(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise FileError(f"decimal must be '.' or ',', not {decimal!r}")


def warn_of_code_page(file: Path) -> None:
    advice = "if names or labels look wrong, give its encoding (--encoding)"
    message = f"{file} is not Unicode and was read as Windows-1252; {advice}"
    warnings.warn(message, UnicodeWarning, stacklevel=4)
