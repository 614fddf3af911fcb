"""Compiled kernels on disk.

Numba's own cache is keyed on a kernel's file alone, though the code of the kernels that it calls
is part of it, and any damage to that cache is fatal. Here each kernel is one checksummed file,
valid for one state of all our sources, and trouble costs a warning and a compilation.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

from ...catalogue.errors import CacheWarning
from ...catalogue.support.files import checksum, write_atomically
from ...catalogue.support.release import search_stamp

_DIGEST_BYTES = 32
# Taken at import: an upgrade during this process must not lend its stamp to the old code.
_STAMP = f"{search_stamp()} {numba.__version__}\n".encode()


@cache
def _folders() -> tuple[list[Path], Path | None]:
    """Where to look, and where to write: the first of numba's usual places that allows it.

    The places before it are still read, so that code compiled into a read-only image is used.
    """
    own = Path(__file__).parent
    name = f"maximin-atlas-{checksum(os.fsencode(own))[:12]}"
    places = [own / "__pycache__", user_cache_path("numba", appauthor=False) / name]
    if numba.config.CACHE_DIR:
        places.insert(0, Path(numba.config.CACHE_DIR, name))
    for count, folder in enumerate(places, 1):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return places[:count], folder
    return places, None


def can_be_kept() -> bool:
    return _folders()[1] is not None


class CompileCache(NullCache):  # type: ignore[misc]
    _warned: ClassVar[set[str]] = set()

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for folder in reversed(_folders()[0]):
            path = folder / self._file_name(signature, context.codegen())
            try:
                data = path.read_bytes()
            except (FileNotFoundError, NotADirectoryError):
                continue
            except OSError as error:
                self._warn("read", f"the compiled code in {path} cannot be read: {error.strerror}")
                continue
            digest, content = data[:_DIGEST_BYTES], data[_DIGEST_BYTES:]
            if hashlib.sha256(content).digest() != digest:
                self._warn("read", f"the compiled code in {path} is damaged, and is made again")
            elif content.startswith(_STAMP):
                return CompileResult._rebuild(context, *pickle.loads(content[len(_STAMP) :]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        folder = _folders()[1]
        if folder is None:
            return
        content = _STAMP + dumps(result._reduce())
        path = folder / self._file_name(signature, result.codegen)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(path, hashlib.sha256(content).digest() + content)
        except OSError as error:
            self._warn(
                "write",
                f"the compiled search cannot be kept in {folder} ({error.strerror}), so the next "
                "process compiles it again; NUMBA_CACHE_DIR names another folder",
            )

    def _file_name(self, signature: Any, codegen: Any) -> str:
        """It leaves the stamp out, so that a new release replaces the old one's files."""
        variant = checksum(repr((signature, codegen.magic_tuple(), sys.version_info[:2])).encode())
        return f"{self._name}-{variant[:16]}.nbc"

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            warnings.warn(message, CacheWarning, stacklevel=2)
