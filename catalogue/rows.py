"""Entries as plain rows: the one encoding behind Parquet files, the journal and the cache."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from .canonical import Axis, CanonicalSpace
from .entry import Entry
from .record import Record, Word

Row = Mapping[str, Any]

TABLES = ("spaces", "records", "points")


def space_row(entry: Entry) -> Row:
    space = entry.space
    return {
        "key": space.key,
        "space": space.types,
        "p": space.p,
        "ratio": space.ratio,
        "weights": space.weights.tolist(),
        "levels": [axis.levels and list(axis.levels) for axis in space.axes],
        "n_max": entry.n_max,
        "stages": list(entry.stages),
    }


def record_row(record: Record) -> Row:
    """A record with its points, if it has any, flattened run by run."""
    return {
        "kind": record.kind,
        "m": record.m,
        "rho": record.rho,
        "proven": record.proven,
        "L": [_text(word) for word in record.L],
        "s": list(record.s),
        "Y": [list(levels) for levels in record.Y],
        "u": _text(record.u),
        "points": np.frombuffer(record.coordinates).tolist(),
    }


def entry_rows(entry: Entry) -> dict[str, list[Row]]:
    """The entry's rows in each table."""
    rows: dict[str, list[Row]] = {"spaces": [space_row(entry)], "records": [], "points": []}
    for record in entry.records:
        row = {"key": entry.space.key, **record_row(record)}
        points = row.pop("points")
        rows["records"].append(row)
        if points:
            rows["points"].append({"key": row["key"], "m": record.m, "points": points})
    return rows


def space_of(row: Row) -> CanonicalSpace:
    levels = (None if listed is None else tuple(listed) for listed in row["levels"])
    return CanonicalSpace(tuple(map(Axis, row["weights"], levels)))


def record_of(row: Row, points: Iterable[float] = ()) -> Record:
    return Record(
        row["kind"],
        tuple(map(_word, row["L"])),
        tuple(row["s"]),
        tuple(map(tuple, row["Y"])),
        _word(row["u"]),
        row["rho"],
        row["m"],
        row["proven"],
        b"" if row["s"] else np.asarray(points, dtype=np.float64).tobytes(),
    )


def entry_of(rows: Mapping[str, list[Row]]) -> Entry:
    """The inverse of `entry_rows`."""
    (space,) = rows["spaces"]
    points = {row["m"]: row["points"] for row in rows["points"]}
    records = tuple(record_of(row, points.get(row["m"], ())) for row in rows["records"])
    return Entry(space_of(space), space["n_max"], records, tuple(space["stages"]))


@lru_cache(maxsize=1 << 14)
def _text(word: Word) -> str:
    return "".join(map(str, word))


@lru_cache(maxsize=1 << 14)
def _word(text: str) -> Word:
    return tuple(map(int, text))
