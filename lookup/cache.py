"""The per-user cache of live results.

Each request has its own sealed file, replaced atomically, so processes and threads need no lock.
Results are never shared between requests: what a request returns must not depend on what was
asked before it.
"""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from ..catalogue.errors import CacheWarning, CatalogueError, FileError
from ..catalogue.files import PARTIAL_SUFFIX, checksum, read_sealed, write_sealed
from ..catalogue.record import Record
from ..catalogue.rows import record_of, record_row

ENVIRONMENT_VARIABLE = "MAXIMIN_ATLAS_CACHE"
_OFF = ("off", "0", "false", "no", "none")
_OUR_FILE = re.compile(rf"result-[0-9a-f]{{32}}\.json|\.[0-9a-f]{{16}}{re.escape(PARTIAL_SUFFIX)}")


def cache_folder() -> Path | None:
    """Where live results are kept; None if `MAXIMIN_ATLAS_CACHE=off` has turned the cache off."""
    setting = os.environ.get(ENVIRONMENT_VARIABLE, "").strip()
    if setting.lower() in _OFF:
        return None
    if setting:
        return Path(setting).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("maximin-atlas", appauthor=False)


def clear_cache() -> int:
    """Delete the cached results, and nothing else in their folder. Returns how many went."""
    paths = cached_files()
    try:
        for path in paths:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"{error.filename} cannot be deleted: {error.strerror}") from error
    return len(paths)


def cached_files() -> list[Path]:
    folder = cache_folder()
    return [path for path in folder.glob("*") if _OUR_FILE.fullmatch(path.name)] if folder else []


def remembered(request: str, compute: Callable[[], Sequence[Record]]) -> tuple[list[Record], bool]:
    """The records for this request, and whether they came from the cache."""
    folder = cache_folder()
    if folder is None:
        return list(compute()), False
    path = folder / f"result-{checksum(request.encode())[:32]}.json"
    try:
        stored = read_sealed(path)
        if stored.get("request") != request:
            raise CatalogueError(f"{path} is damaged: it holds the result of another request")
        return [record_of(row, row["points"]) for row in stored["records"]], True
    except FileNotFoundError:
        pass
    except CatalogueError as error:
        warnings.warn(f"ignoring the cache: {error}", CacheWarning, stacklevel=2)
    records = list(compute())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_sealed(path, {"request": request, "records": list(map(record_row, records))})
    except OSError as error:
        message = f"the result was not cached: {folder} cannot be written ({error.strerror})"
        warnings.warn(message, CacheWarning, stacklevel=2)
    return records, False
