"""Telling this release's searches from another's, which a version number alone does not."""

import hashlib
from functools import cache
from importlib import resources
from pathlib import Path

_SEARCHING_PACKAGES = ("builder", "catalogue")


@cache
def search_stamp() -> str:
    """A hash of all the source that decides what a search finds."""
    digest = hashlib.sha256()
    for package in _SEARCHING_PACKAGES:
        folder = Path(str(resources.files(f"maximin_atlas.{package}")))
        for path in sorted(folder.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
