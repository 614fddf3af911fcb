"""Rows chosen by `uniform` stand for their table, or for a population, and so does the rest."""

import numpy as np
import pytest
from scipy import stats

import maximin_atlas as ma
from maximin_atlas.builder.selection import typical, typical_rows
from maximin_atlas.catalogue.methods import UNIFORM
from maximin_atlas.catalogue.request import GivenRuns, Request
from maximin_atlas.lookup.outlines import Coverage, unrepresented


@pytest.fixture(autouse=True)
def small_cells(monkeypatch):
    """Tables of a few thousand rows then take the paths of long ones."""
    monkeypatch.setattr(typical, "_PAIRS", 1)
    monkeypatch.setattr(typical, "_NEAR", 2000)


def box(p):
    return ma.Space({f"x{k}": ma.Continuous() for k in range(p)})


def chosen(table, n, space=None, seed=0, **given):
    given = GivenRuns(candidates=table, **given)
    rows = typical_rows(Request(space or box(table.shape[1]), n, UNIFORM, seed=seed, given=given))
    assert len(set(rows)) == len(rows) == n and rows.min() >= 0 and rows.max() < len(table)
    return rows


def error(part, whole):
    """Of the averages of smooth functions, over that of as many rows drawn at random."""
    directions = np.random.default_rng(7).normal(size=(whole.shape[1], 40))
    directions /= (whole @ directions).std(axis=0)
    some, every = (np.sin(x @ directions + np.arange(40)) for x in (part, whole))
    gaps = (some.mean(axis=0) - every.mean(axis=0)) / every.std(axis=0)
    return np.sqrt(np.mean(gaps**2) * len(part) / (1 - len(part) / len(whole)))


def skewed(count, seed=0):
    return np.random.default_rng(seed).beta([1, 2, 6], [5, 2, 1], (count, 3))


@pytest.mark.parametrize("n", [150, 600, 4800])
def test_the_chosen_rows_and_the_rest_represent_the_table(n):
    table = skewed(6000)
    table.flags.writeable = False
    rows = chosen(table, n)
    assert error(table[rows], table) < 0.25
    assert error(np.delete(table, rows, axis=0), table) < 0.25
    assert stats.ks_2samp(table[rows], table).statistic.max() < 0.4 / n**0.5


def test_every_n_of_a_table_with_repeats():
    table = np.random.default_rng(0).integers(2, size=(9, 2)).astype(float)
    for n in range(1, 10):
        assert np.abs(table[chosen(table, n)].sum(axis=0) - n * table.mean(axis=0)).max() < 1
    chosen(np.zeros((900, 2)), 400)


def test_equal_rows_come_from_all_over_the_table_and_never_twice():
    table = (np.arange(2000.0) % 2)[:, None]
    first = chosen(table, 400)
    assert abs(first.mean() - 1000) < 100
    assert not set(first) & set(chosen(table, 900, seed=1, earlier=table[first]))


def test_the_seed_decides():
    table = skewed(1500)
    assert chosen(table, 200).tolist() == chosen(table, 200).tolist()
    assert chosen(table, 200).tolist() != chosen(table, 200, seed=1).tolist()


def test_rare_categories_get_their_shares():
    counts = np.array([7000, 2500, 400, 60, 20, 10, 10])
    table = skewed(counts.sum())
    table[:, 2] = np.arange(7).repeat(counts) / 6
    space = ma.Space({**box(2), "kind": ma.Nominal(list("abcdefg"))})
    kinds = np.rint(6 * table[chosen(table, 1000, space), 2]).astype(int)
    assert np.bincount(kinds).tolist() == (counts // 10).tolist()


def test_a_wide_table_of_low_rank():
    random = np.random.default_rng(0)
    amounts = random.random((500, 3))
    spectra = amounts @ random.random((3, 1000)) / 3
    assert error(amounts[chosen(spectra, 50)], amounts) < 0.4


def test_heavy_variables_are_served_first():
    table = np.random.default_rng(0).random((2000, 12))
    space = ma.Space({f"x{k}": ma.Continuous(weight=1 if k < 2 else 0.02) for k in range(12)})
    weighted, plain = (error(table[chosen(table, 60, x), :2], table[:, :2]) for x in (space, None))
    assert weighted < plain / 2


def test_earlier_runs_are_made_up_for_and_not_repeated():
    table = skewed(4000)
    done = np.flatnonzero(table[:, 1] < 0.5)[:200]
    rows = chosen(table, 400, earlier=table[done])
    assert not set(rows) & set(done)
    assert error(table[np.append(rows, done)], table) < 0.4
    with pytest.raises(ma.InfeasibleError, match="only 3,800"):
        chosen(table, 3801, earlier=table[done])


@pytest.mark.parametrize("n", [30, 300])
def test_a_population_that_few_candidates_are_like(n):
    random = np.random.default_rng(0)
    table, population = random.random((40_000, 2)), random.normal(0.3, 0.04, (5000, 2))
    runs = table[chosen(table, n, population=population)]
    assert error(runs, population) < 0.5 and not unrepresented(box(2), runs, population)


def test_a_population_out_of_reach_gets_the_nearest_rows():
    random = np.random.default_rng(0)
    table, population = random.random((4000, 2)), random.random((3000, 2)) + np.array([5, 0])
    runs = table[chosen(table, 300, population=population)]
    assert runs[:, 0].min() > 0.75 and unrepresented(box(2), runs, population) == ["x0"]


def test_what_is_unrepresented():
    space = ma.Space({"x": ma.Continuous(), "kind": ma.Nominal(list("abc"))})
    runs = np.column_stack([np.arange(0.5, 90) / 90, np.arange(90) % 3 / 2])
    population = runs.repeat(10, axis=0)
    assert unrepresented(space, runs, population) == []
    assert unrepresented(space, runs, population * [3, 1] - [1, 0]) == ["x"]  # The same mean.
    assert unrepresented(space, runs, population * [0, 1] + [2, 0]) == ["x"]
    assert unrepresented(space, runs[runs[:, 1] < 1], population) == ["kind"]


def test_a_population_is_measured_whole_though_its_scales_come_from_a_sample(monkeypatch):
    monkeypatch.setattr("maximin_atlas.lookup.outlines._MOST_REFERENCE_ROWS", 200)
    table = skewed(3000)
    assert Coverage(box(3), table, table).error() < 0.01
