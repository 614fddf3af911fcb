"""`best`, `latin` and `surrogate` in batches, and variables that are set once for a batch."""

import numpy as np
import pytest
from random_studies import check_in_batches
from support import measured

import maximin_atlas as ma
from maximin_atlas.builder.batches import spreading
from maximin_atlas.builder.latin.sliced import _sliced_ranks
from maximin_atlas.catalogue.canonical import Axis
from maximin_atlas.catalogue.criteria.prediction import log_variance
from maximin_atlas.catalogue.record import Record


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setattr(spreading, "_WORK", 50_000)


def batches_of(design):
    return [design.unit[design.batch == b] for b in np.unique(design.batch)]


def is_latin(unit):
    strata = np.minimum((unit * len(unit) + 1e-9).astype(int), len(unit) - 1)
    return (np.arange(len(unit)) == np.sort(strata, axis=0).T).all()


def settings(design, name):
    values = [set(np.array(design.to_dict()[name])[design.batch == b]) for b in set(design.batch)]
    assert all(len(x) == 1 for x in values)
    return [x.pop() for x in values]


def test_a_grid_is_divided_into_its_sublattices():
    design = ma.design("C^2", 16, batches=4)
    assert design.rho == pytest.approx(1 / 3)
    assert list(map(measured, batches_of(design))) == pytest.approx([2 / 3] * 4)


def test_the_runs_so_far_are_far_apart():
    unit = ma.design("C^2", 9, batches=[4, 1, 4]).unit
    assert [measured(unit[:n]) for n in (5, 9)] == pytest.approx([0.5**0.5, 0.5])


@pytest.mark.parametrize("sizes", [[8] * 3, [1, 7, 12]])
def test_latin_batches_are_latin_and_so_is_the_whole(sizes):
    design = ma.design("C^4", sum(sizes), method="latin", batches=sizes)
    assert all(map(is_latin, [design.unit, *batches_of(design)]))
    assert design.rho > 0.88 * ma.design("C^4", sum(sizes), method="latin").rho


def test_ranks_can_be_sliced_for_any_sizes():
    random = np.random.default_rng(0)
    for _ in range(200):
        sizes = random.integers(1, 14, random.integers(2, 6))
        batch, n = np.arange(len(sizes)).repeat(sizes), sizes.sum()
        ranks = _sliced_ranks(Axis(1, None), random.random(n), batch)
        assert sorted(ranks) == list(range(n))
        assert all(is_latin(ranks[batch == b, None] / (n - 1)) for b in range(len(sizes)))
        labels = _sliced_ranks(Axis(1, (0, 0.5, 1), True), np.sort(np.arange(n) % 3), batch)
        levels = np.sort(np.arange(n) % 3)[labels]
        assert all(np.ptp(np.bincount(levels[batch == b], minlength=3)) <= 1 for b in set(batch))


def test_a_latin_design_that_is_too_long_to_divide_is_sliced(monkeypatch):
    monkeypatch.setattr(spreading, "MAX_REFINED_RUNS", 10)
    assert all(map(is_latin, batches_of(ma.design("C^3", 21, method="latin", batches=[6, 15]))))


@pytest.mark.parametrize("method", ["best", "latin", "surrogate"])
def test_categories_are_even_in_each_batch(method):
    for unit in batches_of(ma.design("C^3 N3 N5", 30, method=method, batches=[7, 8, 15])):
        for k, size in ((3, 3), (4, 5)):
            assert np.ptp(np.bincount(np.rint(unit[:, k] * (size - 1)).astype(int), None, size)) < 2


def test_the_first_batch_predicts_nearly_as_well_as_a_design_of_its_size():
    def error_ratio(unit):
        plain = ma.design("C^4", len(unit), method="surrogate")
        space = plain.space.canonical
        ours, best = (Record.of_runs(space, x, "surrogate") for x in (unit, plain.unit))
        return np.exp((log_variance(space, ours) - log_variance(space, best)) / 2)

    unit = ma.design("C^4", 36, method="surrogate", batches=3).unit
    assert error_ratio(unit) < 1.08 and error_ratio(unit[:12]) < 1.15


def test_per_batch_values_are_spread_and_continue_earlier_ones():
    first = ma.design("C^3", 12, batches=3, per_batch="x3")
    assert sorted(settings(first, "x3")) == [0, 0.5, 1]
    assert measured(first.unit[:, :2]) == pytest.approx(ma.design("C^2", 12).rho)
    first = ma.design("C^2 N3", 8, batches=2, per_batch="x3")
    second = ma.design("C^2 N3", 4, batches=1, per_batch="x3", existing=first)
    assert sorted(settings(first, "x3") + settings(second, "x3")) == [0, 1, 2]


def test_every_value_leaves_its_batch_room():
    space = ma.Space({"a": ma.Integer(0, 5), "b": ma.Integer(0, 5)}, "b <= a")
    assert sorted(settings(ma.design(space, 12, batches=3, per_batch="a"), "a")) == [3, 4, 5]
    with pytest.raises(ma.InfeasibleError, match="share one value of 'a'"):
        ma.design(space, 16, batches=4, per_batch="a")


def test_a_small_batch_leaves_a_large_one_the_only_value_with_rows_enough():
    table = {"x1": np.linspace(0, 1, 8), "x2": [0.5] * 6 + [1] * 2}
    for values in ([0.5] * 6 + [1] * 2, [1] * 6 + [0.5] * 2):
        design = ma.design(
            "C^2", 8, batches=[2, 6], per_batch="x2", candidates=table | {"x2": values}
        )
        assert settings(design, "x2") == [values[-1], values[0]]
    with pytest.raises(ma.InfeasibleError, match="7 needs as many different candidates"):
        ma.design("C^2", 8, batches=[1, 7], per_batch="x2", candidates=table)


@pytest.mark.parametrize("seed", [1, 2, 4, 7, 21, 23])
def test_sizes_constraints_and_per_batch_values_hold_in_random_studies(seed):
    assert check_in_batches(seed)
