"""Uniform designs in batches: each batch, the runs so far and the whole follow the inputs."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import qmc, spearmanr

import maximin_atlas as ma
from maximin_atlas.builder.uniform.staging import pair_weights


def batches_of(space, sizes, **options):
    design = ma.design(space, sum(sizes), method="uniform", batches=sizes, **options)
    assert np.bincount(design.batch)[1:].tolist() == sizes
    return np.split(design.unit, np.cumsum(sizes)[:-1])


def assert_stratified(unit):
    n = len(unit)
    assert (np.arange(n) == np.sort((unit * n + 1e-9).astype(int), axis=0).T).all()


def uses(column, levels):
    return np.bincount(np.rint(column * (levels - 1)).astype(int), minlength=levels)


def test_a_pair_has_the_weight_of_the_sets_that_hold_both():
    weights = pair_weights([4, 4, 4], 2)
    assert weights[0, 1] > weights[0, 2] == weights[1, 2] > 0
    assert weights[2, 2] > weights[1, 2]
    assert weights[3, 1] == weights[0, 1]  # Earlier runs are in every prefix, and in no batch.


@pytest.mark.parametrize("p", [1, 3])
@pytest.mark.parametrize(
    "sizes", [[6] * 3, [4, 4, 8], [7, 2, 5, 3], [1] * 5 + [9], [1] * 6, [1, 1]]
)
def test_the_whole_and_each_batch_are_latin_hypercubes(p, sizes):
    batches = batches_of(f"C^{p}", sizes)
    for unit in [*batches, np.vstack(batches)]:
        assert_stratified(unit)


def test_a_single_batch_is_the_plain_design():
    (unit,) = batches_of("C^3 N3", [12])
    plain = ma.design("C^3 N3", 12, method="uniform").unit
    assert np.array(sorted(unit.tolist())) == pytest.approx(np.array(sorted(plain.tolist())))


def test_the_runs_so_far_have_half_the_error_of_sobol_points():
    slopes = np.random.default_rng(0).normal(size=(4, 50))
    means = (np.expm1(slopes) / slopes).prod(axis=0)

    def error(unit):
        return np.abs(np.exp(unit @ slopes).mean(axis=0) / means - 1).mean()

    unit = np.vstack(batches_of("C^4", [12, 12, 24]))
    sequences = [qmc.Sobol(4, rng=seed).random(64) for seed in range(10)]
    for end in (12, 24, 48):
        assert error(unit[:end]) < 0.5 * np.mean([error(x[:end]) for x in sequences])


@pytest.mark.parametrize("seed", range(6))
def test_categories_are_even_in_each_batch(seed):
    random = np.random.default_rng(seed)
    levels, sizes = random.integers(2, 6, 3).tolist(), random.integers(1, 10, 4).tolist()
    variables = {f"k{j}": ma.Nominal(range(count)) for j, count in enumerate(levels)}
    batches = batches_of(ma.Space({**variables, "x": ma.Continuous()}), sizes, seed=seed)
    for unit in [*batches, np.vstack(batches)]:
        assert all(np.ptp(uses(unit[:, j], count)) <= 1 for j, count in enumerate(levels))


def test_batches_and_the_runs_so_far_follow_the_categories_probabilities():
    kind = ma.Nominal(["a", "b", "c"], probabilities=[0.2, 0.7, 0.1])
    space = ma.Space({"kind": kind, "x": ma.Continuous(), "y": ma.Continuous()})
    assert [uses(x[:, 0], 3).tolist() for x in batches_of(space, [10] * 3)] == [[2, 7, 1]] * 3
    first_half = np.vstack(batches_of(space, [1] * 40)[:20])
    assert uses(first_half[:, 0], 3) == pytest.approx([4, 14, 2], abs=1)


def test_an_orthogonal_array_is_kept_if_its_batches_can_be_even():
    batches = batches_of("N3^3 C", [9, 9])
    assert all(np.ptp(uses(column, 3)) == 0 for x in batches for column in x.T[:3])
    for a, b in combinations(np.vstack(batches).T[:3], 2):
        assert np.unique(np.c_[a, b], axis=0, return_counts=True)[1].tolist() == [2] * 9
    for unit in batches_of("Q1^7 C", [4, 4]):
        assert unit[:, :7].sum(axis=0).tolist() == [2] * 7


@pytest.mark.parametrize("p", [2, 4])
def test_each_batch_follows_a_region(p):
    for unit in batches_of(ma.Space.parse(f"C^{p}", constraints="x1 + x2 <= 1"), [10, 10, 10]):
        assert unit[:, :2].sum(axis=1).max() <= 1
        assert unit[:, :2].mean(axis=0) == pytest.approx([1 / 3, 1 / 3], abs=0.025)
        assert_stratified(unit[:, 2:])


def test_each_batch_has_the_rank_correlations_and_its_strata():
    space = ma.Space.parse("C^3", correlations={("x1", "x2"): 0.7, ("x2", "x3"): -0.3})
    batches = batches_of(space, [20] * 3)
    for unit in batches:
        assert_stratified(unit)
    for unit, gap in [*((x, 0.06) for x in batches), (np.vstack(batches), 0.01)]:
        assert spearmanr(unit).statistic == pytest.approx(space.rank_correlations, abs=gap)


def test_batches_take_the_strata_that_earlier_runs_leave():
    earlier = np.array([[0.025, 0.525], [0.125, 0.975], [0.325, 0.075], [0.375, 0.625]])
    batches = batches_of("C^2", [8, 8], existing=earlier)
    assert_stratified(np.vstack([earlier, *batches]))
    assert np.vstack([earlier, batches[0]]).mean(axis=0) == pytest.approx([0.5, 0.5], abs=0.06)


@pytest.mark.parametrize("sizes", [[6] * 4, [4, 4, 16], [12], [1] * 4])
def test_a_variable_that_is_set_once_has_the_right_mean_and_the_others_their_strata(sizes):
    batches = batches_of("C^3", sizes, per_batch="x2")
    assert len({x[0, 1] for x in batches}) == len(sizes)
    assert np.vstack(batches)[:, 1].mean() == pytest.approx(0.5)
    for unit in batches:
        assert np.ptp(unit[:, 1]) == 0
        assert_stratified(unit[:, [0, 2]])


def test_a_crowded_grid_repeats_no_run():
    batches = batches_of("Q2^2 Q1", [6, 6, 5])
    assert len(np.unique(np.vstack(batches), axis=0)) == 17
