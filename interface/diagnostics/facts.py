"""What the checks of a design know of it, with the measures that several of them read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maximin_atlas.catalogue.methods import Method
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.arrays import Floats, Ints
from maximin_atlas.lookup.outlines import Outline

from . import fitting, measures


@dataclass(frozen=True, kw_only=True)
class DesignFacts:
    """What the checks know of a design. Most fields are those of `Design`."""

    space: Space
    unit: Floats
    rho: float
    method: Method
    is_study: bool
    earlier: Floats | None
    unchosen: Floats | None
    unrounded_rho: float | None
    seed_unused: bool
    remarks: tuple[str, ...]
    batch: Ints | None
    per_batch: tuple[str, ...]
    batch_heading: str | None

    @cached_property
    def all_runs(self) -> Floats:
        """The new runs, and then the earlier ones."""
        return self.unit if self.earlier is None else np.vstack([self.unit, self.earlier])

    @cached_property
    def outline(self) -> Outline | None:
        restricted = self.space.rules or self.unchosen is not None
        return measures.outline_of(self.space) if restricted else None

    @cached_property
    def reachable(self) -> Floats | None:
        """A sample of the runs that constraints or candidates allow; None if any run is allowed."""
        if self.unchosen is not None:
            return np.vstack([self.unit, self.unchosen])
        return np.vstack([self.unit, self.outline.diverse]) if self.outline else None

    @cached_property
    def effects(self) -> fitting.Effects | None:
        if measures.is_wide(self.space):
            return None
        return fitting.effects_of(self.space, self.all_runs, self.reachable)
