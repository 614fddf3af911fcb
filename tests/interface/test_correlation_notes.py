"""The rank correlations that runs reach, and what is said of them."""

import json

import numpy as np
import pytest
from scipy import stats
from support import run

import maximin_atlas as ma
from maximin_atlas.catalogue.methods import METHODS, UNIFORM
from maximin_atlas.diagnostics import correlations

SPACE = ma.Space.parse("C^4", correlations={("x1", "x2"): 0.6, ("x1", "x3"): -0.4})


def simulated(space, n=4000):
    """From the Gaussian copula with the space's rank correlations."""
    pearson = 2 * np.sin(np.pi * space.rank_correlations / 6)
    return stats.norm.cdf(np.random.default_rng(0).multivariate_normal([0] * space.p, pearson, n))


def notes_of(space, unit, method=UNIFORM, earlier=None, from_candidates=False):
    return list(
        correlations.design_correlation_notes(space, method, unit, earlier, from_candidates)
    )


def test_spearman_agrees_with_scipy_on_ties():
    columns = np.random.default_rng(0).integers(0, [2, 5, 1000, 1], (40, 4)).astype(float)
    ours = correlations.spearman(columns)
    assert np.allclose(ours[:3, :3], stats.spearmanr(columns[:, :3]).statistic)
    assert not ours[3].any()


def test_runs_that_follow_are_not_scolded():
    unit = simulated(SPACE)
    compared = correlations.rank_correlations(SPACE, unit)
    assert {pair.variables: pair.asked for pair in compared} == SPACE.correlations
    assert compared[1].reached == pytest.approx(stats.spearmanr(unit[:, 0], unit[:, 2]).statistic)
    (note,) = correlations.correlation_notes(SPACE, compared)
    assert note.code == "rank_correlations"
    assert notes_of(SPACE, unit) == []


def test_a_space_without_correlations_has_nothing_to_compare():
    space, unit = ma.Space.parse("C^4"), simulated(SPACE, 10)
    assert correlations.rank_correlations(space, unit) == ()
    assert (
        notes_of(space, unit, METHODS[0]) == list(correlations.correlation_notes(space, ())) == []
    )


def test_an_unstated_pair_counts_as_0_unless_a_constraint_bears_on_it():
    unit = simulated(SPACE.with_correlations({**SPACE.correlations, ("x2", "x3"): -0.3}))
    (note,) = correlations.correlation_notes(SPACE, correlations.rank_correlations(SPACE, unit))
    assert (note.code, note.variables) == ("correlations_not_followed", ("x2", "x3"))
    assert "where 0 is asked" in note
    assert notes_of(SPACE.where("x2 + x3 <= 1.5"), unit) == []


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_a_search_that_ignores_them_says_so(method):
    (note,) = notes_of(SPACE, simulated(SPACE), method, from_candidates=method is UNIFORM)
    assert (note.code, note.variables) == ("correlations_not_followed", ("x1", "x2", "x3"))
    assert 'method="uniform"' in note and ("candidates" in note) == (method is UNIFORM)


@pytest.mark.parametrize("sign", [1, -1])
def test_levels_limit_a_correlation(sign):
    space = ma.Space.parse("C Q1", correlations={("x1", "x2"): sign * 0.95})
    x = np.linspace(0, 1, 200)
    (note,) = notes_of(space, np.column_stack([x[::sign], x > 0.5]))
    assert f"levels of 'x2' allow nothing stronger than {sign * 3**0.5 / 2:.3f}" in note


def test_other_causes_of_a_miss():
    unit, independent = simulated(SPACE), np.random.default_rng(0).random((2000, 4))
    assert "too few runs" in notes_of(SPACE, unit[:3])[0]
    assert "constraints on 'x2'" in notes_of(SPACE.where("x2 + x4 <= 1"), independent)[0]
    assert "the earlier runs" in notes_of(SPACE, unit, earlier=independent)[0]
    assert notes_of(SPACE, unit, earlier=independent + np.array([0, 0, 0, 1])) == []
    assert notes_of(SPACE.where("x4 >= 0.5"), unit, earlier=independent / 2) == []


def test_only_a_correlation_near_one_excuses_aliasing():
    space = ma.Space.parse("C^4", correlations={("x1", "x2"): -1, ("x3", "x4"): 0.5})
    groups = (["x1", "x2"], ["x3", "x4"], ["x1", "x2", "x3"])
    assert [correlations.asked_to_move_together(space, x) for x in groups] == [True, False, False]


def test_what_was_asked_is_not_scolded():
    space = ma.Space.parse("C^3", correlations={("x1", "x2"): 1})
    runs = {"x1": [0, 0.25, 0.5, 1], "x2": [0, 0.25, 0.5, 1], "x3": [0.5, 1, 0, 0.6]}
    report = ma.assess(space, runs)
    assert report.correlation < 0.5 and "x3" in report.correlated
    for result in (report, ma.design(space, 4, candidates=runs)):
        assert "aliased_variables" not in [note.code for note in result.notes]
    assert (
        ma.assess(ma.Space.parse("C^2", correlations=space.correlations), runs).correlated is None
    )


def test_the_commands_show_the_asked_and_the_reached(tmp_path):
    (tmp_path / "r.csv").write_text("x1,x2,0.7\n")
    (tmp_path / "runs.csv").write_text("x1,x2\n0,0\n1,0.5\n0.4,1\n")
    arguments = ("assess", "C^2", "runs.csv", "--correlations", "r.csv")
    assert "'x2' have 0.500 where 0.7 is asked\n" in run(*arguments, cwd=tmp_path).stdout
    report = json.loads(run(*arguments, "--format", "json", cwd=tmp_path).stdout)
    pair = {"variables": ["x1", "x2"], "asked": 0.7}
    assert report["rank_correlations"] == [{**pair, "reached": pytest.approx(0.5)}]
    described = run("describe", "C^2", *arguments[3:], "--format", "json", cwd=tmp_path)
    assert json.loads(described.stdout)["correlations"] == [pair]
