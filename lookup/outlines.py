"""What people are told and shown of a region: its branches, and samples of it."""

from typing import NamedTuple

import numpy as np

from ..catalogue.space import Space
from ..catalogue.support.arrays import UnitRuns

_FUNCTION_COST = 5  # Samples are this much smaller where each run costs a call of a function.
_MOST_REFERENCE_ROWS = 200_000  # Of a population, to set the scales. Means are of all its rows.
_SLIGHT = 0.1  # In standard deviations: a smaller gap from a population is never remarked on.


class Branch(NamedTuple):
    text: str  # As a constraint.
    share: float  # Its probability under the region's reference measure.
    runs: int


class Branching(NamedTuple):
    """The branches of one group of variables. If they are too many to list there are none."""

    names: list[str]
    branches: list[Branch]
    always_held: list[str]  # Variables that some branch frees, and no run does.


class Outline:
    """A reference sample of a region, and a `diverse` one in which every branch is as common.

    Raises `InfeasibleError` if the region seems to be empty.
    """

    def __init__(self, space: Space, detail: int = 1) -> None:
        from ..builder.regions.sampler import DEFAULT_SIZE, sampler_of

        size = detail * DEFAULT_SIZE
        if not all(rule.tree for rule in space.rules):
            size //= _FUNCTION_COST
        self._sampler, random = sampler_of(space, size), np.random.default_rng(0)
        self.reference = self._sampler.sample(size, random)
        self.diverse = self._sampler.sample(size, random, diverse=True)

    def sample(self, count: int) -> UnitRuns:
        """A further reference sample. Beyond the size of `reference`, constrained values repeat."""
        return self._sampler.sample(count, np.random.default_rng(1))

    def branchings(self, unit: UnitRuns | None = None) -> list[Branching]:
        """For each group that has several branches, with how many of these runs lie in each."""
        branchings, names = [], self._sampler.space.names
        unit = self.reference[:0] if unit is None else unit
        for sample in (x for x in self._sampler.group_samples if len(x.main_branches) > 1):
            branches = []
            if sample.branches.exhaustive:
                counts = sample.membership(unit).sum(axis=0).tolist()
                for b, count in zip(sample.main_branches.tolist(), counts, strict=True):
                    share = float(sample.branch_probabilities[b])
                    branches.append(Branch(sample.branches.name(b), share, count))
            in_runs, anywhere = (sample.at_held_values(x).all(axis=0) for x in (unit, self.diverse))
            stuck = np.array(list(sample.branches.held), int)[in_runs & ~anywhere]
            held = [names[k] for k in stuck]
            branchings.append(Branching([names[k] for k in sorted(sample.columns)], branches, held))
        return branchings

    def missable_shares(self) -> list[tuple[list[str], float]]:
        """Each group's variables, and the share of its region that sampling may have missed."""
        names, samples = self._sampler.space.names, self._sampler.group_samples
        return [([names[k] for k in sorted(x.columns)], x.missable_share) for x in samples]


class Coverage:
    """How well some runs represent a region, or else a population.

    In a region, runs outside the bounds are left out.
    """

    def __init__(self, space: Space, unit: UnitRuns, population: UnitRuns | None = None) -> None:
        from ..builder.regions.discrepancy import MaximumMeanDiscrepancy, sample_size
        from ..builder.regions.sampler import large_reference_sample

        random, size = np.random.default_rng(1), sample_size(space, _MOST_REFERENCE_ROWS)
        if population is None:
            unit = unit[((unit >= 0) & (unit <= 1)).all(axis=1)]
            reference = large_reference_sample(space, min(len(unit), size // 8), random)
        else:
            reference = population[random.permutation(len(population))[:size]]
        self._unit, self._names = unit, space.names
        self._mmd = MaximumMeanDiscrepancy(
            space, reference, len(unit), random, population=population
        )

    def widest_gap(self) -> tuple[float, str] | None:
        """The largest Kolmogorov distance of a variable, in runs, and its name, if any varies."""
        n = len(self._unit)
        distances = self._mmd.kolmogorov_distances(self._unit) if n else {}
        return max(((gap * n, self._names[k]) for k, gap in distances.items()), default=None)

    def error(self, part: UnitRuns | None = None) -> float:
        """The maximum mean discrepancy of the runs or a part, over that of as many random runs."""
        return self._mmd.relative_to_random(self._unit if part is None else part)


def unrepresented(space: Space, unit: UnitRuns, population: UnitRuns) -> list[str]:
    """The variables in which the runs are further from the population than random rows would be.

    The worst comes first. A mean is judged in standard deviations, and a distribution by
    Kolmogorov's distance, each against about the largest that chance gives among so many variables.
    """
    n, excesses = len(unit), {}
    chance = (2 * np.log(2 * space.p + 2) / n) ** 0.5
    for k, (name, variable) in enumerate(space.items()):
        runs, rows = np.sort(unit[:, k]), np.sort(population[:, k])
        if variable.nominal:
            levels, counts = np.unique(rows, return_counts=True)
            taken = np.searchsorted(runs, levels, "right") - np.searchsorted(runs, levels)
            shift, gaps = 0, taken / n - counts / len(rows)
        else:
            jumps = np.append(runs - 1e-9, runs + 1e-9)
            gaps = np.searchsorted(runs, jumps) / n - np.searchsorted(rows, jumps) / len(rows)
            shift = abs(runs.mean() - rows.mean()) / (rows.std() + 1e-6)
        excesses[name] = max(shift, 2 * np.abs(gaps).max()) / max(chance, _SLIGHT)
    return sorted((x for x in excesses if excesses[x] > 1), key=lambda x: -excesses[x])
