"""A design whose candidates cannot stand for the population says so."""

import numpy as np

import maximin_atlas as ma


def unfollowed(candidates, population):
    design = ma.design("C^2", 40, method="uniform", candidates=candidates, population=population)
    return [note.variables for note in design.notes if note.code == "distribution_not_followed"]


def test_only_a_population_out_of_reach_gets_a_note():
    population = np.random.default_rng(0).random((600, 2))
    assert unfollowed(population[:300] ** 2, population) == []
    assert unfollowed(population[population[:, 1] < 0.5], population) == [("x2",)]
