"""Writing files so that a crash leaves the old or the new one, and sealing JSON with a checksum."""

import hashlib
import json
import os
import secrets
from pathlib import Path
from typing import Any

from .errors import CatalogueError

FORMAT_VERSION = 1
"""Of catalogues and cache entries. Raise it only together with a reader for the old format."""

PARTIAL_SUFFIX = ".partial"


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file in one step. If this fails, the old content stays and nothing else does."""
    partial = path.with_name(f".{secrets.token_hex(8)}{PARTIAL_SUFFIX}")
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.is_file():
            partial.chmod(path.stat().st_mode)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def write_sealed(path: Path, content: dict[str, Any], indent: int | None = None) -> None:
    """Write JSON that carries the format version and a checksum of itself."""
    document = {"format_version": FORMAT_VERSION, **content}
    document["sha256"] = _digest(document)
    write_atomically(path, (json.dumps(document, indent=indent) + "\n").encode())


def read_sealed(path: Path) -> dict[str, Any]:
    """Read what `write_sealed` wrote. A missing file raises `FileNotFoundError`."""
    try:
        document = json.loads(path.read_bytes())
        version = document["format_version"]
        newer = version > FORMAT_VERSION
        intact = newer or document.pop("sha256") == _digest(document)
    except (FileNotFoundError, NotADirectoryError) as error:
        raise FileNotFoundError(path) from error
    except OSError as error:
        raise CatalogueError(f"{path} cannot be read: {error.strerror}") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise CatalogueError(f"{path} is damaged: it is not the JSON that was written") from error
    if newer:
        raise CatalogueError(
            f"{path} has format version {version}, which is newer than this release reads "
            f"({FORMAT_VERSION}); upgrade maximin-atlas"
        )
    if not intact:
        raise CatalogueError(f"{path} is damaged: its checksum does not match")
    return document


def _digest(document: dict[str, Any]) -> str:
    return checksum(json.dumps(document, sort_keys=True).encode())
