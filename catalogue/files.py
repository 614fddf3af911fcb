"""Writing files so that a crash leaves the old or the new one, and sealing JSON with a checksum."""

import errno
import hashlib
import json
import os
import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .errors import CatalogueError

FORMAT_VERSION = 2
"""Of catalogues and cache entries. Raise it only together with a reader for the old format."""

PARTIAL_SUFFIX = ".partial"

# On Windows a file cannot be replaced or deleted while it is read, nor read while it is replaced.
_PAUSES = tuple(0.002 * 2**k for k in range(11)) if os.name == "nt" else ()
_T = TypeVar("_T")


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
        patiently(lambda: os.replace(partial, path))
        _sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def remove(path: Path) -> None:
    patiently(lambda: path.unlink(missing_ok=True))


def make_folder(folder: Path) -> None:
    """Make a folder and its parents, so that they outlast a loss of power."""
    if not folder.is_dir():
        if folder.parent != folder:
            make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync_folder(folder.parent)


def patiently(action: Callable[[], _T]) -> _T:
    """Wait for a few seconds if another process holds the file."""
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def _sync_folder(folder: Path) -> None:
    """A new name is on the disk only once its folder is."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # Windows opens no folder, and needs no such step.
        return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EBADF):  # Some cannot do it.
            raise
    finally:
        os.close(descriptor)


def write_sealed(path: Path, content: dict[str, Any], indent: int | None = None) -> None:
    """Write JSON that carries the format version and a checksum of itself."""
    document = {"format_version": FORMAT_VERSION, **content}
    document["sha256"] = _digest(document)
    write_atomically(path, (json.dumps(document, indent=indent) + "\n").encode())


def read_sealed(path: Path) -> dict[str, Any]:
    """Read what `write_sealed` wrote. A missing file raises `FileNotFoundError`."""
    try:
        document = json.loads(patiently(path.read_bytes))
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
