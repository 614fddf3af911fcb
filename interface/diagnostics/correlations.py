"""The rank correlations that runs reach, beside those asked, and the notes that follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from maximin_atlas.catalogue.correlations import centred_midranks, correlated_names
from maximin_atlas.catalogue.feasibility import satisfied
from maximin_atlas.catalogue.methods import Aim, Method
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.arrays import Floats

from ..wording import abridged_list, quoted_list
from .notes import Note

_WELL_OFF = 0.05  # A correlation is not followed if it is missed by more than this.
_NEARLY_ONE = 1 - _WELL_OFF


@dataclass(frozen=True)
class RankCorrelation:
    """Spearman's correlation of two variables: as the space asks it, and as runs reach it."""

    variables: tuple[str, str]
    asked: float
    reached: float

    @property
    def gap(self) -> float:
        return abs(self.reached - self.asked)

    def __str__(self) -> str:
        a, b = self.variables
        reached = round(self.reached, 3) + 0.0  # Never -0.000.
        return f"{a!r} and {b!r} have {reached:.3f} where {self.asked:g} is asked"


def spearman(columns: Floats) -> Floats:
    """The correlations of the columns' midranks. A constant column has 0 throughout."""
    scores = np.empty(columns.shape)
    for k, column in enumerate(columns.T):
        centred = centred_midranks(column)
        scores[:, k] = centred / (np.linalg.norm(centred) or 1)
    return (scores.T @ scores).clip(-1, 1)


def rank_correlations(space: Space, unit: Floats) -> tuple[RankCorrelation, ...]:
    """Each stated pair; and any other pair of the same variables that is well off its 0.

    A constraint brings correlations of its own, so its variables' unstated pairs are left out.
    """
    stated, constrained = space.correlations, set(_constrained_and_correlated(space))
    names = correlated_names(stated, space)
    reached = spearman(unit[:, [space.names.index(name) for name in names]])
    compared = []
    for (j, a), (k, b) in combinations(enumerate(names), 2):
        pair = RankCorrelation((a, b), stated.get((a, b), 0.0), float(reached[j, k]))
        if pair.asked or (pair.gap > _WELL_OFF and constrained.isdisjoint((a, b))):
            compared.append(pair)
    return tuple(compared)


def asked_to_move_together(space: Space, names: Sequence[str]) -> bool:
    """Whether these variables, in column order, are aliased because the space wants them so."""
    stated = space.correlations
    return all(abs(stated.get(pair, 0)) >= _NEARLY_ONE for pair in combinations(names, 2))


def correlation_notes(space: Space, compared: Sequence[RankCorrelation]) -> Iterator[Note]:
    """Of anyone's runs."""
    if missed := _missed(compared):
        ending = 'Compare with method="uniform", which follows them'
        if constrained := _constrained_and_correlated(space):
            ending += f" as far as the constraints on {quoted_list(constrained)} allow"
        yield _missed_note(missed, ending)
    elif compared:
        worst = max(compared, key=lambda pair: pair.gap)
        text = f"the runs follow the rank correlations; at worst, {worst}"
        yield Note(text, "rank_correlations", worst.variables)


def design_correlation_notes(
    space: Space, method: Method, unit: Floats, earlier: Floats | None, from_candidates: bool
) -> Iterator[Note]:
    """Of one of our designs, if it does not follow the correlations."""
    if not space.correlations:
        return
    if method.aim is not Aim.AVERAGES or from_candidates:
        names = correlated_names(space.correlations, space)
        remedy = 'method="uniform" (--method uniform) follows them'
        if from_candidates:
            remedy += ", but only without candidates"
        text = f"the rank correlations of {quoted_list(names)} played no part in this design"
        yield Note(f"{text}; {remedy}", "correlations_not_followed", names)
        return
    runs = unit if earlier is None else np.vstack([unit, _inside(space, earlier)])
    if missed := _missed(rank_correlations(space, runs)):
        yield _missed_note(missed, _cause(space, missed[0], runs, len(runs) > len(unit)))


def _inside(space: Space, unit: Floats) -> Floats:
    """The earlier runs that count in an average."""
    unit = unit[((unit >= 0) & (unit <= 1)).all(axis=1)]
    values = {name: space[name].values(column) for name, column in zip(space, unit.T, strict=True)}
    return unit[satisfied(space, values)]


def _constrained_and_correlated(space: Space) -> list[str]:
    return correlated_names(space.correlations, (space.names[k] for k in space.constrained_columns))


def _missed(compared: Sequence[RankCorrelation]) -> list[RankCorrelation]:
    """The worst first."""
    return sorted((pair for pair in compared if pair.gap > _WELL_OFF), key=lambda pair: -pair.gap)


def _missed_note(missed: Sequence[RankCorrelation], ending: str) -> Note:
    pairs = abridged_list(list(map(str, missed)), "; ")
    names = dict.fromkeys(name for pair in missed for name in pair.variables)
    text = f"the runs miss the rank correlations: {pairs}. {ending}"
    return Note(text, "correlations_not_followed", names)


def _cause(space: Space, pair: RankCorrelation, runs: Floats, has_earlier: bool) -> str:
    """The likeliest reason why a search missed this pair."""
    columns = np.sort(runs[:, [space.names.index(name) for name in pair.variables]], axis=0)
    tied = [x for x, v in zip(pair.variables, columns.T, strict=True) if not np.diff(v).all()]
    # Sorting both columns gives the strongest correlation that they allow (Hoeffding, Fréchet).
    if pair.asked < 0:
        columns[:, 1] = columns[::-1, 1]
    strongest = spearman(columns)[0, 1]
    if tied and abs(strongest) < abs(pair.asked) and len(runs) > 2:
        return f"The levels of {quoted_list(tied)} allow nothing stronger than {strongest:.3f}"
    if constrained := _constrained_and_correlated(space):
        also = ", and the earlier runs count too" if has_earlier else ""
        return f"The constraints on {quoted_list(constrained)} change them{also}"
    if has_earlier:
        return "The new runs are too few to make up for the earlier runs"
    levels = f", with so few levels of {quoted_list(tied)}" if tied else ""
    return f"There are too few runs to come closer{levels}"
