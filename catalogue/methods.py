"""The table of methods: what each aims at, what it accepts, and how its results are kept.

All other code asks this table, and tests no method's name. `builder/search/routes.py` says which
search serves each.
"""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Literal

from .canonical import CanonicalSpace
from .criteria.prediction import log_variance
from .criteria.usefulness import Usefulness
from .limits import MAX_LATIN_RUNS, MAX_REFINED_RUNS, MAX_RUNS, MAX_UNIFORM_RUNS, exceeds, one_of
from .record import SINGLE_SIZE_KINDS, Kind, Record


class Aim(Enum):
    SEPARATION = "the highest smallest distance, ρ"
    PREDICTION = "the lowest integrated prediction variance"
    AVERAGES = "the lowest discrepancy"


class Feature(Enum):
    """What a request may hold beyond ordered variables, in the words of the error messages."""

    CONSTRAINTS = "constraints"
    CANDIDATES = "candidates"
    EARLIER_RUNS = "earlier runs"
    CATEGORIES = "three or more unordered categories"
    BATCHES = "batches"
    POPULATION = "a population"


_ALL_BUT_POPULATION = tuple(feature for feature in Feature if feature is not Feature.POPULATION)


@dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    """A row of the table. The defaults are those of a lattice design that no catalogue holds."""

    name: str
    title: str  # What the page calls its designs.
    goal: str  # What their user wants to do, by which the page offers it.
    purpose: str  # For the command's help and the page.
    label: str = "lattice"  # What a summary calls its designs.
    curve: str = "best lattice"  # What the page's chart calls their ρ.
    aim: Aim = Aim.SEPARATION
    stratified: bool = False  # Whether each variable has one run in each of n equal strata.
    kind: Kind = "lattice"  # Of the records that its search makes.
    keeps_order: bool = False  # Whether its runs come as they are constructed, and not shuffled.

    accepts: tuple[Feature, ...] = ()
    takes_effort: bool = False
    selects_rows: bool = False  # Whether it chooses any number of rows, of a wide table too.
    max_runs: int = MAX_RUNS
    max_study_runs: int = MAX_RUNS  # With constraints, earlier runs, candidates or batches.
    max_effort_runs: int = MAX_RUNS
    instead: str = ""  # What to use where a feature is refused, if not any method that accepts it.
    beyond_limit: str = ""  # Added to the error for too many runs.

    catalogued: bool = False
    tabled: bool = True  # Whether it has a table of ρ against n.
    needs_distributions: bool = False  # If so, the canonical space does not determine its design.
    warm_starts: Literal["similar spaces", "the cube", None] = None
    searches_levels: bool = False  # Whether it searches again if rounding a variable costs ρ.

    @property
    def single_size(self) -> bool:
        """Whether a design serves only its own n. Others are trimmed for any smaller n."""
        return self.kind in SINGLE_SIZE_KINDS

    @property
    def lattices_only(self) -> bool:
        return self.kind == "lattice"

    @property
    def latin_hypercube(self) -> bool:
        """Whether it is stratified on the canonical axes, which then stop short of far bounds."""
        return self.stratified and not self.needs_distributions

    def beats(self, space: CanonicalSpace, challenger: Record, holder: Record) -> bool:
        """Whether one of its designs is better than another of the same size, by its aim."""
        if self.aim is Aim.SEPARATION:
            return exceeds(challenger.rho, holder.rho) or wins_tie(space, challenger, holder)
        if self.aim is Aim.PREDICTION and challenger != holder:
            return log_variance(space, challenger) < log_variance(space, holder)
        return False  # A discrepancy depends on distributions, of which a record knows nothing.


def wins_tie(space: CanonicalSpace, challenger: Record, holder: Record) -> bool:
    """Whether a design that was chosen among ties is more useful than another of its size and ρ."""
    if not challenger.untwinned or challenger == holder or exceeds(holder.rho, challenger.rho):
        return False
    first, second = (Usefulness.of(r.points(), space.categories) for r in (challenger, holder))
    return first.exceeds(second)


BEST = Method(
    name="best",
    title="Best of any kind",
    goal="Keep the runs far apart",
    purpose="The runs are as far apart as is known. They favour the ends of the ranges, and may "
    "share values.",
    label="free-form",
    curve="best found",
    kind="free",
    accepts=_ALL_BUT_POPULATION,
    takes_effort=True,
    selects_rows=True,
    max_study_runs=MAX_REFINED_RUNS,
    max_effort_runs=MAX_REFINED_RUNS,
    catalogued=True,
    warm_starts="similar spaces",
    searches_levels=True,
)
LATTICE = Method(
    name="lattice",
    title="Lattice only",
    goal="Use few values of each factor",
    purpose="The runs stand in a regular pattern, on a few values of each factor.",
    keeps_order=True,
    catalogued=True,
    searches_levels=True,
)
PAPER = Method(
    name="paper",
    title="The published algorithm",
    goal="Reproduce Lan and He's paper",
    purpose="The lattice design of Lan and He's own algorithm for this number of variables.",
    keeps_order=True,
    tabled=False,
)
LATIN = Method(
    name="latin",
    title="Latin hypercube",
    goal="Spread each factor evenly",
    purpose="Each factor's values are spread evenly, which helps if only some factors matter.",
    label="Latin",
    curve="best Latin hypercube found",
    stratified=True,
    kind="latin",
    accepts=(Feature.EARLIER_RUNS, Feature.CATEGORIES, Feature.BATCHES),
    takes_effort=True,
    max_runs=MAX_LATIN_RUNS,
    instead='method="uniform", which covers the region as evenly',
    catalogued=True,
    warm_starts="the cube",
)
EQUAL_SPACING = Method(
    name="equal_spacing",
    title="Equally spaced lattice",
    goal="Use few, evenly spaced values",
    purpose="The best lattice design whose levels are equally spaced (He, 2019).",
    keeps_order=True,
)
SURROGATE = Method(
    name="surrogate",
    title="For a surrogate",
    goal="Fit a model to the results",
    purpose="For fitting a model to the results: it seeks a low prediction error, and not the "
    "highest ρ.",
    label="for a surrogate",
    curve="design for a surrogate",
    aim=Aim.PREDICTION,
    kind="surrogate",
    accepts=_ALL_BUT_POPULATION,
    takes_effort=True,
    max_runs=MAX_LATIN_RUNS,
    max_study_runs=MAX_REFINED_RUNS,
    catalogued=True,
)
UNIFORM = Method(
    name="uniform",
    title="For averages",
    goal="Estimate an average or a risk",
    purpose="For averages such as a mean or a risk: the runs follow the inputs' distributions, or "
    "are typical of the candidates.",
    label="for averages",
    aim=Aim.AVERAGES,
    stratified=True,
    kind="uniform",
    accepts=tuple(Feature),
    takes_effort=True,
    selects_rows=True,
    max_runs=MAX_UNIFORM_RUNS,
    beyond_limit="; with so many runs a scrambled Sobol' sequence averages as well",
    tabled=False,
    needs_distributions=True,
)
METHODS = (BEST, LATTICE, PAPER, LATIN, EQUAL_SPACING, SURROGATE, UNIFORM)

PERIODIC_UNIFORM = replace(UNIFORM)
"""A uniform design that stays so when it is shifted around the torus, for randomised QMC.

It has the same name, and so must not be cached.
"""

TABLED_METHODS = tuple(sorted((m for m in METHODS if m.tabled), key=lambda m: m.single_size))


def method_named(name: object, among: tuple[Method, ...] = METHODS) -> Method:
    names = [method.name for method in among]
    return among[names.index(one_of("method", name, names))]


def method_of(kind: Kind) -> Method:
    """The method whose aim a kind of record serves. Lattices and patterns serve the default's."""
    makers = (method for method in METHODS if method.kind == kind and not method.lattices_only)
    return next(makers, BEST)


def methods_accepting(feature: Feature) -> tuple[Method, ...]:
    return tuple(method for method in METHODS if feature in method.accepts)
