"""A finished design, in the user's own columns and units."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .arrays import Floats
from .record import Kind, Record
from .space import Space
from .variables import Value

if TYPE_CHECKING:
    import pyarrow as pa

Source = Literal["catalogue", "cache", "live"]

_NAMED_AT_MOST = 6


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """Runs that are far apart. Immutable.

    Attributes
    ----------
    space
        The space that was asked for.
    unit
        The runs × p array in [0, 1], unweighted, in the space's column order. A fixed factor's
        column is 0.
    rho
        The smallest weighted distance between two of exactly these runs; infinite for one run.
    source
        Where the record came from: "catalogue", "cache" or "live".
    record
        The (L, s, Y, u, ρ, m) of the design before trimming, in the space's column order and
        weights.
    """

    space: Space
    unit: Floats
    rho: float
    source: Source
    record: Record

    def __post_init__(self) -> None:
        # Backed by bytes, so that the write flag cannot be turned on again.
        frozen = np.frombuffer(self.unit.tobytes()).reshape(self.unit.shape)
        object.__setattr__(self, "unit", frozen)

    def __len__(self) -> int:
        return len(self.unit)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.space, self.unit, self.rho, self.source, self.record)

    def __repr__(self) -> str:
        return "\n".join([f"<Design: {self.summary}>", *(f"note: {note}" for note in self.notes)])

    @property
    def n(self) -> int:
        """The number of runs."""
        return len(self)

    @property
    def kind(self) -> Kind:
        """ "lattice", "pattern", "free" or "latin"."""
        return self.record.kind

    @property
    def summary(self) -> str:
        """The design in one line."""
        kind = {"pattern": "nonlinear pattern", "free": "free-form", "latin": "Latin"}.get(
            self.kind, "proven best lattice" if self.record.proven else "lattice, best found"
        )
        if self.record.m > self.n:
            kind += f", trimmed from {self.record.m:,}"
        source = "computed live" if self.source == "live" else f"from the {self.source}"
        runs, variables = _counted(self.n, "run"), _counted(self.space.p, "variable")
        return f"{runs} of {variables}, rho = {self.rho:.6g} ({kind}), {source}"

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Cautions in plain words."""
        continuous: list[str] = []
        ordinal: list[str] = []
        for (name, variable), column in zip(self.space.items(), self.unit.T, strict=True):
            if variable.size > 2 and self.n > 1:
                if variable.grid is None and len(np.unique(column)) <= 2:
                    continuous.append(name)
                elif variable.grid is not None and np.isin(column, (0, 1)).all():
                    ordinal.append(name)
        remedy = (
            ", so a model fitted to these runs cannot see curvature there; "
            + (
                'method="latin" (--method latin)'
                if self.n > 2
                else 'a larger n with method="latin"'
            )
            + " spreads the values, at some cost in rho"
        )
        findings = {
            "only two values are used for the continuous": continuous,
            "only the end points are used for the ordinal": ordinal,
        }
        notes = [f"{text} {_listed(names)}{remedy}" for text, names in findings.items() if names]
        # With fewer runs than variables, no design could keep all their effects apart.
        if self.n > self.space.p and (twins := self._moving_together()):
            notes.append(
                f"the {_listed(twins)} always change together, so their effects cannot be told "
                'apart; more equal weights, a larger n or method="latin" can separate them'
            )
        return tuple(notes)

    def _moving_together(self) -> list[str]:
        """The largest group of two-valued columns that are equal or opposite."""
        groups: dict[bytes, list[str]] = {}
        for name, column in zip(self.space, self.unit.T, strict=True):
            if len(np.unique(column)) == 2:
                groups.setdefault((column == column[0]).tobytes(), []).append(name)
        return max((names for names in groups.values() if len(names) > 1), key=len, default=[])

    def to_dict(self) -> dict[str, list[Value]]:
        """Each variable's column, in the user's own units and labels."""
        return {
            name: variable.values(column)
            for (name, variable), column in zip(self.space.items(), self.unit.T, strict=True)
        }

    def to_arrow(self) -> pa.Table:
        """The runs as a pyarrow table. A column that mixes labels and numbers becomes text."""
        from .arrow import arrow_table

        return arrow_table(self.to_dict())

    def to_pandas(self) -> Any:
        """The runs as a pandas DataFrame. Needs the `pandas` extra."""
        from .extras import require

        return require("pandas", "pandas").DataFrame(self.to_dict())


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _listed(names: list[str]) -> str:
    text = ", ".join(map(repr, names[:_NAMED_AT_MOST]))
    more = f" and {len(names) - _NAMED_AT_MOST} more" if len(names) > _NAMED_AT_MOST else ""
    return f"variable{'s' * (len(names) > 1)} {text}{more}"
