"""What the notes say of designs in batches."""

import numpy as np
import pytest

import maximin_atlas as ma


@pytest.mark.parametrize(
    ("space", "method", "codes"),
    [
        ("C^2 N3", "best", {"unused_levels", "not_estimable", "poor_prediction"}),
        ("C^3", "surrogate", {"two_values_only"}),
        ("C^3", "uniform", {"two_values_only", "distribution_not_followed"}),
    ],
)
def test_too_few_values_of_a_per_batch_variable_need_more_batches(space, method, codes):
    design = ma.design(space, 24, method=method, batches=2, per_batch="x3")
    assert design.per_batch == design.shuffled(1).per_batch == ("x3",)
    assert codes <= {note.code for note in design.notes}
    assert all("more batches" in note for note in design.notes)


def test_uneven_batches_are_noted():
    table = {"x1": np.linspace(0, 1, 12), "x2": [0] * 10 + [1, 2]}
    notes = ma.design("C N3", 12, batches=2, candidates=table).notes
    assert [note.variables for note in notes if note.code == "uneven_batches"] == [("x2",)]
    assert "uneven_batches" not in [note.code for note in ma.design("C N3", 12, batches=2).notes]
