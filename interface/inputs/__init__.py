"""Reading a space from a user's file."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.errors import AtlasError, FileError
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.text import read_limited, read_text

from .documents import json_factors, toml_factors
from .factors import Factors, space_from_factors
from .tables import csv_factors
from .workbooks import xlsx_factors

_PARSERS: dict[str, Callable[[Any], Factors]] = {
    ".toml": toml_factors,
    ".json": json_factors,
    ".csv": csv_factors,
    ".tsv": csv_factors,
    ".txt": csv_factors,
    ".xlsx": xlsx_factors,
}


def read_space(
    path: str | os.PathLike[str], *, encoding: str | None = None, decimal: str | None = None
) -> Space:
    """The space in a TOML or JSON file, or in a factor table saved as CSV or xlsx.

    Parameters
    ----------
    path
        A file of at most 2 MB. Each factor has a name and, as needed, a type, low, high, levels,
        positions, weight and scale.
    encoding
        The code page of a text file that is not Unicode. By default it is taken to be
        Windows-1252, with a warning.
    decimal
        "." or ",". Needed only when a number such as 1,250 could be read in two ways and nothing
        else in the file settles it.
    """
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix not in _PARSERS:
        raise FileError(f"{file}: a file of factors must end in one of {', '.join(_PARSERS)}")
    if decimal not in (None, ".", ","):
        raise FileError(f"decimal must be '.' or ',', not {decimal!r}")
    content, assumed = (
        (read_limited(file), False) if suffix == ".xlsx" else read_text(file, encoding)
    )
    try:
        space = space_from_factors(_PARSERS[suffix](content), decimal)
    except AtlasError as error:
        raise type(error)(f"{file}: {error}") from None
    if assumed:
        warnings.warn(
            f"{file} is not Unicode and was read as Windows-1252; if names or labels look wrong, "
            "give its encoding (--encoding)",
            UnicodeWarning,
            stacklevel=2,
        )
    return space
