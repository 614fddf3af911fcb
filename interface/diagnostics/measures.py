"""Measures of a set of runs, which `assess` and `Design.notes` share.

Runs are rows of `unit`: positions in [0, 1], in the space's column order.
"""

from typing import NamedTuple

import numpy as np

from maximin_atlas.catalogue.constraints import rules_of
from maximin_atlas.catalogue.criteria.aliasing import aliased_groups
from maximin_atlas.catalogue.criteria.distance import one_hot_encoded, rough_squares
from maximin_atlas.catalogue.errors import AtlasError, InfeasibleError
from maximin_atlas.catalogue.limits import FEW_LEVELS, MAX_VARIABLES
from maximin_atlas.catalogue.region import Region
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.arrays import Floats, Ints
from maximin_atlas.catalogue.variables import Continuous, Value
from maximin_atlas.lookup.outlines import Coverage, Outline

from .correlations import asked_to_move_together

_PROBES = 500  # Distances to the nearest neighbour are measured from about so many points,
_BLOCK = 4000  # to so many others at a time.
_NEIGHBOUR_QUANTILE = 0.75  # The quantile of those distances that counts as typical.
_FACE_WIDTH = 0.005  # A run is on a face within this share of the ranges.
_THIN = 0.25  # A face that holds this share of the region is no mere edge of it.
_RANDOM_RUNS = 3  # Candidates are compared with so many random runs for each run of the design,
_RANDOM_DESIGNS = 5  # drawn so many times.
_FAR_QUANTILE = 0.97  # A place is far from the candidates beyond this quantile of chance distances.


class ValueUsage(NamedTuple):
    """The variables that take fewer values than they could."""

    two_valued: list[str]  # Continuous variables with at most two values.
    end_points_only: list[str]  # Ordinal variables that take no inner level.
    unused_levels: dict[str, list[Value]]  # Of nominal variables, and others with few levels.


def is_wide(space: Space) -> bool:
    """Whether it is only for choosing rows. Nobody fills its box, or fits so many slopes."""
    return space.p > MAX_VARIABLES


def value_usage(space: Space, unit: Floats, reachable: Floats | None = None) -> ValueUsage:
    """`reachable` is a sample of the runs that a study allows. What it lacks is not missed."""
    usage = ValueUsage([], [], {})
    for k, (name, variable) in enumerate(space.items()):
        used, levels = np.unique(unit[:, k]), variable.grid
        if levels is None:
            if len(used) > 2:
                continue
            count = variable.size if reachable is None else len(np.unique(reachable[:, k].round(9)))
            if count > 2:
                usage.two_valued.append(name)
            continue
        if reachable is not None:
            levels = np.unique(variable.snap(reachable[:, k]))
        if isinstance(variable, Continuous):  # Its steps or decimals make it no ordinal variable.
            if len(used) <= 2 < len(levels):
                usage.two_valued.append(name)
        elif len(levels) > 2 and not variable.nominal and np.isin(used, levels[[0, -1]]).all():
            usage.end_points_only.append(name)
        few_levels = len(levels) <= FEW_LEVELS or variable.nominal
        if few_levels and len(unused := np.setdiff1d(levels, used)):
            usage.unused_levels[name] = variable.values(unused)
    return usage


def constant_variables(space: Space, unit: Floats) -> list[str]:
    """Those that could vary, and take one value."""
    ranges = zip(space, np.ptp(unit, axis=0), strict=True)
    return [name for name, width in ranges if width == 0 and space[name].size > 1]


def aliased_variables(space: Space, unit: Floats) -> list[list[str]]:
    """The groups of variables whose columns are perfectly correlated, unless that was asked."""
    if is_wide(space):
        return []
    groups = [[space.names[k] for k in group] for group in aliased_groups(unit)]
    return [group for group in groups if not asked_to_move_together(space, group)]


def largest_correlation(space: Space, unit: Floats) -> tuple[float, tuple[str, str] | None]:
    """The largest absolute Pearson correlation of two variables, and their names.

    A nominal variable enters as an indicator column for each category. Pairs that the space
    gives a rank correlation are left out.
    """
    columns, variable_of = one_hot_encoded(unit, space.nominal)
    varying = np.ptp(columns, axis=0) > 0
    columns, variable_of = columns[:, varying], variable_of[varying]
    if len(set(variable_of)) < 2:
        return 0.0, None
    correlations = np.abs(np.corrcoef(columns.T))
    correlations[variable_of[:, None] >= variable_of] = -1  # Each pair of variables counts once.
    if space.rank_correlations is not None:
        correlations[space.rank_correlations[np.ix_(variable_of, variable_of)] != 0] = -1
    if correlations.max() < 0:
        return 0.0, None
    j, k = divmod(int(correlations.argmax()), len(correlations))
    return float(correlations[j, k]), (space.names[variable_of[j]], space.names[variable_of[k]])


def coverage_of(space: Space, unit: Floats, population: Floats | None) -> Coverage | None:
    """How well the runs follow the population or else the region; None if it has no outline."""
    if population is None and is_wide(space):
        return None
    try:
        return Coverage(space, unit, population)
    except InfeasibleError:
        return None


def typical_spacing(points: Floats, n: int) -> float:
    """The distance within which most of the first n points have their nearest neighbour."""
    probes = np.arange(0, n, 1 + n // _PROBES)
    distances = _nearest_distances(points[probes], points, probes)
    return float(np.quantile(distances, _NEIGHBOUR_QUANTILE))


def fullest_face(space: Space, unit: Floats, outline: Outline) -> tuple[int, str]:
    """The most runs that lie on one face of the region, and the inequality that makes it."""
    region = Region(space, space.placement, len(unit))
    on_face = region.faces(region.to_canonical(unit), _FACE_WIDTH)
    reference = region.faces(region.to_canonical(outline.reference), _FACE_WIDTH)
    # A thin region is all face, and a variable that is mostly held at a bound is meant to be.
    faces = [face for face in on_face if reference[face].mean() < _THIN]
    counts = [(int(on_face[face].sum()), face) for face in faces]
    return max(counts, key=lambda pair: pair[0], default=(0, ""))


def variables_of_face(space: Space, inequality: str) -> list[str]:
    try:
        rules = rules_of([inequality], space)
    except AtlasError:  # Written out in full, it may pass the limits on a constraint's text.
        rules = space.rules
    columns = {k for rule in rules for k in rule.columns(space.names)}
    return [space.names[k] for k in sorted(columns)]


def uncovered_share(space: Space, candidates: Floats, outline: Outline, n: int) -> float:
    """The share of the region that is farther from every candidate than chance would explain."""
    random = np.random.default_rng(0)
    # Converted together, so that both get the same indicator columns.
    points = space.points(np.vstack([outline.reference, candidates]))
    reference, candidates = np.split(points, [len(outline.reference)])
    probes, others = np.split(reference, [min(_PROBES, len(reference) // 2)])
    size = min(_RANDOM_RUNS * n, len(candidates))
    random_designs = [random.permutation(others)[:size] for _ in range(_RANDOM_DESIGNS)]
    far = np.quantile([_nearest_distances(probes, runs) for runs in random_designs], _FAR_QUANTILE)
    return float(np.mean(_nearest_distances(probes, candidates) > far * (1 + 1e-6) + 1e-6))


def outline_of(space: Space, detail: int = 1) -> Outline | None:
    """None if the space is too wide, or no feasible run is found, although candidates may be."""
    if is_wide(space):
        return None
    try:
        return Outline(space, detail)
    except InfeasibleError:
        return None


def _nearest_distances(points: Floats, others: Floats, self_rows: Ints | None = None) -> Floats:
    """From each point to the nearest of the others, among which it may itself be at `self_rows`."""
    least = np.full(len(points), np.inf)
    for first in range(0, len(others), _BLOCK):
        squares = rough_squares(points, others[first : first + _BLOCK])[0]
        if self_rows is not None:
            squares[self_rows[:, None] == first + np.arange(squares.shape[1])] = np.inf
        least = np.minimum(least, squares.min(axis=1))
    return np.sqrt(np.maximum(least, 0))
