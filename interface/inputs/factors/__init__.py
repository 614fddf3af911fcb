"""Reading a space from a user's file."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.errors import AtlasError, FileError
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.text import MAX_FILE_BYTES, read_limited, read_text

from ..cells.files import check_mark, warn_of_code_page
from .assembly import space_from_factors
from .documents import json_factors, toml_factors, yaml_factors
from .fields import Factors
from .hints import IF_RUNS, pointing_to_select
from .tables import csv_factors
from .workbooks import xlsx_factors

_DOCUMENTS: dict[str, Callable[[Any], Factors]] = {
    ".toml": toml_factors,
    ".json": json_factors,
    ".yaml": yaml_factors,
    ".yml": yaml_factors,
}
_TABLES: dict[str, Callable[[Any, bool], Factors]] = {
    ".csv": csv_factors,
    ".tsv": csv_factors,
    ".txt": csv_factors,
    ".xlsx": xlsx_factors,
}


def read_space(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    by_column: bool = False,
) -> Space:
    """The space in a TOML, JSON or YAML file, or in a factor table saved as CSV or xlsx.

    Parameters
    ----------
    path
        A file of at most 2 MB. Each factor has a name and, as needed, a type, low, high, levels,
        positions, weight, scale, step, decimals and distribution, in any of their usual spellings.
    encoding
        The code page of a text file that is not Unicode. By default it is taken to be
        Windows-1252, with a warning.
    decimal
        "." or ",". Needed only when a number such as 1,250 could be read in two ways and nothing
        else in the file settles it.
    by_column
        The table has a factor's name at the top of each column, and its levels below.

    Notes
    -----
    The space's `notes` name what was left unused, and any reading that was not obvious. Designs
    repeat them.
    """
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix not in _TABLES and (by_column or suffix not in _DOCUMENTS):
        allowed = ", ".join(_TABLES if by_column else _DOCUMENTS | _TABLES)
        raise FileError(
            f"{file}: a file of factors{' by column' * by_column} must end in one of {allowed}"
            + f". {IF_RUNS}" * (suffix == ".parquet")
        )
    check_mark(decimal)
    with pointing_to_select(suffix in (*_TABLES, ".json") and _is_too_large(file)):
        content, assumed = (
            (read_limited(file), False) if suffix == ".xlsx" else read_text(file, encoding)
        )
    try:
        found = (
            _TABLES[suffix](content, by_column)
            if suffix in _TABLES
            else _DOCUMENTS[suffix](content)
        )
        with pointing_to_select(found.like_runs):
            space = space_from_factors(found, decimal)
    except AtlasError as error:
        raise type(error)(f"{file}: {error}") from None
    if assumed:
        warn_of_code_page(file)
    return space


def _is_too_large(file: Path) -> bool:
    return os.path.isfile(file) and os.path.getsize(file) > MAX_FILE_BYTES
