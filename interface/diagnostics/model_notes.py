"""The notes on what a model that is fitted to the runs can learn.

The checks of a design come first, and then the wording that `assess` shares with them.
"""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from maximin_atlas.catalogue.methods import SURROGATE, Aim
from maximin_atlas.catalogue.variables import Value

from ..wording import abridged_list, counted, plural, quoted_list
from . import fitting, measures
from .facts import DesignFacts
from .fitting import Effects
from .notes import Code, Note

# A forecast from here on is clearly worse than random runs. It parts the designs that beat them
# from those that err twice as much; see `benchmarks/forecast.py`.
POOR_PREDICTION = 1.5
SURROGATE_CALL = 'method="surrogate"'
MORE_BATCHES = "a variable in per_batch takes one value for each batch, so this needs more batches"


def few_values(design: DesignFacts) -> Iterator[Note]:
    if len(design.unit) < 2:
        return
    usage = measures.value_usage(design.space, design.unit, design.reachable)
    others = [name for name in design.space if name not in design.per_batch]
    yield from _few_values(design, usage, design.per_batch, once=True)
    yield from _few_values(design, usage, others, once=False)


def _few_values(
    design: DesignFacts, usage: measures.ValueUsage, among: Sequence[str], once: bool
) -> Iterator[Note]:
    space, unit = design.space, design.unit
    if design.method.aim is not Aim.SEPARATION:
        means, remedy = "a larger n", "a larger n spreads the values"
    else:
        means = instead(design) if len(unit) > 2 else f"a larger n with {instead(design)}"
        flag = " (--method surrogate)" if means == SURROGATE_CALL else ""
        remedy = f"{means}{flag} spreads the values, at some cost in rho"

    # A variable gets one note, and one that is constant among chosen candidates has had it.
    noted = [] if design.unchosen is None else measures.constant_variables(space, unit)
    noted += [name for name in space if name not in among]
    findings: tuple[tuple[Code, str, list[str]], ...] = (
        ("two_values_only", "only two values are used for the continuous", usage.two_valued),
        ("end_points_only", "only the end points are used for the ordinal", usage.end_points_only),
    )
    for code, finding, variables in findings:
        if names := [name for name in variables if name not in noted]:
            text = (
                f"{finding} {plural('variable', len(names))} {quoted_list(names)}, so a model "
                f"fitted to these runs cannot see curvature there; "
                f"{MORE_BATCHES if once else remedy}"
            )
            yield Note(text, code, names)
            noted, remedy = noted + names, f"{means} mends this too"
    if unused := {name: gap for name, gap in usage.unused_levels.items() if name not in noted}:
        remedy = f"; {MORE_BATCHES}" if once else _remedy_for_levels(design, unused)
        yield unused_levels_note(unused, remedy)


def _remedy_for_levels(design: DesignFacts, unused: dict[str, list[Value]]) -> str:
    used = dict(zip(design.space, design.unit.T, strict=True))
    levels = max(len(set(used[name])) + len(gap) for name, gap in unused.items())
    # Only in a box does a design for a surrogate use each variable's levels equally often.
    other_method = design.method.aim is Aim.SEPARATION and not design.method.stratified
    if len(design.unit) < levels:
        method = f", and {instead(design)}" if other_method else ""
        return f". Using them all takes at least {levels} runs{method}"
    if other_method:
        extent = "favours even use" if design.is_study else "uses them all"
        return f"; {instead(design)} {extent}"
    return "; a larger n brings in more of them"


def aliasing(design: DesignFacts) -> Iterator[Note]:
    space, reachable = design.space, design.reachable
    if not (groups := measures.aliased_variables(space, design.all_runs)):
        return
    if reachable is not None and groups == measures.aliased_variables(space, reachable):
        remedy = "; they do so in every run that could be chosen"
    elif is_avoidably_singular(design.effects, len(design.all_runs)):
        remedy = ""  # The next note has it.
    elif set(chain(*groups)) <= set(design.per_batch):
        remedy = f"; {MORE_BATCHES}"
    elif design.method.aim is Aim.SEPARATION:
        remedy = f"; more equal weights, a larger n or {instead(design)} can separate them"
    else:
        remedy = "; a larger n can separate them"
    first, *others = map(quoted_list, groups)
    likewise = f" (as do {abridged_list(others, '; ')})" if others else ""
    text = (
        f"the variables {first} always change together{likewise}, so their effects cannot be told "
        f"apart{remedy}"
    )
    yield Note(text, "aliased_variables", dict.fromkeys(chain(*groups)))


def estimability(design: DesignFacts) -> Iterator[Note]:
    runs = len(design.all_runs)
    if design.effects and is_avoidably_singular(design.effects, runs):
        afresh = instead(design) if design.method.aim is not Aim.PREDICTION else None
        once = set(design.effects.variables) <= set(design.per_batch)
        yield not_estimable_note(design.effects, runs, afresh, once)


def prediction(design: DesignFacts) -> Iterator[Note]:
    if design.method.aim is Aim.PREDICTION:  # Its search has lowered this very criterion.
        return
    space, runs, n, error = design.space, design.all_runs, len(design.unit), None
    if design.unchosen is not None:
        if not _surrogate_can_choose(design):
            return
        candidates = np.vstack([design.unit, design.unchosen])
        error = fitting.forecast(space, runs, n, candidates, candidates)
    elif outline := design.outline if space.rules else measures.outline_of(space):
        error = fitting.forecast_in_region(space, runs, n, outline)
    if error is not None and error >= POOR_PREDICTION:
        more = " and more batches, for the variables in per_batch" if design.per_batch else ""
        yield prediction_note(error, instead(design) + more)


def unused_levels_note(unused: dict[str, list[Value]], remedy: str = "") -> Note:
    gaps = [f"{name!r} never takes {quoted_list(levels)}" for name, levels in unused.items()]
    text = f"some levels are unused: {abridged_list(gaps, '; ')}{remedy}"
    return Note(text, "unused_levels", unused)


def surrogate_remedy(n: int, is_study: bool) -> str:
    """What to use for fitting a model, in words. `surrogate` has a limit on n."""
    if n <= (SURROGATE.max_study_runs if is_study else SURROGATE.max_runs):
        return SURROGATE_CALL
    return "a random or Sobol' sample"


def is_avoidably_singular(effects: Effects | None, runs: int) -> bool:
    return effects is not None and effects.rank < effects.parameters <= runs


def not_estimable_note(
    effects: Effects, runs: int, afresh: str | None = None, once: bool = False
) -> Note:
    """`afresh` is what to make the design again with, if that is a choice.

    `once` says that all these variables are set once for a batch.
    """
    names, lacking = effects.variables, effects.parameters - effects.rank
    text = (
        f"the main {plural('effect', len(names))} of {quoted_list(names)} cannot be estimated: "
        f"these {runs:,} runs fix only {effects.rank} of a linear model's {effects.parameters} "
        "parameters"
    )
    if once:
        return Note(f"{text}; {MORE_BATCHES}", "not_estimable", names)
    text += f". Add at least {counted(lacking, 'run')} with {SURROGATE_CALL} and existing= "
    text += "(--existing)"
    if afresh:
        text += f", or start again with {'that method' if afresh == SURROGATE_CALL else afresh}"
    return Note(text, "not_estimable", names)


def prediction_note(error: float, remedy: str) -> Note:
    factor = f"{error:.2g}" if error < 10 else f"{error:,.0f}"
    text = (
        f"a model's predictions are forecast to err about {factor} times as much with these runs "
        "as with random ones"
    )
    if error < POOR_PREDICTION:
        return Note(text, "prediction")
    return Note(f"{text}; to fit one, use {remedy}", "poor_prediction")


def _surrogate_can_choose(design: DesignFacts) -> bool:
    return len(design.unit) <= SURROGATE.max_study_runs and not measures.is_wide(design.space)


def instead(design: DesignFacts) -> str:
    """The method to advise for fitting a model, among those that would take the request."""
    if design.unchosen is not None and not _surrogate_can_choose(design):
        return "a larger n" if design.method.aim is Aim.AVERAGES else 'method="uniform"'
    return surrogate_remedy(len(design.unit), design.is_study)
