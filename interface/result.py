"""A finished design, in the user's own columns and units."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from maximin_atlas.catalogue.limits import MAX_SEED, printed, whole_number
from maximin_atlas.catalogue.methods import Aim, method_of
from maximin_atlas.catalogue.record import Kind, Record
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.arrays import Ints, UnitRuns
from maximin_atlas.catalogue.variables import Value
from maximin_atlas.lookup.bounds import is_optimal, quick_bound, scaled_bound
from maximin_atlas.lookup.ordering import random_order, sorted_order, spread_order
from maximin_atlas.lookup.placing import Source

from .diagnostics.design_notes import design_notes
from .diagnostics.facts import DesignFacts
from .diagnostics.measures import outline_of
from .diagnostics.notes import Note
from .originals import Originals, take_rows
from .outputs.plots import projections
from .outputs.shading import Backdrop
from .outputs.sheets import write_sheet
from .wording import counted

if TYPE_CHECKING:
    import pyarrow as pa

_SHADING_DETAIL = 10  # A plot's sample of the region is so many times the usual size.


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """The runs that `design` returns, with what is known of them. Immutable.

    `to_dict`, `to_pandas`, `to_arrow`, `save` and `numpy.asarray` give the runs in the user's
    units. All have the order of `unit`, which `shuffled`, `sorted` and `spread` change.

    Attributes
    ----------
    space : Space
        The space that was asked for.
    unit : ndarray of shape (n, p)
        The runs in [0, 1], unweighted, in the space's column order. A fixed factor's column is 0.
    n : int
        The number of runs.
    rho : float
        The separation: the smallest weighted distance between two of exactly these runs; infinite
        for one run. With earlier runs it also covers the pairs of a new run and an earlier one.
    bound : float
        A proven upper bound on the ρ of any n runs in the space.
    optimal : bool
        Whether ρ reaches that bound.
    notes : tuple of Note
        Cautions to read before the runs are made.
    summary : str
        The design in one line.
    kind : str
        "lattice", "pattern", "free", "latin", "surrogate" or "uniform".
    source : str
        Where the record came from: "catalogue", "cache" or "live".
    credit : str
        Who found it, if it was added to a catalogue.
    record : Record
        The (L, s, Y, u, ρ, m) of the design before trimming, in the space's column order and
        weights.
    earlier, unchosen : ndarray or None
        The earlier runs, and up to 5,000 of the candidates that were not chosen, as in `unit`.
    seed_unused : bool
        Whether a seed was given that could change nothing.
    unrounded_rho : float or None
        The ρ before the runs were rounded, if that cost over 1% and could not be won back.
    sheet : mapping or None
        With constraints, earlier runs or candidates: the columns that `to_dict` gives.
    remarks : tuple of str
        What was said of the tables of earlier runs and candidates. `notes` repeats it.
    originals : Originals
        The text, types and index that chosen candidates had in their table.
    stored_bound : float or None
        The catalogue's `bound`, for a highest weight of 1; infinite if it has none. It is None in
        a design that was pickled before there were bounds, whose summary stays as it was.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> runs = ma.design("C^2", 9)
    >>> runs.n, runs.rho, runs.kind, runs.notes
    (9, 0.5, 'lattice', ())
    >>> runs.sorted().unit[:3].tolist()
    [[0.0, 0.0], [0.0, 0.5], [0.0, 1.0]]
    """

    space: Space
    unit: UnitRuns
    rho: float
    source: Source
    record: Record
    seed_unused: bool = False
    sheet: Mapping[str, Sequence[Any]] | None = None
    remarks: tuple[str, ...] = ()
    earlier: UnitRuns | None = None
    unchosen: UnitRuns | None = None
    originals: Originals = field(default_factory=Originals)
    stored_bound: float | None = None
    unrounded_rho: float | None = None

    def __post_init__(self) -> None:
        for name in ("unit", "earlier", "unchosen"):
            # Backed by bytes, so that the write flag cannot be turned on again.
            if (runs := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.frombuffer(runs.tobytes()).reshape(runs.shape))
        if self.sheet is not None:
            columns = {name: tuple(values) for name, values in self.sheet.items()}
            object.__setattr__(self, "sheet", MappingProxyType(columns))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        """The runs × p values in the user's units: floats or, if there are labels, objects."""
        if copy is False:
            raise ValueError("a design's values are made on request; `unit` needs no copy")
        sheet = self.to_dict()
        columns = [sheet[name] for name in self.space]
        labelled = any(isinstance(value, str) for column in columns for value in column)
        rows = list(zip(*columns, strict=True))
        return np.array(rows, dtype or (object if labelled else np.float64))

    def __len__(self) -> int:
        return len(self.unit)

    def __reduce__(self) -> tuple[Any, ...]:
        values = {member.name: getattr(self, member.name) for member in fields(self)}
        values["sheet"] = self.sheet and dict(self.sheet)  # A read-only view cannot be pickled.
        return type(self), tuple(values.values())

    def __repr__(self) -> str:
        return "\n".join([f"<Design: {self.summary}>", *(f"note: {note}" for note in self.notes)])

    @property
    def n(self) -> int:
        """The number of runs."""
        return len(self)

    @property
    def kind(self) -> Kind:
        """One of "lattice", "pattern", "free", "latin", "surrogate" and "uniform"."""
        return self.record.kind

    @cached_property
    def bound(self) -> float:
        """No n runs in this space have a higher ρ. This is proven.

        It takes no account of constraints, earlier runs or candidates, which can only lower ρ.
        """
        placement = self.space.placement
        bound = self.stored_bound or math.inf
        if bound == math.inf:
            bound = quick_bound(placement.space, self.n)
        return scaled_bound(bound, self.rho, placement.scale)

    @property
    def optimal(self) -> bool:
        """Whether ρ reaches the bound. If not, the design may be optimal all the same."""
        return is_optimal(self.rho, self.bound)

    @property
    def credit(self) -> str:
        """Who found it, if it was added to a catalogue."""
        return self.record.credit

    @property
    def summary(self) -> str:
        """The design in one line."""
        method = method_of(self.kind)
        if self.record.is_lattice:
            kind = "proven best lattice" if self.record.proven else "lattice, best found"
        else:
            kind = "nonlinear pattern" if self.record.structured else method.label
        if self.record.m > self.n:
            kind += f", trimmed from {self.record.m:,}"
        source = "computed live" if self.source == "live" else f"from the {self.source}"
        runs, variables = counted(self.n, "run"), counted(self.space.p, "variable")
        text = f"{runs} of {variables}, rho = {printed(self.rho)} ({kind}), {source}"
        is_study = self.space.rules or self.earlier is not None or self.unchosen is not None
        # Other designs have another aim, or less room than the bound allows for.
        comparable = method.aim is Aim.SEPARATION and not method.stratified and not is_study
        if self.stored_bound and self.n > 1 and (comparable or self.optimal):
            text += "; optimal" if self.optimal else f"; {_within(1 - self.rho / self.bound)}"
        return f"{text}; credit: {self.credit}" if self.credit else text

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Cautions in plain words, each with a `code` and the `variables` that it is about."""
        facts = DesignFacts(
            space=self.space,
            unit=self.unit,
            rho=self.rho,
            method=method_of(self.kind),
            is_study=self.sheet is not None,
            earlier=self.earlier,
            unchosen=self.unchosen,
            unrounded_rho=self.unrounded_rho,
            seed_unused=self.seed_unused,
            remarks=self.remarks,
        )
        return design_notes(facts)

    def to_dict(self) -> dict[str, list[Value]]:
        """The runs as plain Python columns.

        Returns
        -------
        dict of str to list
            Each variable's values, in the user's units and labels; then any other columns of the
            candidates.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> space = ma.Space({"heat": ma.Continuous(20, 80), "lid": ma.Binary(["off", "on"])})
        >>> ma.design(space, 4).sorted().to_dict()
        {'heat': [20.0, 20.0, 80.0, 80.0], 'lid': ['off', 'on', 'off', 'on']}
        """
        if self.sheet is not None:
            return {name: list(values) for name, values in self.sheet.items()}
        pairs = zip(self.space.items(), self.unit.T, strict=True)
        return {name: variable.values(column) for (name, variable), column in pairs}

    def to_arrow(self) -> pa.Table:
        """The runs as an Arrow table, which polars and DuckDB also read.

        Returns
        -------
        pyarrow.Table
            The columns of `to_dict`. One that mixes labels and numbers becomes text.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> ma.design("C^2", 9).to_arrow().shape
        (9, 2)
        """
        return self.originals.arrow(self.to_dict())

    def to_pandas(self) -> Any:
        """The runs as a pandas table. Needs the `pandas` extra.

        Returns
        -------
        pandas.DataFrame
            The columns of `to_dict`. Candidates from a DataFrame keep its index, and carried
            columns their types.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> space = ma.Space({"heat": ma.Continuous(20, 80), "lid": ma.Binary(["off", "on"])})
        >>> ma.design(space, 4).sorted().to_pandas()
           heat  lid
        0  20.0  off
        1  20.0   on
        2  80.0  off
        3  80.0   on
        """
        return self.originals.pandas(self.to_dict())

    def shuffled(self, seed: int = 0) -> Design:
        """The same runs in a random order, so that drift in an experiment follows no variable.

        Of 16 shuffles it takes the one in which the variables and categories are least correlated
        with the run's number (rerandomisation). Above 1,000 runs it takes the first.

        Parameters
        ----------
        seed : int, optional
            Chooses the order, whatever order the runs are in. Where `design` shuffles its runs, it
            gives the order of seed 0.

        Returns
        -------
        Design
            A new design, with the same ρ.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> ma.design("C", 5).shuffled(seed=1).to_dict()
        {'x1': [0.5, 0.25, 0.75, 1.0, 0.0]}
        """
        seed = whole_number("seed", seed, 0, MAX_SEED)
        return self._reordered(random_order(self.unit, self.space.nominal, seed))

    def sorted(self) -> Design:
        """The same runs, sorted by the first variable, then by the second, and so on.

        Numbers rise, and labels come in the order in which the variable lists them.

        Returns
        -------
        Design
            A new design, with the same ρ.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> ma.design("Q1^2", 4).sorted().unit.tolist()
        [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]]
        """
        return self._reordered(sorted_order(self.unit))

    def spread(self) -> Design:
        """The same runs, in an order in which every prefix is well spread.

        Each run is the farthest from all those before it, earlier runs included (a farthest-point
        traversal), so a campaign can stop early. The order that the runs are in makes no
        difference.

        Returns
        -------
        Design
            A new design, with the same ρ.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> ma.design("C", 5).spread().to_dict()
        {'x1': [1.0, 0.0, 0.5, 0.25, 0.75]}
        """
        start = sorted_order(self.unit)
        runs = self.unit[start]
        all_runs = runs if self.earlier is None else np.vstack([runs, self.earlier])
        points, earlier = np.split(self.space.points(all_runs), [self.n])
        order = spread_order(points, self.rho / self.space.placement.scale, earlier)
        return self._reordered(start[order])

    def _reordered(self, order: Ints) -> Design:
        """The design with run `order[i]` in row i. Whatever is kept for each run moves here."""
        sheet = None
        if self.sheet is not None:
            sheet = {name: take_rows(column, order) for name, column in self.sheet.items()}
        originals = self.originals.reordered(order)
        return replace(self, unit=self.unit[order], sheet=sheet, originals=originals)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run sheet. The file is replaced whole or not at all.

        Parameters
        ----------
        path : str or path
            Its suffix chooses the format: .csv, .json, .parquet or, with the `excel` extra, .xlsx.

        Raises
        ------
        FileError
            If the suffix is another, or the file cannot be written.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import maximin_atlas as ma
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "runs.csv")
        ...     ma.design("C", 3).save(path)
        ...     path.read_text().split()
        ['x1', '0.0', '0.5', '1.0']
        """
        write_sheet(self.to_dict(), Path(path), self.originals)

    def plot(self, variables: list[str] | None = None) -> Any:
        """Draw the pairwise projections of the runs. Needs the `plot` extra.

        Marker area grows with the number of runs that are stacked on one spot. Behind them it
        shades the region that the constraints leave, and marks earlier runs and unchosen
        candidates.

        Parameters
        ----------
        variables : list of str, optional
            The variables to show; by default the eight of the highest weights.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each pair of variables. Its `savefig` writes it to a file.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> len(ma.design("C^3", 14).plot().axes)
        3
        """
        outline = outline_of(self.space, _SHADING_DETAIL) if self.space.rules else None
        region = None if outline is None else np.vstack([outline.reference, outline.diverse])
        backdrop = Backdrop(region, self.earlier, self.unchosen)
        title = f"ρ = {self.rho:.4g} ({self.kind})"
        return projections(self.space, self.unit, title, variables, backdrop, self.credit)


def _within(gap: float) -> str:
    """Rounded upwards, so that it stays true."""
    percent = math.ceil(100 * gap) if gap > 0.009 else math.ceil(1000 * gap) / 10
    return f"within {percent:g}% of optimal"
