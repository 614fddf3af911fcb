"""The notes of a `Design`: each check reads a measure, and says what follows from it."""

from collections.abc import Iterator

import numpy as np

from maximin_atlas.catalogue.batches import is_uneven
from maximin_atlas.catalogue.criteria.distance import closest_pair
from maximin_atlas.catalogue.limits import exceeds, printed
from maximin_atlas.catalogue.methods import Aim
from maximin_atlas.catalogue.variables import Listed, Variable
from maximin_atlas.lookup.outlines import Coverage

from ..wording import abridged_list, quoted_list
from . import measures, model_notes
from .correlations import design_correlation_notes
from .facts import DesignFacts
from .model_notes import MORE_BATCHES, SURROGATE_CALL
from .notes import Note, as_note

_COINCIDING = 0.1  # Two runs nearly coincide below this share of the typical spacing.
_FEW_RUNS = 8  # Fewer runs than this may well all lie on one face.
_UNCOVERED = 0.25  # Candidates are clustered if they leave more of the region uncovered.
_ALLOWED_GAP = 3  # A variable's distribution may be off by so many runs,
_ALLOWED_LEVEL_GAP = 1.5  # or so many if its levels were given probabilities,
_SAMPLING_GAP = 0.01  # and by this share of the runs, which is the reference sample's own error.
_MISSABLE = 0.03  # A region is uncertain if a part with a larger share could have been missed.
_LONGEST_CONDITION = 100  # Characters of a constraint that a note quotes.


def design_notes(design: DesignFacts) -> tuple[Note, ...]:
    return tuple(note for check in _CHECKS for note in check(design))


def _inputs(design: DesignFacts) -> Iterator[Note]:
    """What was said when the space and the tables were read."""
    for text in design.space.notes:
        yield as_note(text, "space_remark", design.space)
    for text in design.remarks:
        # Remarks are plain text, as the pickles of all releases hold them.
        if text.startswith("candidates left out:"):
            yield Note(text, "candidates_left_out")
        elif text.startswith("earlier runs outside"):
            yield Note(text, "earlier_runs_outside")
        else:
            yield as_note(text, "table_reading", design.space)


def _rounding(design: DesignFacts) -> Iterator[Note]:
    if design.unrounded_rho and design.method.aim is Aim.SEPARATION:
        names, loss = design.space.rounded, 1 - design.rho / design.unrounded_rho
        text = (
            f"rounding {quoted_list(names)} to the allowed values cost {loss:.0%} of rho, which "
            f"was {printed(design.unrounded_rho)} before"
        )
        yield Note(text, "rounding_loss", names)


def _branches(design: DesignFacts) -> Iterator[Note]:
    if not (design.space.rules and design.outline):
        return
    n = len(design.all_runs)
    for names, branches, held in design.outline.branchings(design.all_runs):
        empty = [_shortened(branch.text) for branch in branches if not branch.runs]
        if len(branches) > n:
            text = (
                f"the constraints on {quoted_list(names)} have {len(branches)} branches, which is "
                f"more than there are runs; {len(empty)} got none"
            )
            yield Note(text, "empty_branches", names)
        elif empty:
            text = f"no run lies where {abridged_list(empty, ', or where ')}"
            if design.unchosen is None and design.method.aim is not Aim.PREDICTION:
                text += f"; {SURROGATE_CALL} gives each branch its share"
            yield Note(text, "empty_branches", names)
        # Where each branch could have had a run, the note above has said it.
        if held and not 0 < len(branches) <= n:
            text = f"every run holds {quoted_list(held)} at a resting value"
            yield Note(f"{text}, so no effect can show there", "held_variables", held)


def _missed_parts(design: DesignFacts) -> Iterator[Note]:
    if design.unchosen is not None or design.outline is None:
        return
    for names, share in design.outline.missable_shares():
        if share > _MISSABLE:
            size = f"with up to {share:.0%} of it" if share < 0.5 else "as large as the one found"
            text = (
                f"the region that a function allows for {quoted_list(names)} is so small that few "
                f"random tries hit it: its shape is known only roughly, and a separate part {size} "
                "could have been missed; state the constraint as text, or narrow the bounds"
            )
            yield Note(text, "region_uncertain", names)


def _faces(design: DesignFacts) -> Iterator[Note]:
    space, n = design.space, len(design.unit)
    if not (space.rules and design.outline) or n < _FEW_RUNS:
        return
    count, face = measures.fullest_face(space, design.unit, design.outline)
    if 2 * count > n:
        text = (
            f"{count} of the {n} runs lie on one face of the region, the edge of "
            f"{face[:_LONGEST_CONDITION]}, so they tell little of its inside"
        )
        if design.method.aim is not Aim.PREDICTION:
            text += f"; {model_notes.instead(design)} puts more of them inside"
        yield Note(text, "runs_on_face", measures.variables_of_face(space, face))


def _constants(design: DesignFacts) -> Iterator[Note]:
    space, runs = design.space, design.all_runs
    if design.unchosen is None or len(runs) < 2:
        return
    everywhere = measures.constant_variables(space, np.vstack([runs, design.unchosen]))
    in_runs = [name for name in measures.constant_variables(space, runs) if name not in everywhere]
    once = [name for name in in_runs if name in design.per_batch]
    in_runs = [name for name in in_runs if name not in once]
    for names, remedy in (
        (once, MORE_BATCHES),
        (in_runs, "other candidates differ in it, and a larger n or weight would bring them in"),
        (everywhere, "more runs would hardly help, as the candidates share that value"),
    ):
        if names:
            subject = f"each of {quoted_list(names)}" if len(names) > 1 else quoted_list(names)
            text = f"{subject} never changes in these runs, so its effect cannot be seen; {remedy}"
            yield Note(text, "constant_variables", names)


def _averages(design: DesignFacts) -> Iterator[Note]:
    """Close runs and clusters are no fault here, but a distribution that is not followed is."""
    if not design.is_study or design.method.aim is not Aim.AVERAGES:
        return
    runs = design.all_runs
    if design.unchosen is not None:
        all_differ = design.rho > 0 and design.earlier is None
        if not all_differ and (repeats := len(runs) - len(np.unique(runs, axis=0))):
            text = f"runs that repeat another's values, as rows of the table do: {repeats:,}"
            yield Note(text, "repeated_runs")
        return
    gap, name = Coverage(design.space, runs).widest_gap() or (0, "")
    allowed = _ALLOWED_LEVEL_GAP if _has_probabilities(design.space.get(name)) else _ALLOWED_GAP
    if gap > allowed + _SAMPLING_GAP * len(runs):
        cause = "no run is repeated, and the likely ones are too few"
        if name in design.per_batch:
            cause = MORE_BATCHES
        elif len(runs) > len(design.unit):
            cause = "the earlier runs are too uneven to make up for"
        text = (
            f"the runs do not follow the distribution of {name!r}: it is off by {gap:.0f} runs, "
            f"which biases averages; {cause}"
        )
        yield Note(text, "distribution_not_followed", [name])


def _coinciding_runs(design: DesignFacts) -> Iterator[Note]:
    if not design.is_study or design.method.aim is Aim.AVERAGES or len(design.all_runs) < 3:
        return
    n, scale = len(design.unit), design.space.placement.scale
    points = design.space.points(design.all_runs) * scale
    spacing = min(measures.typical_spacing(points, n), scale)
    if design.rho < _COINCIDING * spacing:
        both_new = n > 1 and not exceeds(closest_pair(points[:n])[0], design.rho)
        text = (
            f"{'two runs' if both_new else 'a new run and an earlier one'} nearly coincide: they "
            f"are {printed(design.rho)} apart, where most have about {spacing:.2g} to their "
            "neighbour. One of them adds little"
        )
        yield Note(text, "coinciding_runs")


def _clusters(design: DesignFacts) -> Iterator[Note]:
    space, runs = design.space, design.all_runs
    if design.unchosen is None or space.of_table or design.method.aim is Aim.AVERAGES:
        return
    if design.outline is None:
        return
    candidates = np.vstack([runs, design.unchosen])
    share = measures.uncovered_share(space, candidates, design.outline, len(runs))
    if share > _UNCOVERED:
        text = (
            f"the candidates are clustered: about {share:.0%} of the space lies far from all of "
            "them, so no choice among them covers it"
        )
        yield Note(text, "clustered_candidates")


def _distributions(design: DesignFacts) -> Iterator[Note]:
    names = [name for name in design.space if getattr(design.space[name], "quantiles", None)]
    if names and not design.method.stratified:
        text = (
            f"the runs do not follow the distribution of {quoted_list(names)}: they are spread "
            'between its quantiles, and favour the tails. method="uniform" follows it'
        )
        yield Note(text, "distribution_not_followed", names)


def _probabilities(design: DesignFacts) -> Iterator[Note]:
    names = [name for name, variable in design.space.items() if _has_probabilities(variable)]
    averages = design.method.aim is Aim.AVERAGES
    if names and (not averages or design.unchosen is not None):
        why = "they are typical of the candidates" if averages else 'only method="uniform" does'
        text = f"the runs do not follow the probabilities of {quoted_list(names)}: {why}"
        yield Note(text, "distribution_not_followed", names)


def _has_probabilities(variable: Variable | None) -> bool:
    return isinstance(variable, Listed) and variable.level_probabilities is not None


def _correlations(design: DesignFacts) -> Iterator[Note]:
    space, chosen = design.space, design.unchosen is not None
    return design_correlation_notes(space, design.method, design.unit, design.earlier, chosen)


def _uneven_batches(design: DesignFacts) -> Iterator[Note]:
    """Runs for averages follow the categories' shares instead."""
    if design.batch is None or design.method.aim is Aim.AVERAGES:
        return
    names = []
    for (name, variable), column in zip(design.space.items(), design.unit.T, strict=True):
        varies_within = variable.nominal and name not in design.per_batch
        if varies_within and is_uneven(column, design.batch - 1):
            names.append(name)
    if names:
        text = (
            f"the categories of {quoted_list(names)} could not be made even within every batch, so "
            "a difference between batches may pass for their effect; fit the batch as a block"
        )
        yield Note(text, "uneven_batches", names)


def _batch_heading(design: DesignFacts) -> Iterator[Note]:
    if design.batch_heading not in (None, "batch"):
        text = f"a column is called 'batch' already, so the batches are in {design.batch_heading!r}"
        yield Note(text, "batch_heading")


def _seed(design: DesignFacts) -> Iterator[Note]:
    if design.seed_unused:
        reason = "no mirroring or exchange of variables gives other runs here"
        yield Note(f"the seed changed nothing: {reason}", "seed_unused")


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CONDITION else text[:_LONGEST_CONDITION] + "…"


# In the order of their notes.
_CHECKS = (
    _inputs,
    _rounding,
    _branches,
    _missed_parts,
    _faces,
    _constants,
    _averages,
    _coinciding_runs,
    _clusters,
    model_notes.few_values,
    model_notes.aliasing,
    model_notes.estimability,
    model_notes.prediction,
    _distributions,
    _probabilities,
    _correlations,
    _uneven_batches,
    _batch_heading,
    _seed,
)
