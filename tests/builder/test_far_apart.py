"""Far-apart rows of a table, against a full matrix of distances."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import maximin_atlas as ma
from maximin_atlas.builder.selection import far_apart_rows
from maximin_atlas.builder.selection.near_pairs import RowTree
from maximin_atlas.catalogue.request import GivenRuns, Request


def request_for(table, n, earlier=None, weights=None, nominal=(), seed=0):
    weights = np.ones(table.shape[1]) if weights is None else weights
    variables = {
        f"x{k}": ma.Nominal(list("abcde"), weight=w) if k in nominal else ma.Continuous(weight=w)
        for k, w in enumerate(weights)
    }
    table.flags.writeable = False
    return Request(ma.Space(variables), n, seed=seed, given=GivenRuns(earlier, table))


def squares_between(space, left, right):
    weights, ordered = space.weights / space.weights.max(), ~space.nominal
    squares = cdist((left * weights)[:, ordered], (right * weights)[:, ordered], "sqeuclidean")
    for k in np.flatnonzero(space.nominal):
        squares += weights[k] ** 2 * (left[:, [k]] != right[:, k])
    return squares


def rho_of(request, rows):
    runs = request.given.candidates[list(rows)]
    squares = squares_between(request.space, runs, np.vstack([runs, request.earlier]))
    np.fill_diagonal(squares, np.inf)
    return squares.min() ** 0.5


def greedy_rows(request):
    table, space = request.given.candidates, request.space
    nearest, rows = squares_between(space, table, request.earlier).min(axis=1), []
    for _ in range(request.n):
        rows.append(nearest.argmax())
        nearest = np.minimum(nearest, squares_between(space, table, table[rows[-1:]])[:, 0])
    return rows


def mixed_request(size, p, n):
    """With weights, two nominal columns, repeated rows and three earlier runs."""
    random = np.random.default_rng([size, p])
    table = random.random((size, p))
    table[:, [1, 3]] = random.integers(5, size=(size, 2)) / 4
    table[-20:] = table[:20]
    return request_for(table, n, table[:3], random.uniform(0.5, 2, p), nominal=(1, 3))


@pytest.mark.parametrize(("size", "p"), [(100, 4), (5000, 6), (5000, 40)])
def test_the_near_pairs_are_those_of_the_full_matrix(size, p):
    request = mixed_request(size, p, 2)
    table = request.given.candidates
    tree = RowTree(request, table, np.arange(size))
    expected = squares_between(request.space, table[:30], table[tree.rows])
    reach, measured = np.quantile(expected, 0.05) * 1.0001, np.full(expected.shape, np.inf)
    for i, j, squares in tree.pairs(tree.scaled(table[:30]), reach):
        measured[i, j] = squares
    np.testing.assert_allclose(measured, np.where(expected < reach, expected, np.inf), rtol=1e-9)


@pytest.mark.parametrize(
    ("size", "p", "n"), [(300, 5, 30), (300, 5, 240), (300, 300, 40), (7000, 4, 60)]
)
def test_the_rows_are_farther_apart_than_the_greedy_ones(size, p, n):
    request = mixed_request(size, p, n)
    rows = far_apart_rows(request)
    assert len(set(rows)) == n
    assert rho_of(request, rows) > rho_of(request, greedy_rows(request))


@pytest.mark.parametrize("n", [2, 3, 7, 11, 13, 14])
def test_a_short_table_gives_its_best_rows(n):
    request = request_for(np.random.default_rng(n).random((14, 3)), n)
    best = max(rho_of(request, rows) for rows in itertools.combinations(range(14), n))
    assert rho_of(request, far_apart_rows(request)) == pytest.approx(best)


def test_a_seed_gives_the_same_rows_again():
    request = mixed_request(400, 30, 50)
    assert np.array_equal(far_apart_rows(request), far_apart_rows(request))


@pytest.mark.parametrize("p", [3, 200])
def test_repeated_rows_count_once(p):
    different = np.random.default_rng(0).random((12, p))
    different[1] = different[0] + 1e-7  # Near, but not the same.
    table = np.tile(different, (30, 1))
    assert sorted(far_apart_rows(request_for(table, 12)) % 12) == list(range(12))
    with pytest.raises(ma.InfeasibleError, match="only 12 different candidates"):
        far_apart_rows(request_for(table, 13))
    with pytest.raises(ma.InfeasibleError, match="only 10 different candidates that are not"):
        far_apart_rows(request_for(table, 11, earlier=different[-2:]))


def test_a_single_row_is_the_most_central():
    table = np.array([[0.0, 0.0], [0.5, 1.0], [0.45, 0.0], [1.0, 0.0]])
    assert far_apart_rows(request_for(table, 1, nominal=(1,))).tolist() == [2]


def test_rows_that_tie_do_not_crowd_one_side():
    table = np.array(list(itertools.product(np.linspace(0, 1, 20), repeat=2)))
    runs = table[far_apart_rows(request_for(table, 300))]
    assert np.abs(runs.mean(axis=0) - 0.5).max() < 0.03


def test_a_search_of_many_minutes_is_refused_at_once():
    table = np.broadcast_to(np.zeros(70), (1_000_000, 70))
    with pytest.raises(ma.LimitError, match="limit of 100,000 far-apart rows"):
        far_apart_rows(request_for(table, 100_001))
