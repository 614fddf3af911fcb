"""The SciPy engine, and designs as arrays."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest

import maximin_atlas as ma
from maximin_atlas.catalogue.methods import BEST

qmc = pytest.importorskip("scipy.stats.qmc")


@pytest.mark.parametrize("method", ["latin", "surrogate", "best", "uniform"])
@pytest.mark.parametrize(("d", "n"), [(1, 5), (2, 1), (3, 17), (21, 6)])
def test_samples_lie_strictly_inside_and_repeat(method, d, n):
    engine = ma.qmc.Maximin(d, method=method, rng=4)
    sample = engine.random(n)
    assert isinstance(engine, qmc.QMCEngine)
    assert sample.shape == (n, d) and ((sample > 0) & (sample < 1)).all()
    assert np.array_equal(engine.reset().random(n), sample)
    assert np.array_equal(ma.qmc.Maximin(d, method=method, seed=4).random(n), sample)


@pytest.mark.parametrize("scramble", [False, True])
def test_it_drops_in_for_a_latin_hypercube(scramble):
    engine = ma.qmc.Maximin(4, scramble=scramble, rng=np.random.default_rng(0))
    first, second = engine.random(20), engine.random(20)
    assert (np.arange(20) == np.sort(np.floor(first * 20), axis=0).T).all()
    assert (np.arange(40) == np.sort(np.floor(np.vstack([first, second]) * 40), axis=0).T).all()
    assert engine.random(0).shape == (0, 4) and engine.num_generated == 40
    assert sorted(engine.reset().integers(0, u_bounds=10, n=10)[:, 0]) == list(range(10))


def test_a_design_is_an_array_in_the_users_units():
    space = ma.Space({"a": ma.Continuous(10, 20), "b": ma.Integer(1, 2)})
    assert np.asarray(ma.design(space, 4).sorted()).tolist() == [[10, 1], [10, 2], [20, 1], [20, 2]]
    labelled = np.asarray(ma.design(ma.Space({**space, "c": ma.Binary(["no", "yes"])}), 2))
    assert labelled.dtype == object and set(labelled[:, 2]) == {"no", "yes"}


@pytest.mark.parametrize("method", ["latin", "uniform", "best"])
def test_a_scrambled_run_is_uniform_on_the_cube(method):
    engines = (ma.qmc.Maximin(2, method=method, scramble=True, rng=k) for k in range(400))
    draws = np.array([engine.random(8) for engine in engines])
    counts = np.histogram2d(*draws.reshape(-1, 2).T, 8, [[0, 1]] * 2)[0]
    # Each cell expects 50 runs, and its count has a deviation of under 7.
    assert counts.min() > 25 and counts.max() < 75
    assert np.histogram(draws * 8 % 1, 4)[0] == pytest.approx([1600] * 4, rel=0.15)
    if method != "best":
        assert (np.sort(draws * 8 // 1, axis=1) == np.arange(8)[:, None]).all()


@pytest.mark.parametrize("method", ["latin", "uniform"])
def test_scipys_quadrature_gets_a_true_error(method):
    from scipy.integrate import qmc_quad

    engine = ma.qmc.Maximin(3, method=method, scramble=True, rng=np.random.RandomState(1))
    found = qmc_quad(
        lambda x: 27 * np.prod(x**2, axis=0),
        [0] * 3,
        [1] * 3,
        n_estimates=60,
        n_points=16,
        qrng=engine,
    )
    assert abs(found.integral - 1) < 3 * found.standard_error < 0.2


def test_a_random_state_is_a_seed():
    first, again = (ma.qmc.Maximin(2, seed=np.random.RandomState(1)).random(5) for _ in range(2))
    assert first.shape == (5, 2) and np.array_equal(first, again)


def drawn(engine, *sizes):
    return np.vstack([engine.random(n) for n in sizes])


def separation(runs):
    distances = np.linalg.norm(runs[:, None] - runs, axis=2)
    return distances[np.triu_indices(len(runs), 1)].min()


def test_single_runs_add_up_to_a_design():
    engine = ma.qmc.Maximin(2, rng=0)
    runs = drawn(engine, *[1] * 16)
    assert engine.num_generated == 16
    # Random runs are about 0.04 apart, and runs along the diagonal 0.09.
    assert separation(runs) > 0.12
    assert (np.arange(16) == np.sort(runs * 16 // 1, axis=0).T).all()


@pytest.mark.parametrize(
    ("method", "scramble"), [("lattice", False), ("surrogate", False), ("best", True)]
)
def test_later_runs_keep_away_from_earlier_ones(method, scramble):
    runs = drawn(ma.qmc.Maximin(2, method=method, scramble=scramble, rng=0), 6, 10)
    assert ((runs > 0) & (runs < 1)).all() and separation(runs) > 0.1


def test_later_runs_even_out_a_scrambled_design_for_averages():
    runs = drawn(ma.qmc.Maximin(2, method="uniform", scramble=True, rng=0), 2, 30)
    # That of 32 random runs is about 0.014.
    assert qmc.discrepancy(runs) < 0.003


@pytest.mark.parametrize(("method", "n"), [("latin", 1), ("latin", 2), ("uniform", 2), ("best", 2)])
def test_later_runs_are_uniform_wherever_the_search_puts_them(method, n, monkeypatch):
    def in_a_corner(engine, method, n, earlier):
        # As in a real search, the first runs are as likely mirrored as not.
        runs = np.linspace([0, 0], [0.2, 0.2], n)
        return engine.rng.permuted(runs, axis=0) if earlier is None else runs, 0.28

    monkeypatch.setattr(ma.qmc.Maximin, "_searched", in_a_corner)
    engines = (ma.qmc.Maximin(2, method=method, scramble=True, rng=k) for k in range(640))
    runs = np.array([drawn(engine, n, 4)[-1] for engine in engines])
    counts = np.histogram2d(*runs.T, 4, [[0, 1]] * 2)[0]
    assert counts.min() > 18 and counts.max() < 62


def test_the_same_calls_give_the_same_runs():
    engine = ma.qmc.Maximin(2, scramble=True, rng=0)
    first = engine.random(3)
    copies = [copy.deepcopy(engine), pickle.loads(pickle.dumps(engine))]
    later = drawn(engine, 1, 0, 2)
    assert np.array_equal(engine.reset().random(3), first) and engine.num_generated == 3
    for other in (*copies, engine.reset().fast_forward(3)):
        assert np.array_equal(drawn(other, 1, 2), later) and other.num_generated == 6


def test_neither_a_changed_sample_nor_a_refused_call_harms_the_design():
    engine = ma.qmc.Maximin(2, rng=0)
    sample = engine.random(4)
    first, sample[:] = sample.copy(), 0
    with pytest.raises(ma.LimitError, match="above the limit of 10,000"):
        engine.random(10_001)
    runs = np.vstack([first, engine.random(4)])
    assert (np.arange(8) == np.sort(runs * 8 // 1, axis=0).T).all()


def test_past_the_limit_no_run_comes_twice(monkeypatch):
    monkeypatch.setattr(ma.qmc, "BEST", replace(BEST, max_study_runs=10))
    runs = drawn(ma.qmc.Maximin(2, method="lattice", rng=0), 9, 9, 9)
    assert len(np.unique(runs, axis=0)) == 27 and ((runs > 0) & (runs < 1)).all()


def test_scipys_normal_sampler_continues_too():
    sampler = qmc.MultivariateNormalQMC([0, 0], engine=ma.qmc.Maximin(2, rng=0))
    assert separation(drawn(sampler, *[1] * 8)) > 0.3
