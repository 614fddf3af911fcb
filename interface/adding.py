"""Taking a design that someone else found into a catalogue."""

from __future__ import annotations

import os
import unicodedata
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from maximin_atlas.catalogue.entry import Entry
from maximin_atlas.catalogue.errors import LimitError, RequestError
from maximin_atlas.catalogue.limits import MAX_CREDIT, MAX_TABLE_RUNS
from maximin_atlas.catalogue.notation import check_variable_count
from maximin_atlas.catalogue.packing import DENOMINATOR
from maximin_atlas.catalogue.record import Record
from maximin_atlas.catalogue.request import Request
from maximin_atlas.catalogue.space import Space, as_space
from maximin_atlas.lookup.answering import canonical_record
from maximin_atlas.lookup.finder import Finder
from maximin_atlas.lookup.layers import SHIPPED, LayeredCatalogues, Location

from .inputs.runs import read_runs
from .maintenance import catalogue_folder
from .wording import quoted_list

if TYPE_CHECKING:
    from maximin_atlas.builder.sweep.adding import AddReport

_ROUNDING = 1e-9  # How far a canonical coordinate may lie outside [0, 1].
_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")  # Unicode's controls, surrogates and line breaks.


def add(space: Space | str, runs: Any, *, out: Location, credit: str) -> AddReport:
    r"""Put a design that was found elsewhere into a catalogue of your own, if it is better.

    Its levels and ρ are measured. It also passes to the spaces there that contain its own.

    Parameters
    ----------
    space : Space or str
        A space without constraints, or text for `Space.parse`.
    runs : table
        2 to 10,000 distinct runs in the user's units: anything that `read_runs` takes.
    out : str or path
        The catalogue's folder. If it lacks this space or this n, the design must beat the one that
        `design` gives, and our designs of the other sizes are stored with it.
    credit : str
        Who found it, in one line. It is shown wherever the design is.

    Returns
    -------
    AddReport
        The design's `n` and `rho`, the `previous_rho` that it beat, the `least_n` from which it is
        the best, and the other spaces that it was `passed_to`.

    Raises
    ------
    RequestError
        If the design is refused. The message says why, and nothing is changed.

    Examples
    --------
    A small catalogue of lattices takes a free-form design of seven runs:

    >>> import pathlib, tempfile
    >>> import maximin_atlas as ma
    >>> folder = tempfile.TemporaryDirectory()
    >>> sweep, out = pathlib.Path(folder.name, "sweep.toml"), pathlib.Path(folder.name, "atlas")
    >>> _ = sweep.write_text('n_max = 7\n[[family]]\nspaces = ["C^2"]')
    >>> _ = ma.build(sweep, out=out, jobs=1, progress=False)
    >>> report = ma.add("C^2", ma.design("C^2", 7), out=out, credit="A. Finder")
    >>> report.previous_rho, round(report.rho, 3)
    (0.5, 0.536)
    >>> ma.design("C^2", 7, catalogue=out).credit
    'A. Finder'
    >>> folder.cleanup()
    """
    from maximin_atlas.builder.sweep.adding import add_record

    space, shipped = as_space(space), LayeredCatalogues(SHIPPED)
    if not isinstance(out, str | os.PathLike):
        raise RequestError(f"out must be a folder, not {out!r}")
    if catalogue_folder(out).resolve() == catalogue_folder(SHIPPED).resolve():
        raise RequestError("the shipped catalogue takes no designs; give a folder of your own")
    check_variable_count(space.p)
    if space.rules:
        raise RequestError("a catalogue holds only spaces without constraints")
    record = replace(_measured_record(space, runs), credit=_checked_credit(credit))

    def our_entry() -> Entry:
        if (entry := shipped.entry(space.key)) and entry.n_max >= record.m:
            return entry
        finder = Finder(space.canonical, "auto", shipped)
        best, _ = canonical_record(Request(space, record.m), finder)
        live = Entry(space.canonical, 1, (best,))
        return entry.joined(live) if entry else live

    return add_record(out, space.canonical, record, space.placement.scale, our_entry)


def _checked_credit(credit: object) -> str:
    if not isinstance(credit, str) or not credit.strip():
        raise RequestError("the credit must be text that says who found the design")
    if len(credit := credit.strip()) > MAX_CREDIT:
        raise LimitError(f"the credit is longer than the limit of {MAX_CREDIT} characters")
    if controls := [x for x in credit if unicodedata.category(x) in _UNPRINTABLE]:
        raise RequestError(f"the credit must be one line of plain text, without {controls[0]!r}")
    return credit


def _measured_record(space: Space, runs: Any) -> Record:
    table = read_runs(runs, space)
    if not 2 <= (n := len(table)) <= MAX_TABLE_RUNS:
        error = LimitError if n > 2 else RequestError
        raise error(f"a design of 2 to {MAX_TABLE_RUNS:,} runs can be added, not {n:,}")
    rows = np.array(table.cells.rows)
    if not table.allowed.all():
        outside = quoted_list(rows[~table.allowed].tolist())
        raise RequestError(f"some runs are outside the bounds or off the levels, in rows {outside}")
    first_rows: dict[tuple[float, ...], int] = {}
    for row, run in zip(rows, map(tuple, table.unit), strict=True):
        if run in first_rows:
            raise RequestError(f"rows {first_rows[run]} and {row} are the same run")
        first_rows[run] = row
    points = Request(space, n).region.to_canonical(table.unit)
    if (far := (np.abs(points - 0.5) > 0.5 + _ROUNDING).any(axis=1)).any():
        raise RequestError(
            f"some runs lie further out in a distribution than a design of {n:,} goes, in rows "
            f"{quoted_list(rows[far].tolist())}"
        )
    # As our own designs are stored; later searches would otherwise replace it to tidy it.
    continuous = [levels is None for levels in space.canonical.levels]
    numerators = np.rint(points[:, continuous].clip(0, 1) * DENOMINATOR)
    points[:, continuous] = numerators / DENOMINATOR
    return Record.of_runs(space.canonical, points)
