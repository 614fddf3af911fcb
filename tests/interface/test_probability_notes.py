"""A design that does not follow the probabilities of levels says so."""

import pytest
from support import ROOT

import maximin_atlas as ma
from maximin_atlas.outputs.description import described

LIKELY = ma.Binary(probabilities=[0.1, 0.9])


def unfollowed(design):
    return [x for n in design.notes if n.code == "distribution_not_followed" for x in n.variables]


@pytest.mark.parametrize("method", ["best", "lattice", "latin", "surrogate"])
def test_methods_that_pass_over_probabilities(method):
    space = ma.Space({"a": LIKELY, "b": ma.Binary(probabilities=[1, 1]), "x": ma.Continuous()})
    assert unfollowed(ma.design(space, 4, method=method)) == ["a"]


def test_a_uniform_choice_of_candidates():
    space, rows = ma.Space({"a": LIKELY, "x": ma.Continuous()}), {"a": [0, 1], "x": [0.2, 0.7]}
    assert unfollowed(ma.design(space, 1, method="uniform", candidates=rows)) == ["a"]


def test_a_grid_with_too_few_likely_runs():
    space = ma.Space({"a": LIKELY, "b": ma.Integer(1, 3)})
    assert unfollowed(ma.design(space, 6, method="uniform")) == ["a"]


def test_a_description_shows_the_probabilities():
    space = ma.read_space(ROOT / "tests" / "inputs" / "likely_levels.yaml")
    assert described(space)["range"][0] == "'dry' (20%), 'normal' (70%), 'wet' (10%)"
