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


def space_in_file(file: Path, encoding: str | None, decimal: str | None, by_column: bool) -> Space:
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
