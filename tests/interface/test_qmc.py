"""The SciPy engine, and designs as arrays."""

import numpy as np
import pytest

import maximin_atlas as ma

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
    assert not np.array_equal(first, second)
    assert engine.random(0).shape == (0, 4) and engine.num_generated == 40
    assert sorted(engine.integers(0, u_bounds=10, n=10)[:, 0]) == list(range(10))


def test_a_design_is_an_array_in_the_users_units():
    space = ma.Space({"a": ma.Continuous(10, 20), "b": ma.Integer(1, 2)})
    assert np.asarray(ma.design(space, 4)).tolist() == [[10, 1], [10, 2], [20, 1], [20, 2]]
    labelled = np.asarray(ma.design(ma.Space({**space, "c": ma.Binary(["no", "yes"])}), 2))
    assert labelled.dtype == object and set(labelled[:, 2]) == {"no", "yes"}


@pytest.mark.parametrize("method", ["latin", "uniform", "best"])
def test_a_scrambled_run_is_uniform_on_the_cube(method):
    engine = ma.qmc.Maximin(2, method=method, scramble=True, rng=0)
    draws = np.array([engine.random(8) for _ in range(400)])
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
