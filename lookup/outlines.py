"""What people are told and shown of a region: its branches, and samples of it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..catalogue.space import Space
from ..catalogue.support.arrays import Floats

# A function is called for every run of a sample, so its samples are this much smaller.
_BY_FUNCTION = 5


class Branch(NamedTuple):
    text: str
    share: float
    runs: int


class Branching(NamedTuple):
    """The branches of one group of variables. If they are too many to list there are none."""

    names: list[str]
    branches: list[Branch]
    always_held: list[str]  # Variables that some branch frees, and no run does.


class Outline:
    """Runs are positions in [0, 1]. Raises `InfeasibleError` if the region seems to be empty."""

    def __init__(self, space: Space, detail: int = 1) -> None:
        from ..builder.regions.survey import USUAL_SIZE, survey_of

        size = (
            detail * USUAL_SIZE // (1 if all(rule.tree for rule in space.rules) else _BY_FUNCTION)
        )
        self._survey, random = survey_of(space, size), np.random.default_rng(0)
        self.fair = self._survey.fair(size, random)
        self.diverse = self._survey.diverse(size, random)

    def branchings(self, runs: Floats | None = None) -> list[Branching]:
        """For each group that has several branches, with how many of these runs lie in each."""
        found, names = [], self._survey.space.names
        runs = self.fair[:0] if runs is None else runs
        for sample in (own for own in self._survey.samples if len(own.main_branches) > 1):
            branches = []
            if sample.branches.whole:
                counts = sample.members(runs).sum(axis=0).tolist()
                for b, count in zip(sample.main_branches.tolist(), counts, strict=True):
                    branches.append(Branch(sample.branches.name(b), float(sample.shares[b]), count))
            stuck = sample.held(runs).all(axis=0) & ~sample.held(self.diverse).all(axis=0)
            held = [names[k] for k in np.array(list(sample.branches.held), int)[stuck]]
            found.append(Branching([names[k] for k in sorted(sample.columns)], branches, held))
        return found


class Coverage:
    """How evenly some runs cover a region. Those outside the bounds are left out."""

    def __init__(self, space: Space, unit: Floats) -> None:
        from ..builder.regions.evenness import Evenness
        from ..builder.regions.survey import large_sample

        self._unit, random = unit[((unit >= 0) & (unit <= 1)).all(axis=1)], np.random.default_rng(1)
        n, self._names = len(self._unit), space.names
        self._evenness = Evenness(space, large_sample(space, n, random), n, random)

    def widest_gap(self) -> tuple[float, str] | None:
        """The most runs by which a variable's distribution is off, and its name, if any varies."""
        gaps = self._evenness.gaps(self._unit) if len(self._unit) else {}
        found = ((gap * len(self._unit), self._names[k]) for k, gap in gaps.items())
        return max(found, default=None)

    def error(self) -> float:
        """That of the runs' averages, over that of as many random ones."""
        return self._evenness.error(self._unit)
