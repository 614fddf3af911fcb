"""Reading a catalogue: a manifest, the Parquet shards that it names, and a journal.

The journal holds the spaces that a running or interrupted build has finished since the shards
were last written. A space's journal file is complete, and takes the place of its rows.
"""

import ctypes
import os
import re
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

import duckdb

from ..entry import Entry
from ..errors import CatalogueError
from ..methods import Method
from ..record import SINGLE_SIZE_KINDS
from ..support.files import checksum
from .rows import TABLES, Row, entry_of
from .sealing import read_sealed

MANIFEST = "manifest.json"
JOURNAL = "journal"
SHARDS = 64  # Files for each table, fixed by the format. A lookup reads only one of them.

_FILE_NAME = re.compile(rf"({'|'.join(TABLES)})/(\d\d)-[0-9a-f]+\.parquet")
_WILDCARD = re.compile(r"[*?\[]")
_T = TypeVar("_T")


class _Database:
    """One DuckDB connection for each process, opened at import to keep it out of lookups."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._connection: duckdb.DuckDBPyConnection | None = self._connect()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._abandon)

    @staticmethod
    def _connect() -> duckdb.DuckDBPyConnection:
        connection = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
        # On a busy machine it would draw its bar on standard output, amid a run sheet.
        connection.execute("SET enable_progress_bar = false")
        return connection

    def _abandon(self) -> None:
        """Leak the parent's connection: closing it would wait for threads that a fork lacks."""
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._connection))
        self._lock, self._connection = threading.Lock(), None

    def rows(
        self, path: Path, read: Callable[[], bytes], columns: str, where: str, values: list[Any]
    ) -> list[Row]:
        """Rows of the Parquet file at `path`, whose content `read` gives."""
        with self._lock:
            self._connection = self._connection or self._connect()
            if _WILDCARD.search(str(path)) is None:
                source, values = "read_parquet(?, hive_partitioning = false)", [str(path), *values]
            else:
                # DuckDB would read the path as a pattern, and list its parents to match it.
                source = "shard"
                self._connection.register(source, _arrow_table(read()))
            result = self._connection.execute(f"SELECT {columns} FROM {source}{where}", values)
            names = [column[0] for column in result.description]
            return list(map(dict, map(partial(zip, names), result.fetchall())))


def _arrow_table(data: bytes) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    return pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False).__arrow_c_stream__()


_database = _Database()


def shard_of(key: str) -> int:
    return int(key[:4], 16) % SHARDS


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The Parquet files that one version of the manifest names."""

    folder: Path
    manifest: dict[str, Any]
    files: dict[tuple[str, int], str]

    def checked_bytes(self, name: str) -> bytes:
        """The content of one of the files, once its checksum is confirmed."""
        path = self.folder / name
        try:
            data = path.read_bytes()
        except OSError as error:
            raise CatalogueError(f"{path} cannot be read: {error.strerror}") from error
        if checksum(data) != self.manifest["files"][name]:
            raise CatalogueError(f"{path} is damaged: its checksum does not match the manifest")
        return data

    def rows(
        self, table: str, shard: int, columns: str = "*", where: str = "", *values: Any
    ) -> list[Row]:
        """A shard's rows in one table. `where` is an SQL clause, with a ? for each value."""
        if (table, shard) not in self.files:
            return []
        name = self.files[table, shard]
        path, read = self.folder / name, partial(self.checked_bytes, name)
        try:
            _check_once(self, name, _file_identity(path))
        except OSError as error:
            raise CatalogueError(f"{path} cannot be read: {error.strerror}") from error
        try:
            return _database.rows(path, read, columns, where, list(values))
        except duckdb.Error as error:
            raise CatalogueError(f"{path} cannot be read: {error}") from error

    def shard_rows(self, shard: int) -> dict[str, dict[str, list[Row]]]:
        """The rows of every space in a shard, by key and then by table."""
        spaces: dict[str, dict[str, list[Row]]] = defaultdict(lambda: {t: [] for t in TABLES})
        for table in TABLES:
            for row in self.rows(table, shard):
                spaces[row["key"]][table].append(row)
        return spaces


class Catalogue:
    """A catalogue on disk. It may be read while a build writes to it.

    Only the writer of a new catalogue names a `manifest` other than the usual one in `folder`.
    """

    def __init__(self, folder: str | os.PathLike[str], manifest: str = MANIFEST) -> None:
        self.folder = Path(os.path.abspath(folder))
        self.manifest_path = self.folder / manifest
        self.journal = self.folder / JOURNAL

    def snapshot(self) -> Snapshot:
        path = self.manifest_path
        try:
            return _snapshot(path, _file_identity(path))
        except (FileNotFoundError, NotADirectoryError):
            raise CatalogueError(f"{self.folder} is not a catalogue: there is no {path}") from None
        except OSError as error:
            raise CatalogueError(f"{path} cannot be read: {error.strerror}") from error

    def entry(
        self, key: str, sizes: range | None = None, method: Method | None = None
    ) -> Entry | None:
        """The entry of the space with this key, if the catalogue holds it.

        With `sizes` or a `method`, other records may be left out, which is quicker.
        """
        path = self.journal / f"{key}.json"
        try:
            entry = _journal_entry(path, _file_identity(path))
        except OSError:
            return self._retrying(lambda snapshot: _stored_entry(snapshot, key, sizes, method))
        self.snapshot()  # The journal counts only under a manifest that this release can read.
        return entry

    def space_rows(self) -> list[Row]:
        """The `spaces` table, with the journal's spaces. The bounds may be left out."""
        journal = {key: rows["spaces"][0] for key, rows in self.journal_rows()}

        def read(snapshot: Snapshot) -> list[Row]:
            has_bounds = snapshot.manifest["format_version"] > 2
            columns = "* EXCLUDE (bound_sizes, bounds)" if has_bounds else "*"
            return [row for k in range(SHARDS) for row in snapshot.rows("spaces", k, columns)]

        stored = self._retrying(read)
        return list(({row["key"]: row for row in stored} | journal).values())

    def shard_rows(self, shard: int) -> dict[str, dict[str, list[Row]]]:
        """As `Snapshot.shard_rows`, with the journal's spaces."""
        journal = dict(self.journal_rows(shard))
        return {**self._retrying(lambda snapshot: snapshot.shard_rows(shard)), **journal}

    def steps(self) -> dict[str, list[tuple[int, float]]]:
        """The (m, ρ) of every space's records, other than Latin and surrogate ones, by key."""
        journal = {}
        for key, rows in self.journal_rows():
            records = (row for row in rows["records"] if row["kind"] not in SINGLE_SIZE_KINDS)
            journal[key] = [(row["m"], row["rho"]) for row in records]

        def stored(snapshot: Snapshot) -> dict[str, list[tuple[int, float]]]:
            steps = defaultdict(list)
            for shard in range(SHARDS):
                for row in snapshot.rows("records", shard, columns="key, kind, m, rho"):
                    if row["kind"] not in SINGLE_SIZE_KINDS:
                        steps[row["key"]].append((row["m"], row["rho"]))
            return steps

        return {**self._retrying(stored), **journal}

    def entries(self, shard: int) -> list[Entry]:
        return [entry_of(rows) for rows in self.shard_rows(shard).values()]

    def journal_paths(self, shard: int | None = None) -> list[Path]:
        paths = (p for p in self.journal.glob("*.json") if re.fullmatch("[0-9a-f]{24}", p.stem))
        return sorted(path for path in paths if shard in (None, shard_of(path.stem)))

    def journal_rows(self, shard: int | None = None) -> Iterator[tuple[str, dict[str, list[Row]]]]:
        """Read this before the shards: a space leaves the journal only once it is in them."""
        for path in self.journal_paths(shard):
            try:
                yield path.stem, read_sealed(path)["tables"]
            except FileNotFoundError:
                continue

    def _retrying(self, read: Callable[[Snapshot], _T]) -> _T:
        """Start again if a build replaced the files in the middle of the reading."""
        while True:
            snapshot = self.snapshot()
            try:
                return read(snapshot)
            except CatalogueError:
                if self.snapshot().manifest == snapshot.manifest:
                    raise


def _file_identity(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size


@lru_cache(maxsize=2 * len(TABLES) * SHARDS)
def _check_once(snapshot: Snapshot, name: str, identity: tuple[int, ...]) -> None:
    """A file's checksum is confirmed once, and again whenever the file has changed."""
    snapshot.checked_bytes(name)


@lru_cache(maxsize=16)
def _snapshot(path: Path, identity: tuple[int, ...]) -> Snapshot:
    manifest = read_sealed(path)
    files = {}
    for name in manifest["files"]:
        match = _FILE_NAME.fullmatch(name)
        if not match:
            raise CatalogueError(f"{path} is damaged: it lists the unexpected file {name!r}")
        files[match[1], int(match[2])] = name
    return Snapshot(path.parent, manifest, files)


@lru_cache(maxsize=64)
def _stored_entry(
    snapshot: Snapshot, key: str, sizes: range | None, method: Method | None
) -> Entry | None:
    shard = shard_of(key)
    where, values = " WHERE key = ?", list[Any]([key])
    spaces = snapshot.rows("spaces", shard, "*", where, *values)
    if not spaces:
        return None
    if sizes:
        where, values = f"{where} AND m BETWEEN ? AND ?", [*values, sizes[0], sizes[-1]]
    if method and snapshot.manifest["format_version"] > 1:  # The first has no other kinds.
        if method.single_size:
            where, values = f"{where} AND kind = ?", [*values, method.kind]
        else:
            where += " AND kind != ?" * len(SINGLE_SIZE_KINDS)
            values += SINGLE_SIZE_KINDS
    query = "* EXCLUDE (key)", where, *values
    records = snapshot.rows("records", shard, *query)
    points = snapshot.rows("points", shard, *query) if any(not row["s"] for row in records) else []
    return entry_of({"spaces": spaces, "records": records, "points": points})


@lru_cache(maxsize=16)
def _journal_entry(path: Path, identity: tuple[int, ...]) -> Entry:
    return entry_of(read_sealed(path)["tables"])
