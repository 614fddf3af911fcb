"""How good anyone's runs are in a space."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from itertools import chain
from typing import Any

import numpy as np

from maximin_atlas.catalogue.criteria.distance import closest_pair
from maximin_atlas.catalogue.errors import RequestError
from maximin_atlas.catalogue.limits import printed
from maximin_atlas.catalogue.space import Space, as_space
from maximin_atlas.catalogue.variables import Value
from maximin_atlas.lookup.bounds import is_optimal, quick_bound
from maximin_atlas.lookup.layers import Locations

from ..api import design
from ..inputs.runs import Runs, read_population, read_runs
from ..wording import counted, plural, quoted_list
from . import fitting, measures, model_notes
from .batches import BatchMeasures, batch_measures
from .correlations import RankCorrelation, correlation_notes, rank_correlations
from .notes import Note, as_note


@dataclass(frozen=True, repr=False)
class Assessment:
    """The measures of a set of runs, as `assess` returns them.

    Runs are counted from 0 here. The notes name them by their rows in the table.

    Attributes
    ----------
    n : int
        The number of runs.
    rho : float
        The separation: the smallest weighted distance between two runs. Infinite for one run.
    best_rho : float or None
        The separation of `design(space, n)`; None if the space allows no such design.
    closest : (int, int) or None
        The two runs that are `rho` apart.
    outside : tuple of int
        The runs that are outside the bounds, off the levels or against a constraint.
    unused_levels : dict of str to list
        The levels that no run takes, of each nominal variable and any other of up to 12 levels.
    correlation : float
        The largest absolute correlation between two variables. A nominal variable counts by the
        indicators of its categories. Pairs in the space's `correlations` are left out.
    correlated : (str, str) or None
        The names of those two; None if there is no such pair of variables that vary.
    rank_correlations : tuple of RankCorrelation
        The `variables`, and the `asked` and the `reached` value, of each pair in the space's
        `correlations`; and of any other pair of those variables that is over 0.05 off its 0.
    batches : tuple of BatchMeasures
        If the table has a column `batch`, of up to 100 batches: each one's `batch`, `n`, `rho` and
        `average_error`; and `rho_so_far` and `average_error_so_far`, with the batches before it.
    notes : tuple of Note
        All this in words, after any remarks on the space and on the reading of the table.
    average_error : float or None
        The error of a smooth function's average over the runs, over that of as many random runs
        in the region: a ratio of maximum mean discrepancies. None if no run is in the region.
    distribution_gap : float or None
        The most runs by which a variable's distribution is off that in the region.
    least_even : str or None
        The name of that variable.
    bound : float
        No n runs within the space have a higher ρ, with or without its constraints.
    estimable : bool or None
        Whether the runs can estimate a model of main effects: an intercept, a slope for each
        ordered variable and an effect for each category. Effects that no runs in the region could
        tell apart, such as all the parts of a mixture, are not asked for. None, like the next two,
        for a model of over 1,000 parameters that n would allow, or if the region is empty.
    d_efficiency : float or None
        det(X'X/n)^(1/k) for that model's k columns, with ranges on [−1, 1] and orthonormal
        contrasts. It is 1 for an orthogonal array at the ends of the ranges, about 1/3 for runs
        that fill them evenly, and 0 if the model is not estimable.
    max_vif : float or None
        The largest variance inflation factor of a variable: 1 if all are uncorrelated, and infinite
        if the model is not estimable. For c categories it is the generalised one, to the power
        1/(c − 1).
    prediction_error : float or None
        A forecast of the error of a Gaussian process that is fitted to the runs, over that with as
        many random runs in the region. None if the region is empty, and for over 10,000 runs under
        constraints, or 2,000 if one is a function.
    summary : str
        n, `rho`, `best_rho` and `bound` in one line.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> report = ma.assess("C N3", {"x1": [0, 1, 0.2, 1.5], "x2": [0, 0, 1, 1]})
    >>> report.outside, report.unused_levels
    ((3,), {'x2': [2]})
    >>> [note.variables for note in report.notes if note.code == "unused_levels"]
    [('x2',)]
    """

    n: int
    rho: float
    best_rho: float | None
    closest: tuple[int, int] | None
    outside: tuple[int, ...]
    unused_levels: dict[str, list[Value]]
    correlation: float
    correlated: tuple[str, str] | None
    notes: tuple[Note, ...]
    average_error: float | None = None
    distribution_gap: float | None = None
    least_even: str | None = None
    bound: float = math.inf
    estimable: bool | None = None
    d_efficiency: float | None = None
    max_vif: float | None = None
    prediction_error: float | None = None
    rank_correlations: tuple[RankCorrelation, ...] = ()
    batches: tuple[BatchMeasures, ...] = ()

    @property
    def summary(self) -> str:
        """The separation beside ours and the bound, in one line."""
        text = f"{counted(self.n, 'run')}, rho = {printed(self.rho)}"
        if self.best_rho is None:
            return text
        text += f"; ours for as many has {printed(self.best_rho)}"
        if self.n == 1:
            return text
        if is_optimal(self.best_rho, self.bound):
            return f"{text}, which is optimal"
        rounded_up = Context(prec=4, rounding=ROUND_CEILING).create_decimal(f"{self.bound:.10g}")
        return f"{text}, and none has over {rounded_up:g}"

    def __repr__(self) -> str:
        lines = [*map(str, self.batches), *(f"note: {note}" for note in self.notes)]
        return "\n".join([f"<Assessment: {self.summary}>", *lines])

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickles of earlier releases hold their notes as plain text."""
        notes = tuple(as_note(text, "older_assessment") for text in state["notes"])
        vars(self).update(state, notes=notes)


def assess(
    space: Space | str, runs: Any, *, population: Any = None, catalogue: Locations = None
) -> Assessment:
    """Measure anyone's runs: their separation beside ours, their evenness and their use in models.

    Parameters
    ----------
    space : Space or str
        The space that the runs should fill, or text for `Space.parse`.
    runs : table
        1 to 1,000,000 runs in the user's units: anything that `read_runs` takes.
    population : table, optional
        The rows that the runs should be typical of, in place of the space's distribution.
        Averages, main effects and predictions are then judged among those rows.
    catalogue : path or list of paths, optional
        Where to look for the design that they are compared with, as for `design`.

    Returns
    -------
    Assessment
        The measures, and notes that put them in words.

    Raises
    ------
    RequestError
        If a variable has no column, a cell cannot be read, or there are no runs or too many.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> report = ma.assess("C^2", {"x1": [0, 1, 0.5], "x2": [0, 1, 1]})
    >>> report.rho, report.closest, round(report.best_rho, 3)
    (0.5, (1, 2), 1.035)
    """
    space = as_space(space)
    runs = read_runs(runs, space)
    if not (n := len(runs)):
        raise RequestError("there are no runs to assess")
    notes = [as_note(text, "space_remark", space) for text in space.notes]
    notes += [as_note(text, "table_reading", space) for text in runs.notes]
    rho, closest = math.inf, None
    if n > 1:
        distance, i, j = closest_pair(space.points(runs.unit))
        rho, closest = distance * space.placement.scale, (i, j)
        rows = f"rows {runs.cells.rows[i]} and {runs.cells.rows[j]}"
        if rho:
            notes.append(Note(f"{rows} are the closest pair", "closest_pair"))
        else:
            notes.append(Note(f"{rows} are the same run", "repeated_runs"))
    try:
        ours = design(space, n, catalogue=catalogue)
        best_rho, bound = ours.rho, ours.bound
        if ours.credit:
            notes.append(Note(f"the credit for ours: {ours.credit}", "reference_credit"))
    except RequestError as refusal:
        best_rho, bound = None, quick_bound(space.canonical, n) * space.placement.scale
        notes.append(Note(f"we have no design of as many runs: {refusal}", "no_reference_design"))
    inside = runs.allowed & runs.feasible
    correlation, correlated = measures.largest_correlation(space, runs.unit)
    represented = None
    if population is None:
        coverage = measures.coverage_of(space, runs.unit[inside].clip(0, 1), None)
    else:
        represented, remarks = read_population(population, space)
        notes += [as_note(text, "table_reading", space) for text in remarks]
        coverage = measures.coverage_of(space, runs.unit, represented)
    average_error = distribution_gap = least_even = None
    if coverage and (gap := coverage.widest_gap()):
        average_error, (distribution_gap, least_even) = coverage.error(), gap
    effects, prediction_error = None, None
    if represented is not None and not measures.is_wide(space):
        effects = fitting.effects_of(space, runs.unit, np.vstack([runs.unit, represented]))
        if n < len(represented):
            prediction_error = fitting.forecast(space, runs.unit, n, represented, represented)
    elif outline := measures.outline_of(space):
        effects = fitting.effects_of(space, runs.unit, outline.diverse if space.rules else None)
        prediction_error = fitting.forecast_in_region(space, runs.unit, n, outline)
    report = Assessment(
        n=n,
        rho=rho,
        best_rho=best_rho,
        closest=closest,
        outside=tuple(np.flatnonzero(~inside).tolist()),
        unused_levels=measures.value_usage(space, runs.unit).unused_levels,
        correlation=correlation,
        correlated=correlated,
        rank_correlations=rank_correlations(space, runs.unit),
        notes=(),
        average_error=average_error,
        distribution_gap=distribution_gap,
        least_even=least_even,
        bound=bound,
        estimable=effects.estimable if effects else None,
        d_efficiency=effects.d_efficiency if effects else None,
        max_vif=effects.max_vif if effects else None,
        prediction_error=prediction_error,
        batches=batch_measures(runs, None if average_error is None else coverage),
    )
    notes += [note for check in _CHECKS for note in check(report, runs)]
    if effects:
        notes.append(_main_effects(effects, n))
    if prediction_error is not None:
        remedy = model_notes.surrogate_remedy(n, bool(space.rules) or population is not None)
        notes.append(model_notes.prediction_note(prediction_error, remedy))
    return replace(report, notes=tuple(notes))


def _main_effects(effects: fitting.Effects, n: int) -> Note:
    if model_notes.is_avoidably_singular(effects, n):
        return model_notes.not_estimable_note(effects, n)
    if not effects.estimable:
        text = f"estimating all the main effects takes at least {effects.parameters:,} runs"
        return Note(text, "main_effects")
    text = f"the main effects can be estimated, with a D-efficiency of {effects.d_efficiency:.2g}"
    if effects.variables:
        name = quoted_list(effects.variables)
        text += f"; the largest variance inflation factor is {effects.max_vif:,.1f}, for {name}"
    return Note(text, "main_effects", effects.variables)


def _outside(report: Assessment, runs: Runs) -> Iterator[Note]:
    for cause, applies in (
        ("outside the bounds or off the levels", ~runs.allowed),
        ("against the constraints", runs.allowed & ~runs.feasible),
    ):
        if rows := [runs.cells.rows[i] for i in np.flatnonzero(applies).tolist()]:
            text = f"outside the space: {plural('row', len(rows))} {quoted_list(rows)}, {cause}"
            yield Note(text, "outside_space")


def _unused_levels(report: Assessment, runs: Runs) -> Iterator[Note]:
    if report.unused_levels:
        yield model_notes.unused_levels_note(report.unused_levels)


def _correlation(report: Assessment, runs: Runs) -> Iterator[Note]:
    yield from correlation_notes(runs.space, report.rank_correlations)
    if pair := report.correlated:
        text = f"the largest correlation is {report.correlation:.3f}, between {quoted_list(pair)}"
        if runs.space.correlations:
            text = f"apart from those asked, {text}"
        groups = measures.aliased_variables(runs.space, runs.unit)
        if any(set(pair) <= set(group) for group in groups):
            yield Note(text, "aliased_variables", dict.fromkeys(chain(*groups)))
        else:
            yield Note(text, "largest_correlation", pair)


def _evenness(report: Assessment, runs: Runs) -> Iterator[Note]:
    if report.least_even is not None:
        text = (
            f"averages over the runs err about {report.average_error:.2g} times as much as over "
            "random ones; the largest gap in a variable's distribution is "
            f"{report.distribution_gap:.1f} runs, in {report.least_even!r}"
        )
        yield Note(text, "evenness", [report.least_even])


_CHECKS = (_outside, _unused_levels, _correlation, _evenness)  # In the order of their notes.
