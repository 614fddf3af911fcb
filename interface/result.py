"""A finished design, in the user's own columns and units."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from maximin_atlas.catalogue.errors import RequestError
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
from .run_sheet import Rest, RunSheet
from .wording import batch_heading, counted

_SHADING_DETAIL = 10  # A plot's sample of the region is so many times the usual size.
_MOST_PICKLED_CELLS = 1_000_000  # Of the rows that were not chosen.


class Remainder(NamedTuple):
    """The rows that were not chosen, which are copied out of their table only if asked for."""

    read: Callable[[], Rest]
    cells: int


@dataclass(frozen=True, eq=False, repr=False)
class Design(RunSheet):
    """The runs that `design` returns, with what is known of them. Immutable.

    `to_dict`, `to_pandas`, `to_arrow`, `save` and `numpy.asarray` give the runs in the user's
    units. All have the order of `unit`, which `shuffled`, `sorted` and `spread` change, but only
    within a batch.

    Attributes
    ----------
    space : Space
        The space that was asked for.
    unit : ndarray of shape (n, p)
        The runs in [0, 1], unweighted, in the space's column order. A fixed factor's column is 0.
    n : int
        The number of runs.
    batch : ndarray of int or None
        Each run's batch, from 1, if batches were asked for. It is the first column of a run sheet.
    per_batch : tuple of str
        The variables that are set once for a batch.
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
    remainder
        What `rest` reads.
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
    batch: Ints | None = None
    per_batch: tuple[str, ...] = ()
    remainder: Remainder | Rest | None = None

    def __post_init__(self) -> None:
        for name in ("unit", "earlier", "unchosen", "batch"):
            # Backed by bytes, so that the write flag cannot be turned on again.
            if (runs := getattr(self, name)) is not None:
                frozen = np.frombuffer(runs.tobytes(), runs.dtype).reshape(runs.shape)
                object.__setattr__(self, name, frozen)
        if self.sheet is not None:
            columns = {name: tuple(values) for name, values in self.sheet.items()}
            object.__setattr__(self, "sheet", MappingProxyType(columns))

    def __reduce__(self) -> tuple[Any, ...]:
        values = {member.name: getattr(self, member.name) for member in fields(self)}
        values["sheet"] = self.sheet and dict(self.sheet)  # A read-only view cannot be pickled.
        if isinstance(self.remainder, Remainder):  # Its table is no part of a stored format.
            small = self.remainder.cells <= _MOST_PICKLED_CELLS
            values["remainder"] = self.remainder.read() if small else None
        return type(self), tuple(values.values())

    def __repr__(self) -> str:
        return "\n".join([f"<Design: {self.summary}>", *(f"note: {note}" for note in self.notes)])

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
        if self.batch is not None:
            variables += f" in {self.batch[-1]:,} {'batch' if self.batch[-1] == 1 else 'batches'}"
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
            batch=self.batch,
            per_batch=self.per_batch,
            batch_heading=next(iter(self._batch_column()), None),
        )
        return design_notes(facts)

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
        return self._ordered_by(lambda runs, _: random_order(self.space, runs, seed))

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
        return self._ordered_by(lambda runs, _: sorted_order(runs))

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
        earlier = self.unit[:0] if self.earlier is None else self.earlier

        def order_of(runs: UnitRuns, before: UnitRuns) -> Ints:
            start = sorted_order(runs)
            points = self.space.points(np.vstack([runs[start], before, earlier]))
            rho = self.rho / self.space.placement.scale
            return start[spread_order(points[: len(runs)], rho, points[len(runs) :])]

        return self._ordered_by(order_of)

    def rest(self) -> Rest:
        """The candidates that were not chosen, cell for cell and in their table's order.

        Rows that could not have been chosen are among them, so with the design they make up the
        whole table.

        Returns
        -------
        Rest
            With `to_dict`, `to_pandas`, `to_arrow` and `save`, as a design has.

        Raises
        ------
        RequestError
            If the design was not chosen from candidates. A pickled design keeps up to a million
            cells of its rest, and none if there are more.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> table = {"plot": ["a", "b", "c"], "x1": [0.0, 0.4, 1.0]}
        >>> ma.design("C", 2, candidates=table).rest().to_dict()
        {'plot': ['b'], 'x1': [0.4]}
        """
        if self.unchosen is None:
            raise RequestError("only a design that was chosen from candidates has a rest")
        if self.remainder is None:
            raise RequestError(
                "this design was pickled without the rest of its table; choose again"
            )
        return self.remainder if isinstance(self.remainder, Rest) else self.remainder.read()

    def _columns(self) -> dict[str, list[Value]]:
        if self.sheet is not None:
            return {name: list(values) for name, values in self.sheet.items()}
        pairs = zip(self.space.items(), self.unit.T, strict=True)
        return {name: variable.values(column) for (name, variable), column in pairs}

    def _batch_column(self) -> dict[str, list[Value]]:
        if self.batch is None:
            return {}
        return {batch_heading(self.sheet or self.space): self.batch.tolist()}

    def _ordered_by(self, order_of: Callable[[UnitRuns, UnitRuns], Ints]) -> Design:
        """Each batch in the order that `order_of` gives its runs, after those that precede it."""
        ends = [self.n] if self.batch is None else np.bincount(self.batch).cumsum()[1:].tolist()
        orders = [
            start + order_of(self.unit[start:end], self.unit[:start])
            for start, end in pairwise([0, *ends])
        ]
        return self._reordered(np.concatenate(orders))

    def _reordered(self, order: Ints) -> Design:
        """The design with run `order[i]` in row i. Whatever is kept for each run moves here."""
        sheet = None
        if self.sheet is not None:
            sheet = {name: take_rows(column, order) for name, column in self.sheet.items()}
        originals = self.originals.reordered(order)
        return replace(self, unit=self.unit[order], sheet=sheet, originals=originals)

    def plot(self, variables: list[str] | None = None) -> Any:
        """Draw the pairwise projections of the runs. Needs the `plot` extra.

        Marker area grows with the number of runs that are stacked on one spot. Behind them it
        shades the region that the constraints leave, and marks earlier runs and unchosen
        candidates. Each batch has its own colour.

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
        return projections(
            self.space, self.unit, title, variables, backdrop, self.credit, self.batch
        )


def _within(gap: float) -> str:
    """Rounded upwards, so that it stays true."""
    percent = math.ceil(100 * gap) if gap > 0.009 else math.ceil(1000 * gap) / 10
    return f"within {percent:g}% of optimal"
