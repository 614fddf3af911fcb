"""The public `Design`: the catalogue's, with the methods that need files or pictures."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue import design
from maximin_atlas.lookup.ordering import spread_order


@dataclass(frozen=True, eq=False, repr=False)
class Design(design.Design):
    __doc__ = design.Design.__doc__

    def spread(self) -> Design:
        """The same runs, in an order in which every prefix is well spread.

        Each run is the farthest from all those before it, so a campaign can stop early.
        """
        weights = self.space.weights / self.space.placement.scale
        return replace(self, unit=self.unit[spread_order(self.unit * weights)])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run sheet, atomically. The suffix chooses CSV, JSON, Parquet or xlsx."""
        from .sheets import write_sheet

        write_sheet(self.to_dict(), Path(path))

    def plot(self, variables: list[str] | None = None) -> Any:
        """A matplotlib figure of the pairwise projections. Needs the `plot` extra.

        It shows the named variables, or else the eight heaviest. Marker area grows with the
        number of runs that are stacked on one spot.
        """
        from .plots import projections

        return projections(self, variables)
