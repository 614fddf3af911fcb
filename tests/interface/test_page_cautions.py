"""The page warns of a singular design and of poor prediction where the library does."""

import pytest
from test_browse import browser, page, server, visit  # noqa: F401

import maximin_atlas as ma

CAUTIONS = {"not_estimable": "Not all main effects", "poor_prediction": "crowd the ends"}


@pytest.mark.parametrize(
    ("space", "n", "method", "codes"),
    [
        ("C^8", 12, "lattice", {"not_estimable", "poor_prediction"}),
        ("C^8", 30, "best", {"poor_prediction"}),
        ("C^8", 30, "surrogate", set()),
        ("C^2", 20, "best", set()),
        ("C^2 N3", 20, "best", set()),
    ],
)
def test_the_page_and_the_library_agree(page, visit, space, n, method, codes):  # noqa: F811
    visit(space=space, n=n, method=method)
    shown = " ".join(page.locator(".note").all_inner_texts())
    assert page.locator("#summary").count() == 1
    assert {code for code, words in CAUTIONS.items() if words in shown} == codes
    assert {note.code for note in ma.design(space, n, method=method).notes} & set(CAUTIONS) == codes
