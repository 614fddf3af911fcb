"""ρ tables: the best separation that each n buys."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..catalogue.entry import Entry
from ..catalogue.limits import MAX_TABLE_RUNS, exceeds, whole_number
from ..catalogue.record import Record
from ..catalogue.request import one_of
from ..catalogue.space import Space
from .answering import Finder
from .placing import Source
from .shelves import Locations, Shelves

TABLE_METHODS = ("best", "lattice", "equal_spacing")


class RhoTable(NamedTuple):
    columns: dict[str, list[Any]]
    source: Source


def rho_table(space: Space, n_max: int, method: str, source: str, catalogue: Locations) -> RhoTable:
    """One row for each n from 2 to `n_max`, or to the largest n that the space allows."""
    top = int(min(whole_number("n_max", n_max, 2, MAX_TABLE_RUNS), space.size))
    one_of("method", method, TABLE_METHODS)
    finder = Finder(space.canonical, source, Shelves(catalogue))
    entry = finder.covering_entry(top, method)
    origin: Source = "catalogue"
    if entry is None:

        def merged(today: list[Record], earlier: list[Record]) -> list[Record]:
            return list(Entry(space.canonical, top, (*today, *earlier)).pruned().records)

        records, origin = finder.computed(
            f"{space.key} {method} n_max={top}",
            lambda live: live.structured_entry(space.canonical, top, method).records,
            merged,
        )
        entry = Entry(space.canonical, top, tuple(records))
        # A catalogue that stops short of n_max may still know better designs for small n.
        if source == "auto" and (held := finder.covering_entry(2, method)):
            entry = held.merged(entry)
    stairs = entry.best if method == "best" else entry.lattice
    columns: dict[str, list[Any]] = {
        name: [] for name in ("n", "rho", "m", "kind", "proven", "lattice_rho")
    }
    scale, rho, lattice_rho = space.placement.scale, float("inf"), float("inf")
    for n in range(2, top + 1):
        record, lattice = stairs.at(n), entry.lattice.at(n)
        if record is None or lattice is None:
            break
        # Tied records differ by float noise; one value for each step keeps the column monotone.
        rho = record.rho if exceeds(rho, record.rho) else rho
        lattice_rho = lattice.rho if exceeds(lattice_rho, lattice.rho) else lattice_rho
        row = n, rho * scale, record.m, record.kind, record.proven, min(lattice_rho, rho) * scale
        for column, value in zip(columns.values(), row, strict=True):
            column.append(value)
    return RhoTable(columns, origin)


def steps(columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """One row for each run of n with equal ρ, described by its largest n."""
    rho = columns["rho"]
    ends = [i for i in range(len(rho)) if i + 1 == len(rho) or rho[i + 1] != rho[i]]
    starts = [0, *(end + 1 for end in ends[:-1])]
    return {
        "n_from": [columns["n"][i] for i in starts],
        **{name: [values[i] for i in ends] for name, values in columns.items()},
    }
