"""A note, and the codes that say what kind of finding it is."""

from collections.abc import Iterable
from typing import Any, Literal

# Programs test these, so a released code keeps its meaning. `docs/reference.md` explains each.
Code = Literal[
    "aliased_variables",
    "batch_heading",
    "candidates_left_out",
    "closest_pair",
    "clustered_candidates",
    "coinciding_runs",
    "constant_variables",
    "correlations_not_followed",
    "distribution_not_followed",
    "earlier_runs_outside",
    "empty_branches",
    "end_points_only",
    "evenness",
    "held_variables",
    "largest_correlation",
    "main_effects",
    "no_reference_design",
    "not_estimable",
    "older_assessment",
    "outside_space",
    "poor_prediction",
    "prediction",
    "rank_correlations",
    "reference_credit",
    "region_uncertain",
    "repeated_runs",
    "rounding_loss",
    "runs_on_face",
    "seed_unused",
    "space_remark",
    "table_reading",
    "two_values_only",
    "uneven_batches",
    "unused_levels",
]


class Note(str):
    """A remark in `Design.notes` or `Assessment.notes`: a string that also says what it is about.

    It prints, compares and goes into JSON as its text. The text is for people, and may change
    between releases; a program should test the code.

    Parameters
    ----------
    text : str
        The remark in everyday words.
    code : str
        The kind of finding, such as "unused_levels". `docs/reference.md` lists the codes.
    variables : iterable of str, optional
        The names of the variables that it is about.

    Attributes
    ----------
    code : str
        As given. The same finding has the same code in a design and in an assessment.
    variables : tuple of str
        All of them, even where the text names only the first few. Empty if there are none.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> (note,) = ma.design("C^2", 4).notes
    >>> note.code, note.variables
    ('two_values_only', ('x1', 'x2'))
    >>> note.startswith("only two values are used")
    True
    """

    code: Code
    variables: tuple[str, ...]

    def __new__(cls, text: str, code: Code, variables: Iterable[str] = ()) -> "Note":
        note = super().__new__(cls, text)
        note.code, note.variables = code, tuple(variables)
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.code, self.variables)


def as_note(text: str, code: Code, names: Iterable[str] = ()) -> Note:
    """A note as it is, or plain text as a note about those of the variables that it quotes."""
    if isinstance(text, Note):
        return text
    return Note(text, code, [name for name in names if repr(name) in str(text)])
