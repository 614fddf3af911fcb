"""Codes over GF(q) and orthogonal arrays, checked by counting."""

import csv
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import maximin_atlas as ma
from maximin_atlas.builder.categories import algebraic_code, orthogonal_array
from maximin_atlas.builder.categories.difference_schemes import difference_scheme
from maximin_atlas.builder.categories.fields import field, group_sums
from maximin_atlas.builder.search import structured_entry

with (Path(__file__).parents[1] / "reference" / "qary_codes.csv").open() as file:
    CODES = [row for row in csv.DictReader(file) if row["expected"] == "yes"]
STANDARD_ARRAYS = [
    ("Q1^7", 8), ("N3^4", 9), ("Q1^11", 12), ("Q1^15", 16), ("N4^5", 16), ("Q1 N3^7", 18),
    ("N5^6", 25), ("N3^13", 27), ("Q1^31", 32), ("Q1 N4^9", 32), ("Q1^11 N3^12", 36),
    ("Q1^3 N3^13", 36), ("Q1 N5^11", 50),
]  # fmt: skip
OTHER_ARRAYS = [
    ("Q1^5", 12), ("Q1^6 N4^3", 16), ("N3^3", 18), ("N3^6 N6", 18), ("N6^3", 36), ("N3^6", 45),
    ("Q1^4 N3^5", 36), ("Q1^5", 32), ("N3^25", 54), ("N9^19", 162), ("N3^9", 2187),
]  # fmt: skip


def is_orthogonal(runs, sizes):
    for a, b in combinations(range(len(sizes)), 2):
        counts = Counter(zip(runs[:, a], runs[:, b], strict=True))
        if len(counts) != sizes[a] * sizes[b] or len(set(counts.values())) > 1:
            return False
    return True


def sizes_of(space):
    return [int(variable.size) for variable in space.variables]


def least_square(runs, space):
    """For runs that are categories, or at the ends of their ranges."""
    squares = np.square(space.weights)
    return pdist(runs, "hamming", w=squares).min() * squares.sum()


@pytest.mark.parametrize("q", [2, 3, 4, 7, 8, 9, 16, 25, 27])
def test_fields_obey_the_axioms(q):
    sums, products, _ = field(q)
    a, b, c = np.indices((q, q, q))
    assert (products[a, sums[b, c]] == sums[products[a, b], products[a, c]]).all()
    assert (products[a, products[b, c]] == products[products[a, b], c]).all()
    assert (np.sort(products[1:], axis=1) == np.arange(q)).all()


@pytest.mark.parametrize(
    ("count", "q", "width"),
    [(12, 3, 12), (10, 5, 10), (18, 9, 18), (8, 4, 8), (36, 3, 36), (15, 3, 6), (12, 6, 2)],
)
def test_columns_of_a_scheme_differ_by_each_symbol_equally_often(count, q, width):
    scheme, differences = difference_scheme(count, q), np.argsort(group_sums(q), axis=1)
    assert scheme.shape == (count, width)
    for first, second in combinations(scheme.T, 2):
        assert np.bincount(differences[first, second]).tolist() == [count // q] * q


@pytest.mark.parametrize("code", CODES, ids=lambda r: r["name"])
def test_textbook_codes_are_reached(code):
    space = ma.Space.parse(f"N{code['q']}^{code['length']}")
    unit = ma.design(space, int(code["size"]), source="live").unit
    assert len(unit) == int(code["size"])
    assert round(least_square(unit, space)) >= int(code["d"])


@pytest.mark.parametrize(
    ("text", "n", "square"),
    [
        ("N3^26", 27, 18),  # Two simplex codes.
        ("N3^4 Q1^7", 8, 7),  # One for each alphabet.
        ("N6^7", 18, 6),  # The words over GF(7) that lack a symbol.
        ("N6^6", 25, 5),  # Over GF(5), with a symbol split.
        ("N3^4 C^7", 8, 7),
    ],
)
def test_codes_are_fitted_to_other_spaces(text, n, square):
    space = ma.Space.parse(text).canonical
    runs = algebraic_code(space, n, 0.0)
    assert len(runs) >= n
    assert round(least_square(runs, space)) >= square
    assert [len(set(column)) for column in runs.T] == [
        a.size if a.nominal else 2 for a in space.axes
    ]


def test_heavy_axes_get_the_columns_that_matter():
    space = ma.Space.parse("N3^8", weights=[1] * 4 + [0.1] * 4).canonical
    assert least_square(algebraic_code(space, 9, 0.0), space) == pytest.approx(3.03)


@pytest.mark.parametrize(("text", "n"), STANDARD_ARRAYS + OTHER_ARRAYS)
def test_arrays_are_orthogonal_and_repeat_no_run(text, n):
    space = ma.Space.parse(text).canonical
    runs = orthogonal_array(space, n)
    assert len(runs) == len(set(map(tuple, runs))) == n
    assert is_orthogonal(runs, [axis.size for axis in space.axes])


@pytest.mark.parametrize(
    ("text", "n"),
    [("N3^5", 9), ("N3^4", 10), ("N6^4", 36), ("Q1^4", 12), ("C N3", 9), ("N3^2", 18)],
)
def test_no_array_is_given_where_none_exists(text, n):
    assert orthogonal_array(ma.Space.parse(text).canonical, n) is None


@pytest.mark.parametrize("method", ["best", "surrogate", "uniform"])
@pytest.mark.parametrize(("text", "n"), [("N3^7 Q1", 18), ("N3^13 N2^3", 36), ("N4^4 Q1^3", 16)])
def test_methods_give_the_array(method, text, n):
    space = ma.Space.parse(text)
    designs = [ma.design(space, n, method=method, seed=seed).unit for seed in (0, 1)]
    assert all(is_orthogonal(unit, sizes_of(space)) for unit in designs)
    assert set(map(tuple, designs[0])) != set(map(tuple, designs[1]))


def test_a_table_serves_the_array_at_its_size():
    space = ma.Space.parse("N3^5").canonical
    assert is_orthogonal(structured_entry(space, 19).best.at(18).points(), [3] * 5)


def test_uniform_runs_follow_unequal_probabilities_and_not_an_array():
    rare = ma.Continuous(0, 1, step=1, distribution="normal(0, 0.3)")
    space = ma.Space({"rare": rare, "a": ma.Nominal(range(3)), "b": ma.Nominal(range(30))})
    assert ma.design(space, 90, method="uniform").unit[:, 0].mean() < 0.3


def test_a_surrogate_design_is_searched_around_the_array_and_keeps_its_slices():
    space = ma.Space.parse("C^2 Q1^3 N3")
    unit = ma.design(space, 24, method="surrogate").unit
    assert is_orthogonal(unit[:, 2:], [2, 2, 2, 3])
    assert len(set(unit[:, 0])) == 24
    assert all(np.ptp(unit[unit[:, 5] == category, :2], axis=0).min() > 0.7 for category in (0, 1))
