"""Uniform designs beyond the plain box: constrained groups, earlier runs and rank correlations."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

import maximin_atlas as ma
from maximin_atlas.builder.regions.sampler import large_reference_sample
from maximin_atlas.builder.studies.study import study_of
from maximin_atlas.builder.uniform import Block, uniform_runs
from maximin_atlas.builder.uniform.strata import empty_strata
from maximin_atlas.catalogue.methods import UNIFORM
from maximin_atlas.catalogue.request import Request


def uniform(*arguments, **options):
    return ma.design(*arguments, method="uniform", **options)


def cube(p, *constraints, **pairs):
    """`x1_x2=0.7` is a rank correlation."""
    correlations = {tuple(names.split("_")): r for names, r in pairs.items()} or None
    return ma.Space(dict(ma.Space.parse(f"C^{p}")), constraints, correlations=correlations)


def reference(space):
    return large_reference_sample(space.cut, 50, np.random.default_rng(0))


def spearman(unit):
    return np.corrcoef(stats.rankdata(unit, axis=0).T)


def largest_correlation(unit):
    return np.abs(np.triu(np.corrcoef(unit.T), 1)).max()


def assert_stratified(unit):
    midpoints = (np.arange(len(unit)) + 0.5) / len(unit)
    assert np.abs(np.sort(unit, axis=0).T - midpoints).max() < 1e-9


def copula_draws(p, r):
    latent = np.where(np.eye(p), 1, 2 * np.sin(np.pi * r / 6))
    return stats.norm.cdf(np.random.default_rng(0).multivariate_normal([0] * p, latent, 200_000))


def test_a_mild_constraint_or_an_earlier_run_costs_no_orthogonality():
    constrained = uniform(cube(30, "x1 + x2 <= 1.9"), 120).unit
    assert_stratified(constrained[:, 2:])
    assert constrained[:, :2].sum(axis=1).max() <= 1.9
    added = uniform(cube(30), 120, existing=np.full((1, 30), 0.5)).unit
    assert_stratified(np.vstack([added, np.full(30, 0.5)]))
    assert max(map(largest_correlation, (constrained, added))) < 0.04


def test_groups_are_uncorrelated_with_each_other_and_may_repeat_their_values():
    variables = dict(cube(3)) | {"a": ma.Nominal(["p", "q"]), "b": ma.Nominal(["r", "s"])}
    design = uniform(ma.Space(variables, ["x1 <= x2", "a == 'p' or b == 'r'"]), 30)
    runs, unit = design.to_dict(), design.unit
    pairs = Counter(zip(runs["a"], runs["b"], strict=True))
    assert pairs == {("p", "r"): 10, ("p", "s"): 10, ("q", "r"): 10}
    assert (unit[:, 0] <= unit[:, 1]).all()
    assert unit[:, :2].mean(axis=0) == pytest.approx([1 / 3, 2 / 3], abs=0.01)
    assert np.abs(np.corrcoef(unit.T)[:2, 2:]).max() < 0.06
    assert_stratified(unit[:, [2]])


def test_a_variable_that_is_constrained_alone_gets_its_conditional_strata():
    unit = uniform(cube(3, "x1 >= 0.5", "x2 <= 0.2 or x2 >= 0.7"), 10).unit
    assert np.sort(unit[:, 0]) == pytest.approx(np.linspace(0.525, 0.975, 10), abs=1e-3)
    wanted = [*np.linspace(0.025, 0.175, 4), *np.linspace(0.725, 0.975, 6)]
    assert np.sort(unit[:, 1]) == pytest.approx(wanted, abs=1e-3)


def test_a_callers_block_keeps_its_rows():
    array = np.array([(a, b, (a + b) % 3) for a in range(3) for b in range(3)] * 2) / 2
    request = Request(ma.Space.parse("N3 C N3^2 C"), 18, UNIFORM)
    unit = uniform_runs(request, False, [Block([0, 2, 3], array)])
    assert sorted(unit[:, [0, 2, 3]].tolist()) == sorted(array.tolist())
    assert_stratified(unit[:, [1, 4]])
    assert np.abs(np.corrcoef(unit.T)[np.ix_([0, 2, 3], [1, 4])]).max() < 0.1


def test_new_runs_take_the_strata_and_levels_that_are_owed():
    assert empty_strata(2, np.array([0.45, 0.5, 0.55])) == pytest.approx([0.1, 0.9])
    assert empty_strata(2, np.array([0.0, 0.0, 1.0])) == pytest.approx([0.5, 0.7])
    space = ma.Space({"x": ma.Continuous(), "n": ma.Integer(1, 4), "k": ma.Nominal(list("abc"))})
    earlier = {"x": np.linspace(0.1, 0.9, 10), "n": [1] * 5 + [3] * 5, "k": ["a"] * 10}
    runs = uniform(space, 10, existing=earlier).to_dict()
    assert Counter(runs["n"]) == {2: 5, 4: 5} and Counter(runs["k"]) == {"b": 5, "c": 5}


@pytest.mark.parametrize("seed", range(3))
def test_no_earlier_run_is_repeated(seed):
    first = uniform("Q4^2 Q1", 8, seed=seed)
    second = uniform("Q4^2 Q1", 8, seed=seed, existing=first)
    assert len(np.unique(np.vstack([first.unit, second.unit]), axis=0)) == 16


@pytest.mark.parametrize(("p", "n"), [(3, 50), (8, 120), (20, 50)])
def test_rank_correlations_are_reached_within_the_strata(p, n):
    loadings = np.random.default_rng(p).uniform(-0.9, 0.9, p) * (np.arange(p) % 4 < 3)
    pairs = {f"x{j + 1}_x{k + 1}": loadings[j] * loadings[k] for k in range(p) for j in range(k)}
    space = cube(p, **pairs)
    unit = uniform(space, n).unit
    assert_stratified(unit)
    assert np.abs(spearman(unit) - space.rank_correlations).max() < 0.02


def test_with_more_variables_than_runs_the_stated_pairs_come_first():
    reached = spearman(uniform(cube(40, x1_x2=0.5, x3_x4=-0.7), 20).unit)
    assert (reached[0, 1], reached[2, 3]) == pytest.approx((0.5, -0.7), abs=0.05)


def test_perfect_and_singular_correlations():
    unit = uniform(cube(4, x1_x2=1, x1_x3=-1, x2_x3=-1), 50).unit
    assert unit[:, 0] == pytest.approx(unit[:, 1]) and unit[:, 0] == pytest.approx(1 - unit[:, 2])
    of_rank_5 = np.corrcoef(np.random.default_rng(0).normal(size=(12, 6)))
    pairs = {f"x{j + 1}_x{k + 1}": of_rank_5[j, k] for k in range(12) for j in range(k)}
    for space in (cube(3, x1_x2=-0.5, x1_x3=-0.5, x2_x3=-0.5), cube(12, **pairs)):
        assert np.abs(spearman(uniform(space, 60).unit) - space.rank_correlations).max() < 0.02


def test_discrete_variables_get_their_correlations_by_value():
    variables = {"x": ma.Continuous(distribution="lognormal(0, 1)"), "on": ma.Binary([1, 0])}
    variables |= {"n": ma.Integer(1, 4), "size": ma.Ordinal([10, 20, 40], positions=[3, 2, 0])}
    pairs = {("x", "on"): 0.6, ("on", "n"): -0.3, ("n", "size"): 0.5}
    space = ma.Space(variables, correlations=pairs)
    runs = uniform(space, 120).to_dict()
    assert np.abs(spearman(np.array([*runs.values()]).T) - space.rank_correlations).max() < 0.03
    assert set(Counter(runs["n"]).values()) == {30}
    values = [v.values(x) for v, x in zip(space.variables, reference(space).T, strict=True)]
    assert np.abs(spearman(np.array(values).T) - space.rank_correlations).max() < 0.005


@pytest.mark.parametrize("kind", [ma.Binary, ma.Nominal])
def test_a_correlation_beyond_the_levels_goes_as_far_as_they_allow(kind):
    variables = {"x": ma.Continuous(), "level": kind(["low", "high"])}
    runs = uniform(ma.Space(variables, correlations={("x", "level"): 0.99}), 20).to_dict()
    assert runs["level"] == ["high" if x > 0.5 else "low" for x in runs["x"]]


def test_new_runs_make_up_for_uncorrelated_earlier_ones():
    space, earlier = cube(4, x1_x2=0.7, x2_x3=-0.4), np.random.default_rng(0).random((6, 4))
    every = np.vstack([earlier, uniform(space, 54, existing=earlier).unit])
    assert np.abs(spearman(every) - space.rank_correlations).max() < 0.02
    assert stats.kstest(every, "uniform").statistic.max() < 2 / 60


def test_a_constraint_conditions_the_variables_that_are_correlated_with_it():
    space = cube(4, "x1 + x2 <= 1", x1_x2=0.6, x1_x3=0.6, x2_x3=0.6)
    exact = copula_draws(3, 0.6)
    exact = exact[exact[:, :2].sum(axis=1) <= 1]
    design = uniform(space, 60)
    assert_stratified(design.unit[:, [3]])
    for unit, tolerance in ((reference(space), 0.01), (design.unit, 0.04)):
        assert unit[:, :3].mean(axis=0) == pytest.approx(exact.mean(axis=0), abs=tolerance / 3)
        assert spearman(unit[:, :3]) == pytest.approx(spearman(exact), abs=tolerance)


@pytest.mark.parametrize("bound", [1, 4])
def test_a_bound_on_a_distribution_shifts_its_correlates(bound):
    normal = ma.Continuous(distribution="normal(0, 1)")
    space = ma.Space({"a": normal, "b": normal}, f"a >= {bound}", correlations={("a", "b"): 0.7})
    runs, tail_mean = uniform(space, 50).to_dict(), stats.norm.pdf(bound) / stats.norm.sf(bound)
    assert np.mean(runs["a"]) == pytest.approx(tail_mean, abs=0.02)
    assert np.mean(runs["b"]) == pytest.approx(2 * np.sin(0.7 * np.pi / 6) * tail_mean, abs=0.02)


def test_on_an_equality_the_copulas_density_weighs_the_runs():
    exact = copula_draws(3, 0.5)
    exact = exact[np.abs(exact[:, :2].sum(axis=1) - 1) < 0.02]
    unit = reference(cube(3, "x1 + x2 == 1", x1_x2=0.5, x1_x3=0.5, x2_x3=0.5))
    assert unit.std(axis=0) == pytest.approx(exact.std(axis=0), abs=0.01)


def test_runs_are_judged_against_the_correlated_distribution():
    space = cube(3, x1_x2=0.8)
    correlated, independent = uniform(space, 50).unit, uniform(cube(3), 50).unit
    assert ma.assess(space, correlated).average_error < 0.25
    assert ma.assess(space, independent).average_error > 0.7


def test_the_other_searches_of_a_region_ignore_correlations():
    plain, correlated = (
        study_of(Request(cube(3, "x1 <= x2", **r), 4)) for r in ({}, {"x1_x3": 0.8})
    )
    assert (plain.candidates == correlated.candidates).all()
    assert (plain.reference == correlated.reference).all()


def test_polishing_lowers_the_error_of_averages_under_correlations(monkeypatch):
    normal = ma.Continuous(distribution="normal(0, 1)")
    space = ma.Space(dict.fromkeys("abc", normal), correlations={("a", "b"): 0.6, ("b", "c"): 0.3})
    latent = 2 * np.sin(np.pi * space.rank_correlations / 6)
    slopes = np.random.default_rng(0).normal(0, 0.5, (3, 100))
    means = np.exp(-(slopes * (latent @ slopes)).sum(axis=0) / 2)

    def error():
        request = Request(space, 30, UNIFORM)
        unit = uniform_runs(request, False)
        assert_stratified(unit)
        scores = np.column_stack([normal.numbers(column) for column in unit.T])
        return np.abs(np.exp(1j * scores @ slopes).mean(axis=0) - means).mean()

    polished = error()
    monkeypatch.setattr("maximin_atlas.builder.uniform.gains", lambda request: False)
    assert polished < 0.8 * error()
